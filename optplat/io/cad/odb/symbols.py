"""Builds ODB++'s standard symbols, whose names give their shapes, such as `r500` or `rect800x600xr100x13`."""

import cmath
import math
import re

import shapely
from shapely import affinity

from optplat.io.cad.drafting import as_points, box_ring, shape_in
from optplat.io.cad.odb.job_files import FARTHEST_MM

_NUMBER = r"-?(?:\d+(?:\.\d*)?|\.\d+)"
_NAME = re.compile(
    rf"(?P<kind>[a-z_]+?)(?P<sizes>{_NUMBER}(?:x{_NUMBER})*)"
    rf"(?:x(?P<corner>[rc])(?P<reach>{_NUMBER})(?:x(?P<corners>[1-4]+))?|x[a-z][a-z\d.]*)?(?:_(?P<turn>{_NUMBER}))?"
)
_LONGEST_NAME = 200
_MOST_SPOKES = 16
# Each fills most of its width and height, and is taken as that rectangle.
_STENCIL_PADS = ("hplate", "rhplate", "fhplate", "radhplate", "dshape", "cross", "dogbone", "dpack")


def _box(
    width: float, height: float, corner_mm: float = 0.0, is_cut: bool = False, corners: str = ""
) -> shapely.Geometry:
    """Return a rectangle whose corners are rounded or cut by `corner_mm`.

    `corners` may name some of them by their digits, which count anticlockwise from the top right.
    """
    if min(width, height) < 1e-9:
        return shapely.Polygon()
    reaches = [corner_mm if corner in (corners or "1234") else 0.0 for corner in "1234"]
    return shape_in(box_ring(width, height, reaches, is_cut).round(12))


def _oval(width: float, height: float) -> shapely.Geometry:
    return _box(width, height, math.inf)


def _mirrored(half: list[complex]) -> shapely.Geometry:
    """Return a polygon from the first half of its corners. The second half lies opposite."""
    return shape_in(as_points(half + [-corner for corner in half]))


def _solid(kind: str, sizes: list[float]) -> shapely.Geometry | None:
    """Return a symbol that has no hole and no options for its corners, or None if this is no such symbol."""
    match kind, sizes:
        case "r" | "hole", [diameter, *_]:
            return _oval(diameter, diameter)
        case "oval", [width, height]:
            return _oval(width, height)
        case "oval_h", [width, height]:
            return _box(width, height, math.inf, corners="14")
        case "el", [width, height]:
            return affinity.scale(_oval(1, 1), width, height, origin=(0, 0))
        case "di", [width, height]:
            return _mirrored([width / 2, 0.5j * height])
        case "oct", [width, height, cut]:
            return _box(width, height, cut, is_cut=True)
        case "hex_l", [width, height, cut]:
            return _mirrored([width / 2, complex(width / 2 - cut, height / 2), complex(cut - width / 2, height / 2)])
        case "hex_s", [width, height, cut]:
            return _mirrored(
                [complex(width / 2, cut - height / 2), complex(width / 2, height / 2 - cut), 0.5j * height]
            )
        case "tri", [base, height]:
            return shape_in(as_points([complex(-base, -height) / 2, complex(base, -height) / 2, 0.5j * height]))
        case "bfr" | "bfs", [size]:
            whole = _oval(size, size) if kind == "bfr" else _box(size, size)
            return whole - shapely.box(0, 0, size, size) - shapely.box(-size, -size, 0, 0)
        case _, [width, height, *_] if kind in _STENCIL_PADS:
            return _box(width, height)
    return None


def _cornered(kind: str, sizes: list[float], corner_mm: float, is_cut: bool, corners: str) -> shapely.Geometry | None:
    """Return a rectangle or a ring, or None if this is no such symbol."""

    def frame(width: float, height: float, wall: float) -> shapely.Geometry:
        inner = _box(width - 2 * wall, height - 2 * wall, corner_mm - wall, is_cut, corners)
        return _box(width, height, corner_mm, is_cut, corners) - inner

    match kind, sizes:
        case "s", [side]:
            return _box(side, side, corner_mm, is_cut, corners)
        case "rect", [width, height]:
            return _box(width, height, corner_mm, is_cut, corners)
        case "donut_r", [outer, inner]:
            return _oval(outer, outer) - _oval(inner, inner)
        case "donut_sr", [outer, inner]:
            return _box(outer, outer) - _oval(inner, inner)
        case "donut_s", [outer, inner]:
            return frame(outer, outer, (outer - inner) / 2)
        case "donut_rc", [width, height, wall]:
            return frame(width, height, wall)
        case "donut_o", [width, height, wall]:
            return _oval(width, height) - _oval(width - 2 * wall, height - 2 * wall)
    return None


# A thermal is one of these rings, with gaps for its spokes. The gaps' ends are taken as square.
_THERMAL_RINGS = {
    **dict.fromkeys(("thr", "ths"), "donut_r"),
    **dict.fromkeys(("s_ths", "s_tho", "s_thr"), "donut_s"),
    **dict.fromkeys(("rc_ths", "rc_tho"), "donut_rc"),
    **dict.fromkeys(("o_ths", "oblong_ths"), "donut_o"),
    "sr_ths": "donut_sr",
}


def _gaps(length: float, degrees: float, count: float, width: float) -> shapely.Geometry:
    """Return the gaps that the spokes of a thermal cut into its ring."""
    spokes = int(min(count, _MOST_SPOKES))
    directions = (cmath.rect(length, math.radians(degrees + 360 * spoke / spokes)) for spoke in range(spokes))
    lines = [shapely.LineString([(0, 0), (end.real, end.imag)]) for end in directions]
    return shapely.union_all([shapely.Polygon(), *(line.buffer(width / 2, cap_style="flat") for line in lines)])


def standard_symbol(name: str, unit_mm: float) -> shapely.Geometry | None:
    """Return the shape that a name stands for, or None if it is not standard. `unit_mm` is a mil or a micron."""
    parts = _NAME.fullmatch(name) if len(name) < _LONGEST_NAME else None
    if not parts:
        return shapely.Polygon() if name.startswith("null") else None
    kind = parts["kind"]
    numbers = [float(text) for text in parts["sizes"].split("x")]
    sizes = [max(value, 0) * unit_mm for value in numbers]
    if max(sizes) > FARTHEST_MM:
        return None
    corners = (float(parts["reach"] or 0) * unit_mm, parts["corner"] == "c", parts["corners"] or "")
    if kind in _THERMAL_RINGS and len(sizes) > 4:
        ring = _cornered(_THERMAL_RINGS[kind], sizes[:2] + sizes[5:], *corners)
        shape = None if ring is None else ring - _gaps(sum(sizes[:2]), numbers[2], numbers[3], sizes[4])
    elif kind == "null":
        shape = shapely.Polygon()
    else:
        shape = _cornered(kind, sizes, *corners)
        if shape is None:
            shape = _solid(kind, sizes)
    if shape is not None and not shape.area:
        return shapely.Polygon()
    if shape is not None and parts["turn"]:
        return affinity.rotate(shape, -float(parts["turn"]), origin=(0, 0))
    return shape
