"""Keeping a CAD file's copper in step with a board whose parts have moved, or that has new screws."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optplat.board.geometry import Array
from optplat.board.schema import Board
from optplat.board.supports import Screw, side_of

if TYPE_CHECKING:
    from optplat.routing.workbench import Snapshot, Workbench

_MOST_MENDED = 40  # of the moves that come from elsewhere; with more, it is a new placement
_MOST_AT_ONCE = 20  # parts
_SAME_MM = 1e-4


class Rework:
    """A workbench as a job left it. It is a shortcut for one board: a copy shares it, and a pickle drops it."""

    def __init__(self, bench: "Workbench", original: Path) -> None:
        self.bench = bench
        self.snapshot: Snapshot = bench.snapshot()
        self.original = original
        self.stamp = _stamp(original)
        self.is_marked = False  # whether what is not copper is to be drawn in the file
        self.thickness_mm: float | None = None  # where that is to change

    def __deepcopy__(self, memo: Any) -> "Rework":
        return self

    def __reduce__(self) -> tuple[Any, tuple[()]]:
        return type(None), ()

    def resumed(self, original: Path) -> "Workbench | None":
        """None if this is another file, or the file has changed."""
        if _stamp(original) != self.stamp:
            return None
        self.bench.restore(self.snapshot)
        return self.bench


def _stamp(path: Path) -> tuple[Path, int, int] | None:
    try:
        return path.resolve(), path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None


def wants_marks(board: Board, original: Path) -> bool:
    """Only a board file with bumpers or ribs does. What a setup file or a parts list adds is theirs to keep."""
    return board._path != original and bool(board.stiffeners or any(side_of(each) != "both" for each in board.supports))


def file_poses(board: Board) -> Array:
    """[part, (x, y, degrees)], as a workbench takes them."""
    return np.reshape([(part.x_mm, part.y_mm, part.rotation_deg) for part in board.parts], (-1, 3))


def _astray(bench: "Workbench", wanted: Array) -> list[int]:
    change = wanted - np.reshape([bench.pose_of(part) for part in range(len(wanted))], (-1, 3))
    change[:, 2] = (change[:, 2] + 180) % 360 - 180
    return [
        part for part in np.flatnonzero(np.abs(change).max(axis=1, initial=0) > _SAME_MM).tolist() if bench.links[part]
    ]


def catch_up(bench: "Workbench", board: Board, mends: bool = True) -> list[Screw]:
    """Bring the copper to the board: mend each move, or else rip it up. Returns the screws that cannot be drilled."""
    wanted = file_poses(board)
    left = _astray(bench, wanted)
    while mends and bench.is_routed and 0 < len(left) <= _MOST_MENDED:
        mends = sum(bench.try_move([part], wanted[part]) for part in left) > 0
        mends = mends or (1 < len(left) <= _MOST_AT_ONCE and bench.try_move(left, wanted[left]))
        left = _astray(bench, wanted)
    if left:
        bench.rip_up(wanted)
    undrilled = []
    for screw in (each for each in board.supports if isinstance(each, Screw) and each.hole_mm):
        place = (screw.x_mm, screw.y_mm)
        is_there = any(abs(hole.centre - bench.in_file(place)) < _SAME_MM for hole in bench.state.holes)
        if not (is_there or bench.try_drill(place, screw.hole_mm or 0.0, screw.diameter_mm)):
            undrilled.append(screw)
    return undrilled
