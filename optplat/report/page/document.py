"""Writes the HTML report: one file that works offline and prints well."""

import base64
import datetime
import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypedDict

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.colors import Colormap, to_hex
from matplotlib.figure import Figure
from matplotlib.image import imsave

from optplat.analysis.records import AdviceRow, SensitivityRow, ShakerPlan
from optplat.analysis.results import Fix, Result
from optplat.analysis.view import BoardView
from optplat.board.schema import Board
from optplat.io.board_json import document_of, format_json
from optplat.io.cad.writing import CopperWork
from optplat.io.positions import position_text
from optplat.report import answer, charts, learning, part_table, range_charts, review_tables, scene, wording
from optplat.report.board_svg import describe_board
from optplat.report.copper_chart import copper_changes
from optplat.report.drawing import render
from optplat.report.measurement_chart import measurement_chart
from optplat.report.not_checked import unchecked_lines
from optplat.threads import one_blas_thread
from optplat.version import __version__

if TYPE_CHECKING:  # importing the fixes would load the compiler
    from optplat.fixes.add_supports import SupportPlan

_MODES_SHOWN = 6
_NOT_INPUTS = {"format", "name", "revision", "parts", "packages", "notes", "copper", "learned"}


@dataclass(frozen=True, kw_only=True)
class ReportSections:
    """What a report shows beside the analyses. At most one of the three jobs is given."""

    search: Result | None = None  # of `optimize`
    supports: "SupportPlan | None" = None
    fix: Fix | None = None
    advice: list[AdviceRow] | None = None
    sensitivity: list[SensitivityRow] | None = None
    test_plan: ShakerPlan | None = None
    required: float | None = None  # the survival that was asked for

    @property
    def job(self) -> "Result | SupportPlan | Fix | None":
        """The result of whichever job changed the board."""
        return self.search or self.supports or self.fix


class _Chart(NamedTuple):
    title: str
    url: str


class _Scale(TypedDict):
    """A colour scale, for the page's script."""

    unit: str
    ramp: str  # the colours of a CSS gradient
    ticks: list[str]


class _Field(_Scale):
    """A field that the reader can choose, for the page's script."""

    title: str
    images: list[str]  # one for each board
    risk: str  # by which the parts are coloured on it: damage or heat


def _data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _embed(figures: dict[str, Figure | None]) -> list[_Chart]:
    """Return a chart for each figure that there is, by its title."""
    return [_Chart(title, _data_url("svg+xml", render(figure, ".svg"))) for title, figure in figures.items() if figure]


def _ramp(colours: Colormap) -> str:
    return ", ".join(to_hex(tuple(colour)) for colour in colours(np.linspace(0, 1, 12)))


def _field(layer: scene.Layer) -> _Field:
    images = []
    for column in range(len(layer.grids)):
        data = io.BytesIO()
        imsave(data, layer.image(column), origin="lower", format="png", metadata={"Software": ""})
        images.append(_data_url("png", data.getvalue()))
    low, high = layer.limits
    return {
        "title": layer.title,
        "unit": layer.unit,
        "ramp": _ramp(layer.colours),
        "ticks": [f"{value:.0f}" if abs(value) >= 1e3 else f"{value:.3g}" for value in np.linspace(low, high, 3)],
        "images": images,
        "risk": "heat" if layer.shows_heat else "damage",
    }


def _risk_scale(risk: scene.Risk) -> _Scale | None:
    if not risk.is_present:
        return None
    ticks = [f"{risk.norm.inverse(place):.2g}" for place in (0.0, 0.5, 1.0)]
    return {"unit": risk.title, "ramp": _ramp(scene.RISK), "ticks": ticks}


def _layers(views: list[BoardView], plan: "SupportPlan | None") -> list[scene.Layer]:
    """Return the fields to choose from. The page opens on the first, so the heat leads where it decides the verdict."""
    bending = [scene.bending_layer(views, load) for load in scene.shared_loads(views)]
    heat = list(scene.temperature_layers(views).values())
    reasons = views[-1].analysis.reasons
    is_too_hot = bool(reasons) and reasons[0]["kind"] == "temperature"
    layers = heat + bending if is_too_hot else bending + heat
    if plan and plan.gain_map:
        layers.insert(0, scene.gain_layer(views, plan.gain_map, plan.objective))
    if scene.have_modes(views):
        layers += [scene.mode_layer(views, mode) for mode in range(_MODES_SHOWN)]
    return layers or [scene.board_temperature_layer(views)]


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


def _screw_lines(sections: ReportSections) -> list[str]:
    job = sections.supports or sections.search
    lines = [f"Add a screw at {position_text(screw)}" for screw in job.added] if job else []
    if sections.supports:
        for screw in sections.supports.moved:
            lines.append(f"Move the screw at {position_text(screw['from'])} to {position_text(screw)}")
    return lines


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


def _printable_line(value: object) -> object:
    """Clean a line that the template prints. Markup and text of several lines are the report's own, and pass."""
    return wording.printable(value) if type(value) is str and "\n" not in value else value


def _load_template() -> Template:
    environment = Environment(
        loader=PackageLoader("optplat.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable_line,
    )
    return environment.get_template("report.html")


def report_html(views: list[BoardView], command: str, sections: ReportSections | None = None) -> str:
    """Return the report on one board, or on one before and after. `command` is shown, so that it can be repeated."""
    sections = sections or ReportSections()
    first = views[0]
    last = views[-1]
    with one_blas_thread():
        layers = _layers(views, sections.supports)
    script_data = {
        "layers": [_field(layer) for layer in layers],
        "risks": {"damage": _risk_scale(scene.damage_risk(views)), "heat": _risk_scale(scene.heat_risk(views))},
        "tips": [part_table.tooltips(view) for view in views],
    }
    drawings = [describe_board(views, column) for column in range(len(views))]
    return _load_template().render(
        wording=wording,
        answer=answer,
        review=review_tables,
        unchecked=unchecked_lines(last.analysis),
        date=datetime.date.today().isoformat(),
        analyses=[view.analysis for view in views],
        first=first.analysis,
        last=last.analysis,
        sections=sections,
        screws=_screw_lines(sections),
        notes=_note_lines(sections),
        stages=["Before", "After"] if len(views) > 1 else [""],
        sides=["top", "bottom"] if any(part.side == "bottom" for part in first.board.parts) else ["top"],
        drawings=drawings,
        has_keepouts=any(side.keepouts for drawing in drawings for side in drawing.sides.values()),
        data=script_data,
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
