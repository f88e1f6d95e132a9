"""The kernels of `place` agree with plain geometry, and the cost of a move with that of the whole layout."""

import importlib
import pkgutil
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import distance

from optplat.board.components import components_of
from optplat.circuits.finder import find_circuits
from optplat.io.pile.taking_up import take_up_pile
from optplat.placement.pile import cooling, kernels
from optplat.placement.pile.arrangement import Arrangement
from optplat.placement.pile.cooling import late_stage, stage_at
from optplat.placement.pile.fields import SURVEY_STRIDE, Survey
from optplat.placement.pile.kernels import annealing, neighbours, proposals
from optplat.placement.pile.legalizer import legalize
from optplat.placement.pile.problem import PileProblem
from tests.helpers.builders import build
from tests.placement.pile.boards import HEADER, chain, controller, faults, fixed, loose, piled, pins, rooms

SEEDS = range(4)


def problem_of(document):
    pile = take_up_pile(build(document))
    circuits = find_circuits(pile.board, components_of(pile.board), pile.loose)
    return PileProblem(pile.board, pile.loose, circuits, [], allows_both_sides=True)


def scattered(problem, seed, task=None):
    """Return an arrangement with the loose units at random points of the grid, in random turns that they may take."""
    random = np.random.default_rng(seed)
    poses = problem.input_poses
    place, turn = poses.place.copy(), poses.turn.copy()
    bounds = problem.arrays.ground.bounds
    for unit in np.flatnonzero(problem.units.is_loose):
        place[unit] = np.round(random.uniform(bounds[:2], bounds[2:]) / problem.grid_mm) * problem.grid_mm
        turn[unit] = random.choice(np.flatnonzero(problem.turn_costs[unit] < 1e6))
    return Arrangement(task or problem.task(), poses._replace(place=place, turn=turn))


@pytest.fixture(scope="module")
def mixed():
    """More units than one word has bits, with nets of many pins, on a board with a cut-out and a keep-out."""
    random = np.random.default_rng(0)
    parts = [fixed("U0", "SOIC-16", 30, 30), loose("U1", "HEADER", "A0 A1 A2")]
    for n, (package, count) in enumerate([("R0603", 2), ("SOT-23", 3), ("SOIC-8", 8)] * 20):
        nets = " ".join(f"A{net}" for net in random.integers(30, size=min(count, 3)))
        parts.append(loose(f"Q{n}", package, nets, value=str(n), side="bottom" if n % 4 == 0 else "top"))
    document = piled(parts, 80, 60, packages={"HEADER": HEADER}, rules={"keepouts": [[50, 10, 65, 22]]})
    document["board"]["cutouts_mm"] = [[[15, 35], [28, 40], [20, 50]]]
    return problem_of(document)


@pytest.fixture
def uncompiled(monkeypatch):
    """Let the kernels' helpers run as plain Python, so that a test can call one without compiling it."""
    for found in pkgutil.iter_modules(kernels.__path__, f"{kernels.__name__}."):
        module = importlib.import_module(found.name)
        for name, function in list(vars(module).items()):
            if hasattr(function, "py_func"):
                monkeypatch.setattr(module, name, function.py_func)


