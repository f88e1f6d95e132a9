"""Tells which loose parts belong at the board's edge, and which way their opening points."""

from typing import NamedTuple

import numpy as np
import shapely

from optplat.board.components import Component
from optplat.board.geometry import Array, place
from optplat.board.wiring import is_ground
from optplat.circuits.devices import is_wire_pad

_AT_THE_EDGE = ("connector", "card edge", "antenna", "radio")
_JUMPERS = ("JP", "TP")  # by their references; they are reached from above, and belong with their circuit
_OFF_CENTRE = 0.15  # of the body's size, by which its signal pins lie towards its back if it has a front
_PAD_TO_EDGE_MM = 0.3


class Opening(NamedTuple):
    """Where a plug goes in, or an antenna looks out."""

    direction: int  # quarter turns from the part's own +x
    is_evident: bool  # False for one that is plugged from above, or looks the same from two sides
    front_mm: float  # how far from the body's centre the board must reach in that direction


def _unit_vector(direction: int) -> Array:
    return np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)][direction])


def opening_of(component: Component) -> Opening | None:
    """Return the opening of a part that belongs at the edge, or None for any other part.

    A connector's signal pins are at its back. One that has them in its middle gets a long side along the edge: the
    lower one, where footprint libraries draw the wire entries of terminal blocks.
    """
    pins = component.pins_mm
    role = "connector" if is_wire_pad(component) else component.part.role or component.kind
    if role not in _AT_THE_EDGE or component.ref.upper().startswith(_JUMPERS) or not len(pins):
        return None
    signals = [pin for pin, net in enumerate(component.part.nets) if net and not is_ground(net)]
    behind = np.median(pins[signals] if len(signals) > 1 else pins, axis=0) / component.size_mm
    spans = np.ptp(pins, axis=0)
    # Along a row of pins, their centre says nothing.
    across_row = int(np.argmin(spans)) if role == "connector" and spans.min() < spans.max() / 4 else None
    axis = int(np.argmax(np.abs(behind))) if across_row is None else across_row
    is_evident = bool(abs(behind[axis]) > _OFF_CENTRE)
    away_from_pins = axis + (2 if behind[axis] > 0 else 0)
    long_side = 3 if spans[0] >= spans[1] else 2
    direction = away_from_pins if is_evident else long_side
    ahead = _unit_vector(direction)
    pads_reach = (pins @ ahead + component.pads_mm @ np.abs(ahead)).max() + _PAD_TO_EDGE_MM
    return Opening(direction, is_evident, max(float(np.abs(ahead) @ component.size_mm) / 2, float(pads_reach)))


def plug_room(component: Component, outline: shapely.Geometry, reach_mm: float) -> shapely.Geometry:
    """Return the strip between a placed connector and the outline that it faces, if that is within reach."""
    opening = opening_of(component)
    if opening is None:
        return shapely.Polygon()
    part = component.part
    pose = np.array([part.x_mm, part.y_mm, np.radians(part.rotation_deg)])
    strips = []
    for direction in [opening.direction] if opening.is_evident else [opening.direction, (opening.direction + 2) % 4]:
        ahead = _unit_vector(direction)
        front = ahead * component.size_mm / 2
        aside = ahead[::-1] * component.size_mm / 2
        way = np.array([front, front + reach_mm * ahead])
        if outline.intersects(shapely.LineString(place(way, pose))):
            strips.append(shapely.Polygon(place(np.vstack([way + aside, way[::-1] - aside]), pose)))
    return shapely.union_all(strips)


def without_mouth(boxes: Array, opening: Opening) -> Array:
    """Return a connector's own boxes [box, (x, y, width, height, side)], less what may lie beyond the board's edge."""
    axis = opening.direction % 2
    sign = 1 if opening.direction < 2 else -1
    back = sign * boxes[:, axis] - boxes[:, 2 + axis] / 2
    front = np.minimum(back + boxes[:, 2 + axis], opening.front_mm)
    cut = boxes.copy()
    cut[:, axis] = sign * (back + front) / 2
    cut[:, 2 + axis] = front - back
    return cut[front > back]
