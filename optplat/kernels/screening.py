"""Judging moves on the frozen field.

The board's response is held as it was at the last full evaluation. A moved part's own hazard is then exact and
cheap, and what its mass, stiffness and heat do to the others follows to first order from the adjoint.
"""

from typing import NamedTuple

from optplat.kernels.arithmetic import copy, log_sum
from optplat.kernels.combining import MOVABLE, MOVABLE_MECHANICAL, Emphasis, combine
from optplat.kernels.compiler.jit import Array, helper, kernel
from optplat.kernels.deflection import GAUGE_ROWS
from optplat.kernels.fatigue import part_hazards
from optplat.kernels.heat_prices import heat_price
from optplat.kernels.merit import ReducedModel, Work
from optplat.kernels.probing import is_stale, probe
from optplat.kernels.slots import HELD, KEPT, TRIED
from optplat.kernels.stress import load_sites


class Frozen(NamedTuple):
    """Copies of what the last full evaluation left in `Work`."""

    poses: Array
    response: Array
    rises: Array
    cycling: Array
    hazards: Array  # [KEPT, TRIED or HELD, part]
    prices: Array  # [KEPT, TRIED or HELD, part]: the merit of its mass, stiffness and heat where it is
    is_priced: Array  # [part]. Few parts are tried on one frozen field, so each is priced when it first is
    sums: Array
    tally: Array


@helper
def _price(model: ReducedModel, work: Work, frozen: Frozen, poses: Array, part: int) -> float:
    """Up to a constant, what a part's heat, mass and stiffness add to the merit. It leaves the part probed."""
    adjoint = work.adjoint
    if adjoint.shaken[0] and len(model.terms.columns) and is_stale(work.rows.pose, poses, part):
        probe(model.series, model.feet, work.rows, poses, part)
    rows = work.rows.masses
    price = heat_price(
        model.conduction, frozen.rises, adjoint.costs, adjoint.prices, part, frozen.poses[part], poses[part]
    )
    for point in range(model.feet.mass_first[part], model.feet.mass_first[part + 1] if adjoint.shaken[0] else 0):
        for i in range(rows.shape[1]):
            pull = model.feet.root_mass[point] * adjoint.force[i]
            for j in range(rows.shape[1]):
                pull += adjoint.mass[i, j] * rows[point, j]
            price += pull * rows[point, i]
    first = GAUGE_ROWS * model.feet.gauge_of[part]
    gauges = work.rows.gauges
    for row in range(first, first + GAUGE_ROWS if first >= 0 and adjoint.shaken[0] else first):
        for i in range(gauges.shape[1]):
            pull = 0.0
            for j in range(gauges.shape[1]):
                pull += adjoint.stiffness[i, j] * gauges[row, j]
            price += pull * gauges[row, i]
    return price


@kernel
def freeze(work: Work, frozen: Frozen, poses: Array) -> None:
    """Hold the layout whose merit and gradient were taken last."""
    copy(frozen.poses, poses)
    copy(frozen.response, work.modal.response)
    copy(frozen.rises, work.thermal.rises)
    for index in range(len(work.sums)):
        frozen.sums[index] = work.sums[index]
    for part in range(len(poses)):
        frozen.cycling[part] = work.thermal.cycling[part]
        frozen.hazards[KEPT, part] = frozen.hazards[TRIED, part] = frozen.hazards[HELD, part] = work.hazards[part]
        frozen.is_priced[part] = False


@helper
def rescore(model: ReducedModel, emphasis: Emphasis, work: Work, frozen: Frozen, poses: Array, part: int) -> float:
    """Try one part at its new pose. Returns the change in its price."""
    if not frozen.is_priced[part]:
        frozen.is_priced[part] = True
        frozen.prices[KEPT, part] = frozen.prices[HELD, part] = _price(model, work, frozen, frozen.poses, part)
    frozen.prices[TRIED, part] = _price(model, work, frozen, poses, part)
    if work.adjoint.shaken[0]:
        if len(model.terms.columns):
            sites = model.feet.site_first
            load_sites(model.terms, work.rows.sites, frozen.response, work.stress, sites[part], sites[part + 1])
        tried = frozen.hazards[TRIED]
        part_hazards(
            model.strengths, work.stress, work.fatigue, poses, frozen.cycling, emphasis.sharpness, part, part + 1, tried
        )
    return frozen.prices[TRIED, part] - frozen.prices[KEPT, part]


@helper
def tried_merit(model: ReducedModel, emphasis: Emphasis, frozen: Frozen) -> float:
    """The merit with the tried parts' own hazards, without their prices."""
    frozen.sums[MOVABLE_MECHANICAL] = log_sum(frozen.hazards[TRIED], model.part_group, MOVABLE)
    return combine(emphasis, model.floor, frozen.sums, frozen.tally)
