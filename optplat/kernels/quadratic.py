"""The refiner's direction: a quadratic model under sparse linear rules, by Hildreth's ascent on the multipliers."""

from typing import NamedTuple

from optplat.kernels.compiler.jit import Array, helper, kernel

_MOST_SWEEPS = 400  # bounds the time where rows contradict each other; the caller checks the step
_SWEEPS_A_WHOLE_ONE = 12
_LEAST_CURVATURE = 1e-300  # so that an empty row does not divide by zero


class Inequalities(NamedTuple):
    """Each row asks Σ value · step[column] ≥ bound."""

    first: Array
    column: Array
    value: Array


@helper
def _raise(
    rules: Inequalities,
    row: int,
    bound: float,
    diagonal: Array,
    left: Array,
    right: Array,
    step: Array,
    memory: Array,
    multipliers: Array,
) -> float:
    """Sets one multiplier so that its row just holds, or to zero. Returns how far that moved the row."""
    short = bound
    for at in range(rules.first[row], rules.first[row + 1]):
        short -= rules.value[at] * step[rules.column[at]]
    for k in range(len(memory)):
        short -= left[row, k] * memory[k]
    if short <= 0 and multipliers[row] == 0:
        return 0.0
    curvature = _LEAST_CURVATURE
    for at in range(rules.first[row], rules.first[row + 1]):
        curvature += rules.value[at] * rules.value[at] * diagonal[rules.column[at]]
    for k in range(len(memory)):
        curvature += left[row, k] * right[row, k]
    change = max(short / curvature, -multipliers[row])  # none may fall below zero
    multipliers[row] += change
    for at in range(rules.first[row], rules.first[row + 1]):
        step[rules.column[at]] += change * rules.value[at] * diagonal[rules.column[at]]
    for k in range(len(memory)):
        memory[k] += change * right[row, k]
    return abs(change * curvature)


@kernel
def ascend(
    rules: Inequalities,
    bounds: Array,
    diagonal: Array,
    left: Array,
    right: Array,
    step: Array,
    memory: Array,
    multipliers: Array,
    tolerance: float,
) -> None:
    """Raise multipliers until every row holds, for the inverse Hessian diag + W M Wᵀ.

    With A the rows, `left` is A W and `right` is A W M. The step is `step` + W · `memory`; both come in for
    the multipliers as given and are kept up to date. Few rows bind, so most sweeps take only those.
    """
    takes_all = True
    for sweep in range(1, _MOST_SWEEPS + 1):
        worst = 0.0
        for row in range(len(bounds)):
            if takes_all or multipliers[row] != 0:
                worst = max(worst, _raise(rules, row, bounds[row], diagonal, left, right, step, memory, multipliers))
        if worst < tolerance and takes_all:
            return
        takes_all = worst < tolerance or sweep % _SWEEPS_A_WHOLE_ONE == 0
