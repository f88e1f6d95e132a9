"""Jobs that take several searches: moving only a few parts, and placing screws together with the parts."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from optplat.board.geometry import with_poses
from optplat.board.schema import Board
from optplat.errors import NoLayoutError
from optplat.full.model import FullModel
from optplat.jobs.copper_work import CopperWork
from optplat.rules.rule import Violation
from optplat.screws.costs import ScrewGoal
from optplat.screws.siting import COMPARISON, LEAST_SCAN, add_screws, resite
from optplat.search.pipeline import Found, search
from optplat.search.settings import Settings

if TYPE_CHECKING:
    from optplat.routing.workbench import Workbench

_SCANNING = 0.4  # of a time limit
# In the time of a full solution; measured on boards of 10 to 1,000 parts.
_LEAST_SEARCH = 5  # the anchors and the last check
_FAIR_TRY = 20  # a scan and a search that are worth half of the time


def _in_shares(settings: Settings, count: int) -> Settings:
    """For one of `count` searches that share the limits."""
    evaluations = settings.evaluations and max(settings.evaluations // count, 1)
    return replace(settings, evaluations=evaluations, time_limit=settings.time_limit and settings.time_limit / count)


def _screw_goal(settings: Settings, copper: CopperWork, share: float) -> ScrewGoal:
    """For a scan that starts now, and has that share of the time limit."""
    deadline = time.perf_counter() + share * (settings.time_limit or math.inf)
    aim = ScrewGoal(settings.objective, stop=settings.stop, nominal=settings.nominal, drilling=copper)
    return aim._replace(deadline=deadline, solution_seconds=settings.solution_seconds)


def _scanning_share(settings: Settings) -> float:
    """All the time, where the rest would be too short for a search."""
    return _SCANNING if settings.has_time_for((_LEAST_SEARCH + 1) / (1 - _SCANNING)) else 1.0


def _screwed(board: Board, count: int, aim: ScrewGoal) -> tuple[Board, bool]:
    """And whether time was short."""
    screwed = add_screws(board, count, aim)
    return screwed, aim.keeping_back(LEAST_SCAN).is_late


def _search_in_time(
    full: FullModel,
    members: list[list[int]],
    tolerated: list[Violation],
    settings: Settings,
    bench: "Workbench | None" = None,
) -> Found:
    """Where the screws have left no time for a search, the parts stay, if they may."""
    if members and not settings.has_time_for(_LEAST_SEARCH):
        with suppress(NoLayoutError):
            return search(full, [], tolerated, settings)._replace(timed_out=True)
    return search(full, members, tolerated, settings, bench)


def search_best_few(
    full: FullModel, members: list[list[int]], tolerated: list[Violation], settings: Settings, most: int
) -> Found:
    """Move at most `most` parts: those that gained most when all could move, or else the weakest."""
    settings, goal = _in_shares(settings, 3), settings.objective
    free = search(full, members, tolerated, settings)
    if (free.solution.poses != full.home).any(axis=1).sum() <= most:
        return free
    tries, errors = [], []
    for scores in (np.where(free.repaired, np.inf, free.gains), full.solve(full.home).hazards.of(goal)[:-1]):
        chosen: list[list[int]] = []
        for unit in sorted(members, key=lambda unit: -scores[unit].max()):
            if len(unit) + sum(map(len, chosen)) <= most:
                chosen.append(unit)
        try:
            tries.append(search(full, sorted(chosen), tolerated, settings))
        except NoLayoutError as error:
            errors.append(error)
    if not tries:
        raise errors[0]
    best = min(tries, key=lambda found: found.solution.hazards.total(goal))
    return best._replace(evaluations=free.evaluations + sum(found.evaluations for found in tries))


def search_in_copper(
    full: FullModel,
    members: list[list[int]],
    tolerated: list[Violation],
    settings: Settings,
    copper: CopperWork,
    screws: int,
) -> tuple[FullModel, Found]:
    """New screws where the copper allows, and then the moves that can be mended."""
    assert copper.bench
    started = time.perf_counter()
    is_hurried = False
    if screws:
        settings = settings.keeping_back(COMPARISON)
        settings.progress("placing screws", 0.0)
        screwed, is_hurried = _screwed(full.board, screws, _screw_goal(settings, copper, _scanning_share(settings)))
        if (placed := len(screwed.supports) - len(full.board.supports)) < screws:
            raise NoLayoutError(f"the copper leaves room for only {placed} of {screws} more screws")
        full = FullModel(screwed)
    copper.start_at(full.board)
    pinned = copper.bench.pinned()
    free = [unit for unit in members if not any(part in pinned for part in unit)]
    found = (_search_in_time if screws else search)(full, free, tolerated, settings.since(started), copper.bench)
    return full, found._replace(has_hurried_screws=is_hurried)


def search_with_screws(
    board: Board,
    members: list[list[int]],
    tolerated: list[Violation],
    settings: Settings,
    count: int,
    copper: CopperWork,
) -> tuple[FullModel, Found]:
    """Screws go to the best free places, or to the best that moving parts can free. The better result wins."""
    settings = settings.keeping_back(COMPARISON)
    last_aim = _screw_goal(settings, copper, 1 - _SCANNING / 2)
    tries_both = settings.has_time_for(2 * _FAIR_TRY)
    settings = _in_shares(settings, 1 + tries_both)
    tries, errors = list[tuple[FullModel, Found]](), []
    for passable in (set(), {part for unit in members for part in unit}):
        if tries and (last_aim.is_late or not tries_both):
            break
        settings.progress("placing screws", 0.0)
        started = time.perf_counter()
        aim = _screw_goal(settings, copper, _scanning_share(settings))._replace(passable=frozenset(passable))
        screwed, is_hurried = _screwed(board, count, aim)
        if (placed := len(screwed.supports) - len(board.supports)) < count:
            errors.append(NoLayoutError(f"there is room for only {placed} of {count} more screws"))
        elif all(screwed.supports != earlier.board.supports for earlier, _ in tries):
            try:
                full = FullModel(screwed)
                found = _search_in_time(full, members, tolerated, settings.since(started))
                tries.append((full, found._replace(has_hurried_screws=is_hurried)))
            except NoLayoutError as error:
                errors.append(error)
    if not tries:
        raise errors[-1]
    full, found = min(tries, key=lambda each: each[1].solution.hazards.total(settings.objective))
    found = found._replace(evaluations=sum(each.evaluations for _, each in tries))
    return _resited(full, found, range(len(board.supports), len(full.board.supports)), last_aim)


def _resited(full: FullModel, found: Found, added: range, aim: ScrewGoal) -> tuple[FullModel, Found]:
    """Now that the parts have moved, the screws may have better places."""
    supports = resite(with_poses(full.board, found.solution.poses), added, aim).supports
    if supports == full.board.supports:
        return full, found
    better = FullModel(full.board.changed(supports=supports))
    solution = better.solve(found.solution.poses)
    if better.temperature_excess(solution).any():
        return full, found
    return better, found._replace(solution=solution)
