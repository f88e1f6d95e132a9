"""A plan is a list of steps. It works out the board that they make, and how far that is from passing, when asked."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from optplat.analysis.results import Analysis
from optplat.board.schema import Board
from optplat.fixes.actions.action import Action, Step
from optplat.fixes.actions.catalogue import cost_of
from optplat.fixes.context import Context, Job, fixable_findings
from optplat.fixes.shortfall import Cause, heat_shortfall

_KIND_COST = 2.0  # added for each kind of action in choosing, so that a plan of few kinds is preferred


class FixPlan:
    """Some steps on the job's board. `similar` is a plan whose solution this one's starts from."""

    def __init__(self, job: Job, steps: Sequence[Step] = (), similar: "FixPlan | None" = None) -> None:
        self.job = job
        self.steps = tuple(steps)
        self._similar = similar
        self._longer: dict[Action, list[FixPlan]] = {}
        self._by_cause: dict[Cause, float] = {}

    # What it costs.

    @cached_property
    def step_costs(self) -> list[float]:
        """The cost of each step. Those after an action's first cost less."""
        costs = []
        for index, step in enumerate(self.steps):
            is_repeat = any(earlier.action is step.action for earlier in self.steps[:index])
            share = step.action.repeat_share if is_repeat else 1.0
            costs.append(share * step.cost_factor * cost_of(step.action, self.job.board))
        return costs

    @property
    def dearest_step(self) -> tuple[float, Step]:
        """The step that costs most, after its cost."""
        return max(zip(self.step_costs, self.steps, strict=True), key=lambda pair: pair[0])

    @property
    def actions(self) -> list[Action]:
        return list(dict.fromkeys(step.action for step in self.steps))

    @property
    def trouble(self) -> float:
        """What the planner keeps low: the cost, and a little for each kind of action."""
        return sum(self.step_costs) + _KIND_COST * len(self.actions)

    def least_trouble_with(self, action: Action) -> float:
        """Return the trouble of this plan with one more step of an action."""
        cost = cost_of(action, self.job.board)
        return self.trouble + (action.repeat_share * cost if action in self.actions else cost + _KIND_COST)

    def count(self, action: Action) -> int:
        return sum(step.action is action for step in self.steps)

    # What it does.

    @cached_property
    def board(self) -> Board:
        """The board with the steps taken. Its copper is as written only where a step works through that."""
        board = self.job.board
        new = self.steps
        if self._similar and self._similar.steps == self.steps[: len(self._similar.steps)]:
            board = self._similar.board
            new = self.steps[len(self._similar.steps) :]
        for step in new:
            board = step.apply(board)
        return self.job.copper.as_written(board) if any(step.action.needs_written_copper for step in new) else board

    @cached_property
    def context(self) -> Context:
        if not self.steps:
            return Context(self.job, self.job.before.solved)
        start = self._similar.context.solved if self._similar else self.job.before.solved
        return Context(self.job, start.updated(self.board))

    @property
    def analysis(self) -> Analysis:
        return self.context.analysis

    def shortfall(self, cause: Cause) -> float:
        """Return how far the board is from passing for one cause. That of motion takes a sampling, which is slow."""
        if cause not in self._by_cause:
            context = self.context
            is_heat = cause is Cause.HEAT
            self._by_cause[cause] = (
                heat_shortfall(context.solved, context.is_nominal) if is_heat else context.motion.value
            )
        return self._by_cause[cause]

    @cached_property
    def estimated_motion(self) -> float:
        """The shortfall for motion as the nominal solution lets one expect it."""
        return self._last_sampled().motion.estimate(self.context.solved)

    def _last_sampled(self) -> Context:
        """Return the context of the nearest earlier plan that has been sampled, or else that of the given board."""
        earlier = self._similar
        while earlier and earlier.steps and Cause.MOTION not in earlier._by_cause:
            earlier = earlier._similar
        return (earlier or FixPlan(self.job)).context

    def expected_shortfall(self, cause: Cause) -> float:
        """Return the shortfall where it is known or cheap, and else its estimate."""
        return self.shortfall(cause) if cause is Cause.HEAT or cause in self._by_cause else self.estimated_motion

    @property
    def passes(self) -> bool:
        """Whether nothing is left to fix. An incomplete board stays incomplete."""
        return not fixable_findings(self.analysis)

    def release(self) -> None:
        """Free the memory of the solution, which is worked out again if it is needed. The shortfalls stay."""
        self.__dict__.pop("context", None)

    # How it grows and shrinks.

    def longer(self, action: Action) -> list["FixPlan"]:
        """Return this plan with each of an action's candidates added. None of them is solved yet."""
        if action not in self._longer:
            room = action.most_steps - self.count(action)
            is_open = room > 0 and not action.obstacle(self.context)
            candidates = (steps[:room] for steps in action.candidates(self.context)) if is_open else ()
            self._longer[action] = [FixPlan(self.job, [*self.steps, *steps], self) for steps in candidates]
        return self._longer[action]

    def tried(self, action: Action) -> list["FixPlan"]:
        """Return those of the `longer` plans that have been judged."""
        return [plan for plan in self._longer.get(action, ()) if plan._by_cause or "estimated_motion" in plan.__dict__]

    def with_only(self, steps: Iterable[Step]) -> "FixPlan":
        """Return the plan of some of its steps, in their order here."""
        wanted = set(steps)
        kept = tuple(step for step in self.steps if step in wanted)
        earlier: FixPlan | None = self
        while earlier and earlier.steps != kept:
            earlier = earlier._similar
        return earlier or FixPlan(self.job, kept, self)

    def as_written(self) -> "FixPlan":
        """Return the plan with its board as that reads back from its file. This is slow on a routed board."""
        board = self.job.copper.as_written(self.board) if self.steps else self.board
        if board is self.board:
            return self
        written = FixPlan(self.job, self.steps, self)
        written.board = board
        return written
