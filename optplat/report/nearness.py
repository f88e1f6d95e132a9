"""Works out how near each part is to its nearest limit, which is what its colour shows.

Each limit is counted as the verdict counts it, so the colours and the verdict agree. A share of 1 is the limit.
This goes over the ranges and all loads together; `part_limits` has the nominal figures under each load.
"""

import math
from typing import NamedTuple

import numpy as np

from optplat.analysis.overheating import excess_over_limits
from optplat.analysis.overstress import lead_stresses_mpa, lead_yields_mpa
from optplat.analysis.uncertainty.lives import collect_damages
from optplat.analysis.uncertainty.response_sampler import NO_DAMAGE
from optplat.analysis.verdict import ALLOWED_CHANCE
from optplat.analysis.view import BoardView
from optplat.board.geometry import Array
from optplat.reliability.diffusion import dm_log_hazard

_CHANCE_EXPONENT = math.log10(2)  # ten times the chance is twice the share
_EXCESS_PER_SHARE_K = 25.0  # so far over its temperature limit, a part has a share of 2
_ROUNDING_K = 1e-6
_CERTAIN_LOG_HAZARD = 10.0
_LOG_DAMAGE_REACH = 50.0  # keeps the fatigue law's arithmetic finite
# The limit that each kind of reason is about. Any other reason that names a part says that its check is in doubt.
_LIMIT_OF_REASON = {
    "loads": "loads",
    "plated_holes": "loads",
    "strain": "strain",
    "crack": "strain",
    "yield": "yield",
    "temperature": "temperature",
    "wear": "wear",
}


class Nearness(NamedTuple):
    """Each part's nearest limit, and the share of it that the part uses."""

    shares: Array  # [part]
    limits: list[str]  # [part]: loads, strain, yield, temperature, wear or unchecked


def _chances(log_hazards: Array) -> Array:
    return -np.expm1(-np.exp(np.minimum(log_hazards, _CERTAIN_LOG_HAZARD)))


def _share_of_chance(chances: Array) -> Array:
    return (chances / ALLOWED_CHANCE) ** _CHANCE_EXPONENT


def _fatigue_chances(view: BoardView) -> Array:
    """Return the chance [part] that a part's worst joint fails by fatigue, averaged over the sampled boards."""
    sample = view.uncertainty_analysis.monte_carlo.reported
    failure = view.uncertainty_analysis.monte_carlo.sampler.failure
    damages = collect_damages(failure, view.solution.conditions, sample.responses)
    chances = np.zeros(len(view.components))
    if damages.part[0] < 0:
        return chances
    parts, first_joints = np.unique(damages.part, return_index=True)
    worst = np.maximum.reduceat(damages.log_total(sample.draws), first_joints, axis=-1)
    log_hazards = dm_log_hazard(worst.clip(-_LOG_DAMAGE_REACH, _LOG_DAMAGE_REACH), failure.mission.fatigue_variation)
    chances[parts] = (_chances(log_hazards) * (worst > NO_DAMAGE)).mean(axis=(0, 1))
    return chances


def _load_chances(view: BoardView) -> Array:
    """Return the chance [part] that the loads break a part, over the ranges of what was not given."""
    figures = view.uncertainty_analysis
    chances = _chances(view.hazards.mechanical[:-1])
    if figures.uncertain_inputs and view.board.mission.loads:
        # The sample's first failures include the overloads, and its fatigue includes the parts that break second.
        chances = np.max([chances, figures.parts_chance * figures.failure_shares, _fatigue_chances(view)], axis=0)
    # The whole board's chance comes from a larger sample, and no part's can exceed it.
    return np.minimum(chances, figures.parts_chance)


def _strain_shares(view: BoardView) -> Array:
    strains = np.array([part.peak_microstrain for part in view.analysis.parts])
    allowed = [each.allowed_microstrain for each in view.components]
    return strains / allowed


def _yield_shares(view: BoardView) -> Array:
    stresses = np.zeros(len(view.components))
    for load, effect in view.solution.effects.items():
        stresses = np.maximum(stresses, lead_stresses_mpa(view, load, effect))
    return stresses / lead_yields_mpa(view)


def _temperature_shares(view: BoardView) -> Array:
    """Return each part's rise over the ambient, as a share of the rise that it or the laminate under it may have."""
    cases = zip(view.solution.heat, view.model.heat.cases, strict=True)
    rises = np.max([heat.junction_c - case.ambient_c for heat, case in cases if case.hours], axis=0).clip(0)
    excess = excess_over_limits(view, includes_model_error=not view.analysis.is_nominal)
    headroom = np.maximum(-excess, _ROUNDING_K)
    # A part that is over its limit only by the model's error stays at the limit.
    sure_excess = excess_over_limits(view, includes_model_error=False).clip(0)
    return np.where(excess > _ROUNDING_K, 1 + sure_excess / _EXCESS_PER_SHARE_K, rises / (rises + headroom))


def nearness_of(view: BoardView) -> Nearness:
    """Return how near each part is to its nearest limit. A part that is not fitted has a share of 0.

    The chances of all parts add up, so the verdict may blame a part whose own chance is under the allowed one. A part
    that it blames has a share of at least 1.
    """
    wear_chances = _chances(view.model.failure.wearing_out(view.solution.conditions)[:-1])
    by_limit = {
        "loads": _share_of_chance(_load_chances(view)),
        "strain": _strain_shares(view),
        "yield": _yield_shares(view),
        "temperature": _temperature_shares(view),
        "wear": _share_of_chance(wear_chances),
        "unchecked": np.zeros(len(view.components)),
    }
    index_of = {component.ref: index for index, component in enumerate(view.components)}
    for reason in view.analysis.reasons:
        shares = by_limit[_LIMIT_OF_REASON.get(reason["kind"], "unchecked")]
        blamed = [index_of[ref] for ref in reason["refs"] if ref in index_of]
        shares[blamed] = np.maximum(shares[blamed], 1.0)
    table = np.array(list(by_limit.values())) * [part.populated for part in view.board.parts]
    names = list(by_limit)
    return Nearness(table.max(axis=0), [names[row] for row in table.argmax(axis=0)])
