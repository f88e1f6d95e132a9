"""Fills in the page's templates, and reads its scripts and styles."""

import base64
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from optplat.report.wording import printable

_PACKAGE = "optplat.report.page"


def _printable_line(value: object) -> object:
    """Clean a line that a template prints. Markup and text of several lines are the report's own, and pass."""
    return printable(value) if type(value) is str and "\n" not in value else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable_line,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def fill(template: str, **values: object) -> str:
    """Return a template with these values. Each is escaped, unless the template marks it as safe."""
    return _environment().get_template(template).render(values)


def sources_in(folder: str, suffix: str) -> dict[str, str]:
    """Return the text of the package's files in a folder, by their names."""
    paths = sorted(files(_PACKAGE).joinpath(folder).iterdir(), key=lambda path: path.name)
    return {path.name: path.read_text(encoding="utf-8") for path in paths if path.name.endswith(suffix)}


def data_url(media_type: str, content: bytes) -> str:
    """Return an address that holds its own content, so that the page needs no other file."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
