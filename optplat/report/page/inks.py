"""Writes lines, areas and texts in the compact form in which the page draws them. Its axes are in mm, with y up."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import TypedDict

import numpy as np
import shapely

from optplat.board.frame import Frame
from optplat.board.geometry import Array
from optplat.io.recognize.copper import Figure
from optplat.io.recognize.silkscreen import Lettering

_STEPS_PER_MM = 1000
_LINE_TOLERANCE_MM = 0.004
_AREA_TOLERANCE_MM = 0.01
_LINE_PITCH = 1.62  # in heights of a capital, as in artwork-text.js
# How far the letters of a CAD tool's stroke font advance, in widths of a digit.
_ADVANCES = {
    **dict.fromkeys("abcdeghknopqsuvxyz ALTVYJ_", 0.87),
    **dict.fromkeys("Iijl.,:;!'|", 0.52),
    **dict.fromkeys("frt()[]", 0.64),
    **dict.fromkeys("MWmw+-=<>%&@", 1.27),
}


class Ink(TypedDict):
    """Areas, or lines that are drawn with one round pen."""

    path: str  # as in SVG, in µm
    width: float  # mm; 0 for areas
    filled: bool


class Text(TypedDict):
    """A text, which the page draws so that it reads correctly from the side that it is on."""

    text: str
    x: float  # of its middle
    y: float
    rotation: float  # anticlockwise, as seen from the top
    length: float  # of its longest line
    height: float  # of a capital
    align: int  # of its lines: -1 left, 0 centred, 1 right
    upright: bool  # whether it turns by half where it would stand on its head


def rounded(value: float) -> float:
    """Return a length to a micron, or an angle to a thousandth of a degree."""
    return round(float(value), 3) + 0.0


def _path(lines: Array, tolerance_mm: float, ending: str = "") -> str:
    """Return lines as an SVG path in µm, with each corner counted from the one before."""
    simplified = shapely.simplify(lines, tolerance_mm, preserve_topology=False)
    points, owners = shapely.get_coordinates(simplified, return_index=True)
    if not len(points):
        return ""
    corners = np.rint(points * _STEPS_PER_MM).astype(int)
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    steps = np.diff(corners, axis=0, prepend=0)
    steps[starts] = corners[starts]
    words = [f"{x} {y}" for x, y in steps.tolist()]
    spans = zip(starts.tolist(), [*starts[1:].tolist(), len(words)], strict=True)
    path = "".join(f"M{words[start]}l{' '.join(words[start + 1 : stop])}{ending}" for start, stop in spans)
    return path.replace(" -", "-")


def _line_path(shapes: Iterable[shapely.Geometry]) -> str:
    """Return lines and dots as a path. Lines that meet are joined, which halves their size."""
    parts = shapely.get_parts(np.array(list(shapes), object))
    is_dot = shapely.length(parts) * _STEPS_PER_MM < 1
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[~is_dot])))
    dots = np.rint(shapely.get_coordinates(parts[is_dot]) * _STEPS_PER_MM).astype(int).tolist()
    # A browser draws nothing for a line of no length.
    return _path(lines, _LINE_TOLERANCE_MM) + "".join(dict.fromkeys(f"M{x} {y}h1" for x, y in dots))


def area_path(shapes: Iterable[shapely.Geometry], tolerance_mm: float = _LINE_TOLERANCE_MM) -> str:
    """Return areas as a path. Holes run the other way round, so areas that overlap stay filled."""
    parts = shapely.get_parts(shapely.get_parts(np.array(list(shapes), object)))
    rings = shapely.get_rings(shapely.orient_polygons(parts[shapely.area(parts) > 0]))
    points, owners = shapely.get_coordinates(rings, return_index=True)
    return _path(shapely.linestrings(points, indices=owners), tolerance_mm, "z") if len(points) else ""


def _with_pen(area: shapely.Geometry, width_mm: float) -> shapely.Geometry:
    """Return an area with its outline drawn. The page would show a pen twice where it lies over the area."""
    valid = shapely.make_valid(area, method="structure", keep_collapsed=False)
    return valid.simplify(_AREA_TOLERANCE_MM, preserve_topology=False).buffer(width_mm / 2, quad_segs=3)


def inks_of(shapes: Iterable[tuple[shapely.Geometry, float]]) -> list[Ink]:
    """Return shapes, each with the width of its pen, as one ink for the areas and one for each pen."""
    areas = []
    lines = defaultdict(list)
    for shape, width_mm in shapes:
        if "Polygon" in shape.geom_type:
            areas.append(_with_pen(shape, width_mm) if width_mm else shape)
        elif not shape.is_empty:
            lines[rounded(width_mm)].append(shape)
    inks = [Ink(path=area_path(areas, _AREA_TOLERANCE_MM), width=0.0, filled=True)] if areas else []
    return inks + [Ink(path=_line_path(lines[width]), width=width, filled=False) for width in sorted(lines)]


def centre_shape(figure: Figure) -> shapely.Geometry:
    """Return a figure's area or its centre line, without the pen."""
    if figure.is_area:
        return shapely.Polygon(figure.points, [hole for hole in figure.holes if len(hole) > 2])
    return shapely.LineString(figure.points) if len(figure.points) > 1 else shapely.multipoints(figure.points)


def text_of(lettering: Lettering, anchor: Array, degrees: float) -> Text:
    """Return a text whose anchor and angle are given in the axes in which it is to be drawn."""
    lines = lettering.text.rstrip("\n").split("\n")
    width, height = lettering.size
    advances = (sum(_ADVANCES.get(each, 1.0) for each in line if not unicodedata.combining(each)) for line in lines)
    length = width * max(advances)
    depth = height * (1 + _LINE_PITCH * (len(lines) - 1))
    across, up = lettering.align
    middle = (across if lettering.is_mirrored else -across) * length / 2, -up * depth / 2
    x, y = Frame(anchor[0], anchor[1], degrees).to_board(middle)
    return Text(
        text="\n".join(lines),
        x=rounded(x),
        y=rounded(y),
        rotation=rounded(degrees % 360),
        length=rounded(length),
        height=rounded(height),
        align=across,
        upright=lettering.stays_upright,
    )
