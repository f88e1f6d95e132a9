"""The random choices of the walk: which unit, how far, and to which places.

The numbers here were found by trial, unless a comment gives a reason.
"""

import math
from typing import NamedTuple

import numpy as np

from optplat.kernels.compiler.jit import Array, helper, inline
from optplat.kernels.floor import QUARTER_TURN, SLACK, Floor, Seating, lead_of, quarter_turns
from optplat.kernels.merit import Work
from optplat.kernels.moves import pose_of
from optplat.kernels.slots import ANGLE, X0, X1, Y0, Y1, X, Y

# Places in `Walk.dials` that the caller sets:
INTERVAL = 0  # how far a draw may go, as a share of the unit's range
TEMPERATURE = 1  # the mean rise in merit that a move is forgiven
AWAY_PRICE = 2  # merit for each unit of trouble
WIRE_PRICE = 3  # merit for each millimetre of wire
SITES = 4  # how many sites a step may screen
BATCH = 5  # how many moves may share one full evaluation
STEPS = 6  # how many steps may be taken; it counts down
# and that come back:
ALLOWANCE = 7  # the moves are to stand if the merit rises by less
ACCEPTED = 8  # how many moves were made
DIALS_SIZE = ACCEPTED + 1

SPREAD, PARTNER, SCORE = range(3, 6)  # places in a draw, after its X, Y and ANGLE
DRAW_SIZE = SCORE + 1
_NO_PARTNER = -1.0

# Which unit. One random number is set against these two.
_BY_WEAKNESS_BELOW = 0.45
_BY_SLOPE_BELOW = 0.8  # and above it, any unit
_LEAST_WEIGHT = 1e-9  # so that every unit has a chance
_PATIENCE = 6  # after this many failures a unit is chosen half as often

# Which kind of step. One random number, `kind`, is set against these two.
SWAP_BELOW = 0.1
_LEAP_ABOVE = 0.72  # a leap may cross the unit's whole range, however small the interval has become
_INTERVAL_SPAN = 13  # each step takes from 1/13 to all of its interval, evenly in the logarithm

# A swap.
_PARTNER_TRIES = 12
_SMALLEST_PARTNER = 0.3  # in area, over the unit's
_LARGEST_PARTNER = 3.3
_TAKES_ANGLE = 0.6  # the chance that it takes its partner's angle too
_SWAP_SPREAD = 0.8  # of its radius: partners differ in size, so each may look for room

# A shift. These are chances, except the last two.
_TURNS = 0.35
_GOES_HOME = 0.06  # no other draw would land there exactly
_HOME_ANGLE = 0.5
_LOOKS_FOR_ROOM = 0.1
_SHIFT_SPREAD = 0.3  # of the interval
_WITHIN_REACH = 1 - 1e-5  # so that rounding the position breaks no limit on the move


class Walk(NamedTuple):
    dials: Array
    state: Array  # of the random numbers; an array of one
    urgency: Array  # scratch [unit]: the chances, summed up to each unit
    failures: Array  # [unit]: grows with each step, and falls when the unit moves
    draws: Array  # [draw, (X, Y, ANGLE, SPREAD, PARTNER, SCORE)]


@helper
def uniform(walk: Walk) -> float:
    """A number in (0, 1) by SplitMix64. The walk owns the state, so a start gives one result in any thread."""
    # Compiler: every operand is unsigned, since numba makes a float of a signed and an unsigned integer.
    walk.state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = walk.state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    top_53_bits = (z ^ (z >> np.uint64(31))) >> np.uint64(11)
    return (float(top_53_bits) + 0.5) * 2.0**-53


