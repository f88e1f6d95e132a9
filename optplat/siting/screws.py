"""Adds screws to a board, and moves them. `supports`, `optimize --add-supports` and `fix` all come here.

A quick scan proposes places, and solutions of the full model decide between them.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import shapely

from optplat.analysis.uncertainty.gains import compare
from optplat.analysis.uncertainty.monte_carlo import MonteCarlo
from optplat.analysis.uncertainty.scenarios import worst_loss
from optplat.board.contacts import is_held
from optplat.board.geometry import shape_of
from optplat.board.isolators import RIGID_N_MM
from optplat.board.schema import Board
from optplat.board.supports import Isolator, Screw
from optplat.model.board_model import BoardModel
from optplat.model.solved import SolvedBoard
from optplat.siting.costs import ScrewGoal, loss_from, solve_costs
from optplat.siting.neighbourhoods import best_neighbourhoods
from optplat.siting.room import grid_of, room_for_screw
from optplat.siting.screw_scan import Baselines, ScrewScan
from optplat.siting.spans import FreeSpans

_FINALISTS = 3
_RUNNERS_UP = 5
_MOST_NEIGHBOURHOODS = 16  # for one screw, since the copper refuses some
_LEAST_GAIN = 1e-4  # in cost, for a screw to be moved
_WEAK_SPRING = 1e-2  # in N/mm, and in Nm/rad
_HOLES_MM = ((7.5, 4.3), (5.5, 3.2), (4.8, 2.7), (3.8, 2.2))  # M4 to M2: the least washer, and the hole
_NOT_COPIED = {"name", "movable", "estimated", "found_as", "part", "hole_mm", "footprint"}  # to a new screw

# What cannot be cut short, in the time of a full solution; measured on boards of 10 to 1,000 parts.
LEAST_SCAN = 2  # one pass on one mounting
COMPARISON = 4  # of two boards, over the uncertain inputs or on each mounting
_FINAL_ROUND = 12  # the finalists on each mounting


@dataclass(frozen=True, kw_only=True)
class NewScrews:
    """What `add_screws` did."""

    board: Board  # the kept screws are its last supports
    placed: int  # how many had room
    kept: int  # how many of those met no objection
    objection: str | None  # why one more was not kept, as a clause
    is_hurried: bool  # whether the deadline cut the scan short


def add_screws(
    board: Board,
    count: int,
    goal: ScrewGoal,
    *,
    objection_to: Callable[[Board], str | None] = lambda board: None,
    baselines: Baselines | None = None,
) -> NewScrews:
    """Add up to `count` screws at their best places.

    Parameters
    ----------
    board : the board without them
    count : how many are wanted; fewer are placed where there is no room
    goal : what they should improve, and by when
    objection_to : says why a board's new screws should not stay, or returns None. The last screw is taken out again
        until it has no objection; past the deadline, all are.
    baselines : those of `board`, where other scans share them
    """
    screwed = _place_screws(board, count, goal, baselines)
    is_hurried = not goal.has_time_for(LEAST_SCAN)
    old_count = len(board.supports)
    placed = len(screwed.supports) - old_count
    objection = None
    for kept in range(placed, 0, -1):
        option = screwed.changed(supports=screwed.supports[: old_count + kept])
        against = objection_to(option)
        if against is None:
            return NewScrews(board=option, placed=placed, kept=kept, objection=objection, is_hurried=is_hurried)
        objection = against
        if goal.is_late:
            break
    return NewScrews(board=board, placed=placed, kept=0, objection=objection, is_hurried=is_hurried)


def move_screws(board: Board, indices: Iterable[int], goal: ScrewGoal) -> Board:
    """Move the screws at these indices of `supports`, in turn, each to its best place if that is a better one."""
    scan_goal = goal.keeping_back(COMPARISON)
    for index in indices:
        if not scan_goal.has_time_for(LEAST_SCAN):
            break
        screw = board.supports[index]
        if not isinstance(screw, Screw):
            continue
        option = _place_screw(board, screw, index, scan_goal)
        if option and loss_from(board, option, goal) < -_LEAST_GAIN and not _does_harm(option, goal):
            board = option
    return board


def new_screw(board: Board, diameter_mm: float | None = None) -> Screw:
    """Return a screw like the board's first, still to be placed. On a board from a CAD file it has a hole to drill.

    A board with isolators gets another of those, since a screw would bridge them.
    """
    screws = [support for support in board.supports if isinstance(support, Screw)]
    isolators = [support for support in (*screws, *board.unplaced_screws) if isinstance(support, Isolator)]
    pattern = next(chain(isolators, screws), Screw(type="screw", x_mm=0, y_mm=0))
    values = pattern.model_dump(exclude_none=True, exclude=_NOT_COPIED)
    if isolators:
        values["estimated"] = pattern.estimated
    washer = diameter_mm or pattern.diameter_mm
    if board.source:
        values["hole_mm"] = next((hole for least, hole in _HOLES_MM if washer >= least), washer / 2)
    return type(pattern).model_validate(values | {"diameter_mm": washer})


def screw_objective(model: BoardModel, objective: str) -> str:
    """Return the objective for a new screw. The hazard of heat, where it cannot change, would hide a loss of life."""
    may_cool = new_screw(model.board).thermal_resistance_k_w and model.heat.powered.any()
    return "mechanical" if objective == "combined" and not may_cool else objective


def _does_harm(board: Board, goal: ScrewGoal) -> bool:
    return goal.does_harm is not None and goal.does_harm(board)


def _place_screws(board: Board, count: int, goal: ScrewGoal, baselines: Baselines | None) -> Board:
    """Add as many of `count` screws as have room. The earlier ones are placed again once the later ones are in."""
    old_count = len(board.supports)
    for left in range(count, 0, -1):
        screw = new_screw(board, goal.diameter_mm)
        option = _place_screw(board, screw, len(board.supports), goal.within(1 / left), baselines)
        if option is None:
            break
        board = option
        baselines = None  # they are those of the board without this screw
    added = range(old_count, len(board.supports))
    return move_screws(board, added, goal) if len(added) > 1 else board


def _place_screw(
    board: Board, screw: Screw, index: int, goal: ScrewGoal, baselines: Baselines | None = None
) -> Board | None:
    """Return the board with `screw` at its best place, as its support at `index`; None where there is no room."""
    without = board.changed(supports=(*board.supports[:index], *board.supports[index + 1 :]))
    room = room_for_screw(without, screw.diameter_mm, goal.passable)
    if room.is_empty:
        return None
    shapely.prepare(room)
    goal.progress(f"support {index + 1}: scanning the board", 0.0)
    scan: ScrewScan | FreeSpans
    if goal.has_time_for(LEAST_SCAN):
        scan = ScrewScan(baselines or Baselines(made_solvable(without, screw)), screw, goal)
    else:
        scan = FreeSpans(without, grid_of(board))

    def feasible_options() -> Iterator[Board]:
        """Yield one board for each neighbourhood in which the screw holds it and the hole can be drilled."""
        for places in islice(best_neighbourhoods(board, scan, room, screw, goal), _MOST_NEIGHBOURHOODS):
            for x, y in places:
                supports = list(without.supports)
                supports.insert(index, screw.changed(x_mm=float(x), y_mm=float(y)))
                option = board.changed(supports=tuple(supports))
                if is_held(option.supports, shape_of(board.board)) and goal.drilling.can_drill(option):
                    yield option
                    break

    options = feasible_options()
    first = next(options, None)
    if first is None or isinstance(scan, FreeSpans) or goal.is_for_verdict or not goal.has_time_for(_FINAL_ROUND):
        return first
    return _choose_surest(board, chain([first], options), scan)


def made_solvable(board: Board, screw: Screw) -> Board:
    """Return the board, with the screw as a spring too weak to matter if its own supports cannot hold it."""
    if is_held(board.supports, shape_of(board.board)):
        return board
    weak = screw.changed(stiffness_n_mm=_WEAK_SPRING, rotational_stiffness_nm_rad=_WEAK_SPRING)
    weak = weak.changed(lateral_stiffness_n_mm=RIGID_N_MM)
    return board.changed(supports=(*board.supports, weak))


def _choose_surest(board: Board, options: Iterator[Board], scan: ScrewScan) -> Board:
    """Return the best finalist that surely helps and does no harm; else the next option that does; else the best."""
    goal = scan.goal

    def exact_loss(option: Board) -> float:
        return float(worst_loss(solve_costs(option, goal, scan.mountings) - scan.costs_without))

    finalists = list(islice(options, _FINALISTS))
    goal.progress("checking the best places", 0.6)
    finalists.sort(key=exact_loss)
    before = MonteCarlo(SolvedBoard.solve(board)) if len(scan.mountings) > 1 else None

    def surely_helps(option: Board, seed: int) -> bool:
        if before is None:  # with one mounting, the loss has said all
            return True
        return compare(before, MonteCarlo(before.solved.updated(option)), seed, goal.objective).is_sure

    for seed, option in enumerate(chain(finalists, islice(options, _RUNNERS_UP)), 1):
        if not goal.has_time_for(COMPARISON):
            break
        if surely_helps(option, seed) and not _does_harm(option, goal):
            return option
    return finalists[0]
