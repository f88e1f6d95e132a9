"""Checks a placement on exact geometry, and moves or lifts whatever the kernels' boxes have let through."""

from collections.abc import Sequence

import numpy as np
import shapely

from optplat.board.geometry import poses_of
from optplat.placement.pile.arrangement import Arrangement, Poses
from optplat.placement.pile.connectors import opening_of
from optplat.placement.pile.cooling import late_stage
from optplat.placement.pile.legalizer import legalize
from optplat.placement.pile.problem import PileProblem
from optplat.rules.checker import violations_of
from optplat.rules.rule import SIDES, Placement, PlacementRule, Violation, placed_boxes

_ROUNDS = 6
_MORE_GAP_MM = 0.3  # for a pair whose pads are still too near, in each round
_SPARED_RIM_MM = 0.1  # of a place that is closed, so that the neighbours can stay


def _faults(problem: PileProblem, poses: Poses, file_rules: Sequence[PlacementRule]) -> list[Violation]:
    """Return the violations that the placed parts have with anything but the rest of their own groups."""
    units = problem.units
    board, components = problem.board_at(poses)
    part_poses = poses_of(board)
    is_placed = (units.is_loose & ~poses.is_lifted)[units.unit_of]
    # The CAD file's rules know a part's pads only on the side where the file has it.
    unflipped = np.where((poses.turn >= 4)[units.unit_of, None], poses_of(units.board), part_poses)
    in_file = Placement(units.board, units.components, unflipped, poses_of(units.board), [])
    found = violations_of(board, components, part_poses)
    found += [violation for rule in file_rules for violation in rule.violations(in_file) if violation.rule != "frozen"]

    def counts(violation: Violation) -> bool:
        parts = list(violation.parts)
        own_units = set(units.unit_of[parts])
        if not is_placed[parts].any() or poses.is_lifted[list(own_units)].any() or len(own_units) < len(parts):
            return False
        opening = opening_of(components[parts[0]])
        return not (violation.rule == "edge" and opening and opening.is_evident)

    return list(filter(counts, found))


def _widen_gaps(problem: PileProblem, faults: list[Violation]) -> None:
    """Ask for more room between each two parts that have a fault with each other."""
    pairs = problem.arrays.pairs
    for fault in faults:
        one, other = problem.units.unit_of[list(fault.parts[:2])]
        pairs.least_gap[one, other] += fault.depth + _MORE_GAP_MM
        pairs.least_gap[other, one] = pairs.least_gap[one, other]
    pairs.pair_reach[:] = np.maximum(pairs.pair_reach, pairs.least_gap + _MORE_GAP_MM)
    pairs.reach[:] = pairs.pair_reach.max(axis=1)


def _bar_places(problem: PileProblem, poses: Poses, parts: list[int]) -> None:
    """Close the places of parts that have a fault with something that the kernels do not know."""
    board, components = problem.board_at(poses)
    boxes = placed_boxes([components[part] for part in parts], poses_of(board)[parts])
    cores = shapely.buffer(boxes.shapes, -_SPARED_RIM_MM)
    problem.bar([shapely.union_all(cores[boxes.side == side]) for side in range(len(SIDES))])


def make_exactly_legal(problem: PileProblem, poses: Poses, file_rules: Sequence[PlacementRule]) -> Poses:
    """Return the poses with no violation among the placed parts. A part that cannot be cleared is lifted."""
    for _ in range(_ROUNDS):
        faults = _faults(problem, poses, file_rules)
        if not faults:
            return poses
        _widen_gaps(problem, [fault for fault in faults if len(fault.parts) > 1])
        if alone := [fault.parts[0] for fault in faults if len(fault.parts) == 1]:
            _bar_places(problem, poses, alone)
        task = problem.task()
        arrangement = Arrangement(task, poses)
        legalize(arrangement, late_stage(task))
        poses = arrangement.poses
    is_lifted = poses.is_lifted.copy()
    for fault in _faults(problem, poses, file_rules):
        own = problem.units.unit_of[list(fault.parts)]
        is_lifted[own[problem.units.is_loose[own]][-1]] = True
    return poses._replace(is_lifted=is_lifted)
