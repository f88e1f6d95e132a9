"""Solves the board that the live page shows, and keeps what the page asks for about it."""

import threading
from functools import cached_property

from optplat.analysis.analyze import analyze
from optplat.analysis.results import Analysis
from optplat.analysis.view import BoardView
from optplat.board.schema import Board
from optplat.io.cad.originals import with_written_copper
from optplat.io.mounting_spec import needs_supports
from optplat.report.page import ReportSections, page_data, review_html
from optplat.report.page.artwork import Artwork, artwork_of
from optplat.report.page.data import short_verdict
from optplat.threads import one_blas_thread
from optplat.view.moves import analyze_again
from optplat.view.wording import in_page_words, reword

NOT_HELD = "No verdict yet: nothing holds the board. Say under Setup how it is held."
_NO_LOAD = "No verdict yet: choose a load under Setup, or give a part its power."
_DRAWING = threading.Lock()  # Matplotlib's settings belong to the whole process


class Display:
    """One board, or one before and after a plan. `why_no_verdict` says what the user has yet to give, if anything.

    Only a plan has `sections`.
    """

    def __init__(
        self, analyses: list[Analysis], sections: ReportSections | None = None, why_no_verdict: str = ""
    ) -> None:
        self.analysis = analyses[-1]
        self.why_no_verdict = why_no_verdict
        self._sections = sections
        self._views = [BoardView(analysis) for analysis in analyses]
        with one_blas_thread():
            self.data = page_data(self._views, sections)
        reword(self.data)
        if sections:
            self.data["banner"]["lead"] = "If you take this plan"

    @cached_property
    def artwork(self) -> Artwork | None:
        """The board with its tracks as they would be written, if `data` has older ones. It too is slow to make."""
        board = self.analysis.board
        written = with_written_copper(board)
        return None if written is board else artwork_of(written)

    @cached_property
    def review(self) -> str:
        """The tables and charts under the map. They are slow to draw, so the page asks for them last."""
        if self.why_no_verdict:
            return ""
        with _DRAWING, one_blas_thread():
            return in_page_words(review_html(self._views, "", self._sections))


def _unshaken(board: Board) -> Board:
    """Return the board without all that needs supports."""
    mission = board.mission.changed(loads=(), chassis_frequency_hz=None, chassis_damping_ratio=None)
    return board.changed(mission=mission, board=board.board.changed(measured_first_mode_hz=None))


def display_of(board: Board, earlier: Display | None) -> Display:
    """Solve a board, with what can be reused of the one shown before. A board that nothing holds is still shown."""
    if needs_supports(board) and not board.supports:
        why = NOT_HELD
        if board.unplaced_screws:
            why = "No verdict yet: the mounting holes lie beside the board. Place puts them down."
        return Display([analyze(_unshaken(board))], why_no_verdict=why)
    analysis = analyze_again(earlier.analysis, board) if earlier else analyze(board)
    if not (analysis.loads or analysis.checked["heat"] or analysis.verdict == "fail"):
        return Display([analysis], why_no_verdict=_NO_LOAD)
    display = Display([analysis])
    if earlier and not earlier.why_no_verdict:
        display.data["banner"]["before"] = short_verdict(earlier.analysis)
    return display
