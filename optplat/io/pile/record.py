"""The pile, and what taking it up and putting it down both need to know of its parts and screws."""

from dataclasses import dataclass
from typing import Literal

import shapely

from optplat.board.changes import (
    AddedCopper,
    Change,
    MovedParts,
    PartPose,
    PlacedHole,
    PlacedParts,
    place_of,
    placement_of,
)
from optplat.board.parts import Part
from optplat.board.schema import Board
from optplat.board.supports import Screw


@dataclass(frozen=True, kw_only=True)
class Pile:
    """A board with what is still to be placed on it.

    Attributes
    ----------
    board : has the loose parts in `parts`, with `locked` false, and the loose screws in `supports`. Those screws lie
        beside the outline, so it is a valid board only once they are placed. What is locked there stays `unplaced`
    loose : the indices of the parts to place
    loose_screws : the indices in `supports` of the screws to place
    screw_room_mm : for each of `loose_screws`, in their order, the diameter that its courtyard needs
    notes : for the user
    given : the board as it was
    """

    board: Board
    loose: frozenset[int]
    loose_screws: tuple[int, ...]
    screw_room_mm: tuple[float, ...]
    notes: tuple[str, ...]
    given: Board


def with_side(part: Part, side: Literal["top", "bottom"] | None = None) -> Part:
    """Return the part on this side, or else on its other one. Its centre and angle stay, and its own x is mirrored."""
    if side == part.side:
        return part
    flipped = part.changed(side="top" if part.side == "bottom" else "bottom")
    return flipped.changed(footprint=part.footprint.mirrored()) if part.footprint else flipped


def is_locked(entry: Part | Screw) -> bool:
    """Tell whether the designer has locked a part or a screw."""
    if isinstance(entry, Screw):
        return bool(entry.part or (entry.footprint and entry.footprint.locked))
    return bool(entry.locked) and not (entry.footprint and entry.footprint.lock_is_inferred)


def room_of(screw: Screw) -> float:
    """Return the diameter in mm that a screw needs, for its washer or its footprint's courtyard."""
    return max(screw.diameter_mm, screw.footprint.room_mm if screw.footprint else 0.0)


def disc_of(screw: Screw) -> shapely.Polygon:
    """Return the room that a screw takes where it lies."""
    return shapely.Point(place_of(screw)).buffer(room_of(screw) / 2, quad_segs=8)


def with_placement(changes: tuple[Change, ...], parts: list[Part], screws: list[Screw]) -> tuple[Change, ...]:
    """Return the changes with these parts and screws placed. There is one such change, and it comes first."""
    earlier = placement_of(changes)
    poses = {pose.ref: pose for pose in earlier.to}
    poses |= {
        each.ref: PartPose(ref=each.ref, x_mm=each.x_mm, y_mm=each.y_mm, rotation_deg=each.rotation_deg)
        for each in parts
    }
    holes = {hole.index: hole for hole in earlier.holes}
    holes |= {
        each.footprint.index: PlacedHole(index=each.footprint.index, at_mm=place_of(each))
        for each in screws
        if each.footprint
    }
    if not (poses or holes):
        return changes
    refs = {part.ref for part in parts}
    listed: list[Change] = [PlacedParts(type="place", to=tuple(poses.values()), holes=tuple(holes.values()))]
    for change in changes:
        if isinstance(change, MovedParts):
            others = tuple(pose for pose in change.to if pose.ref not in refs)
            listed += [change.changed(to=others)] if others else []
        elif not isinstance(change, PlacedParts) and not (parts and isinstance(change, AddedCopper)):
            listed.append(change)
    return tuple(listed)
