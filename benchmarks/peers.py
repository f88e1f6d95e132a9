"""Other optimizers on optplat's own objective and legalizer."""

import contextlib
import math
import time

import cma
import numpy as np
from scipy.optimize import differential_evolution, dual_annealing

from optplat.search.budget import Budget
from optplat.search.shrinking import shrink


class Spent(Exception):
    pass


class Cost:
    """The merit of a point in the unit cube. It runs until both budgets are spent, and notes the best within each."""

    def __init__(self, problem, evaluations, seconds):
        self.problem, self.objective, self.placer = problem, problem.objective(), problem.placer()
        self.low, high = self.placer.ranges()
        self.span = np.maximum(high - self.low, 1e-9)
        self.start = ((problem.home[self.placer.leads] * (1, 1, 0) - self.low) / self.span).ravel().clip(0, 1)
        self.limits, self.started = np.array([evaluations, seconds]), time.perf_counter()
        self.best = np.full(2, math.inf)

    def __call__(self, point):
        within = (self.objective.evaluations, time.perf_counter() - self.started) < self.limits
        if not within.any():
            raise Spent
        wishes = self.low + self.span * np.clip(point, 0, 1).reshape(-1, 3)
        merit = self.objective.value(self.placer.legalize(self.problem.home, wishes))
        self.best[within] = np.minimum(self.best[within], self.objective.log_hazard)
        return merit


def cma_es(cost, seed, sigma):
    cost(cost.start)
    while True:
        options = {"seed": seed + 1, "verbose": -9, "CMA_diagonal": len(cost.start) > 60}
        strategy = cma.CMAEvolutionStrategy(cost.start, sigma, options)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [cost(point) + np.sum((point - point.clip(0, 1)) ** 2) for point in points])
        seed += 1000


def evolution(cost, seed, spread):
    members = (cost.start + np.random.default_rng(seed).normal(0, spread, (30, len(cost.start)))).clip(0, 1)
    members[0] = cost.start
    differential_evolution(
        cost, [(0, 1)] * len(cost.start), init=members, seed=seed, maxiter=10**9, tol=0, polish=False, recombination=0.5
    )


def annealing(cost, seed, temperature):
    dual_annealing(
        cost,
        [(0, 1)] * len(cost.start),
        x0=cost.start,
        seed=seed,
        maxiter=10**9,
        no_local_search=True,
        initial_temp=temperature,
    )


# Each with the settings among which its best is picked, board by board.
PEERS = {
    "CMA-ES": (cma_es, (0.25, 0.05, 0.005)),
    "differential evolution": (evolution, (0.3, 0.02)),
    "dual annealing": (annealing, (5230, 5, 0.3)),
}


def run_peer(name, setting, problem, seed, evaluations, seconds):
    """ln(hazard) at equal evaluations, and at equal time."""
    cost = Cost(problem, evaluations, seconds)
    with contextlib.suppress(Spent):
        PEERS[name][0](cost, seed, setting)
    return cost.best


def run_published(problem, seed, evaluations, seconds):
    found = []
    for limit in ({"evaluations": evaluations}, {"seconds": seconds}):
        objective = problem.objective()
        objective.value(shrink(objective, problem.placer(), problem.home, seed, Budget(objective, **limit)))
        found.append(objective.log_hazard)
    return np.array(found)
