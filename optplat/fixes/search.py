"""Searches for the cheapest plan that passes with a given set of actions."""

import math
import threading
from collections.abc import Sequence
from functools import partial

from optplat.fixes.actions.action import Action
from optplat.fixes.plan import FixPlan
from optplat.fixes.shortfall import Cause
from optplat.progress import Progress

_MOST_ROUNDS = 6  # for one cause
_MOST_KINDS = 3  # of action against one cause, beside those that hold single parts
_WORTH_SAMPLING = 0.4  # an estimated shortfall up to which a plan may turn out to pass
_ESTIMATE_ERROR = 0.3  # where the whole board changes, the nominal one may mislead by about so much
_LEAST_GAIN = 0.1  # of the shortfall, for a step that does not finish the job; this is a tenth more life, or 1 K
_POOR_RATE = 0.1  # of gain for a unit of cost
_LEADERS = 2
_LAST_STRETCH = 2.0  # a shortfall within which it pays to follow the second leader too
_HOPELESS_ROUNDS = 4  # an alternative is given up where it would take more rounds like its last
_DEAR_SHARE = 1 / 3  # of a plan's cost, for one step


class _Search:
    """Grows plans against one cause. `best` is the cheapest so far that removes it, and limits the cost of the rest."""

    def __init__(self, cause: Cause, actions: Sequence[Action], progress: Progress, stop: threading.Event) -> None:
        self._cause = cause
        self._on_parts = [action for action in actions if action.holds_one_part]
        self._progress = progress
        self._stop = stop
        self.best: FixPlan | None = None

    def _is_affordable(self, trouble: float) -> bool:
        return not self._stop.is_set() and trouble < (self.best.trouble if self.best else math.inf)

    def _propose(self, plan: FixPlan, action: Action) -> list[FixPlan]:
        if not self._is_affordable(plan.least_trouble_with(action)):
            return []
        self._progress(f"step {len(plan.steps) + 1}: trying {action.name}", 0.0)
        try:
            return plan.longer(action)
        except KeyboardInterrupt:  # from an action whose own search caught Ctrl-C
            self._stop.set()
            return []

    def _gain_per_cost(self, plan: FixPlan, longer: FixPlan) -> float:
        """Return what the added steps gain for their cost, or 0 where they do too little."""
        shortfall = plan.shortfall(self._cause)
        gain = shortfall - longer.expected_shortfall(self._cause)
        return gain / (longer.trouble - plan.trouble) if gain >= min(_LEAST_GAIN, shortfall / 2) else 0.0

    def _run_round(self, plan: FixPlan, actions: Sequence[Action]) -> list[FixPlan]:
        """Try one more step of each action. Return the leaders of those that gain without finishing the job."""
        cause = self._cause
        tried = []
        for action in actions:
            # An estimate is good where one part is held, and only rough where the whole board changes.
            worth_sampling = _WORTH_SAMPLING if action.holds_one_part else plan.shortfall(cause) + _ESTIMATE_ERROR
            for longer in self._propose(plan, action):
                if not self._is_affordable(longer.trouble):
                    continue
                if longer.expected_shortfall(cause) <= worth_sampling and not longer.shortfall(cause):
                    self.best = longer
                else:
                    tried.append(longer)
        tried.sort(key=lambda longer: -self._gain_per_cost(plan, longer))
        for other in tried[_LEADERS:]:
            other.release()
        return [longer for longer in tried[:_LEADERS] if self._gain_per_cost(plan, longer)]

    def hold_parts(self, plan: FixPlan) -> FixPlan:
        """Return the plan with as much staking and strapping as helps. They need no new modes, so this is quick."""
        for _ in range(_MOST_ROUNDS):
            leader = next(iter(self._run_round(plan, self._on_parts)), None)
            if leader is None or not self._is_affordable(leader.trouble):
                break
            if not leader.shortfall(self._cause):  # it did better than its estimate
                self.best = leader
                break
            if not self._gain_per_cost(plan, leader):
                break
            plan = leader
        return plan

    def change_board(self, plan: FixPlan, actions: Sequence[Action], gives_up: bool = False) -> FixPlan:
        """Add these actions round by round, each with the parts that are then to hold. Return the last plan."""
        idle: list[Action] = []
        for _ in range(_MOST_ROUNDS):
            used = {each.name for each in plan.actions if self._cause in each.acts_on and not each.holds_one_part}
            open_ones = [each for each in actions if each.name in used or len(used) < _MOST_KINDS]
            # An action that gained nothing sits out the next round, unless the others gain little too.
            active = [each for each in open_ones if each not in idle]
            leaders = self._run_round(plan, active)
            if not leaders or self._gain_per_cost(plan, leaders[0]) < _POOR_RATE:
                active = open_ones
                leaders = self._run_round(plan, active)
            idle = [each for each in active if not any(self._gain_per_cost(plan, one) for one in plan.tried(each))]
            if not leaders:
                break
            before = plan.shortfall(self._cause)
            held = map(self.hold_parts, leaders if before < _LAST_STRETCH else leaders[:1])
            plan = max(held, key=partial(self._gain_per_cost, plan))
            left = plan.shortfall(self._cause)
            if gives_up and left > _HOPELESS_ROUNDS * (before - left):
                break
        return plan


