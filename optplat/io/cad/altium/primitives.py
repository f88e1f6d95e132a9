"""Decodes the drawn objects of a PcbDoc. Lengths come in 1/10000 mil, and leave in mm.

Bare numbers are offsets into the records.
"""

import cmath
import math
import struct
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array
from optplat.errors import OptplatError
from optplat.io.cad.altium.layer_stack import mechanical_layer
from optplat.io.cad.altium.records import MIL_MM, Properties, block_at, properties_of
from optplat.io.cad.arcs import arc
from optplat.io.cad.drafting import as_points, box_ring
from optplat.io.recognize.copper import Figure

UNIT_MM = MIL_MM / 10_000
NO_INDEX = 0xFFFF
_BARS_PADS = 0x18  # among a keep-out's restrictions
_BARS_ALL = 0x1F


class RecordHeader(NamedTuple):
    """How every binary record starts. The last three are places in other streams, or NOBODY."""

    layer: int
    is_helper: bool  # it outlines a pour, and is not made
    is_keepout: bool
    net: int
    pour: int
    part: int


class Drawn(NamedTuple):
    """A track, an arc, a fill or a region."""

    header: RecordHeader
    figure: Figure
    is_solid: bool = True  # False for a region that only keeps pours away
    cuts_board: bool = False
    bars_parts: bool = False


class BodyRecord(NamedTuple):
    """A 3D body."""

    part: int
    side: str
    outline: Array
    height_mm: float
    model: str


class DrilledVia(NamedTuple):
    header: RecordHeader
    centre: tuple[float, float]
    diameter_mm: float
    drill_mm: float
    layers: tuple[int, int]


class TextRecord(NamedTuple):
    """A text, which may be its part's designator or comment. `wide_number` finds it among the Unicode texts."""

    part: int
    is_comment: bool
    is_designator: bool
    text: str
    wide_number: int  # -1 where it has none
    data: bytes  # the record, whose place and size only the silkscreen needs


def read_header(data: bytes, long_layer_at: int | None = None) -> RecordHeader:
    """Decode the start of a binary record.

    The first byte cannot name a mechanical layer beyond the sixteenth, so later versions add a longer number at the
    offset `long_layer_at`.
    """
    layer, flags, more_flags, net, pour, part = struct.unpack_from("<3B3H", data)
    if long_layer_at and data[long_layer_at + 2 : long_layer_at + 4] == b"\x02\x01":
        layer = mechanical_layer(data[long_layer_at])
    return RecordHeader(layer, bool(flags & 2), bool(more_flags & 2), net, pour, part)


def lengths_at(data: bytes, at: int, count: int) -> list[float]:
    return [value * UNIT_MM for value in struct.unpack_from(f"<{count}i", data, at)]


def degrees_at(data: bytes, at: int) -> float:
    (degrees,) = struct.unpack_from("<d", data, at)
    if not abs(degrees) < 1e6:
        raise OptplatError(f"an angle is {degrees:g}")
    return float(degrees)


def short_text(data: bytes) -> str:
    """Decode a text that follows its length in one byte. Altium writes these in the Windows code page."""
    return data[1 : 1 + data[0]].decode("cp1252", "replace") if data else ""


def _arc_points(centre: complex, radius: float, start_deg: float, end_deg: float) -> Array:
    """Return the corners of an arc that runs anticlockwise. Equal angles make a full circle."""
    sweep = (end_deg - start_deg) % 360 or 360
    points = arc(centre, centre + cmath.rect(radius, math.radians(start_deg)), math.radians(sweep))
    return points if len(points) > 1 else np.repeat(points, 2, axis=0)


def read_track(data: bytes) -> Drawn:
    x0, y0, x1, y1, width = lengths_at(data, 13, 5)
    return Drawn(read_header(data, 41), Figure(np.array([(x0, y0), (x1, y1)]), abs(width), False))


def read_arc(data: bytes) -> Drawn:
    x, y, radius = lengths_at(data, 13, 3)
    points = _arc_points(complex(x, y), radius, degrees_at(data, 25), degrees_at(data, 33))
    (width,) = lengths_at(data, 41, 1)
    return Drawn(read_header(data, 52), Figure(points, abs(width), False))