@helper
def choose_unit(work: Work, floor: Floor, walk: Walk) -> int:
    """The weakest units most often, then those with the steepest slope, then any. One that is stuck gives way."""
    units = floor.units
    gradient = work.adjoint.gradient
    criterion = uniform(walk)
    total = 0.0
    for unit in range(len(walk.urgency)):
        weight = 0.0
        for index in range(units.first[unit], units.first[unit + 1]):
            part = units.parts[index]
            if criterion < _BY_WEAKNESS_BELOW:
                weight += work.adjoint.parts[part]
            elif criterion < _BY_SLOPE_BELOW:
                weight += abs(gradient[part, X]) + abs(gradient[part, Y])
        total += (math.sqrt(weight) + _LEAST_WEIGHT) / (_PATIENCE + walk.failures[unit])
        walk.urgency[unit] = total
    wanted = total * uniform(walk)
    unit = 0
    while unit < len(walk.urgency) - 1 and walk.urgency[unit] < wanted:
        unit += 1
    return unit


@inline
def choose_interval(floor: Floor, walk: Walk, unit: int, kind: float) -> float:
    """How far this step's draws may go along each axis, in mm."""
    bounds = floor.units.bounds[unit, 0]
    span = max(bounds[X1] - bounds[X0], bounds[Y1] - bounds[Y0])
    span = min(span, 2 * floor.units.reach)
    share = 1.0 if kind > _LEAP_ABOVE else walk.dials[INTERVAL]
    return span * share * _INTERVAL_SPAN ** -uniform(walk)


@helper
def draw_swap(floor: Floor, layout: Seating, walk: Walk, unit: int, draw: Array) -> bool:
    """The place of another unit of about its size. Returns whether one was found."""
    units = floor.units
    _, _, angle = pose_of(floor, layout, unit)
    home = units.home[lead_of(floor, unit)]
    for _try in range(_PARTNER_TRIES):
        partner = int(uniform(walk) * len(walk.urgency))
        x, y, partner_angle = pose_of(floor, layout, partner)
        alike = _SMALLEST_PARTNER < units.area[partner] / units.area[unit] < _LARGEST_PARTNER
        reachable = (x - home[X]) ** 2 + (y - home[Y]) ** 2 <= units.reach * units.reach
        if partner != unit and alike and reachable:
            draw[X] = x
            draw[Y] = y
            draw[ANGLE] = partner_angle if units.rotate and uniform(walk) < _TAKES_ANGLE else angle
            draw[SPREAD] = _SWAP_SPREAD * units.radius[unit]
            draw[PARTNER] = partner
            return True
    return False


@helper
def draw_shift(floor: Floor, layout: Seating, walk: Walk, unit: int, interval: float, draw: Array) -> None:
    """A place within `interval` of where the unit is, or else its home."""
    units = floor.units
    x, y, angle = pose_of(floor, layout, unit)
    home = units.home[lead_of(floor, unit)]
    if units.rotate and uniform(walk) < _TURNS:
        angle += (1 + int(3 * uniform(walk))) * QUARTER_TURN
    x += interval * (2 * uniform(walk) - 1)
    y += interval * (2 * uniform(walk) - 1)
    if uniform(walk) < _GOES_HOME:
        x = home[X]
        y = home[Y]
        if uniform(walk) < _HOME_ANGLE:
            angle = home[ANGLE]
    else:
        # The best places are often at a limit, so draws beyond one land on it.
        bounds = units.bounds[unit, quarter_turns(angle - home[ANGLE])]
        dx = min(max(x, bounds[X0]), bounds[X1]) - home[X]
        dy = min(max(y, bounds[Y0]), bounds[Y1]) - home[Y]
        scale = min(units.reach * _WITHIN_REACH / (math.sqrt(dx * dx + dy * dy) + SLACK), 1.0)
        x = home[X] + scale * dx
        y = home[Y] + scale * dy
    draw[X] = x
    draw[Y] = y
    draw[ANGLE] = angle
    draw[SPREAD] = min(_SHIFT_SPREAD * interval, units.radius[unit]) if uniform(walk) < _LOOKS_FOR_ROOM else 0.0
    draw[PARTNER] = _NO_PARTNER
