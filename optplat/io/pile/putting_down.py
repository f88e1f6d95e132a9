"""Puts a pile's parts and screws down where a search wants them, and records that as the board's changes."""

import math
from collections.abc import Collection

import shapely

from optplat.board.changes import (
    AddedScrew,
    place_of,
)
from optplat.board.components import components_of
from optplat.board.geometry import outline_of, poses_of, shape_of
from optplat.board.parts import Part
from optplat.board.schema import Board, Keepout
from optplat.board.supports import Screw, Support
from optplat.board.unchecked import Unchecked, beside_entry
from optplat.io.board_json import revalidate
from optplat.io.cad.originals import read_back
from optplat.io.pile.heaps import courtyard_of
from optplat.io.pile.parking import parking_places, shifted
from optplat.io.pile.record import Pile, disc_of, is_locked, with_placement


def _settled(part: Part, before: Part) -> Part:
    """Return a placed part with the lock that it had, unless that came with a role which it has lost."""
    keys = {key: getattr(part, key) for key in part.model_fields_set - {"locked"}}
    if before.locked is not None and (part.role == before.role or is_locked(before)):
        keys["locked"] = before.locked
    return Part(**{key: value for key, value in keys.items() if value is not None})


def _parked(pile: Pile, left: list[int]) -> list[Part]:
    """Return these parts where they lay, or else beside the board if that was on it."""
    outline = outline_of(pile.board.board)
    components = components_of(pile.board)
    poses = poses_of(pile.board)
    rooms = {at: courtyard_of(components[at], poses[at]) for at in left}
    on_board = {at: room for at, room in rooms.items() if outline.intersects(room)}
    shifts = dict(zip(on_board, parking_places(pile.board, list(on_board.values())), strict=True))
    return [shifted(pile.board.parts[at], shifts.get(at, (0.0, 0.0))) for at in left]


def _keepout_of(screw: Screw) -> Keepout:
    """Return the keep-out of a placed screw's courtyard."""
    assert screw.footprint is not None
    corners = shapely.get_coordinates(disc_of(screw)).round(4)[:-1].tolist()
    return Keepout.model_validate({"outline_mm": corners, "name": screw.footprint.keepout})


def _is_same_place(part: Part, before: Part) -> bool:
    is_turned = round(part.rotation_deg - before.rotation_deg, 6) % 360
    return (
        part.side == before.side
        and not is_turned
        and math.dist((part.x_mm, part.y_mm), (before.x_mm, before.y_mm)) < 1e-6
    )


def put_down(pile: Pile, placed: Board, left: Collection[int] = ()) -> Board:
    """Return the board to save, with what was done in its `changes`.

    `placed` is the pile's board with new poses and sides, and with any new screws at the end of its `supports`. `left`
    are the indices of the loose parts that found no room. They go back to `unplaced`, and so does a loose screw that is
    not on the board.
    """
    given = {part.ref: part for part in (*pile.given.parts, *pile.given.unplaced)}
    left = sorted(left)
    parts = [
        _settled(part, given[part.ref]) if at in pile.loose else part
        for at, part in enumerate(placed.parts)
        if at not in left
    ]
    parked = [_settled(part, given[part.ref]) for part in _parked(pile, left)] if left else []

    shape = shape_of(placed.board)
    loose_screws = {at: each for at in pile.loose_screws if isinstance(each := placed.supports[at], Screw)}
    homeless = {at: each for at, each in loose_screws.items() if not shape.intersects(disc_of(each))}
    screws = [each for at, each in loose_screws.items() if at not in homeless]
    supports: list[Support] = [each for at, each in enumerate(placed.supports) if at not in homeless]
    new_screws = [each for each in placed.supports[len(pile.board.supports) :] if isinstance(each, Screw)]

    moved = [part for part in (*parts, *parked) if not _is_same_place(part, given[part.ref])]
    changes = with_placement(pile.board.changes, moved, screws)
    changes += tuple(AddedScrew(type="screw", at_mm=place_of(screw)) for screw in new_screws)
    missing = [part.ref for part in parked if part.populated]
    keepouts = [_keepout_of(screw) for screw in screws if screw.footprint and screw.footprint.room_mm]
    board = placed.changed(
        parts=tuple(parts),
        supports=tuple(supports),
        rules=placed.rules.changed(keepouts=(*placed.rules.keepouts, *keepouts)) if keepouts else placed.rules,
        unplaced=(*placed.unplaced, *parked),
        unplaced_screws=(*placed.unplaced_screws, *(pile.board.supports[at] for at in homeless)),
        unchecked=(*placed.unchecked, *([Unchecked.model_validate(beside_entry(missing))] if missing else [])),
        changes=changes,
    )
    return read_back(revalidate(board))
