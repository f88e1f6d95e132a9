"""The colour scales of every picture. They are fixed, so that a colour means the same on every board.

Each darkens steadily, and so needs no colour vision. Only a scale with a limit has red in it.
"""

from itertools import pairwise
from typing import NamedTuple, TypedDict

import numpy as np
from matplotlib.colors import Colormap, ListedColormap, to_hex, to_rgb
from numpy.typing import ArrayLike

from optplat.analysis.view import BoardView
from optplat.board.components import BRITTLE_MICROSTRAIN, USUAL_MICROSTRAIN
from optplat.board.geometry import Array
from optplat.report.nearness import nearness_of

Bands = tuple[tuple[str, str], ...]

NOT_FITTED = "#ffffff"
_SHADES = 32  # in each band of a plot
_SHARES = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0, 2.0, 4.0)  # of a limit
# Blue up to half of the limit, amber up to the limit, and red from there on.
_TO_A_LIMIT: Bands = (
    ("#fafcfe", "#e4eff9"),
    ("#e4eff9", "#cde2f5"),
    ("#cde2f5", "#b2d3f0"),
    ("#f0c95c", "#ecb043"),
    ("#ecb043", "#e6952e"),
    ("#d7301f", "#a00f18"),
    ("#a00f18", "#560612"),
)
_PURPLES = ("#fcfbfd", "#e6e4f1", "#c8c7e1", "#a5a2cc", "#827db9", "#644a9f", "#3f1a78")
_GREENS = ("#f7fcf9", "#d9f0e6", "#abdecb", "#73c5a6", "#3fa583", "#1c7d63", "#07503f")
_LEAST_ALLOWED_RISE_K = 10.0
NEAR = 0.5  # of a limit
_NEAR_TEXTS = {
    "loads": "It has a small chance of breaking under the loads.",
    "strain": "The board's strain under it is near its limit.",
    "yield": "Its leads are near their yield stress.",
    "temperature": "It is near a temperature limit.",
    "wear": "It has a small chance of wearing out.",
}
_OVER_TEXTS = {
    "loads": "It may break under the loads.",
    "strain": "The board's strain under it is over its limit.",
    "yield": "Its leads are stressed beyond yield.",
    "temperature": "It may run too hot.",
    "wear": "It may wear out.",
    "unchecked": "The verdict names it, since its check is incomplete.",
}


class Legend(TypedDict):
    """A scale, for the page's scripts. The keys are those of `Scale`."""

    title: str
    note: str
    ticks: list[float]
    labels: list[str]
    bands: list[list[str]]


class Scale(NamedTuple):
    """Colours for values. Its legend gives each band the same length."""

    title: str
    ticks: tuple[float, ...]  # rising; a value beyond either end has that end's colour
    labels: tuple[str, ...]  # one for each tick
    bands: Bands  # the colours at which the band between two ticks starts and ends
    note: str = ""

    def colours(self, values: ArrayLike) -> Array:
        """Return the colours of `values` [...] as RGB [..., 3]."""
        return self.colours_along(self.places(values))

    def places(self, values: ArrayLike) -> Array:
        """Return where `values` [...] lie on the legend, counted in bands. One on a tick is in the band above it."""
        return np.asarray(np.interp(np.asarray(values), self.ticks, range(len(self.ticks))))

    def colours_along(self, places: Array) -> Array:
        """Return the colours at `places` [...] on the legend as RGB [..., 3]."""
        starts, ends = np.array([[to_rgb(colour) for colour in band] for band in self.bands]).swapaxes(0, 1)
        band = np.minimum(places.astype(int), len(self.bands) - 1)
        return starts[band] + (places - band)[..., None] * (ends - starts)[band]

    def colour_map(self) -> Colormap:
        """Return Matplotlib's map of the legend, from one end to the other."""
        middles = (np.arange(_SHADES * len(self.bands)) + 0.5) / _SHADES
        return ListedColormap(self.colours_along(middles))

    def legend(self) -> Legend:
        """Return it as JSON data."""
        bands = [list(band) for band in self.bands]
        return Legend(title=self.title, note=self.note, ticks=list(self.ticks), labels=list(self.labels), bands=bands)


def _without_limit(title: str, ticks: tuple[float, ...], colours: tuple[str, ...], note: str = "") -> Scale:
    return Scale(title, ticks, tuple(f"{tick:,g}" for tick in ticks), tuple(pairwise(colours)), note)


def _up_to_limit(title: str, start: float, limit: float, note: str) -> Scale:
    ticks = tuple(start + share * (limit - start) for share in _SHARES)
    return Scale(title, ticks, tuple(f"{tick:,.0f}" for tick in ticks), _TO_A_LIMIT, note)


PARTS = Scale(
    "Parts: share of the nearest limit",
    _SHARES,
    ("0", "0.1", "0.25", "0.5", "0.75", "limit", "2", "4"),
    _TO_A_LIMIT,
    "Red is at or over a limit, or blamed by the verdict.",
)
STRAIN = _up_to_limit(
    "Board: peak microstrain",
    0.0,
    USUAL_MICROSTRAIN,
    f"Brittle parts stand {BRITTLE_MICROSTRAIN:,.0f}, and most others {USUAL_MICROSTRAIN:,.0f}.",
)
DEFLECTION = _without_limit("Board: peak deflection, mm", (0, 0.01, 0.03, 0.1, 0.3, 1, 3), _PURPLES)
MODE = _without_limit("Board: deflection over its peak", (0, 0.1, 0.2, 0.4, 0.6, 0.8, 1), _PURPLES)
LIFE_GAIN = _without_limit(
    "Factor on the nominal life", (1, 1.5, 3, 10, 30, 100, 1000), _GREENS, "1 is no gain, or a loss."
)
FREQUENCY = _without_limit("First mode, Hz", (0, 50, 100, 200, 400, 800, 1600), _GREENS)


def temperature_scale(ambient_c: float, limit_c: float) -> Scale:
    """Return the scale of a board's temperature, which runs from the ambient through the laminate's limit."""
    start_c = min(ambient_c, limit_c - _LEAST_ALLOWED_RISE_K)
    return _up_to_limit("Board: °C", start_c, limit_c, f"The laminate stands {limit_c:g} °C.")


class PartColours(TypedDict):
    """How a board's parts are coloured. Each list has an entry for each part, in the board's order."""

    colours: list[str]  # as #rrggbb
    shares: list[float]  # of the nearest limit; a part at 1 or more is endangered
    limits: list[str]  # which limit that is, such as loads, strain or temperature
    texts: list[str]  # what the colour says, in words
    legend: Legend


def _nearness_text(share: float, limit: str) -> str:
    if share >= 1:
        return _OVER_TEXTS[limit]
    return _NEAR_TEXTS[limit] if share >= NEAR else "It is far from its limits."


def part_colours(view: BoardView) -> PartColours:
    """Return each part's colour, which shows how near it is to its nearest limit."""
    shares, limits = nearness_of(view)
    colours = [to_hex(tuple(colour)) for colour in PARTS.colours(shares)]
    texts = [_nearness_text(share, limit) for share, limit in zip(shares, limits, strict=True)]
    for index, part in enumerate(view.board.parts):
        if not part.populated:
            colours[index] = NOT_FITTED
            texts[index] = "It is not fitted."
    return PartColours(colours=colours, shares=shares.tolist(), limits=list(limits), texts=texts, legend=PARTS.legend())
