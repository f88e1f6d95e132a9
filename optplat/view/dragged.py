"""What the user has picked up: which parts come along, where they go, and whether they may be dragged at all."""

import math
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array, place
from optplat.board.limits import LEAST_POSITIVE
from optplat.board.parts import Part
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.errors import OptplatError

_FARTHEST = 1e6  # in mm or degrees, as in a board file


class Pose(NamedTuple):
    """Where the centre of a part or of a screw is, in the board's axes."""

    x_mm: float
    y_mm: float
    rotation_deg: float = 0.0


def as_row(pose: Pose) -> Array:
    """Return a pose as [(x mm, y mm, angle rad)]. Raise OptplatError if it is no place at all."""
    if not all(abs(value) <= _FARTHEST for value in pose):
        raise OptplatError(f"nothing can go to ({pose.x_mm:g}, {pose.y_mm:g}) at {pose.rotation_deg:g}°")
    row = np.array([pose.x_mm, pose.y_mm, math.radians(pose.rotation_deg)])
    return np.where(np.abs(row) < LEAST_POSITIVE, 0.0, row)


class Unit(NamedTuple):
    """The parts that move as one. The one that the user holds comes first."""

    parts: list[Part]
    indices: list[int]  # into the board's `parts`; empty while they wait beside the board

    @property
    def home(self) -> Array:
        """Where the parts are now, as [member, (x mm, y mm, angle rad)]."""
        return np.array([(part.x_mm, part.y_mm, math.radians(part.rotation_deg)) for part in self.parts])

    def poses_at(self, leads: Array) -> Array:
        """Return all poses [place, member, 3] for those [place, 3] of the part that is held, in mm and radians."""
        home = self.home
        turns = leads[:, None, 2:] - home[0, 2]
        frames = np.concatenate([leads[:, None, :2], turns], axis=-1)
        return np.concatenate([place(home[:, :2] - home[0, :2], frames), home[:, 2:] + turns], axis=-1)


def unit_of(board: Board, ref: str) -> Unit:
    """Return a part and its group. Beside the board a part moves alone, since a group there may be a heap."""
    for index, part in enumerate(board.parts):
        if part.ref == ref:
            mates = [at for at, other in enumerate(board.parts) if part.group and other.group == part.group]
            indices = list(dict.fromkeys([index, *mates]))
            return Unit([board.parts[at] for at in indices], indices)
    for part in board.unplaced:
        if part.ref == ref:
            return Unit([part], [])
    raise OptplatError(f"the board has no part {ref!r}")


def screw_of(board: Board, index: int) -> Screw | None:
    """Return the support of this index, or None if it is not a screw."""
    if not 0 <= index < len(board.supports):
        raise OptplatError(f"the board has no support {index + 1}")
    support = board.supports[index]
    return support if isinstance(support, Screw) else None


def _why_alone_fixed(board: Board, part: Part) -> str:
    if part.locked and not (part.footprint and part.footprint.lock_is_inferred):
        return "is locked"
    if any(support.part == part.ref for support in board.supports):
        return "holds the board"
    return ""


def why_fixed(board: Board, ref: str) -> str:
    """Return why the user may not drag a part, or an empty text. A part that only its function keeps in place may."""
    for part in unit_of(board, ref).parts:
        if reason := _why_alone_fixed(board, part):
            return f"it {reason}" if part.ref == ref else f"it is grouped with {part.ref}, which {reason}"
    return ""


def why_screw_fixed(board: Board, index: int) -> str:
    """Return why the user may not drag the support of this index, or an empty text."""
    screw = screw_of(board, index)
    if screw is None:
        return "only a screw can be dragged"
    if screw.part:
        return f"it belongs to {screw.part}"
    if screw.footprint and screw.footprint.locked:
        return "it is locked"
    if board.source and screw.found_as and not (screw.footprint or screw.hole_mm or screw.movable):
        return "its hole is not a footprint of its own, so it has to be moved in the CAD tool"
    return ""
