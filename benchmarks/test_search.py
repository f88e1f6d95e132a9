"""The search against its peers, against enumeration, and against itself with a stage left out."""

import itertools
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

import optplat
from benchmarks import peers
from benchmarks.conftest import side_by_side
from optplat.analysis.assessment import assess
from optplat.full.solved import SolvedBoard
from optplat.reduced.ensemble import Versions
from optplat.search import starts
from optplat.search.budget import Budget
from optplat.search.exchange import exchange
from optplat.search.line_search import HOUSEHOLDER, NEWTON
from optplat.search.refiner import refine
from optplat.search.walk import Walker, exploring_plan
from tests.builders import Problem, build, example, part, plain, populated

SEEDS = range(9)
TRIAL_SEEDS = range(97, 100)  # on which a peer's settings are picked
SHORT_POLISHES = (60, 120, 30, 0)  # evaluations of the refiner; a short `optimize` gives it 120
BOARDS = {
    "ten-ic": lambda: (example("ten-ic"), "mechanical"),
    "heat-limited": lambda: (example("heat-limited"), "combined"),
    "card-guides, 16 parts": lambda: (example("card-guides"), "mechanical"),
    "40 parts": lambda: (build(populated(40, wired=False)), "mechanical"),
    "100 parts with nets": lambda: (build(populated(100)), "mechanical"),
    "250 parts with nets": lambda: (build(populated(250)), "combined"),
}


@cache
def problem(name):
    own = Problem(*BOARDS[name]())
    one_start(own, 0, 0.01)
    own.placer().warm_up(refines=True)
    return own


def one_start(own, seed, effort=1.0, order=HOUSEHOLDER, polish=300):
    """One start and the refiner, on the reduced model that the peers get. Returns its evaluations too."""
    objective = own.objective()
    placer = own.placer()
    started = time.perf_counter()
    plan = exploring_plan(placer, effort, math.inf)
    poses = Walker(objective, placer, seed).run(own.home, plan, Budget(objective))
    if plan.exchanges:
        poses = exchange(objective, placer, poses, seed, Budget(objective))
    if polish:
        poses = refine(objective, placer, poses, Budget(objective, polish), order)
    return peers.Reached(objective.record(poses), time.perf_counter() - started, poses), objective.evaluations


def life(own, poses):
    """On the full model: the missions at 99 % survival, against the hazard that was lowered."""
    solved = SolvedBoard(own.full.board, own.full, own.full.solve(poses))
    found = assess(solved, nominal=True)
    return found.mechanical_life_missions if own.goal == "mechanical" else found.life_hours


def median_of(runs):
    return np.median([(run.merit, run.seconds) for run in runs], axis=0)


def gain_of(own, runs):
    gains = np.array([life(own, run.poses) for run in runs]) / life(own, own.home)
    return np.median(gains), f"{np.median(gains):.4g} ({gains.min():.4g} to {gains.max():.4g})"


def peer_at_its_best(peer, own, seconds):
    def runs(setting, seeds):
        return [peers.run_peer(peer, setting, own, seed, seconds) for seed in seeds]

    return runs(min(peers.PEERS[peer][1], key=lambda setting: median_of(runs(setting, TRIAL_SEEDS))[0]), SEEDS)


def time_to_reach(own, goal):
    """That of the least effort whose median does as well, with a short refinement or none."""
    quickest = math.inf
    for polish in SHORT_POLISHES:
        for effort in 2.0 ** np.arange(-7, 0.1, 1 / 3):
            merit, seconds = median_of([one_start(own, seed, effort, polish=polish)[0] for seed in SEEDS])
            if merit <= goal or seconds > quickest:
                quickest = min(quickest, seconds)
                break
    return quickest


@pytest.mark.parametrize("name", BOARDS)
def test_against_the_peers(report, name):
    own = problem(name)
    ours = [one_start(own, seed)[0] for seed in SEEDS]
    _, seconds = median_of(ours)
    found = {peer: peer_at_its_best(peer, own, seconds) for peer in peers.PEERS}
    rivals = "; ".join(f"{peer} {gain_of(own, runs)[1]}" for peer, runs in found.items())
    report(f"{name}: gain in life in {seconds:.2g} s", f"**optplat {gain_of(own, ours)[1]}**; {rivals}", "never worse")
    leader = min(found, key=lambda peer: median_of(found[peer])[0])
    goal, peer_seconds = median_of(found[leader])
    reached = f"{peer_seconds / time_to_reach(own, goal):.1f} × shorter than the {peer_seconds:.2g} s of {leader}"
    report(f"{name}: time to the best peer's result", reached, "10 × shorter")


