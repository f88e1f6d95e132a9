"""Takes up the parts and screws that are still to be placed."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from optplat.board.components import Component, components_of
from optplat.board.geometry import Array, area_shape, keepouts_of, outline_of, poses_of
from optplat.board.name_lists import some_of
from optplat.board.parts import Part
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.board.unchecked import Unchecked, narrow_entry
from optplat.errors import OptplatError
from optplat.io.pile.heaps import Rooms, courtyard_of, in_heaps, in_straddling_rows, is_beside
from optplat.io.pile.parking import parking_places, shifted
from optplat.io.pile.record import Pile, disc_of, is_locked, room_of, with_placement

_ROLES_BY_PLACE = ("covered", "island", "overhang", "edge", "power stage", "hot")
_ROLES_THAT_MOVE = (None, "power stage", "hot")
_FEWEST_SHARED_NETS = 3
_HEAPED_AREAS = 10.0  # a part under one that is so much larger, such as a shield, may be meant to lie there


def _rooms(components: list[Component], poses: Array, screws: list[Screw]) -> Rooms:
    """Return the rooms of the parts, and after them those of the screws."""
    rows = [
        (
            courtyard_of(each, pose),
            each.part.side == "bottom",
            each.part.rotation_deg,
            each.part.populated,
            each.kind in ("connector", "switch") or each.part.role not in (None, *_ROLES_BY_PLACE),
        )
        for each, pose in zip(components, poses, strict=True)
    ]
    for screw in screws:
        pose = screw.footprint.imported_pose if screw.footprint else None
        rows.append((disc_of(screw), False, pose[2] if pose else 0.0, True, True))
    return Rooms(*map(np.array, zip(*rows, strict=True)))


def _named(board: Board, free: Iterable[int | str]) -> tuple[set[int], set[int]]:
    """Return the indices of the parts and of the screws that `free` names."""
    parts: set[int] = set()
    screws: set[int] = set()
    for name in free:
        if not isinstance(name, str):
            if not 0 <= name < len(board.parts):
                raise OptplatError(f"free: there is no part with the index {name}")
            parts.add(name)
            continue
        own_parts = {at for at, part in enumerate(board.parts) if part.ref.casefold() == name.casefold()}
        own_screws = {
            at for at in _placeable_screws(board) if str(board.supports[at].name).casefold() == name.casefold()
        }
        if not (own_parts or own_screws):
            raise OptplatError(f"free: the board has no part or mounting hole {name!r} that could be placed")
        parts |= own_parts
        screws |= own_screws
    return parts, screws


def _placeable_screws(board: Board) -> dict[int, Screw]:
    """Return the screws by index, but for those whose holes are drawn into a CAD file and cannot move."""
    return {
        index: each
        for index, each in enumerate(board.supports)
        if isinstance(each, Screw) and (each.footprint or not board.source)
    }


def _piled(whole: Board, given: Board) -> tuple[set[int], set[int]]:
    """Return the indices of the parts and of the screws that lie in a pile. `whole` has the unplaced ones last."""
    components = components_of(whole)
    poses = poses_of(whole)
    screws = _placeable_screws(whole)
    if not (components or screws):
        return set(), set()
    outline = outline_of(whole.board)
    rooms = _rooms(components, poses, list(screws.values()))
    is_free = ~np.array([*map(is_locked, whole.parts), *map(is_locked, screws.values())])
    is_outside = np.array(
        [at >= len(given.parts) or is_beside(each, poses[at], outline) for at, each in enumerate(components)]
        + [at >= len(given.supports) for at in screws]
    )
    is_piled = is_free & (
        is_outside | in_heaps(rooms, is_free) | in_straddling_rows(rooms, is_free, is_outside, outline)
    )
    piled_screws = {at for at, piled in zip(screws, is_piled[len(components) :], strict=True) if piled}
    return set(np.flatnonzero(is_piled[: len(components)]).tolist()), piled_screws


def _unkept(board: Board) -> set[int]:
    """Return the parts that neither the designer's lock nor a role keeps, nor a group with a part that is kept."""
    groups = _own_groups(board.parts)
    kept = {
        at for at, each in enumerate(components_of(board)) if is_locked(each.part) or each.role not in _ROLES_THAT_MOVE
    }
    kept_groups = {groups[at] for at in kept} - {None}
    return {at for at, group in enumerate(groups) if at not in kept and group not in kept_groups}


def _own_groups(parts: tuple[Part, ...]) -> list[str | None]:
    """Return each part's group as the designer made it, without those that an import made of the power stages."""
    stages = {part.group for part in parts if part.role == "power stage"} - {None}
    drawn = [part.footprint.group if part.footprint else None for part in parts]
    return [group if part.group in stages else part.group for part, group in zip(parts, drawn, strict=True)]


def _are_alternatives(one: Part, other: Part) -> bool:
    """Tell whether two different footprints are wired alike, so that they are meant to lie on one another."""
    own, its = ({net for net in part.nets if net} for part in (one, other))
    shared = len(own & its)
    return one.package != other.package and shared >= max(_FEWEST_SHARED_NETS, min(len(own), len(its)) / 2)


def _heaped_groups(board: Board, groups: list[str | None]) -> Iterator[str]:
    """Yield the groups that nobody has laid out yet: one member's centre lies within another, on the same side."""
    courtyards = np.array(list(map(courtyard_of, components_of(board), poses_of(board))), object)
    for one, other in shapely.STRtree(courtyards).query(shapely.centroid(courtyards), "within").T.tolist():
        is_over = one != other and board.parts[one].side == board.parts[other].side
        is_alike = courtyards[other].area < _HEAPED_AREAS * courtyards[one].area
        is_heaped = is_over and is_alike and not _are_alternatives(board.parts[one], board.parts[other])
        if is_heaped and (group := groups[one]) and group == groups[other]:
            yield group