def read_fill(data: bytes) -> Drawn:
    header = read_header(data, 42)
    x0, y0, x1, y1 = lengths_at(data, 13, 4)
    turn = cmath.rect(1, math.radians(degrees_at(data, 29)))
    corners = box_ring(x1 - x0, y1 - y0) @ (1, 1j) * turn + complex(x0 + x1, y0 + y1) / 2
    restrictions = data[46] if len(data) > 46 else _BARS_ALL
    return Drawn(header, Figure(as_points(corners), 0.0, True), bars_parts=bool(restrictions & _BARS_PADS))


def _contours(data: bytes) -> tuple[Properties, list[Array]]:
    """Return the properties of a region or a body, and its closed rings: the outline, and then its holes."""
    (holes,) = struct.unpack_from("<H", data, 14)
    text, at = block_at(data, 18)
    rings = []
    for _ in range(1 + holes):
        (count,) = struct.unpack_from("<I", data, at)
        at += 4
        if at + 16 * count > len(data):
            raise OptplatError(f"its {count} corners are cut off")
        ring = np.frombuffer(data, "<f8", 2 * count, at).reshape(-1, 2)
        if not (np.abs(ring) < 2**32).all():
            raise OptplatError("a corner is out of range")
        rings.append(np.vstack([ring, ring[:1]]) * UNIT_MM)
        at += 16 * count
    return properties_of(text), rings


def read_region(data: bytes) -> Drawn:
    """Decode a region: solid copper, a keep-out, or a cut-out of the board or of a pour."""
    header = read_header(data)
    properties, (outline, *holes) = _contours(data)
    if (number := properties["V7_LAYER"].removeprefix("MECHANICAL")).isdecimal():
        header = header._replace(layer=mechanical_layer(int(number[:4])))
    cuts_board = properties.flag("ISBOARDCUTOUT")
    restrictions = properties.number("KEEPOUTRESTRICTIONS", properties.number("KEEPOUTRESTRIC", _BARS_ALL))
    return Drawn(
        header,
        Figure(outline, 0.0, True, holes=tuple(hole for hole in holes if len(hole) > 3)),
        is_solid=not properties.number("KIND") and not cuts_board,
        cuts_board=cuts_board,
        bars_parts=bool(int(restrictions) & _BARS_PADS),
    )


def read_body(data: bytes) -> BodyRecord:
    properties, rings = _contours(data)
    side = "bottom" if properties.number("BODYPROJECTION") else "top"
    return BodyRecord(
        read_header(data).part, side, rings[0], properties.length("OVERALLHEIGHT"), properties["MODEL.NAME"]
    )


def read_via(data: bytes) -> DrilledVia:
    x, y, diameter, drill = lengths_at(data, 13, 4)
    return DrilledVia(read_header(data), (x, y), abs(diameter), abs(drill), struct.unpack_from("<2B", data, 29))


def read_label(data: bytes, text: bytes) -> TextRecord:
    wide_number = struct.unpack_from("<I", data, 115)[0] if len(data) >= 123 else -1
    return TextRecord(
        read_header(data).part, data[40:41] == b"\1", data[41:42] == b"\1", short_text(text), wide_number, data
    )


def ring_of(properties: Properties) -> Array:
    """Return the closed outline of the board or a pour. A corner of kind 1 starts an arc, which may run either way."""
    pieces = [np.empty((0, 2))]
    number = 0
    while f"VX{number}" in properties:
        corner = as_points([properties.point(f"VX{number}", f"VY{number}")])
        pieces.append(corner)
        if properties.number(f"KIND{number}"):
            centre = properties.point(f"CX{number}", f"CY{number}")
            angles = properties.number(f"SA{number}"), properties.number(f"EA{number}")
            bend = _arc_points(centre, properties.length(f"R{number}"), *angles)
            to_start, to_end = np.hypot(*(bend[[0, -1]] - corner).T)
            pieces.append(bend[1:-1] if to_start <= to_end else bend[-2:0:-1])
        number += 1
    points = np.concatenate(pieces)
    return np.vstack([points, points[:1]])
