"""The annealer's loop, and the cost of a whole layout."""

import math

from numpy.random import Generator

from optplat.jit.decorators import Array, helper, kernel
from optplat.placement.pile.kernels.airwires import (
    crossings_of,
    moved_crossings,
    put_moved_segments,
    put_pins,
    span_nets,
)
from optplat.placement.pile.kernels.arrays import NONE, Layout, Move, Problem, Stage, X, Y
from optplat.placement.pile.kernels.costs import (
    damage_after,
    field_cost,
    life_cost,
    moved_cost,
    neighbour_costs,
    overlap_of_unit,
    own_costs,
)
from optplat.placement.pile.kernels.neighbours import toggle
from optplat.placement.pile.kernels.proposals import propose

# A unit's interval shrinks after a refused shift and grows after a kept one, so that about 3 in 10 are kept.
_SHRINKING = 0.97
_GROWING = 1.075
_LEAST_STEPS = 1.5  # of the grid
_CROSSINGS_SAVED = 3.0  # a move that is worse by more than so many crossings is refused without counting them
_MOST_REWARD = 6.0  # that rows could give back of a move that is too dear already
_MOST_STUBBORN = 100.0
_MELLOWING = 0.995
_TRIES_A_SWEEP = 4  # for each unit, between two refreshes of the ratsnest


@helper
def _exchange(problem: Problem, layout: Layout, move: Move) -> None:
    """Make the move, or take it back: the moved units trade their poses with those that the move holds."""
    for entry in range(move.size[0]):
        unit = move.units[entry]
        for axis in range(2):
            layout.place[unit, axis], move.place[entry, axis] = move.place[entry, axis], layout.place[unit, axis]
        layout.turn[unit], move.turn[entry] = move.turn[entry], layout.turn[unit]
        put_pins(problem, layout, unit)


@helper
def clear_move(move: Move) -> None:
    for unit in move.units[: move.size[0]]:
        move.is_moved[unit] = False
    move.size[0] = 0
    move.is_rigid[0] = False


@helper
def _keep(problem: Problem, layout: Layout, move: Move) -> None:
    """Bring the strips and the damage up to date with a move that has been made."""
    for _ in range(2):  # the units go into the strips where they are, and out of those where they were
        for unit in move.units[: move.size[0]]:
            toggle(problem, layout, unit)
        _exchange(problem, layout, move)
    for scenario in range(len(layout.damage)):
        layout.damage[scenario] = damage_after(problem, layout, move, scenario)


@helper
def _changes_nothing(layout: Layout, move: Move) -> bool:
    unit = move.units[0]
    shift = abs(layout.place[unit, X] - move.place[0, X]) + abs(layout.place[unit, Y] - move.place[0, Y])
    return shift < 1e-9 and layout.turn[unit] == move.turn[0]


@helper
def _try_move(problem: Problem, layout: Layout, move: Move, stage: Stage, allowed: float) -> bool:
    """Make the move if it raises the cost by less than `allowed`, and return whether it was made."""
    rise = -moved_cost(problem, layout, move, stage, move.damage[0])
    _exchange(problem, layout, move)
    rise += own_costs(problem, layout, move, stage, move.damage[1]) + life_cost(problem, layout, move)
    hope = _CROSSINGS_SAVED * stage.crossing_cost + _MOST_REWARD * stage.tidiness
    rise += neighbour_costs(problem, layout, move, stage, allowed + hope - rise)
    counts_crossings = stage.crossing_cost > 0 and rise < allowed + _CROSSINGS_SAVED * stage.crossing_cost
    if counts_crossings:
        rise -= stage.crossing_cost * moved_crossings(problem, layout, move)
        put_moved_segments(layout, move)
        rise += stage.crossing_cost * moved_crossings(problem, layout, move)
    if rise < allowed:
        _keep(problem, layout, move)
        return True
    _exchange(problem, layout, move)
    if counts_crossings:
        put_moved_segments(layout, move)
    return False


