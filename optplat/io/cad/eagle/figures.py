"""Reads what Eagle draws: wires, circles, rectangles, polygons and splines."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optplat.board.frame import Frame
from optplat.board.geometry import Array
from optplat.io.cad.drafting import as_points, bent_line, box_ring, circle
from optplat.io.cad.eagle.design_rules import BOTTOM, TOP
from optplat.io.cad.safe_xml import XmlTag
from optplat.io.recognize.copper import Figure

OUTLINE = 20
MILLING = 46
# Each of these is the top one of a pair.
PLACE = 21
NAMES = 25
STOP = 29
CREAM = 31
KEEPOUT = 39
RESTRICT = 41
DOCUMENT = 51
POLYGONS = ("polygon", "polygonpour", "polygonshape")  # the last two are Fusion's

_PAIRS = {TOP: BOTTOM} | {top: top + 1 for top in (PLACE, NAMES, STOP, CREAM, KEEPOUT, RESTRICT, DOCUMENT)}
_OPPOSITE = _PAIRS | {bottom: top for top, bottom in _PAIRS.items()}
_ROTATION = re.compile(r"([SM]{0,2})R([-+]?(?:\d{1,6}(?:\.\d*)?|\.\d+))", re.I)
_SPLINE_STEPS = 32


class Turn(NamedTuple):
    """The rotation of an element, a pad or a rectangle."""

    degrees: float  # anticlockwise, before any mirroring
    is_mirrored: bool


class LayerFigures(NamedTuple):
    """The figures of a package or of the board itself, by layer."""

    figures: dict[int, list[Figure]]
    cutouts: dict[int, list[Figure]]  # polygons that are taken out of the pours

    def on(self, layer: int) -> list[Figure]:
        return self.figures.get(layer, [])

    def lines_on(self, layer: int) -> list[Array]:
        return [figure.points for figure in self.on(layer)]


def turn_of(tag: XmlTag) -> Turn:
    """Return the rotation and the mirroring of a tag's `rot`, such as MR90."""
    found = _ROTATION.fullmatch(tag.word("rot") or "R0")
    if not found:
        raise tag.fault(f"has rot={tag.word('rot')[:30]!r}, which is no rotation such as R90 or MR180")
    return Turn(float(found[2]), "M" in found[1].upper())


def layer_of(tag: XmlTag, is_mirrored: bool = False) -> int:
    """Return the number of a tag's layer, or of the opposite layer in a mirrored package."""
    number = int(tag.number("layer", OUTLINE if tag.name == "spline" else None))
    return _OPPOSITE.get(number, number) if is_mirrored else number


def _ring(polygon: XmlTag) -> Array:
    """Return a polygon as a ring, with its curved sides drawn out."""
    vertices = (polygon.child("polygonoutlineobjects", "polygonoutlinesegments") or polygon).all("vertex")
    sides = [
        bent_line(vertex.point(), following.point(), math.radians(vertex.number("curve", 0)))[:-1]
        for vertex, following in zip(vertices, vertices[1:] + vertices[:1], strict=True)
    ]
    return np.concatenate([*sides, sides[0][:1]]) if sides else np.empty((0, 2))


def _rectangle(tag: XmlTag) -> Array:
    one = tag.point("x1", "y1")
    other = tag.point("x2", "y2")
    centre = (one + other) / 2
    frame = Frame(centre.real, centre.imag, turn_of(tag).degrees)
    return frame.to_board(box_ring((other - one).real, (other - one).imag))


def _spline(tag: XmlTag) -> Array:
    """Return the corners of a cubic Bézier curve. Any other spline is taken as the line through its control points."""
    controls = [vertex.point() for vertex in tag.all("vertex")]
    if len(controls) != 4:
        return as_points(controls)
    t = np.linspace(0, 1, _SPLINE_STEPS + 1)
    return as_points(sum(math.comb(3, k) * t**k * (1 - t) ** (3 - k) * point for k, point in enumerate(controls)))


def figure_of(tag: XmlTag) -> Figure | None:
    """Return the figure that a tag draws, or None for a text and whatever else is no line."""
    if tag.name == "wire":
        points = bent_line(tag.point("x1", "y1"), tag.point("x2", "y2"), math.radians(tag.number("curve", 0)))
    elif tag.name == "circle":
        points = circle(tag.point(), tag.number("radius"))
    elif tag.name == "rectangle":
        points = _rectangle(tag)
    elif tag.name in POLYGONS:
        points = _ring(tag)
    elif tag.name == "spline":
        points = _spline(tag)
    else:
        return None
    width = abs(tag.number("width", 0))
    is_filled = tag.name in ("rectangle", *POLYGONS) or (tag.name == "circle" and not width)
    return Figure(points, width, is_filled) if len(points) > 1 else None


def drawn_in(parent: XmlTag, layers: set[int], is_mirrored: bool = False) -> LayerFigures:
    """Return the figures within a tag that end up on `layers`. Others are not read: a logo may have thousands."""
    drawn = LayerFigures(defaultdict(list), defaultdict(list))
    for tag in parent.children:
        if not tag.has("layer") and tag.name != "spline":
            continue
        layer = layer_of(tag, is_mirrored)
        if layer in layers and (figure := figure_of(tag)):
            figure = figure._replace(points=figure.points * (-1, 1)) if is_mirrored else figure
            (drawn.cutouts if tag.word("pour") == "cutout" else drawn.figures)[layer].append(figure)
    return drawn
