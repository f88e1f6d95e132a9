"""Builds the units' outlines for the kernels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from optplat.board.components import BOX_SIDE, Component
from optplat.board.geometry import Array
from optplat.placement.pile.connectors import opening_of, without_mouth
from optplat.placement.pile.headroom import is_raised_module, overhead_boxes
from optplat.placement.pile.kernels.arrays import COURTYARD, FAN_OUT, FAR_SIDE, NONE, OVERHEAD, TURNS, Shapes
from optplat.placement.pile.units import QUARTER, Units

_FLIPPED = np.repeat([0, 1], 4)  # by turn
_DENSE_PINS = 24  # a surface part with so many pins needs vias under it
_DENSE_PITCH_MM = 1.0


class _Boxes(NamedTuple):
    """Some boxes of one unit."""

    corners: Array  # [box, turn, 4]
    sides: Array  # [box, turn]
    layers: Array  # [box, turn]
    kinds: Array  # [box]


def _needs_fan_out(component: Component) -> bool:
    pins = component.soldered_pins_mm
    if len(pins) < _DENSE_PINS or component.standing_leads:
        return False
    return bool(np.hypot(*(pins[1:] - pins[0]).T).min() <= _DENSE_PITCH_MM)


def _boxes_of_part(units: Units, part: int, first_layer: int, has_modules: bool) -> Iterator[_Boxes]:
    """Yield a part's boxes. Its top side is tested on the ground's layer `first_layer`, and its bottom on the next."""
    component = units.components[part]
    own = component.boxes_mm
    own_side = own[0, BOX_SIDE]
    is_loose = units.is_loose[units.unit_of[part]]

    def boxes(rows: Array, kind: int | None, is_on_ground: bool) -> _Boxes:
        sides = rows[:, BOX_SIDE, None].astype(np.int64) ^ _FLIPPED
        kinds = np.where(rows[:, BOX_SIDE] == own_side, COURTYARD, FAR_SIDE) if kind is None else [kind] * len(rows)
        layers = first_layer + sides if is_on_ground else np.full_like(sides, NONE)
        return _Boxes(units.boxes(part, rows), sides, layers, np.array(kinds, np.int64))

    opening = opening_of(component) if is_loose else None
    if opening and opening.is_evident:
        yield boxes(own, None, is_on_ground=False)
        yield boxes(without_mouth(own, opening), FAR_SIDE, is_on_ground=True)
    else:
        yield boxes(own, None, is_on_ground=is_loose)
    if _needs_fan_out(component):
        yield boxes(np.array([[0, 0, *component.size_mm, 1 - own_side]]), FAN_OUT, is_on_ground=False)
    if has_modules and len(rows := overhead_boxes(component)):
        overhead = boxes(rows, FAR_SIDE, is_on_ground=False)
        yield overhead._replace(sides=overhead.sides + OVERHEAD)


def _faces(units: Units, unit: int) -> Array:
    """Return the direction [turn] in which a loose unit's first connector opens."""
    for part in units.members[unit] if units.is_loose[unit] else ():
        if opening := opening_of(units.components[part]):
            return (opening.direction + round(units.own_poses[part, 2] / QUARTER) + np.arange(TURNS)) % 4
    return np.full(TURNS, NONE)


def is_drawn_on_ground(units: Units, unit: int) -> bool:
    """Return whether a unit bars its room on the ground and has no boxes, as a fixed one does that lies askew."""
    return not units.is_loose[unit] and units.is_askew(unit)


def build_shapes(units: Units, regions: dict[int, int]) -> Shapes:
    """Return the outlines. `regions` has the first layer of the ground for each part that is confined."""
    has_modules = any(map(is_raised_module, units.components))
    by_unit = []
    for members in units.members:
        pieces = [piece for part in members for piece in _boxes_of_part(units, part, regions.get(part, 0), has_modules)]
        by_unit.append(_Boxes(*map(np.concatenate, zip(*pieces, strict=True))))
    bounds = np.array([np.hstack([own.corners[..., :2].min(0), own.corners[..., 2:].max(0)]) for own in by_unit])
    for unit, own in enumerate(by_unit):
        if is_drawn_on_ground(units, unit):
            by_unit[unit] = _Boxes(*(field[:0] for field in own))
    boxes = _Boxes(*map(np.concatenate, zip(*by_unit, strict=True)))
    sizes = bounds[..., 2:] - bounds[..., :2]
    return Shapes(
        is_loose=units.is_loose,
        area=np.array([sum(units.components[part].area_mm2 for part in members) for members in units.members]),
        bounds=bounds,
        centre=np.array([units.points(members[0], np.zeros(2)) for members in units.members]),
        is_upright=np.where(
            np.isclose(sizes[..., 0], sizes[..., 1]), np.arange(TURNS) % 2, sizes[..., 1] > sizes[..., 0]
        ),
        faces=np.array([_faces(units, unit) for unit in range(units.count)]),
        box_first=np.cumsum([0, *(len(own.kinds) for own in by_unit)]),
        boxes=np.ascontiguousarray(boxes.corners),
        box_side=boxes.sides,
        box_layer=boxes.layers,
        box_kind=boxes.kinds,
    )


def taken_area(shapes: Shapes, units: Units, unit: int, side: int) -> shapely.Geometry:
    """Return the room that a unit takes on one side, where it lies in the input."""
    turn = units.turn[unit]
    own = slice(*shapes.box_first[unit : unit + 2])
    counts = (shapes.box_side[own, turn] == side) & (shapes.box_kind[own] != FAN_OUT)
    corners = shapes.boxes[own, turn][counts] + np.tile(units.place[unit], 2)
    return shapely.union_all(shapely.box(*corners.T))
