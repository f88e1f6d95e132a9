"""Analyzes a board again after an edit, and reuses what the edit has left alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from optplat.analysis.assessment import assess
from optplat.analysis.learning.survival import with_survival
from optplat.analysis.results import Analysis
from optplat.board.schema import Board
from optplat.io.board_json import revalidate
from optplat.io.cad.originals import with_written_copper, with_written_heat
from optplat.threads import one_blas_thread

_TURN = threading.RLock()


@contextmanager
def solving() -> Iterator[None]:
    """Let one thread at a time solve a layout. The models of a board and of its edits share a plate and its caches."""
    with _TURN, one_blas_thread():
        yield


def analyze_again(earlier: Analysis, board: Board) -> Analysis:
    """Return what `analyze` gives for a board that was made from the one of `earlier`."""
    board = revalidate(board)
    may_crack_vias = any(load.cycles_temperature for load in board.mission.loads)
    board = with_survival(with_written_copper(board) if may_crack_vias else with_written_heat(board))
    with solving():
        return assess(earlier.solved.updated(board), earlier.is_nominal)
