"""The `supports` job: add screws, move the movable ones, meet a requirement, and rank the ones that are there."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from optplat.analysis.analyze import analyze
from optplat.analysis.harm import harm_between
from optplat.analysis.results import Analysis, plain
from optplat.board.contacts import Spot, contact_of, is_held, support_name
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.errors import OptplatError
from optplat.io.cad.writing import CopperWork
from optplat.io.mounting_spec import require_supports
from optplat.io.positions import position_of
from optplat.model.failure.hazards import log10_of
from optplat.placement.outcomes import Outcomes
from optplat.siting.costs import ScrewGoal, loss_from, solve_scores
from optplat.siting.gain_map import GainMap, gain_map
from optplat.siting.screws import add_screws, move_screws, screw_objective
from optplat.threads import one_blas_thread

MOST_SCREWS = 8  # that are added to meet a requirement, unless the user says how many

# An entry of the JSON output. It holds a `position_of`, whose keys depend on the CAD format, as `kicad_x_mm` does.
SupportEntry = dict[str, Any]


@dataclass(frozen=True)
class SupportPlan:
    """What `plan_supports` did. `board` is ready for `save`."""

    before: Analysis
    after: Analysis
    added: list[SupportEntry]
    moved: list[SupportEntry]
    existing: list[SupportEntry]  # the one that matters least first
    objective: str
    shortfall: str | None  # how and why it falls short of what was asked for
    board: Board = field(repr=False)
    gain_map: GainMap | None = field(repr=False)
    life_gain_range: list[float]  # the fatigue life after over before: 5 %, median, 95 %
    notes: list[str]
    rerouted_nets: list[str]

    @property
    def changes_board(self) -> bool:
        """Whether a support was added or moved."""
        return bool(self.added or self.moved)

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as the JSON output has it."""
        return dict(plain(self))


class Requirement(NamedTuple):
    """What the board must reach. Each is checked on the figure that is printed for it."""

    survival: float | None
    hertz: float | None

    def lacks_survival(self, analysis: Analysis) -> bool:
        return bool(self.survival and analysis.uncertainty_analysis.survival < self.survival)

    def lacks_frequency(self, analysis: Analysis) -> bool:
        return bool(self.hertz and _lowest_first_mode_hz(analysis) < self.hertz)

    def is_met(self, analysis: Analysis) -> bool:
        return not (self.lacks_survival(analysis) or self.lacks_frequency(analysis))


def _lowest_first_mode_hz(analysis: Analysis) -> float:
    """Return the 5 % end of the lowest mode's range, sideways ones included; 0 for a board with no supports."""
    return float(analysis.uncertainty_analysis.ranges["lowest_mode_hz"][0] or 0.0)


def _rank_existing(before: Analysis, goal: ScrewGoal) -> list[SupportEntry]:
    """List each screw and pin with how the board would do without it. One that it needs to be held comes last."""
    board = before.solved.model.board
    shape = before.solved.shape
    entries = []
    costs = {}
    for index, support in enumerate(board.supports):
        if not isinstance(contact_of(support, shape), Spot):
            continue
        others = (*board.supports[:index], *board.supports[index + 1 :])
        scores = solve_scores(board.changed(supports=others), goal.objective) if is_held(others, shape) else None
        costs[index] = float(goal.cost(scores)) if scores else math.inf
        entry: SupportEntry = {
            "index": index,
            "name": support_name(index, support, shape),
            **position_of(board, support),
            "needed_to_hold": scores is None,
            "log10_hazard_without": log10_of(float(scores.log_hazard)) if scores else None,
            "first_frequency_without_hz": float(scores.first_hz) if scores else None,
        }
        entries.append(entry)
    return sorted(entries, key=lambda entry: costs[entry["index"]])


def _list_moved(given: Board, result: Board, movable: list[int]) -> list[SupportEntry]:
    moved: list[SupportEntry] = []
    for index in movable:
        start = position_of(given, given.supports[index])
        end = position_of(given, result.supports[index])
        if end != start:
            moved.append({"index": index, "from": start, **end})
    return moved


def _objection_to(analysis: Analysis, goal: ScrewGoal, required: Requirement, outcomes: Outcomes) -> str | None:
    """Return, as a clause, why screws that were added for a requirement should not stay; None where they may."""
    if required.lacks_frequency(outcomes.before):  # which is worth a loss of life that the verdict does not mind
        harm = harm_between(outcomes.before, analysis)
        return harm.text if harm else None
    if analysis is outcomes.before:
        return None
    return outcomes.objection(analysis, goal.objective)