def _loosened(board: Board, loose: set[int]) -> Iterator[Part]:
    """Yield the parts, the loose ones without a lock, a role that their place gave them, or a broken group."""
    parts = board.parts
    groups = _own_groups(parts)
    broken_up = {group for at, group in enumerate(groups) if at not in loose} | set(_heaped_groups(board, groups))
    for index, (part, group) in enumerate(zip(parts, groups, strict=True)):
        role = None if part.role in _ROLES_BY_PLACE else part.role
        loosened = part.changed(locked=False, role=role, group=None if group in broken_up else group)
        yield loosened if index in loose else part


def _without_refs(entries: tuple[Unchecked, ...], refs: set[str]) -> Iterator[Unchecked]:
    """Yield the entries, with these parts no longer listed as left out."""
    for entry in entries:
        if entry.kind != "parts_left_out" or refs.isdisjoint(entry.refs):
            yield entry
        elif others := [ref for ref in entry.refs if ref not in refs]:
            yield Unchecked.model_validate(narrow_entry(entry.model_dump(exclude_unset=True), others))


def _keepouts_without(board: Board, screws: list[Screw]) -> Board:
    """Return the board without the keep-outs that an import made of these screws' footprints."""
    owned = [(screw.footprint.keepout, disc_of(screw)) for screw in screws if screw.footprint]
    kept = tuple(
        entry
        for entry, keepout in zip(board.rules.keepouts, keepouts_of(board), strict=True)
        if not any(keepout.name == name and disc.intersects(area_shape(keepout.outline_mm)) for name, disc in owned)
    )
    return board if kept == board.rules.keepouts else board.changed(rules=board.rules.changed(keepouts=kept))


def _with_screws_beside(board: Board, indices: list[int]) -> Board:
    """Return the board with these screws beside it, so that their footprints are in no part's way."""
    outline = outline_of(board.board)
    screws = {at: screw for at, screw in _placeable_screws(board).items() if at in indices}
    in_the_way = {at: screw for at, screw in screws.items() if outline.intersects(disc_of(screw))}
    if not in_the_way:
        return board
    shifts = parking_places(board, [disc_of(screw) for screw in in_the_way.values()])
    parked = {at: shifted(screw, shift) for (at, screw), shift in zip(in_the_way.items(), shifts, strict=True)}
    return _keepouts_without(board, list(in_the_way.values())).changed(
        supports=tuple(parked.get(at, each) for at, each in enumerate(board.supports)),
        changes=with_placement(board.changes, [], list(parked.values())),
    )


def _notes(board: Board, given: Board, piled: set[int]) -> Iterator[str]:
    outline = outline_of(board.board)
    on_board = [part for at, part in enumerate(given.parts) if at in piled]
    if refs := [part.ref for part in on_board if shapely.intersects_xy(outline, part.x_mm, part.y_mm)]:
        yield f"these parts lie on the board, but in a pile, so they are placed too: {some_of(refs)}"
    names = [*(part.ref for part in board.unplaced), *(screw.name or "a screw" for screw in board.unplaced_screws)]
    if names:
        yield f"these lie beside the board and are locked, so they are not placed: {some_of(names)}"


def take_up_pile(board: Board, *, everything: bool = False, free: Iterable[int | str] = ()) -> Pile:
    """Find what is to be placed: what lies beside the outline or in a heap, unless the designer has locked it.

    With `everything`, so is each part that neither a lock nor its role keeps. `free` names more, locked or not: parts
    by their references or their indices in `board.parts`, and mounting holes by their names.
    """
    free = list(free)
    names = {name.casefold() for name in free if isinstance(name, str)}
    waiting = [part for part in board.unplaced if not is_locked(part) or part.ref.casefold() in names]
    screws = [each for each in board.unplaced_screws if not is_locked(each) or str(each.name).casefold() in names]
    whole = board.changed(parts=(*board.parts, *waiting), supports=(*board.supports, *screws))
    if board.unplaced:
        whole = whole.changed(unplaced=tuple(part for part in board.unplaced if part not in waiting))
    if board.unplaced_screws:
        whole = whole.changed(unplaced_screws=tuple(each for each in board.unplaced_screws if each not in screws))

    piled, piled_screws = _piled(whole, board)
    named, named_screws = _named(whole, free)
    loose = piled | named | (_unkept(whole) if everything else set())
    loose_screws = sorted(piled_screws | named_screws | set(range(len(board.supports), len(whole.supports))))

    refs = {whole.parts[at].ref for at in loose}
    whole = _with_screws_beside(whole, loose_screws).changed(
        parts=tuple(_loosened(whole, loose)),
        spare_holes=tuple(hole for hole in whole.spare_holes if hole.part not in refs),
        unchecked=tuple(_without_refs(whole.unchecked, refs)),
        absent_parts=tuple(ref for ref in whole.absent_parts if ref not in refs),
    )
    return Pile(
        board=whole,
        loose=frozenset(loose),
        loose_screws=tuple(loose_screws),
        screw_room_mm=tuple(room_of(each) for at in loose_screws if isinstance(each := whole.supports[at], Screw)),
        notes=tuple(_notes(whole, board, piled)),
        given=board,
    )
