"""The refiner moves a weak circuit to a calmer place, as one piece and on the grid."""

import threading

import numpy as np
import pytest

from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from optplat.placement.pile.finishing import finish
from optplat.placement.pile.problem import PileProblem
from optplat.placement.pile.surveying import SolvedLayout
from tests.helpers.builders import GEVS, build
from tests.placement.pile.boards import faults, fixed, piled

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def start():
    parts = [
        fixed("U1", "SOIC-8", 40, 20, "+5V GND A", steinberg_constant=2.25),
        fixed("C1", "C0603", 40, 25, "+5V GND", value="100n"),
        fixed("R1", "R0603", 40, 12, "A GND", stays_with=False),
    ]
    board = build(piled(parts, 100, 80, [GEVS], rules={"max_wirelength_increase": 1.0}))
    problem = PileProblem(board, [0, 1], find_circuits(board, components_of(board), [0, 1]), [], False)
    return problem, solve(problem, problem.input_poses)


def solve(problem, poses):
    return SolvedLayout(problem.plate_model(), problem.units.part_poses(poses.place, poses.turn)[0])


def finished(start, life_weight):
    problem, solved = start
    return finish(problem, problem.input_poses, solved.surrogate(), life_weight, threading.Event())


def test_the_full_model_confirms_the_gain(start):
    problem, solved = start
    poses = finished(start, life_weight=1000.0)
    assert solve(problem, poses).log_damage < solved.log_damage - 0.05
    assert faults(problem.board_at(poses)[0], {"U1", "C1"}) == []


def test_a_circuit_moves_as_one_by_whole_steps_of_the_grid(start):
    problem, _ = start
    steps = (finished(start, 1000.0).place - problem.input_poses.place)[problem.units.unit_of] / problem.grid_mm
    assert steps[0].any()
    assert steps == pytest.approx(np.array([steps[0].round(), steps[0].round(), (0, 0)]))
