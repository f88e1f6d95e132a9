"""Analyzes a board again after an edit, and reuses what the edit has left alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from optplat.analysis.assessment import assess
from optplat.analysis.learning.survival import with_survival
from optplat.analysis.results import Analysis
from optplat.board.schema import Board
from optplat.io.board_json import revalidate
from optplat.io.cad.originals import with_written_copper
from optplat.threads import one_blas_thread

_TURN = threading.RLock()


@contextmanager
def solving() -> Iterator[None]:
    """Let one thread at a time solve a layout. The models of a board and of its edits share a plate and its caches."""
    with _TURN, one_blas_thread():
        yield


def depends_on_tracks(board: Board) -> bool:
    """Tell whether the verdict needs the copper as it will be written: for the heat, or for the vias that may crack."""
    has_power = any(part.power_w for part in board.parts) or any(phase.power_w for phase in board.mission.phases)
    return has_power or any(load.cycles_temperature for load in board.mission.loads)


def analyze_again(earlier: Analysis, board: Board) -> Analysis:
    """Return what `analyze` gives for a board that was made from the one of `earlier`."""
    board = revalidate(board)
    board = with_survival(with_written_copper(board) if depends_on_tracks(board) else board)
    with solving():
        return assess(earlier.solved.updated(board), earlier.is_nominal)
