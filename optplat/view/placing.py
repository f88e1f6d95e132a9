"""Puts one part from the pile, or one mounting-hole footprint, where the user has dropped it, as `place` would."""

from optplat.board.schema import Board
from optplat.io.pile.putting_down import put_down
from optplat.io.pile.record import Pile
from optplat.io.pile.taking_up import take_up_pile
from optplat.view.dragged import Pose


def with_part_placed(board: Board, ref: str, pose: Pose) -> Board:
    """Return the board with a part that waited beside it at this pose. The rest of the pile stays where it is."""
    waiting = tuple(part for part in board.unplaced if part.ref == ref)
    alone = take_up_pile(board.changed(parts=(), supports=(), unplaced=waiting, unplaced_screws=()), free=[ref]).board
    part = alone.parts[0].changed(x_mm=round(pose.x_mm, 6), y_mm=round(pose.y_mm, 6))
    placed = board.changed(
        parts=(*board.parts, part.changed(rotation_deg=round(pose.rotation_deg % 360, 6), group=None)),
        unplaced=tuple(other for other in board.unplaced if other.ref != ref),
        unchecked=alone.unchecked,
        absent_parts=alone.absent_parts,
    )
    loose = frozenset([len(board.parts)])
    return put_down(Pile(board=placed, loose=loose, loose_screws=(), screw_room_mm=(), notes=(), given=board), placed)


def with_hole_placed(board: Board, index: int, at_mm: tuple[float, float]) -> Board:
    """Return the board with the screw of this index elsewhere, and its footprint and its keep-out with it."""
    screw = board.supports[index]
    alone = board.changed(parts=(), supports=(screw,), unplaced=(), unplaced_screws=())
    without_keepout = take_up_pile(alone, free=[str(screw.name)]).board.rules
    supports = list(board.supports)
    supports[index] = screw.changed(x_mm=at_mm[0], y_mm=at_mm[1])
    placed = board.changed(supports=tuple(supports), rules=without_keepout)
    pile = Pile(board=placed, loose=frozenset(), loose_screws=(index,), screw_room_mm=(), notes=(), given=board)
    return put_down(pile, placed)
