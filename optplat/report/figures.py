"""Draws the plot of a board, or of a board before and after on one scale."""

import textwrap

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, SubFigure

from optplat.analysis.analyze import analyze
from optplat.analysis.results import Analysis, Placement, Result
from optplat.analysis.view import BoardView
from optplat.board.schema import Board
from optplat.errors import OptplatError
from optplat.report import answer, layers, scales
from optplat.report.drawing import escape, label_board_axes
from optplat.report.measurement_chart import draw_measurement, measurement_of
from optplat.report.nearness import nearness_of
from optplat.report.panel import COPPER_POINTS, Panel, PanelRow
from optplat.report.wiring_panel import draw_wiring
from optplat.siting.gain_map import GainMap
from optplat.threads import one_blas_thread

_PANEL_INCHES = 5.2  # along the board's longer side
_COLOUR_BARS_INCHES = 2.3
_CHART_INCHES = 3.2
_LEAST_WIRING_ZOOM = 1.5  # a panel of the wiring over one of a field
_MOST_WIRING_ZOOM = 1.9
_POINTS_PER_INCH = 72
_TITLE_LETTERS_PER_INCH = 11
_SIDE_NOTES = {"top": "\ntop side", "bottom": "\nbottom side, seen from the top", "both": ""}


def _add_colour_bar(figure: Figure | SubFigure, panels: list[Axes], scale: scales.Scale) -> None:
    colours = ScalarMappable(Normalize(0, len(scale.bands)), scale.colour_map())
    bar = figure.colorbar(colours, ax=panels, shrink=0.85, pad=0.015, aspect=28)
    bar.set_ticks(range(len(scale.ticks)), labels=scale.labels, size=7)
    bar.set_label(f"{scale.title}\n{scale.note}".strip(), size=7.5)


def _figure_title(views: list[BoardView], width_inches: float) -> str:
    """Return the verdict with its gravest reason, and the nominal figures of those that the boards have."""
    analyses = [view.analysis for view in views]
    verdicts = " → ".join(analysis.verdict for analysis in analyses)
    first_sentence, _, _ = answer.reason_lines(analyses[-1])[0].partition(". ")
    verdict_line = f"{analyses[0].name[:60]}: {verdicts}. {first_sentence.removesuffix('.')}."
    lines = textwrap.wrap(verdict_line, int(_TITLE_LETTERS_PER_INCH * width_inches), max_lines=2)
    figures = []
    damages = [max((part.damage for part in analysis.parts), default=0.0) for analysis in analyses]
    if any(damages):
        figures.append("worst damage " + " → ".join(f"{damage:.3g}" for damage in damages))
    if layers.have_modes(views):
        hertz = " → ".join(f"{analysis.natural_frequencies_hz[0]:.0f}" for analysis in analyses)
        figures.append(f"first mode {hertz} Hz")
    if figures:
        lines.append(f"The nominal board: {', '.join(figures)}")
    return "\n".join(map(escape, lines))


def _panel_title(panel: Panel) -> str:
    title = panel.row.layer.title[:56]
    if len(panel.views) > 1:
        title = f"After: {title}" if panel.column else f"Before: {title}"
    title = escape(title) + _SIDE_NOTES[panel.row.side]
    if panel.row.layer.room is not None:
        title += " (hatched: no room)"
    return title


def _choose_rows(views: list[BoardView], gains: GainMap | None, objective: str) -> list[PanelRow]:
    """Return the rows that these boards have something to show in: the gain of a screw, the bending, and the heat."""
    rows = [PanelRow(layers.gain_layer(views, gains, objective), "both")] if gains else []
    if layers.have_modes(views):
        strains = [layers.strain_layer(views, load) for load in layers.shared_loads(views)]
        bending = layers.worst_strain_layer(strains) if strains else layers.first_mode_layer(views)
        is_two_sided = any(part.side == "bottom" for part in views[0].board.parts)
        rows += [PanelRow(bending, side) for side in (("top", "bottom") if is_two_sided else ("both",))]
    if not rows or any(view.has_power for view in views):
        rows += [PanelRow(layer, layer.side) for layer in layers.temperature_layers(views, COPPER_POINTS)]
    return rows


class _Frame:
    """The part of the plane that every panel of a figure shows, and a panel's size in inches."""

    def __init__(self, views: list[BoardView]) -> None:
        corners = np.reshape(shapely.total_bounds([view.shape for view in views]), (2, 2))
        margin = 0.04 * np.ptp(corners, axis=0).max()
        self.limits = (corners + np.array([[-margin], [margin]])).T
        spans_mm = np.ptp(self.limits, axis=1)
        width, height = spans_mm / spans_mm.max() * _PANEL_INCHES
        # The further inches are for the axes' labels and the titles.
        self.width = max(width, 3.6) + 0.6
        self.height = max(height, 2.4) + 1.1
        self.mm_per_point = 1.05 * spans_mm.max() / _PANEL_INCHES / _POINTS_PER_INCH  # the layout shrinks it a little

    def apply(self, axes: Axes, board: Board, title: str) -> None:
        axes.set_title(title, size=9)
        axes.set(xlim=self.limits[0], ylim=self.limits[1], aspect="equal")
        label_board_axes(axes, board)


