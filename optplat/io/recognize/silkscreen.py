"""Holds the neutral layout's silkscreen, in mm in the layout's axes. Only pictures need it, so it is read on demand."""

from dataclasses import dataclass, field
from typing import NamedTuple

from optplat.io.recognize.copper import Figure


class Stroke(NamedTuple):
    """A printed line or area."""

    figure: Figure
    side: str
    footprint: int | None  # its index; None for the board's own


class Lettering(NamedTuple):
    """A printed text. It may have several lines."""

    text: str
    anchor: tuple[float, float]
    degrees: float  # by which it is turned anticlockwise, as seen from the top
    size: tuple[float, float]  # the width that a digit takes with its gap, and the height of a capital
    side: str
    footprint: int | None  # its index; None for the board's own
    align: tuple[int, int] = (-1, -1)  # the anchor's place in the text: -1 at the left or the bottom, 0 in the middle
    is_mirrored: bool = False  # as seen from the top
    stays_upright: bool = False  # whether it turns by half where it would stand on its head


@dataclass
class Silkscreen:
    """All that is printed on both sides of a board."""

    strokes: list[Stroke] = field(default_factory=list)
    texts: list[Lettering] = field(default_factory=list)
