"""Writes the document for a design review, which stands below the map and prints well."""

from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from optplat.analysis.results import Result
from optplat.analysis.view import BoardView
from optplat.board.schema import Board
from optplat.io.board_json import document_of, format_json
from optplat.io.cad.writing import CopperWork
from optplat.io.positions import position_at, short_position_text
from optplat.report import answer, charts, learning, part_table, range_charts, review_tables, wording
from optplat.report.copper_chart import copper_changes
from optplat.report.drawing import render
from optplat.report.measurement_chart import measurement_chart
from optplat.report.not_checked import unchecked_lines
from optplat.report.page.sections import ReportSections
from optplat.report.page.templating import data_url, fill
from optplat.version import __version__

_NOT_INPUTS = {"format", "name", "revision", "parts", "unplaced", "packages", "notes", "copper", "learned"}


class _Chart(NamedTuple):
    title: str
    url: str


def _embed(figures: dict[str, Figure | None]) -> list[_Chart]:
    """Return a chart for each figure that there is, by its title."""
    drawings = {title: render(figure, ".svg") for title, figure in figures.items() if figure}
    return [_Chart(title, data_url("image/svg+xml", drawing)) for title, drawing in drawings.items()]


def _nominal_charts(views: list[BoardView], search: Result | None) -> list[_Chart]:
    figures = {
        "Survival over time": charts.survival_over_time(views),
        "Response spectrum": charts.response_spectrum(views),
    }
    if search and search.traces:
        figures["The search's progress"] = charts.search_progress(search.traces, with_polish=search.method == "auto")
    return _embed(figures)


def _range_charts(views: list[BoardView]) -> list[_Chart]:
    figures = {
        "The life": range_charts.life_range(views),
        "What drives it": range_charts.life_drivers(views[-1]),
        "The first mode": range_charts.first_mode_range(views),
    }
    return _embed(figures)


def _copper_charts(view: BoardView, sections: ReportSections) -> list[_Chart]:
    job = sections.job
    editor = CopperWork(job.board).editor if job and job.board.changes else None
    return _embed({"The copper": copper_changes(view, editor)}) if editor else []


def _note_lines(sections: ReportSections) -> list[str]:
    job = sections.job
    if job is None:
        return []
    lines = [*answer.net_lines(job.rerouted_nets, getattr(job, "unrouted_nets", [])), *job.notes]
    if sections.supports and sections.supports.shortfall:
        lines.append(sections.supports.shortfall)
    return lines


def _inputs(board: Board) -> dict[str, str]:
    """Return the board file's smaller keys as JSON, with the defaults filled in. Empty ones are left out."""
    document = board.model_dump(exclude_none=True, exclude=_NOT_INPUTS)
    return {key: format_json(value, 1) for key, value in document.items() if value}


def _place_text(board: Board, point: tuple[float, float]) -> str:
    return short_position_text(position_at(board, *point))


def review_html(views: list[BoardView], command: str, sections: ReportSections | None = None) -> str:
    """Return the review of one board, or of one before and after, as a fragment of HTML. It shows `command`."""
    sections = sections or ReportSections()
    first = views[0]
    last = views[-1]
    return fill(
        "review.html",
        wording=wording,
        answer=answer,
        review=review_tables,
        unchecked=unchecked_lines(last.analysis),
        analyses=[view.analysis for view in views],
        first=first.analysis,
        last=last.analysis,
        sections=sections,
        supports=sections.support_lines,
        notes=_note_lines(sections),
        stages=["Before", "After"] if len(views) > 1 else [""],
        place_text=partial(_place_text, last.board),
        part_rows=part_table.part_rows(views),
        copper_charts=_copper_charts(last, sections),
        learning=learning,
        test_charts=_embed({"Predicted over measured": measurement_chart(first.board)}),
        range_charts=_range_charts(views),
        charts=_nominal_charts(views, sections.search),
        inputs=_inputs(first.board),
        document=format_json(document_of(first.board.changed(copper=None))),
        command=command,
        version=__version__,
    )
