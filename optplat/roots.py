"""The root finder for what every run needs. Importing SciPy's takes longer than a small board's whole analysis."""

from collections.abc import Callable

_MOST_STEPS = 200


def root_between(function: Callable[[float], float], one: float, other: float, tolerance: float = 2e-12) -> float:
    """A zero of a function whose signs differ at the two ends, by Chandrupatla's method [Chandrupatla1997].

    It takes the inverse parabola through the last three points where that is monotone, and else it bisects.
    """
    at_one = function(one)
    at_other = function(other)
    share = 0.5
    for _ in range(_MOST_STEPS if at_one and at_other else 0):
        new = one + share * (other - one)
        at_new = function(new)
        if (at_new > 0) != (at_one > 0):
            one, other = other, one
            at_one, at_other = at_other, at_one
        dropped = one
        at_dropped = at_one
        one = new
        at_one = at_new
        if not at_one or abs(other - one) < 2 * tolerance:
            break
        place = (one - other) / (dropped - other)
        level = (at_one - at_other) / (at_dropped - at_other)
        share = 0.5
        if level * level < place and (1 - level) * (1 - level) < 1 - place:
            of_other = at_one / (at_other - at_one) * at_dropped / (at_other - at_dropped)
            of_dropped = at_one / (at_dropped - at_one) * at_other / (at_dropped - at_other)
            share = of_other + of_dropped * (dropped - one) / (other - one)
        least = tolerance / abs(other - one)
        share = min(max(share, least), 1 - least)
    return one if abs(at_one) < abs(at_other) else other
