"""What a command has found beside the analyses, for the page to show."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from optplat.analysis.records import AdviceRow, SensitivityRow, ShakerPlan
from optplat.analysis.results import Fix, Result
from optplat.board.schema import Board
from optplat.io.positions import position_text

if TYPE_CHECKING:  # importing the fixes would load the compiler
    from optplat.fixes.add_supports import SupportPlan


@dataclass(frozen=True, kw_only=True)
class ReportSections:
    """What a report shows beside the analyses. At most one of the three jobs is given."""

    search: Result | None = None  # of `optimize`
    supports: "SupportPlan | None" = None
    fix: Fix | None = None
    pile: Board | None = None  # the board before `place`, if parts lay beside it; it is drawn, but has no analysis
    advice: list[AdviceRow] | None = None
    sensitivity: list[SensitivityRow] | None = None
    test_plan: ShakerPlan | None = None
    required: float | None = None  # the survival that was asked for

    @property
    def job(self) -> "Result | SupportPlan | Fix | None":
        """The result of whichever job changed the board."""
        return self.search or self.supports or self.fix

    @property
    def changed_nothing(self) -> bool:
        """Whether a job ran, and left the board as it was."""
        return self.job is not None and not self.job.changes_board

    @property
    def support_lines(self) -> list[str]:
        """An instruction for each screw or isolator that `optimize` or `supports` has added or moved."""
        job = self.supports or self.search
        if job is None:
            return []
        supports = job.after.board.supports
        lines = [f"Add one {supports[-1].type} at {position_text(new)}" for new in job.added]
        for moved in self.supports.moved if self.supports else []:
            kind = supports[moved["index"]].type
            lines.append(f"Move the {kind} at {position_text(moved['from'])} to {position_text(moved)}")
        return lines
