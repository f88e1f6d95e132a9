"""What stands in the way of a dragged part or screw. It is quick enough to follow the pointer, and judges the drop too.

These are the placement rules on room, for one moving thing. Those that only restrain a search, such as the limit on
the wiring's length, do not bind the user.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from optplat.board.components import BOX_SIDE, Component, components_of
from optplat.board.contacts import support_extent
from optplat.board.geometry import Array, area_shape, box_corners, keepouts_of, poses_of, shape_of, stiffener_shape
from optplat.board.schema import Board
from optplat.board.supports import Screw, side_of
from optplat.rules.rule import SIDES, TOLERANCE_MM, clearance_deficit, placed_boxes
from optplat.view.dragged import Unit

_EVERYWHERE = shapely.box(-3e6, -3e6, 3e6, 3e6)
_OFF_THE_BOARD = "it is off the board"
_SAME_DEPTH = 1e-4  # a violation that grows by a smaller share has only been rounded
_ANY_MEMBER = -1


class _Obstacle(NamedTuple):
    shape: shapely.Geometry
    gap_mm: float  # that must stay free round it
    side: str  # top, bottom or both
    if_on_it: str
    if_near: str
    member: int = _ANY_MEMBER  # the only one of the moving parts that it concerns


def _named(shape: shapely.Geometry, gap_mm: float, side: str, name: str) -> _Obstacle:
    return _Obstacle(shape, gap_mm, side, f"it overlaps {name}", f"it is too near {name}")


def _fixed_obstacles(board: Board, components: list[Component], moving: list[int]) -> Iterator[_Obstacle]:
    """Yield the edge, the parts that stay, and the stiffeners."""
    rules = board.rules
    outside = _EVERYWHERE.difference(shape_of(board.board))
    yield _Obstacle(outside, rules.edge_clearance_mm, "both", _OFF_THE_BOARD, "it is too near the board's edge")
    for box, part, side in zip(*placed_boxes(components, poses_of(board)), strict=True):
        if part not in moving:
            yield _named(box, rules.clearance_mm, SIDES[side], components[part].ref)
    for index, bar in enumerate(board.stiffeners):
        yield _named(stiffener_shape(bar), rules.clearance_mm, bar.side, f"{bar.type} {bar.name or index + 1}")


def _supports(board: Board, but: int | None = None) -> Iterator[_Obstacle]:
    shape = shape_of(board.board)
    for index, support in enumerate(board.supports):
        if index != but:
            core, radius = support_extent(support, shape)
            name = f"{support.type} {support.name or index + 1}"
            yield _named(core, radius + board.rules.clearance_mm, side_of(support), name)


def _keepouts(board: Board, stays_put: bool = False, own: shapely.Geometry | None = None) -> Iterator[_Obstacle]:
    """Yield the keep-outs, but for a mounting hole's own, which are those that `own` covers."""
    for index, keepout in enumerate(keepouts_of(board)):
        area = area_shape(keepout.outline_mm)
        if not (keepout.allows_fixed_parts and stays_put) and not (own and own.covers(area)):
            text = f"it is in keep-out {keepout.name or index + 1}"
            yield _Obstacle(area, 0.0, keepout.side, text, text)