def airwires(arrangement):
    """Return the ends [airwire, end, 2] of the signals' trees, without the ties and the power paths."""
    wiring = arrangement.problem.wiring
    return arrangement.layout.pins[arrangement.layout.wire_pins[wiring.tie_count : wiring.crossing_end]]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_airwires_are_as_long_as_the_shortest_trees_on_the_real_pins(mixed, seed):
    arrangement = scattered(mixed, seed)
    arrangement.measure(late_stage(arrangement.task))
    board, _ = mixed.board_at(arrangement.poses)
    places = pins(board)
    by_net = {}
    for part in board.parts:
        for net, point in zip(part.nets, places[part.ref], strict=False):
            by_net.setdefault(net, []).append((point.real, point.imag))
    del by_net[None]
    shortest = sum(minimum_spanning_tree(distance.cdist(points, points)).sum() for points in by_net.values())
    assert shapely.length(shapely.linestrings(airwires(arrangement))).sum() == pytest.approx(shortest)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_crossings_are_those_that_shapely_counts(mixed, seed):
    arrangement = scattered(mixed, seed)
    crossings = arrangement.measure(late_stage(arrangement.task)).crossings
    lines = shapely.linestrings(airwires(arrangement))
    assert crossings > 100
    assert crossings == pytest.approx(shapely.crosses(lines[:, None], lines).sum() / 2, rel=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_unit_has_an_overlap_if_it_breaks_a_rule_and_only_if_it_nearly_does(mixed, seed):
    arrangement = scattered(mixed, seed)
    overlaps = arrangement.measure(late_stage(arrangement.task)).overlaps
    board, _ = mixed.board_at(arrangement.poses)
    refs = {mixed.units.lead(unit).ref for unit in np.flatnonzero(mixed.units.is_loose)}
    flagged = {mixed.units.lead(unit).ref for unit in np.flatnonzero(overlaps)}

    def breaking(board):
        return {ref for fault in faults(board, refs) for ref in fault} & refs

    # The kernels measure gaps along the axes, and the ground in cells.
    wider = board.rules.changed(clearance_mm=0.75, edge_clearance_mm=1.2, keepouts=((49.8, 9.8, 65.2, 22.2),))
    assert breaking(board) <= flagged <= breaking(board.changed(rules=wider)) < refs


@pytest.mark.parametrize("x", [18.0, 20.0, 22.5, 25.0])
def test_the_blocked_area_is_that_within_a_keepout(x):
    keepout = shapely.Polygon([(20, 10), (35, 12), (24, 30)])
    problem = problem_of(piled([loose("U1", "LQFP-64")], rules={"keepouts": [list(keepout.exterior.coords)[:3]]}))
    arrangement = Arrangement(problem.task(), problem.input_poses._replace(place=np.array([[x, 20.0]])))
    size = arrangement.measure(late_stage(arrangement.task)).overlaps[0]
    inside = rooms(problem.board_at(arrangement.poses)[0])["U1", "top"].intersection(keepout).area
    assert inside < size < 1.1 * inside + np.sqrt(inside) + 2


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("reach", [0.0, 3.0])
def test_no_neighbour_is_missed_after_moves(mixed, uncompiled, seed, reach):
    arrangement = scattered(mixed, seed)
    arrangement.measure(late_stage(arrangement.task))
    problem, layout, move = arrangement.problem, arrangement.layout, arrangement._move
    for _ in proposed_moves(arrangement, stage_at(arrangement.task, 0.2), 40):
        annealing._try_move(problem, layout, move, stage_at(arrangement.task, 0.2), np.inf)
    boxes = shapely.box(*layout.bounds.T)
    for unit, box in enumerate(boxes):
        found = move.neighbours[: neighbours.find_neighbours(problem, layout, move, unit, reach)]
        near = set(np.flatnonzero(shapely.distance(box, boxes) <= reach)) - {unit}
        assert near <= set(found)
        assert len(found) < len(boxes) / 2


def proposed_moves(arrangement, stage, count):
    """Fill the arrangement's move with one proposal after another, and yield its size."""
    random = np.random.default_rng(1)
    problem, layout, move = arrangement.problem, arrangement.layout, arrangement._move
    for unit in random.choice(np.flatnonzero(problem.shapes.is_loose), count):
        if proposals.propose(problem, layout, move, stage, random, unit)[0]:
            yield move.size[0]
        annealing.clear_move(move)


def made_up_survey(problem):
    random = np.random.default_rng(2)
    nodes = problem.maps.grid.points[..., 0]
    coarse = (len(problem.maps.examples), 2, *nodes[::SURVEY_STRIDE, ::SURVEY_STRIDE].shape)
    return Survey(random.normal(-6, 1, (*coarse, 2)), random.normal(0, 0.1, coarse), 0 * nodes + 300, np.full(2, 1e-3))


@pytest.mark.parametrize("tidiness", [0.0, 1.0])
def test_a_move_is_made_if_it_raises_the_whole_cost_by_less_than_is_allowed(uncompiled, tidiness):
    # With at most two pins on a net, no move changes a tree.
    parts = [each for each in controller() if each["ref"] not in ("C2", "C3", "C4")]
    parts[0]["nets"][16] = None
    hot = [loose(f"Q{n}", "DPAK", power_w=1.0) for n in range(3)]
    problem = problem_of(piled([*parts, *hot, fixed("U9", "SOIC-8", 25, 20, "R_5", power_w=0.5)]))
    task = problem.task(made_up_survey(problem), life_weight=30.0)
    stage = stage_at(task, 0.5)._replace(crossing_cost=0.0, tidiness=tidiness)
    arrangement = scattered(problem, 0, task)
    cost = arrangement.measure(stage).cost
    move = arrangement._move
    sizes = []
    for size in proposed_moves(arrangement, stage, 150):
        moved = arrangement.poses
        moved.place[move.units[:size]] = move.place[:size]
        moved.turn[move.units[:size]] = move.turn[:size]
        rise = Arrangement(task, moved).measure(stage).cost - cost
        assert not annealing._try_move(arrangement.problem, arrangement.layout, move, stage, rise - 0.01)
        assert annealing._try_move(arrangement.problem, arrangement.layout, move, stage, rise + 0.01)
        cost += rise
        sizes.append(size)
    assert {1, 2} < set(sizes)


def test_a_lifted_unit_finds_the_only_gap_that_holds_it():
    keepouts = [[0, 0, 30, 40], [30, 0, 50, 17], [30, 24, 50, 40], [36.5, 0, 50, 40]]
    problem = problem_of(piled([loose("U1", "QFN-32")], rules={"keepouts": keepouts}))
    arrangement = Arrangement(problem.task(), problem.input_poses._replace(is_lifted=np.ones(1, bool)))
    assert arrangement.put_down(late_stage(arrangement.task), 0)
    assert faults(problem.board_at(arrangement.poses)[0], {"U1"}) == []


def test_annealing_keeps_a_legal_layout_legal():
    problem = problem_of(piled(chain(12, "R1206"), 30, 25))
    arrangement = scattered(problem, 0)
    arrangement.layout.is_lifted[:] = True
    assert all(arrangement.put_down(late_stage(arrangement.task), unit) for unit in range(12))
    arrangement.anneal(stage_at(arrangement.task, 0.95)._replace(temperature=50.0), np.random.default_rng(0), 50)
    taken = rooms(problem.board_at(arrangement.poses)[0])
    gaps = [taken[one].distance(taken[other]) for one, other in combinations(taken, 2) if one[1] == other[1]]
    assert min(gaps) > 0.499


def test_a_jam_costs_what_parting_it_would_and_a_loose_overlap_next_to_nothing():
    def cost_of_jams(slot_mm):
        """Put two wired ICs so that they just overlap, in a slot that a long wall parts from the rest of the board."""
        bus = " ".join(f"D{n}" for n in range(32))
        document = piled([loose(ref, "LQFP-64", bus, mass_g=1.0) for ref in ("U1", "U2")], 120, 16, supports=[])
        problem = problem_of(document | {"rules": {"keepouts": [[slot_mm, 0, 100, 16]]}})
        poses = problem.input_poses._replace(place=np.array([[7.0, 8.0], [18.5, 8.0]]))
        return cooling._cost_of_jams(Arrangement(problem.task(), poses), 0.65)

    assert cost_of_jams(slot_mm=24) > 1000 > 5 * cost_of_jams(slot_mm=50)


@pytest.mark.parametrize(("count", "promised"), [(3, 0.3), (60, 2.0)])
def test_the_parts_together_promise_a_bounded_gain_in_life(count, promised):
    maps = problem_of(piled(chain(count))).maps
    price = np.linspace(-0.1, 0.1, 8).reshape(1, 2, 2, 2)
    assert count * maps.bounded_prices(price).min() == pytest.approx(-promised)


def test_a_stretched_net_gains_nothing_from_a_part_along_its_way():
    def cost(x_mm):
        ends = [fixed("J1", "R0603", 10, 30, "ANT -"), fixed("U1", "R0603", 70, 30, "ANT -")]
        problem = problem_of(piled([*ends, loose("R1", "R0603", "ANT -")], 80, 60))
        assert problem.arrays.wiring.net_weight.max() == 8
        poses = problem.input_poses
        poses.place[problem.units.is_loose] = (x_mm, 30)
        task = problem.task()
        return Arrangement(task, poses).measure(late_stage(task)).cost

    assert cost(16) == pytest.approx(cost(40), abs=5)


def test_a_part_whose_region_is_too_small_does_not_keep_others_of_its_package_off():
    problem = problem_of(piled([loose("U0", "SOIC-8", region_mm=[1, 1, 3, 3]), *chain(3, "SOIC-8", "U")]))
    arrangement = scattered(problem, seed=0)
    arrangement.layout.is_lifted[:] = True
    legalize(arrangement, late_stage(arrangement.task))
    assert arrangement.poses.is_lifted.tolist() == [True, False, False, False]
