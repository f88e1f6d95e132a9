"""Puts the page together as one file: its markup, its styles, its scripts and, for a report, its data."""

from collections.abc import Mapping

from optplat.analysis.view import BoardView
from optplat.report.page.data import PageData, page_data
from optplat.report.page.review import review_html
from optplat.report.page.sections import ReportSections
from optplat.report.page.templating import data_url, fill, sources_in


def _module_url(name: str, source: str) -> str:
    """Return a script as an address. Its last line gives it its name in the browser's messages."""
    return data_url("text/javascript", f"{source}\n//# sourceURL={name}".encode())


def shell_html(
    title: str,
    *,
    entry: str,
    scripts: Mapping[str, str] | None = None,
    styles: str = "",
    body: str = "",
    nonce: str = "",
    data: PageData | None = None,
    review: str = "",
) -> str:
    """Return the page. It starts the module `entry`, which is a bare name such as `page/report.js`.

    `scripts` has the source of more modules by their bare names, and `styles` is more CSS. `body` stands between the
    title and the verdict, and `review` below the map. These four are trusted, so they must hold no raw text of a user.
    `nonce` goes on every script and style, for a Content-Security-Policy.
    """
    own = {f"page/{name}": source for name, source in sources_in("scripts", ".js").items()}
    modules = {**own, **(scripts or {})}
    return fill(
        "shell.html",
        title=title,
        entry=entry,
        imports={name: _module_url(name, source) for name, source in modules.items()},
        styles="\n".join([*sources_in("styles", ".css").values(), styles]),
        body=body,
        nonce=nonce,
        data=data,
        review=review,
    )


def report_html(views: list[BoardView], command: str, sections: ReportSections | None = None) -> str:
    """Return the report on one board, or on one before and after. `command` is shown, so that it can be repeated."""
    if sections and sections.changed_nothing:
        views = views[-1:]
    data = page_data(views, sections)
    review = review_html(views, command, sections)
    return shell_html(views[0].analysis.name, entry="page/report.js", data=data, review=review)