class Room(ABC):
    """Tells where something may go. It may stay as near to an obstacle as it is now, but come no nearer.

    Places are those of the part that is held, or of the screw, as [place, (x mm, y mm, angle rad)].
    """

    def __init__(self, obstacles: list[_Obstacle], members: Array, sides: Array, home: Array | None) -> None:
        """`members` and `sides` have an entry for each of the moving shapes. `home` is None if it is not yet placed."""
        self._obstacles = obstacles
        self._shapes = np.array([each.shape for each in obstacles], object)
        shapely.prepare(self._shapes)
        self._gaps_mm = np.array([each.gap_mm for each in obstacles])
        self._tree = shapely.STRtree(self._shapes)
        own_sides = np.array([each.side for each in obstacles])
        own_members = np.array([each.member for each in obstacles])
        is_same_side = (own_sides == "both") | (own_sides == sides[:, None]) | (sides[:, None] == "both")
        self._concerns = is_same_side & ((own_members == _ANY_MEMBER) | (own_members == members[:, None]))
        self._tolerated = np.zeros(self._concerns.shape)  # [moving shape, obstacle]: the depth of what is broken now
        if home is not None:
            shapes = self._shapes_at(home[None])
            _, own, other = self._too_near(shapes)
            self._tolerated[own, other] = self._depths(shapes[0, own], other)

    @abstractmethod
    def _shapes_at(self, places: Array) -> Array:
        """Return the moving shapes [place, shape]."""

    def _too_near(self, shapes: Array) -> tuple[Array, Array, Array]:
        """Return the place, the moving shape and the obstacle of each pair that is within the obstacle's gap."""
        reach = self._gaps_mm.max()
        surroundings = shapely.box(*(shapely.bounds(shapes.ravel()) + reach * np.array([-1, -1, 1, 1])).T)
        found, other = self._tree.query(surroundings)
        at, own = np.divmod(found, shapes.shape[1])
        kept = self._concerns[own, other]
        kept[kept] = shapely.dwithin(self._shapes[other[kept]], shapes[at[kept], own[kept]], self._gaps_mm[other[kept]])
        return at[kept], own[kept], other[kept]

    def _depths(self, shapes: Array, obstacles: Array) -> Array:
        too_near = np.maximum(self._gaps_mm[obstacles] - shapely.distance(shapes, self._shapes[obstacles]), 0)
        return too_near + clearance_deficit(shapes, self._shapes[obstacles], 0.0)

    def _is_worse(self, shapes: Array, own: Array, obstacles: Array) -> Array:
        return self._depths(shapes, obstacles) > self._tolerated[own, obstacles] * (1 + _SAME_DEPTH) + TOLERANCE_MM

    def fits(self, places: Array) -> Array:
        """Tell for each place whether there is room, as [place]. One that just touches an obstacle's gap has none."""
        shapes = self._shapes_at(places)
        at, own, other = self._too_near(shapes)
        is_tolerated = self._tolerated[own, other] > 0
        fits = np.ones(len(places), bool)
        fits[at[~is_tolerated]] = False
        unsure = is_tolerated & fits[at]  # measuring a depth is slow
        fits[at[unsure][self._is_worse(shapes[at[unsure], own[unsure]], own[unsure], other[unsure])]] = False
        return fits

    def obstacle_at(self, place: Array) -> str:
        """Return why there is no room at one place, or an empty text."""
        shapes = self._shapes_at(place[None])
        _, own, other = self._too_near(shapes)
        is_worse = self._is_worse(shapes[0, own], own, other)
        own, other = own[is_worse], other[is_worse]
        if not len(other):
            return ""
        overlapped = other[shapely.intersects(self._shapes[other], shapes[0, own])]
        return self._obstacles[overlapped.min()].if_on_it if len(overlapped) else self._obstacles[other.min()].if_near


class PartRoom(Room):
    """The room for a part and its group."""

    def __init__(self, board: Board, unit: Unit, components: list[Component] | None = None) -> None:
        components = components_of(board) if components is None else components
        moving = [components[at] for at in unit.indices] or components_of(board.changed(parts=tuple(unit.parts)))
        obstacles = [
            *_fixed_obstacles(board, components, unit.indices),
            *_supports(board),
            *_keepouts(board, stays_put=all(each.stays_put for each in moving)),
        ]
        for member, part in enumerate(unit.parts):
            if part.region_mm:
                text = f"{part.ref} is outside its region"
                outside = _EVERYWHERE.difference(area_shape(part.region_mm).buffer(TOLERANCE_MM))
                obstacles.append(_Obstacle(outside, 0.0, "both", text, text, member))
        self._unit = unit
        self._boxes = np.concatenate([each.boxes_mm for each in moving])
        self._members = np.repeat(np.arange(len(moving)), [len(each.boxes_mm) for each in moving])
        sides = np.array(SIDES)[self._boxes[:, BOX_SIDE].astype(int)]
        super().__init__(obstacles, self._members, sides, unit.home[0] if unit.indices else None)

    def _shapes_at(self, places: Array) -> Array:
        poses = self._unit.poses_at(places)[:, self._members].reshape(-1, 3)
        corners = box_corners(np.tile(self._boxes, (len(places), 1)), poses)
        return shapely.polygons(corners).reshape(len(places), -1)


class ScrewRoom(Room):
    """The room for a screw's washer. `index` is its place among the supports, or None for a new screw."""

    def __init__(
        self, board: Board, screw: Screw, index: int | None, components: list[Component] | None = None
    ) -> None:
        components = components_of(board) if components is None else components
        courtyard_mm = screw.footprint.room_mm if screw.footprint else 0.0
        # A mounting hole's courtyard comes along, and needs no clearance.
        radius_mm = max(screw.diameter_mm / 2, courtyard_mm / 2 - board.rules.clearance_mm)
        self._ring = shapely.get_coordinates(shapely.Point(0, 0).buffer(radius_mm))
        own = shapely.Point(screw.x_mm, screw.y_mm).buffer(courtyard_mm) if courtyard_mm else None
        obstacles = [*_fixed_obstacles(board, components, []), *_supports(board, but=index), *_keepouts(board, own=own)]
        home = None if index is None else np.array([screw.x_mm, screw.y_mm, 0.0])
        super().__init__(obstacles, np.zeros(1, int), np.array(["both"]), home)

    def _shapes_at(self, places: Array) -> Array:
        return shapely.polygons(places[:, None, :2] + self._ring)[:, None]