def _without_poor_buy(plan: FixPlan) -> FixPlan:
    """Take a new thickness or the like out of a plan that falls short anyway, if it gains little for its cost."""
    has_other_steps = len(plan.steps) > 1 and all(action.stands_alone for action in plan.actions)
    if not (has_other_steps and plan.shortfall(Cause.MOTION)):
        return plan
    cost, dearest = plan.dearest_step
    if Cause.HEAT in dearest.action.acts_on or dearest.action.most_steps > 1:
        return plan
    without = plan.with_only(step for step in plan.steps if step is not dearest)
    gain = without.shortfall(Cause.MOTION) - plan.shortfall(Cause.MOTION)
    return without if gain < _POOR_RATE * cost else plan


class Planner:
    """Settles the heat and then the motion, since a heat sink's mass is shaken too.

    A plan that is only an alternative is of no use unless it passes, so its search gives up early.
    """

    def __init__(self, progress: Progress, stop: threading.Event, is_alternative: bool) -> None:
        self._is_alternative = is_alternative
        self._progress = progress
        self._stop = stop

    def find_plan(self, start: FixPlan, actions: Sequence[Action], causes: Sequence[Cause]) -> FixPlan:
        """Return the cheapest plan found that passes, or else the one that comes nearest, as it reads back."""
        plan = start
        for _ in range(2):  # a new hole or a thicker board may undo what was done for the heat
            settled = []
            for cause in causes:
                plan = self._settle(plan, cause, [action for action in actions if cause in action.acts_on])
                if not plan.shortfall(cause):
                    settled.append(cause)
                elif self._is_alternative:
                    return start
            plan = self._drop_needless_steps(_without_poor_buy(plan)).as_written()
            if plan.passes or not any(map(plan.shortfall, settled)):
                break
        return plan

    def _settle(self, start: FixPlan, cause: Cause, actions: list[Action]) -> FixPlan:
        """Return the plan with the steps that remove one cause, or as much of it as they can.

        The weak parts are held first. A scan for supports would otherwise serve parts that only glue can save.
        """
        if not start.shortfall(cause):
            return start
        search = _Search(cause, actions, self._progress, self._stop)
        held = search.hold_parts(start)
        usual = [action for action in actions if not (action.holds_one_part or action.is_last_resort)]
        plan = search.change_board(start if search.best else held, usual, self._is_alternative)
        for action in actions:
            if action.is_last_resort and not (search.best or self._is_alternative):
                plan = search.change_board(plan, [action])
        if best := search.best:  # a dear step that was taken early may be one that cheaper ones can replace by now
            cost, dearest = best.dearest_step
            is_early = dearest not in start.steps and dearest is not best.steps[-1]
            if is_early and dearest.action.most_steps == 1 and cost > _DEAR_SHARE * sum(best.step_costs):
                without = best.with_only(step for step in best.steps if step is not dearest)
                if without.shortfall(cause):
                    search.change_board(without, [each for each in usual if each is not dearest.action], gives_up=True)
        return search.best or plan

    def _drop_needless_steps(self, plan: FixPlan) -> FixPlan:
        """Take back the steps that later ones made needless, the dearest first."""
        if len(plan.steps) < 2 or not all(action.stands_alone for action in plan.actions):
            return plan
        allowed = {cause: plan.shortfall(cause) and plan.shortfall(cause) + _LEAST_GAIN for cause in Cause}
        by_cost = sorted(zip(plan.step_costs, plan.steps, strict=True), key=lambda pair: -pair[0])
        for _, step in by_cost:
            if self._stop.is_set():
                break
            self._progress("dropping what is needless", 0.0)
            shorter = plan.with_only(each for each in plan.steps if each is not step)
            (cause,) = step.action.acts_on
            ref = step.details.get("ref")
            later = plan.steps[plan.steps.index(step) + 1 :]
            is_superseded = ref and any(each.details.get("ref") == ref for each in later)
            margin = 0.0 if cause is Cause.HEAT else _WORTH_SAMPLING
            tolerated = allowed[cause] + margin
            may_do = (is_superseded and cause is Cause.MOTION) or shorter.expected_shortfall(cause) <= tolerated
            if may_do and all(shorter.shortfall(each) <= most for each, most in allowed.items()):
                plan = shorter
        return plan