@pytest.mark.parametrize("name", ["ten-ic", "card-guides, 16 parts", "100 parts with nets"])
def test_what_the_refiner_earns(report, name):
    own = problem(name)
    merits = []
    costs = []
    for variant in ((NEWTON, 0), (NEWTON, 600), (HOUSEHOLDER, 600)):
        runs = [one_start(own, seed, 0.2, *variant) for seed in range(9)]
        merits.append([run.merit for run, _ in runs])
        costs.append([evaluations for _, evaluations in runs])
    gains = np.exp(np.median(np.subtract(merits[0], merits[1:]), axis=1))
    added = np.median(np.subtract(costs[1:], costs[0]), axis=1)
    found = f"Newton steps alone × {gains[0]:.2f} in {added[0]:.0f} evaluations; "
    found += f"all orders × {gains[1]:.2f} in {added[1]:.0f}"
    report(f"{name}: life that the refiner adds to a short search", found)


@pytest.mark.parametrize("name", ["ten-ic", "l-shape", "500 parts"])
def test_what_the_reduced_model_costs(report, monkeypatch, name):
    board = build(populated(500)) if name == "500 parts" else example(name)

    def gains():
        options = {"objective": "mechanical", "nominal": True, "effort": 0.3, "starts": 2}
        found = [optplat.optimize(board, seed=seed, **options).life_gain_range[1] for seed in range(3)]
        return f"{np.median(found):.3g} ({min(found):.3g} to {max(found):.3g})"

    usual = gains()
    monkeypatch.setattr("optplat.search.pipeline.field_count", lambda full, anchor: 48)
    report(f"{name}: gain in life with the usual fields; with 48", f"{usual}; {gains()}", "no cost")


def tasks_for(own, effort, seeds):
    plan = exploring_plan(own.placer(), effort, math.inf)
    versions = Versions((own.model,), ())
    return [starts.Task(versions, own.floor, own.home, plan, seed, math.inf, math.inf) for seed in seeds]


def eight_places(seed):
    """Eight unlike parts, and keep-outs that leave eight pockets of just their size."""
    random = np.random.default_rng(seed)
    xs, ys = np.array([20, 45, 70, 95]) + random.uniform(-3, 3, 4), np.array([20, 50]) + random.uniform(-4, 4, 2)
    walls = [[low + 6.001, -1, high - 6.001, 81] for low, high in itertools.pairwise([-7, *xs.tolist(), 127])]
    walls += [[-1, low + 6.001, 121, high - 6.001] for low, high in itertools.pairwise([-7, *ys.tolist(), 87])]
    places = np.array([(x, y, 0.0) for x in xs for y in ys])
    values = random.uniform((0.5, 0.75, 0, 5), (9, 2.25, 0.8, 100), (8, 4)).tolist()
    keys = ("mass_g", "steinberg_constant", "power_w", "failure_rate_fit")
    parts = [part(f"U{i}", "P", *places[i, :2].tolist(), **dict(zip(keys, values[i], strict=True))) for i in range(8)]
    loads = [{"type": "sine", "frequency_hz": 60, "acceleration_g": 30, "hours": 10}]
    packages, rules = {"P": {"body_mm": [12, 12, 3]}}, {"rotate": False, "keepouts": walls}
    return Problem(
        build(plain(parts, 120, 80, loads, packages=packages, rules=rules)),
        ("mechanical", "thermal", "combined")[seed % 3],
    ), places


def reaches_the_optimum(seed):
    own, places = eight_places(seed)
    objective, orders = own.objective(), np.array(list(itertools.permutations(range(8))))
    best = min(objective.value(poses) for poses in places[orders])
    tasks = tasks_for(own, 1.0, range(4 * seed, 4 * seed + 4))
    poses = min(map(starts.run_start, tasks), key=lambda outcome: outcome.merit).poses
    poses = exchange(objective, own.placer(), poses, seed, Budget(objective))
    return objective.value(places[np.abs(poses[:, None, :2] - places[:, :2]).sum(axis=2).argmin(axis=1)]) <= best + 1e-9


def test_against_enumeration(report):
    with ThreadPoolExecutor(2) as pool:
        reached = sum(pool.map(reaches_the_optimum, range(60)))
    report("eight parts, eight places: the best of all 40,320 layouts is found", f"in {reached} of 60 cases", "95 %")


def test_two_workers(report):
    own, square = problem("100 parts with nets"), np.ones((400, 400))
    tasks = tasks_for(own, 0.5, range(8))

    def search(workers):
        return lambda: starts.run_here(tasks, workers, threading.Event(), lambda share: None)

    def products(workers):
        return lambda: list(ThreadPoolExecutor(workers).map(lambda _: (square @ square).size, range(200)))

    one, two, plain_one, plain_two = side_by_side(search(1), search(2), products(1), products(2), rounds=5)
    report(
        "two workers over one, eight starts on 100 parts",
        f"{one / two:.2f} × (bare matrix products: {plain_one / plain_two:.2f} ×)",
        "1.7 ×",
    )
