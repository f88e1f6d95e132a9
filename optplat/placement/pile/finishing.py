"""Finishes a layout with the refiner: the circuits that decide the life slide down the reduced model's slope.

The annealer reads the loads from coarse maps, in which each part moves alone. The refiner sees the exact slope, but
knows nothing of the grid or of rows. So its steps are proposals, which are rounded and then priced like any other move.
"""

import threading

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from optplat.board.geometry import Array
from optplat.placement.budget import Budget
from optplat.placement.constraints import build_constraints
from optplat.placement.pile.arrangement import Arrangement, Poses
from optplat.placement.pile.cooling import cost_of, late_stage
from optplat.placement.pile.kernels.arrays import NONE
from optplat.placement.pile.problem import PileProblem
from optplat.placement.placer import Placer
from optplat.placement.refiner import refine
from optplat.surrogate import Surrogate

_MOST_CLUSTERS = 8
_EVALUATIONS = 120
_REACH_MM = 5.0
_SHARES = (1.0, 0.5, 0.25)  # of the refiner's step, that are tried
_WAYS = ((1, 1), (1, 0), (0, 1))  # along one axis alone, a part can stay in line with its peers


def _clusters(problem: PileProblem, poses: Poses) -> list[Array]:
    """Return the sets of loose units that move as one: a host with its satellites, or a copy of a channel."""
    count = problem.units.count
    crowds = problem.arrays.crowds
    pairs = [(unit, unit if lead == NONE else lead) for unit, lead in enumerate(poses.lead)]
    for host, crowd in enumerate(crowds.satellites_of):
        if crowd != NONE:
            pairs += [(host, unit) for unit in crowds.members[crowds.first[crowd] : crowds.first[crowd + 1]]]
    labels = connected_components(coo_array((np.ones(len(pairs)), np.transpose(pairs)), (count, count)))[1]
    clusters = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [cluster for cluster in clusters if problem.units.is_loose[cluster].all()]


def _refined_steps(
    problem: PileProblem, poses: Poses, surrogate: Surrogate, stop: threading.Event
) -> list[tuple[Array, Array]]:
    """Return the clusters that the life pulls hardest at, each with the step (x, y) in mm that the refiner gives it."""
    clusters = _clusters(problem, poses)
    parts = [[part for unit in cluster for part in problem.units.members[unit]] for cluster in clusters]
    gradient = surrogate.gradient
    chosen = np.argsort([-np.hypot(*gradient[own].sum(axis=0)) for own in parts])[:_MOST_CLUSTERS]
    if not len(chosen):
        return []
    board, components = problem.board_at(poses)
    board = board.changed(rules=board.rules.changed(max_move_mm=_REACH_MM))
    start = surrogate.poses
    placer = Placer(build_constraints(board, components, [parts[index] for index in chosen], start), start)
    steps = refine(surrogate, placer, start, Budget(surrogate, _EVALUATIONS, stop=stop)) - start
    return [(clusters[index], steps[parts[index][0], :2]) for index in chosen]


def finish(
    problem: PileProblem, poses: Poses, surrogate: Surrogate, life_weight: float, stop: threading.Event
) -> Poses:
    """Return a legal layout on the grid, with those of the refiner's steps that are worth their wiring and their rows.

    `poses` has no lifted unit, and `surrogate` is anchored at it. `life_weight` is as in `Fields`.
    """
    task = problem.task()

    def price(place: Array) -> float:
        arrangement = Arrangement(task, poses._replace(place=place))
        if arrangement.measure(late_stage(task)).overlaps.any():
            return np.inf
        merit = surrogate.evaluate(problem.units.part_poses(place, poses.turn)[0])
        return cost_of(arrangement) + life_weight * merit / merit_per_life

    surrogate.sharpen()
    merit_per_life = surrogate.merit_per_life
    place = poses.place
    for cluster, step in _refined_steps(problem, poses, surrogate, stop):
        is_moved = np.isin(np.arange(len(place)), cluster)[:, None]
        shifts = np.round(np.multiply.outer(_SHARES, step * _WAYS).reshape(-1, 2) / problem.grid_mm)
        tries = [place + is_moved * problem.grid_mm * shift for shift in np.unique(shifts, axis=0) if shift.any()]
        place = min([place, *tries], key=price)
    return poses._replace(place=place)