def _draw_rows(figure: Figure | SubFigure, rows: list[PanelRow], views: list[BoardView], frame: _Frame) -> None:
    with one_blas_thread():
        shares = [nearness_of(view).shares for view in views]
    for row, row_axes in zip(rows, figure.subplots(len(rows), len(views), squeeze=False), strict=True):
        for column, axes in enumerate(row_axes):
            panel = Panel(axes, row, views, column, shares[column], frame.mm_per_point)
            panel.draw()
            frame.apply(axes, panel.view.board, _panel_title(panel))
        if any(own.any() for own in shares):
            _add_colour_bar(figure, list(row_axes), scales.PARTS)
        _add_colour_bar(figure, list(row_axes), row.layer.scale)


def _new_figure(board: Board, width: float, height: float) -> tuple[Figure, Figure | SubFigure]:
    """Return a figure, and a part of it of this size in inches. Any measurement of the board is drawn under that."""
    measurement = measurement_of(board)
    figure = Figure(figsize=(width, height + (_CHART_INCHES if measurement else 0)), layout="constrained")
    if measurement is None:
        return figure, figure
    above, below = figure.subfigures(2, 1, height_ratios=[height, _CHART_INCHES], squeeze=False)[:, 0]
    draw_measurement(below.subplots(), measurement)
    return figure, above


def board_figure(views: list[BoardView], gains: GainMap | None = None, objective: str = "mechanical") -> Figure:
    """Draw a column of panels for each board. With `gains`, the first row shows where a screw helps the `objective`."""
    with one_blas_thread():
        rows = _choose_rows(views, gains, objective)
    frame = _Frame(views)
    width = len(views) * frame.width + _COLOUR_BARS_INCHES
    figure, panels = _new_figure(views[0].board, width, len(rows) * frame.height + 1.1)
    _draw_rows(panels, rows, views, frame)
    figure.suptitle(_figure_title(views, width), size=10)
    return figure


def placement_figure(placement: Placement) -> Figure:
    """Draw each side of a placed board with its ratsnest, and beside that its bending and its temperatures."""
    view = BoardView(placement.after)
    is_checked = bool(placement.after.loads or view.has_power)
    with one_blas_thread():
        rows = _choose_rows([view], None, "") if is_checked else []
    sides = sorted({part.side for part in view.board.parts}, reverse=True) or ["top"]
    frame = _Frame([view])
    zoom = float(np.clip(len(rows) / len(sides), _LEAST_WIRING_ZOOM, _MOST_WIRING_ZOOM))
    widths = [zoom * frame.width, frame.width + _COLOUR_BARS_INCHES][: 2 if rows else 1]
    height = max(len(rows), 0.9 * zoom * len(sides)) * frame.height + 0.8
    figure, panels = _new_figure(view.board, sum(widths), height)
    columns = panels.subfigures(1, len(widths), width_ratios=widths, squeeze=False)[0]
    for side, axes in zip(sides, columns[0].subplots(len(sides), squeeze=False)[:, 0], strict=True):
        draw_wiring(axes, placement, view, side, frame.mm_per_point / zoom)
        title = "The ratsnest without supplies; a colour for each block, grey for what stayed"
        frame.apply(axes, view.board, title + (_SIDE_NOTES[side] if sides != ["top"] else ""))
    if rows:
        _draw_rows(columns[1], rows, [view], frame)
    figure.suptitle(_figure_title([view], sum(widths)), size=10)
    return figure


def plot(before: Placement | Result | Analysis | Board, after: Analysis | Board | None = None) -> Figure:
    """Draw the bending and temperature fields, with the parts coloured by how near they are to a limit.

    Parameters
    ----------
    before : a result, which is drawn before and after; a placement, which is drawn with its ratsnest;
        or one analysis or board
    after : a second analysis or board, drawn on the same scale

    Returns
    -------
    A Matplotlib figure that belongs to no window. Lengths are in mm. What is drawn on its axes is in the board's
    coordinates, and their labels are those of the CAD tool, if the board came from one.

    Examples
    --------
    >>> import optplat
    >>> figure = optplat.plot(optplat.load("boards/ten-ic.json"))
    >>> figure.axes[0].get_xlabel()
    'x, mm'
    """
    if isinstance(before, Placement):
        return placement_figure(before)
    shown: list[Analysis | Board]
    if isinstance(before, Result):
        shown = [before.before, before.after]
    else:
        shown = [before] if after is None else [before, after]
    if not all(isinstance(each, Analysis | Board) for each in shown):
        raise OptplatError("plot takes a Result or a Placement, or one or two of Analysis and Board")
    return board_figure([BoardView(each if isinstance(each, Analysis) else analyze(each)) for each in shown])