@helper
def refresh(problem: Problem, layout: Layout, move: Move, stage: Stage) -> None:
    """Work out all that follows from the units' poses."""
    layout.columns.fill(0)
    layout.rows.fill(0)
    for scenario in range(len(layout.damage)):
        layout.damage[scenario] = problem.fields.fixed_damage[scenario]
    for unit in range(len(layout.turn)):
        put_pins(problem, layout, unit)
        field_cost(problem, layout, unit, layout.damage)
        if not layout.is_lifted[unit]:
            toggle(problem, layout, unit)
    span_nets(problem, layout, move, stage.supply_share)


@helper
def _harden(problem: Problem, layout: Layout, move: Move, stage: Stage, unit: int) -> None:
    """Make an overlap dearer for a unit if it still has one, and else a little cheaper."""
    has_overlap = overlap_of_unit(problem, layout, move, stage, unit, 0.0) > 0
    factor = stage.hardening if has_overlap else _MELLOWING
    layout.stubbornness[unit] = min(max(factor * layout.stubbornness[unit], 1.0), _MOST_STUBBORN)


@helper
def _harden_all(problem: Problem, layout: Layout, move: Move, stage: Stage, units: Array) -> None:
    """Harden these units. A channel's member stands for its twins in the other copies too."""
    for unit in units:
        _harden(problem, layout, move, stage, unit)
        twin = problem.crowds.next_twin[unit]
        while twin != unit and layout.lead[unit] != NONE:
            _harden(problem, layout, move, stage, twin)
            twin = problem.crowds.next_twin[twin]


@kernel
def anneal(
    problem: Problem, layout: Layout, move: Move, stage: Stage, random: Generator, units: Array, sweeps: int
) -> None:
    """Try moves at one temperature. A sweep tries a few for each entry of `units`, in which a unit may be repeated."""
    least_step = _LEAST_STEPS * problem.ground.grid_mm
    most_step = (problem.ground.bounds[X + 2] - problem.ground.bounds[X]) / 2 + least_step
    for _ in range(sweeps):
        refresh(problem, layout, move, stage)
        if stage.hardening > 1:
            _harden_all(problem, layout, move, stage, units)
        for _ in range(_TRIES_A_SWEEP * len(units)):
            unit = units[int(random.random() * len(units))]
            can_try, is_shift = propose(problem, layout, move, stage, random, unit)
            if can_try and not _changes_nothing(layout, move):
                is_made = _try_move(problem, layout, move, stage, -stage.temperature * math.log(1 - random.random()))
                if is_shift:
                    step = layout.step_mm[unit] * (_GROWING if is_made else _SHRINKING)
                    layout.step_mm[unit] = min(max(step, least_step), most_step)
            clear_move(move)
    refresh(problem, layout, move, stage)


@kernel
def measure(problem: Problem, layout: Layout, move: Move, stage: Stage, overlaps: Array) -> tuple[float, int]:
    """Return the whole layout's cost and its crossings, and fill `overlaps` [unit] for the loose units."""
    refresh(problem, layout, move, stage)
    for unit in range(len(overlaps)):
        counts = problem.shapes.is_loose[unit] and not layout.is_lifted[unit]
        overlaps[unit] = overlap_of_unit(problem, layout, move, stage, unit, 0.0) if counts else 0.0
    for unit in range(len(overlaps)):
        if problem.shapes.is_loose[unit] and not layout.is_lifted[unit]:
            move.units[move.size[0]] = unit
            move.size[0] += 1
            move.is_moved[unit] = True
    cost = moved_cost(problem, layout, move, stage, move.damage[0])
    clear_move(move)
    crossings = 0
    for wire in range(problem.wiring.tie_count, problem.wiring.crossing_end):
        crossings += crossings_of(problem, layout, wire)
    for scenario in range(len(layout.damage)):
        cost += problem.fields.life_weight * math.log(layout.damage[scenario]) / len(layout.damage)
    return cost + stage.crossing_cost * crossings / 2, crossings // 2
