"""The two diffusion laws: DM (Birnbaum-Saunders) for fatigue and DN (inverse Gaussian) for electronic parts."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, log_ndtr

from optplat.reliability._common import Array, log_hazard_of, normal_log_hazard, require_not_negative, require_positive

_LOG_LIMIT = 600.0


def dm_log_hazard(log_damage: ArrayLike, variation: float) -> Array:
    """ln(-ln P) for P = Φ((1 - χ) / (v √χ)); minus infinity where there is no damage."""
    margin = -2 * np.sinh(np.clip(log_damage, -_LOG_LIMIT, _LOG_LIMIT) / 2) / variation
    return np.where(np.equal(log_damage, -np.inf), -np.inf, normal_log_hazard(margin))


def dn_log_hazard(log_age: ArrayLike, variation: float) -> Array:
    """ln(-ln P) for P = Φ((1 - χ) / (v √χ)) - exp(2 / v²) Φ(-(1 + χ) / (v √χ)), with χ = t / μ."""
    half = np.clip(log_age, -_LOG_LIMIT, _LOG_LIMIT) / 2
    near, far = 2 * np.sinh(half) / variation, 2 * np.cosh(half) / variation
    log_failure = np.logaddexp(log_ndtr(near), 2 / variation**2 + log_ndtr(-far))
    # Both terms of P share the factor exp(-near² / 2). Far out their difference needs its asymptote.
    gap = erfcx(np.maximum(near, -20) / np.sqrt(2)) - erfcx(far / np.sqrt(2))
    log_gap = np.where(half > 8, np.log(np.sqrt(8 / np.pi) * variation) - 3 * half, np.log(np.maximum(gap, 1e-300)))
    log_hazard = log_hazard_of(log_failure, log_gap - np.log(2) - near**2 / 2)
    return np.where(np.equal(log_age, -np.inf), -np.inf, log_hazard)


def dn_log_age(log_hazard: ArrayLike, variation: float) -> Array:
    """The inverse of `dn_log_hazard`: ln(t / μ) at which DN has this hazard."""
    low, high = np.full(np.shape(log_hazard), -_LOG_LIMIT), np.full(np.shape(log_hazard), _LOG_LIMIT)
    for _ in range(60):
        middle = (low + high) / 2
        above = dn_log_hazard(middle, variation) > np.asarray(log_hazard)
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(np.equal(log_hazard, -np.inf), -np.inf, low)


def _log_of(ratio: ArrayLike, variation: float) -> Array:
    require_not_negative(relative_life=ratio)
    require_positive(variation=variation)
    with np.errstate(divide="ignore"):
        return np.log(ratio)


def dm_survival(damage: ArrayLike, variation: float = 0.5) -> Array:
    """The probability of surviving the fatigue damage χ, where 1 is the median life."""
    return np.exp(-np.exp(dm_log_hazard(_log_of(damage, variation), variation)))


def dn_survival(relative_time: ArrayLike, variation: float = 1.0) -> Array:
    """The probability of surviving the time χ = t / μ, where μ is the mean life."""
    return np.exp(-np.exp(dn_log_hazard(_log_of(relative_time, variation), variation)))
