"""Runs `fix` or `place` for the live page, and turns the result into plans that the user can compare."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, Field

from optplat.analysis.results import Analysis, Fix
from optplat.analysis.view import gain_between
from optplat.board.schema import Board
from optplat.errors import OptplatError
from optplat.fixes.planner import fix
from optplat.placement.pile.place import place
from optplat.progress import Progress
from optplat.report import answer, placing
from optplat.report.page import ReportSections
from optplat.view.display import NOT_HELD, Display


@dataclass
class Plan:
    """One way to change the board, which the user may take."""

    label: str  # for the history
    title: str
    lines: list[str]
    analyses: list[Analysis]  # before and after; a pile has no analysis before
    sections: ReportSections

    @property
    def after(self) -> Analysis:
        return self.analyses[-1]

    @cached_property
    def display(self) -> Display:
        return Display(self.analyses, self.sections)

    def describe(self) -> dict[str, Any]:
        """Return what the page lists of it."""
        return {"title": self.title, "verdict": self.after.verdict, "lines": self.lines}


@dataclass(frozen=True)
class Outcome:
    """The plans of one job, and what else the user should know. There may be no plan."""

    plans: list[Plan]
    notes: list[str]


def _plan_of_fix(found: Fix, index: int) -> Plan:
    """Return one of the plans, as if it were the only one."""
    row = found.plans[index]
    after = found.plan_analyses[index]
    alone = replace(found, plans=[row])
    if after is not found.after:
        gain = gain_between(found.before, after).life_range
        alone = replace(alone, after=after, board=after.board, actions=row["actions"], life_gain_range=gain)
        alone = replace(alone, cost=row["cost"], rerouted_nets=[], unrouted_nets=[])
    kinds = answer.plan_kinds(row)
    title = f"{kinds[0].upper()}{kinds[1:]}. It needs {row['needs']}."
    lines = [text for _, text in answer.plan_rows(row)]
    return Plan(f"fix ({kinds})", title, lines, [found.before, after], ReportSections(fix=alone))


class FixJob(BaseModel):
    """Seeks the cheapest plans that pass."""

    kind: Literal["fix"]

    def check(self, shown: Display) -> None:
        """Refuse a board that lacks something, and say where on the page it is given."""
        if shown.why_no_verdict:
            raise OptplatError(shown.why_no_verdict)

    def run(self, board: Board, before: Analysis, progress: Progress, stop: threading.Event) -> Outcome:
        found = fix(board, progress=progress, stop=stop)
        plans = [_plan_of_fix(found, index) for index in range(len(found.plans))]
        notes = [*found.obstacles, *found.notes]
        if not (plans or notes):
            notes = [f"There is nothing to fix. {' '.join(answer.reason_lines(found.before))}"]
        return Outcome(plans, notes)


class PlaceJob(BaseModel):
    """Places the pile, or every unlocked part."""

    kind: Literal["place"]
    all: bool = False
    add_screws: int = Field(default=0, ge=0)
    seed: int = Field(default=0, ge=0)

    def check(self, shown: Display) -> None:
        """Refuse a board that is shaken, and that nothing holds or will hold."""
        if shown.why_no_verdict == NOT_HELD and not self.add_screws:
            raise OptplatError("Nothing holds the board. Say under Setup how it is held, or let Place add screws.")

    def run(self, board: Board, before: Analysis, progress: Progress, stop: threading.Event) -> Outcome:
        placed = place(board, all=self.all, add_screws=self.add_screws, seed=self.seed, progress=progress, stop=stop)
        notes = [placed.shortfall, *placed.notes] if placed.shortfall else placed.notes
        if not (placed.placed or placed.screws):
            return Outcome([], notes)
        lines = [f"{label}: {text}" for label, text in placing.figure_rows(placed)]
        label = f"place (seed {self.seed})"
        if board.unplaced or board.unplaced_screws or placed.left or not board.supports:
            plan = Plan(label, "The placement", lines, [placed.after], ReportSections(pile=board))
        else:
            plan = Plan(label, "The placement", lines, [before, placed.after], ReportSections())
        return Outcome([plan], notes)
