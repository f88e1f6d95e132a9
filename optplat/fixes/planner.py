"""The `fix` job: finds the cheapest plan that passes, and the cheapest that spares the board or the chassis."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from optplat.analysis.analyze import analyze
from optplat.analysis.findings import VERDICTS
from optplat.analysis.results import Analysis, Fix
from optplat.analysis.view import gain_between
from optplat.board.schema import Board
from optplat.errors import OptplatError
from optplat.fixes.actions.action import Action, Effort
from optplat.fixes.actions.catalogue import allowed_actions
from optplat.fixes.context import Job, fixable_findings
from optplat.fixes.obstacles import hot_unpowered, obstacles_to
from optplat.fixes.plan import FixPlan
from optplat.fixes.search import Planner
from optplat.fixes.shortfall import Cause
from optplat.fixes.summary import action_entries, describe
from optplat.io.cad.writing import CopperWork
from optplat.progress import Progress, ignore_progress
from optplat.threads import ctrl_c_sets, one_blas_thread

_SEED_LIMIT = 2**63


class Choice(NamedTuple):
    """Where a project stands, by what it cannot change."""

    spared: Effort | None
    phrase: str  # completes "no plan was found that passes"

    def allows(self, action: Action) -> bool:
        return self.spared not in action.efforts


CHOICES = {
    "cheapest": Choice(None, ""),
    "same-board": Choice(Effort.BOARD, " with no new board"),
    "same-chassis": Choice(Effort.CHASSIS, " in the same chassis"),
}


def _severity(analysis: Analysis) -> int:
    """Rank a board by the worst of its findings that an action could remove. Higher is worse."""
    return max((VERDICTS.index(finding.verdict) for finding in fixable_findings(analysis)), default=0)


def _causes_to_settle(start: FixPlan) -> list[Cause]:
    """Return the causes that actions can remove, in the order in which they are dealt with."""
    if start.shortfall(Cause.HEAT) and hot_unpowered(start.context):
        return [Cause.MOTION]
    return [Cause.HEAT, Cause.MOTION]


def _find_plans(
    start: FixPlan, actions: list[Action], names: list[str], progress: Progress, stop: threading.Event
) -> dict[str, FixPlan]:
    """Return a plan for each choice. The first gets the nearest one if none passes, and the others then get none."""
    if start.passes:
        return {names[0]: start}
    causes = _causes_to_settle(start)
    found: list[FixPlan] = []
    for name in names:
        allowed = [action for action in actions if CHOICES[name].allows(action)]
        is_answered = any(plan.passes and all(map(CHOICES[name].allows, plan.actions)) for plan in found)
        if not (is_answered or (found and (stop.is_set() or not found[0].passes))):
            found.append(Planner(progress, stop, is_alternative=bool(found)).find_plan(start, allowed, causes))
    if not found[0].passes:
        return {names[0]: start if _severity(found[0].analysis) > _severity(start.analysis) else found[0]}
    passing = sorted((plan for plan in found if plan.passes), key=lambda plan: plan.trouble)
    suiting = {name: [plan for plan in passing if all(map(CHOICES[name].allows, plan.actions))] for name in names}
    return {name: plans[0] for name, plans in suiting.items() if plans}


def _notes_on(plans: dict[str, FixPlan], names: list[str], is_interrupted: bool) -> list[str]:
    plan = plans[names[0]]
    notes = []
    if is_interrupted:
        notes.append("interrupted: this is the best plan found so far")
    elif not plan.passes:
        nearest = "; this one comes nearest" if plan.steps else ""
        notes.append(f"no sensible plan was found that passes{CHOICES[names[0]].phrase}{nearest}")
    elif plan.steps:
        notes += [
            f"no sensible plan was found that passes{CHOICES[name].phrase}" for name in names if name not in plans
        ]
    notes += dict.fromkeys(action.note for each in plans.values() for action in each.actions if action.note)
    if any(action.edits_copper for action in plan.actions):
        notes += plan.job.copper.notes
    return notes


def fix(
    board: Board,
    *,
    only: str | Sequence[str] = (),
    forbid: str | Sequence[str] = (),
    plan: str | None = None,
    seed: int = 0,
    nominal: bool = False,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Fix:
    """Find the cheapest actions that bring the verdict to pass, or as near as a sensible plan can.

    Parameters
    ----------
    board : as `load` gives it
    only, forbid : the names of the actions that may be used, and of those that may not; lists, or with commas between
    plan : `cheapest`, `same-board` or `same-chassis`. By default all three are sought, and the cheapest is taken.
    seed : for the actions that search at random
    nominal : leave what was not given at its nominal value
    progress : called with a stage's name and the share that is done
    stop : setting it, from any thread, does what Ctrl-C does

    Returns
    -------
    A `Fix`. After Ctrl-C it holds the best plan so far, with `interrupted` set.

    Examples
    --------
    >>> import optplat
    >>> fixed = optplat.fix(optplat.load("boards/ten-ic.json"), only="stake,bumper")
    >>> fixed.before.verdict, fixed.after.verdict
    ('fail', 'pass')
    """
    actions = allowed_actions(board, only, forbid)
    if plan is not None and plan not in CHOICES:
        raise OptplatError(f"plan must be one of {', '.join(CHOICES)}, not {plan!r}")
    if not 0 <= seed < _SEED_LIMIT:
        raise OptplatError(f"seed must be from 0 to {_SEED_LIMIT:g}, not {seed}")
    names = [plan] if plan else list(CHOICES)
    before = analyze(board, nominal=nominal)
    stop = stop or threading.Event()
    progress = progress or ignore_progress
    copper = CopperWork(before.board, progress)
    start = FixPlan(Job(before=before, copper=copper, allowed={action.name for action in actions}, seed=seed))
    with one_blas_thread(), ctrl_c_sets(stop):
        plans = _find_plans(start, actions, names, progress, stop)
        taken = plans[names[0]]
        after = taken.analysis
        progress("working out what each action buys", 0.0)
        distinct = [each for each in dict.fromkeys(plans.values()) if each.steps]
        rows = [describe(each, [name for name in plans if plans[name] is each]) for each in distinct]
        usable = [action for action in actions if CHOICES[names[0]].allows(action)]
        obstacles = [] if taken.passes or stop.is_set() else list(dict.fromkeys(obstacles_to(taken, usable)))
        rerouted, unrouted = copper.rerouted_and_open_nets(after.board)
        return Fix(
            before=before,
            after=after,
            actions=action_entries(taken),
            cost=float(sum(taken.step_costs)),
            plans=rows,
            obstacles=obstacles,
            life_gain_range=gain_between(before, after).life_range,
            rerouted_nets=rerouted,
            unrouted_nets=unrouted,
            interrupted=stop.is_set(),
            notes=_notes_on(plans, names, stop.is_set()),
            board=after.board,
            plan_analyses=[each.analysis for each in distinct],
        )
