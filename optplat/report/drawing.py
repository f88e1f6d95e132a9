"""Matplotlib helpers that all pictures share."""

import io
import math
import warnings
from typing import Any

import shapely
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from optplat.board.geometry import rings_of
from optplat.board.schema import Board
from optplat.io.cad.registry import CAD_FORMATS
from optplat.io.positions import position_at
from optplat.report.wording import printable

INK = "#1a1a1a"
# Okabe and Ito's colours, and a dash of its own for each.
LINE_STYLES: list[dict[str, Any]] = [
    {"color": "#0072b2", "linestyle": "-"},
    {"color": "#d55e00", "linestyle": "--"},
    {"color": "#009e73", "linestyle": "-."},
    {"color": "#cc79a7", "linestyle": ":"},
    {"color": "#e69f00", "linestyle": "-"},
    {"color": "#56b4e9", "linestyle": "--"},
]
REFERENCE_LINE: dict[str, Any] = {"color": "#555555", "linewidth": 0.8, "linestyle": ":"}
_DOTS_PER_INCH = 130
_MOST_TICKS = 10  # along a board's longer side
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that one board gives one file


def escape(text: str) -> str:
    """Return a user's text in a form that Matplotlib does not read as mathematics."""
    return printable(text).replace("$", r"\$")


def render(figure: Figure, suffix: str) -> bytes:
    """Return the content of the figure's file. `suffix` is .png, .svg or .pdf."""
    kind = suffix.lower().lstrip(".")
    data = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "svg.hashsalt": "optplat"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=kind, dpi=_DOTS_PER_INCH, metadata=_NO_DATE.get(kind))
    return data.getvalue()


def shape_patch(shape: shapely.Geometry, **style: Any) -> PathPatch:
    """Return a patch for polygons, with their holes."""
    return PathPatch(Path.make_compound_path(*(Path(ring, closed=True) for ring in rings_of(shape))), **style)


def _label_axis(axis: Axis, title: str, origin: float, direction: int) -> None:
    """Label an axis with round values of `origin + direction * place`."""
    low, high = sorted(origin + direction * end for end in axis.get_view_interval())
    width, height = axis.axes.viewLim.size
    count = max(round(_MOST_TICKS * (high - low) / max(width, height)), 3)
    values = [each for each in MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= each <= high]
    axis.set_ticks([direction * (value - origin) for value in values], [f"{value + 0.0:g}" for value in values])
    axis.set_tick_params(labelsize=7)
    axis.set_label_text(title, size=8)
    axis.labelpad = 1


def label_board_axes(axes: Axes, board: Board) -> None:
    """Label axes whose limits are set with the coordinates that the board's CAD tool shows, or else with its own."""
    origin_x, origin_y = list(position_at(board, 0.0, 0.0).values())[-2:]
    source = board.source
    tool = next((f" in {cad.title}" for cad in CAD_FORMATS if source and cad.name == source.format), "")
    _label_axis(axes.xaxis, f"x{tool}, mm", origin_x, 1)
    _label_axis(axes.yaxis, f"y{tool}, mm", origin_y, -1 if source and source.y_down else 1)


def new_chart(x_label: str, y_label: str, *, wide: bool = False, **settings: Any) -> tuple[Figure, Axes]:
    """Return an empty line chart. A wide one stands alone, and the others fit side by side in the report."""
    figure = Figure(figsize=(7, 4.4) if wide else (4.8, 3.3), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label, **settings)
    axes.grid(alpha=0.25)
    return figure, axes


def layout_styles(count: int) -> list[dict[str, Any]]:
    """Return the label and the line of each layout in a chart, which shows one, or one before and one after."""
    if count == 1:
        return [{"label": "this layout", **LINE_STYLES[0]}]
    return [{"label": "before", **LINE_STYLES[1]}, {"label": "after", **LINE_STYLES[0]}]


def _short_number(value: float, _position: int) -> str:
    return f"{value:,g}" if 1e-3 <= value <= 1e4 else f"$10^{{{round(math.log10(value))}}}$"


def label_log_axis(axes: Axes) -> None:
    """Label a logarithmic x axis with a few short numbers, so that no labels collide."""
    low, high = axes.get_xlim()
    if high < 100 * low:  # a narrow axis may have no power of ten on it
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 5, 7)))
        axes.xaxis.set_major_formatter("{x:,g}" if high < 1e5 else "{x:.2g}")
    else:
        axes.xaxis.set_major_locator(LogLocator(numticks=6))
        axes.xaxis.set_major_formatter(FuncFormatter(_short_number))
    axes.xaxis.set_minor_formatter(NullFormatter())
