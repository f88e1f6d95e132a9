"""A one-dimensional search whose iteration formula rises in order as it learns more about the line."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array

NEWTON, HALLEY, HOUSEHOLDER = 2, 3, 4  # the highest derivative that each formula takes
_MOST_TRIALS = 5
_FLAT = 0.25  # of the first slope


class Trial(NamedTuple):
    at: float
    value: float
    slope: float
    gradient: Array


def derivatives(trials: list[Trial], order: int) -> list[float]:
    """The first to the fourth derivative at trials[0], from the polynomial through the trials' values and slopes."""
    best, other = trials[0], trials[1]
    span = other.at - best.at
    if order == NEWTON:
        return [best.slope, (other.slope - best.slope) / span, 0.0, 0.0]
    known = trials[1 : order - 1]
    powers, offsets = np.arange(2, 2 * len(known) + 2), np.array([[(trial.at - best.at) / span] for trial in known])
    rises = [trial.value - best.value - best.slope * (trial.at - best.at) for trial in known]
    bends = [(trial.slope - best.slope) * span for trial in known]
    terms = np.linalg.solve(np.vstack([offsets**powers, powers * offsets ** (powers - 1)]), rises + bends).tolist()
    return [
        best.slope,
        *(math.factorial(k) * term / span**k for k, term in zip((2, 3, 4), [*terms, 0.0], strict=False)),
    ]


def step_of(order: int, first: float, second: float, third: float, fourth: float) -> float:
    """The step towards a zero of the slope; NaN where the formula does not point to a minimum."""
    top, bottom = {
        NEWTON: (first, second),
        HALLEY: (2 * first * second, 2 * second**2 - first * third),
        HOUSEHOLDER: (
            6 * first * second**2 - 3 * first**2 * third,
            6 * second**3 - 6 * first * second * third + first**2 * fourth,
        ),
    }[order]
    return -top / bottom if second > 0 and bottom > 0 else math.nan


def search_line(trial_at: Callable[[float], Trial | None], start: Trial, longest: float, highest_order: int) -> Trial:
    """The lowest point found in (0, longest], or `start`. `trial_at` gives None once the budget is spent."""
    trials, at, order, best = [start], min(1.0, longest), highest_order, start
    for _ in range(_MOST_TRIALS):
        trial = trial_at(at)
        if trial is None:
            break
        if trial.value < best.value:
            best = trial
        elif len(trials) > 1:
            order = max(order - 1, NEWTON)  # the higher order did not pay
        trials = sorted([*trials, trial], key=lambda other: abs(other.at - best.at))
        if best is not start and (abs(best.slope) < -_FLAT * start.slope or (best.slope < 0 and best.at >= longest)):
            break
        downhill = [other.at for other in trials if (other.at - best.at) * best.slope < 0]
        room = (downhill[0] if downhill else min(4 * best.at, longest)) - best.at
        steps = (
            step_of(each, *derivatives(trials, each)) for each in range(min(order, len(trials) + 1), NEWTON - 1, -1)
        )
        fallback = room * (0.3 if downhill else 1.0)
        at = best.at + next((step for step in steps if room and 0.02 < step / room < 0.95), fallback)
        if abs(at - best.at) < 1e-6 * max(best.at, 1e-3):
            break
    return best
