"""Jobs that take several searches: moving only a few parts, and placing screws together with the parts."""

import math
import time
from dataclasses import replace

import numpy as np

from optplat.board.geometry import with_poses
from optplat.board.schema import Board
from optplat.errors import NoLayoutError
from optplat.full.model import FullModel
from optplat.jobs.copper_work import CopperWork
from optplat.rules.rule import Violation
from optplat.screws.costs import ScrewGoal
from optplat.screws.siting import add_screws, resite
from optplat.search.pipeline import Found, search
from optplat.search.settings import Settings

_SCANNING = 0.4  # of a time limit


def _in_shares(settings: Settings, count: int) -> Settings:
    """For one of `count` searches that share the limits."""
    evaluations = settings.evaluations and max(settings.evaluations // count, 1)
    return replace(settings, evaluations=evaluations, time_limit=settings.time_limit and settings.time_limit / count)


def _screw_goal(settings: Settings, copper: CopperWork, share: float) -> ScrewGoal:
    """For a scan that starts now, and has that share of the time limit."""
    deadline = time.perf_counter() + share * (settings.time_limit or math.inf)
    aim = ScrewGoal(settings.objective, stop=settings.stop, nominal=settings.nominal, drilling=copper)
    return aim._replace(deadline=deadline)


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
    if screws:
        settings.progress("placing screws", 0.0)
        screwed = add_screws(full.board, screws, _screw_goal(settings, copper, _SCANNING))
        if (placed := len(screwed.supports) - len(full.board.supports)) < screws:
            raise NoLayoutError(f"the copper leaves room for only {placed} of {screws} more screws")
        full = FullModel(screwed)
    copper.start_at(full.board)
    pinned = copper.bench.pinned()
    free = [unit for unit in members if not any(part in pinned for part in unit)]
    return full, search(full, free, tolerated, settings.since(started), copper.bench)


def search_with_screws(
    board: Board,
    members: list[list[int]],
    tolerated: list[Violation],
    settings: Settings,
    count: int,
    copper: CopperWork,
) -> tuple[FullModel, Found]:
    """Screws go to the best free places, or to the best that moving parts can free. The better result wins."""
    last_aim = _screw_goal(settings, copper, 1 - _SCANNING / 2)
    settings = _in_shares(settings, 2)
    tries, errors = list[tuple[Board, Found]](), []
    for passable in (set(), {part for unit in members for part in unit}):
        if tries and last_aim.is_late:
            break
        settings.progress("placing screws", 0.0)
        started = time.perf_counter()
        aim = _screw_goal(settings, copper, _SCANNING)._replace(passable=frozenset(passable))
        screwed = add_screws(board, count, aim)
        if len(screwed.supports) < len(board.supports) + count:
            errors.append(
                NoLayoutError(
                    f"there is room for only {len(screwed.supports) - len(board.supports)} of {count} more screws"
                )
            )
        elif all(screwed.supports != earlier.supports for earlier, _ in tries):
            try:
                tries.append((screwed, search(FullModel(screwed), members, tolerated, settings.since(started))))
            except NoLayoutError as error:
                errors.append(error)
    if not tries:
        raise errors[-1]
    screwed, found = min(tries, key=lambda each: each[1].solution.hazards.total(settings.objective))
    added = range(len(board.supports), len(screwed.supports))
    found = found._replace(evaluations=sum(each.evaluations for _, each in tries))
    # Now that the parts have moved, the screws may have better places.
    supports = resite(with_poses(screwed, found.solution.poses), added, last_aim).supports
    full = FullModel(screwed.changed(supports=supports))
    solution = full.solve(found.solution.poses)
    if full.temperature_excess(solution).any():
        return FullModel(screwed), found
    return full, found._replace(solution=solution)