def _add_fewest(
    board: Board, most: int, goal: ScrewGoal, required: Requirement, outcomes: Outcomes
) -> tuple[Analysis, str | None]:
    """Add screws until the requirement is met. Return the last board that may stay, and why a later one may not."""
    best = outcomes.before
    old_count = len(board.supports)
    while True:
        analysis = outcomes.with_screws(board)
        objection = _objection_to(analysis, goal, required, outcomes)
        if objection is None:
            best = analysis
        added = len(board.supports) - old_count
        if (required.is_met(analysis) and objection is None) or added >= most:
            return best, objection
        goal = replace(goal, by_frequency=required.lacks_frequency(analysis))
        one_more = add_screws(board, 1, goal)
        # From the third screw on, one that gains nothing ends the search.
        if not one_more.kept or (added > 1 and loss_from(board, one_more.board, goal) >= 0):
            return best, objection
        board = one_more.board
        if added and not required.is_met(outcomes.with_screws(board)):
            board = move_screws(board, range(old_count, len(board.supports)), goal)


def _meet_requirement(
    board: Board, most: int, goal: ScrewGoal, required: Requirement, outcomes: Outcomes
) -> tuple[Analysis, str | None]:
    """Return the board with the fewest screws that meet the requirement, or the nearest to it and what it lacks."""
    after, objection = _add_fewest(board, most, goal, required, outcomes)
    if required.is_met(after):
        return after, None
    count = len(after.board.supports) - len(board.supports)
    shortfall = (
        f"the requirement is not met: the best found, with {count} more screws, has a survival of "
        f"{after.uncertainty_analysis.survival:.6f} "
        f"and a first frequency of {_lowest_first_mode_hz(after):.0f} Hz or more"
    )
    if required.survival and after.survival.thermal < required.survival:
        shortfall += f". Heat alone allows only {after.survival.thermal:.6f}"
    if objection:
        shortfall += f". With more screws, {objection}"
    return after, shortfall


def _add_count(board: Board, count: int, goal: ScrewGoal, outcomes: Outcomes) -> tuple[Analysis, str | None]:
    """Return the board with as many of `count` screws as fit and surely help, and why there are no more."""

    def objection_to(option: Board) -> str | None:
        return outcomes.objection(outcomes.with_screws(option), goal.objective)

    screws = add_screws(board, count, goal, objection_to=objection_to)
    after = outcomes.with_screws(screws.board)
    objection = screws.objection
    is_only_moved = not screws.kept and after is not outcomes.before
    if is_only_moved and (against_moves := outcomes.objection(after, goal.objective)):
        after = outcomes.before
        objection = against_moves
    if objection and after is outcomes.before:
        return after, (
            f"no place was found at which the screws surely help: at the best, {objection}. Nothing was changed; "
            "`optplat fix` tries other means"
        )
    if objection:
        return after, f"only {screws.kept} of {count} screws surely help: with one more, {objection}"
    if screws.placed < count:
        return after, (
            f"no room for {'another' if screws.placed else 'a'} screw: {screws.placed} of {count} were placed. "
            "A smaller --diameter may fit, and `optplat fix` also tries bumpers, which need no hole"
        )
    return after, None


def plan_supports(
    board: Board, add: int | None, goal: ScrewGoal, survival: float | None, hertz: float | None, with_map: bool
) -> SupportPlan:
    """Add screws, and place the movable ones again. None stays that would make the verdict worse.

    Parameters
    ----------
    board : as `load` gives it
    add : how many screws to add; with a requirement, the most. By default one, or none where some may move
    goal : what they should improve
    survival : the probability that the board must reach, if any
    hertz : the first frequency that it must reach at the 5 % end of its range, if any
    with_map : also map what a screw would gain at each place, for a plot
    """
    try:
        require_supports(board)
    except OptplatError as error:
        raise OptplatError(f"{board.file_path or 'board'}: {error}") from None
    before = analyze(board, nominal=goal.nominal)
    given = before.solved.model.board
    movable = [index for index, support in enumerate(given.supports) if isinstance(support, Screw) and support.movable]
    copper = CopperWork(board, goal.progress)
    outcomes = Outcomes(before, copper)
    goal = replace(goal, drilling=copper, does_harm=outcomes.do_screws_harm)
    scan_goal = replace(goal, objective=screw_objective(before.solved.model, goal.objective))
    with one_blas_thread():
        # Several screws get two rounds, since the best place of each depends on the others.
        in_turn = movable + movable if len(movable) > 1 else movable
        moved = move_screws(given, in_turn, replace(scan_goal, by_frequency=bool(hertz)))
        if survival or hertz:
            most = MOST_SCREWS if add is None else add
            after, shortfall = _meet_requirement(moved, most, scan_goal, Requirement(survival, hertz), outcomes)
        else:
            usual_count = 0 if movable else 1
            after, shortfall = _add_count(moved, usual_count if add is None else add, scan_goal, outcomes)
        rerouted_nets, _ = copper.rerouted_and_open_nets(after.board)
        return SupportPlan(
            before=before,
            after=after,
            added=[position_of(board, screw) for screw in after.board.supports[len(given.supports) :]],
            moved=_list_moved(given, after.board, movable),
            gain_map=gain_map(given, goal) if with_map else None,
            existing=_rank_existing(before, goal),
            objective=goal.objective,
            shortfall=shortfall,
            board=after.board,
            life_gain_range=outcomes.gain(after).life_range,
            notes=[],
            rerouted_nets=rerouted_nets,
        )
