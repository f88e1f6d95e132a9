"""Sudden failure under repeated overloads."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import betaln, digamma, exp1, gammainc, gammaln, hyp1f1

from optplat.reliability._common import Array, require, require_not_negative, require_positive, require_probability

_EULER = 0.577215


def _variation_of(shape: float) -> float:
    return math.sqrt(math.expm1(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape)))


def weibull_from_moments(mean: float, variation: float) -> tuple[float, float]:
    """The shape and the scale of a load."""
    require_positive(load_mean=mean)
    require(0.002 <= variation <= 5, f"the load's variation must be from 0.002 to 5, not {variation:g}")
    shape = float(brentq(lambda shape: _variation_of(shape) - variation, 0.2, 2000, xtol=1e-13))
    return shape, mean / math.gamma(1 + 1 / shape)


def _cut_off_moments(shape: float, cut: float) -> tuple[float, float]:
    """Mean and variation of (cut + E)^(1/shape), E exponential: a Weibull of scale 1 cut off at cut^(1/shape)."""
    # Moments about a point near the mean keep their digits where the strength hardly varies.
    centre = (cut + 1) ** (1 / shape)

    def moment(order: int) -> float:
        def integrand(log_excess: float) -> float:
            excess = math.exp(log_excess)
            offset = math.expm1(math.log((cut + excess) / (cut + 1)) / shape)
            return offset**order * math.exp(log_excess - excess)

        return quad(integrand, -40, 5, points=(-5, 0, 2), epsabs=1e-15, epsrel=1e-9, limit=200, full_output=1)[0]

    first = moment(1)
    return centre * (1 + first), math.sqrt(moment(2) - first**2) / (1 + first)


def cut_off_weibull(shape: float, mean: float, variation: float) -> tuple[float, float]:
    """The scale and the threshold of a strength with this shape."""
    require_positive(strength_mean=mean)
    require(0.2 <= shape <= 2000, f"the strength's shape must be from 0.2 to 2000, not {shape:g}")
    widest = _variation_of(shape)
    require(
        1e-4 <= variation < widest,
        f"the strength's variation must be from 1e-4 to below {widest:.4g}, not {variation:g}",
    )

    def excess(log_cut: float) -> float:
        return _cut_off_moments(shape, math.exp(log_cut))[1] - variation

    cut = math.exp(brentq(excess, -40, 15, xtol=1e-12)) if excess(-40) > 0 else 0.0
    scale = mean / _cut_off_moments(shape, cut)[0]
    return scale, scale * cut ** (1 / shape)


def exact_log_hazard(log_overloads: ArrayLike, omega: ArrayLike) -> Array:
    """ln(-ln R) for R = Ω m^-Ω γ(Ω, m), with the digits kept when m or Ω is tiny."""
    log_mean, ratio = np.broadcast_arrays(np.asarray(log_overloads, float), np.clip(omega, 1e-300, 1e15))
    mean = np.exp(log_mean)
    hazard = np.ones(mean.shape)
    few, faint = log_mean < -14, ratio < 1e-7
    # R = e^-m 1F1(1; Ω + 1; m) cannot underflow for m < Ω + 1, and the incomplete gamma cannot beyond that.
    series = ~few & ~faint & (mean < ratio + 1)
    tail, faint = ~(few | faint | series), faint & ~few
    hazard[series] = mean[series] - np.log(hyp1f1(1, ratio[series] + 1, mean[series]))
    m, o = mean[tail], ratio[tail]
    hazard[tail] = o * np.log(m) - gammaln(o + 1) - np.log(gammainc(o, m))
    hazard[faint] = ratio[faint] * (exp1(mean[faint]) + log_mean[faint] + np.euler_gamma)
    return np.where(few, log_mean + np.log(ratio / (1 + ratio)), np.log(np.maximum(hazard, 1e-305)))


@dataclass(frozen=True)
class OverloadModel:
    """Weibull loads against a Weibull strength of the same shape that is cut off below `threshold`."""

    shape: float
    load_scale: float
    strength_scale: float
    threshold: float

    def __post_init__(self) -> None:
        require_positive(shape=self.shape, load_scale=self.load_scale, strength_scale=self.strength_scale)
        require_not_negative(threshold=self.threshold)

    @classmethod
    def from_moments(
        cls, load_mean: float, load_variation: float, strength_mean: float, strength_variation: float
    ) -> Self:
        """From means and coefficients of variation (standard deviation over mean)."""
        shape, load_scale = weibull_from_moments(load_mean, load_variation)
        require(
            not strength_variation >= load_variation,
            f"the strength's variation ({strength_variation:g}) must be below the load's ({load_variation:g}): "
            "a Weibull strength cut off from below always varies less than a load of the same shape",
        )
        return cls(shape, load_scale, *cut_off_weibull(shape, strength_mean, strength_variation))

    def _power(self, ratio: ArrayLike) -> Array:
        return np.exp(np.clip(self.shape * np.log(np.maximum(ratio, 1e-300)), -690, 690))

    @property
    def omega(self) -> float:
        """Ω = (load scale / strength scale)^shape: the odds that one overload breaks a new element."""
        return float(self._power(self.load_scale / self.strength_scale))

    def overloads(self, events: float) -> float:
        """m: how many of `events` loads exceed the threshold, on average."""
        require_not_negative(events=events)
        return events * math.exp(-self._power(self.threshold / self.load_scale))

    def _log_hazard(self, events: float, load_factor: ArrayLike = 1.0) -> Array:
        scale = self.load_scale * np.asarray(load_factor)
        log_overloads = math.log(events) - self._power(self.threshold / scale)
        return exact_log_hazard(log_overloads, self._power(scale / self.strength_scale))

    def survival(self, events: float) -> float:
        """The exact probability of surviving `events` loads."""
        require_not_negative(events=events)
        return float(np.exp(-np.exp(self._log_hazard(events)))) if events else 1.0

    def closed_form_survival(self, events: float) -> float:
        """With m overloads for certain: conservative where m is small."""
        mean = self.overloads(events)
        return min(math.exp(math.log1p(mean + self.omega) + betaln(1 + mean, 1 + self.omega)), 1.0)

    def _require_power_law(self) -> None:
        require(self.omega < 0.1, f"the power-law estimate holds for Ω below 0.1, and here Ω is {self.omega:.3g}")

    def power_law_survival(self, events: float) -> float:
        self._require_power_law()
        return math.exp(-self.omega * math.log1p(self.overloads(events) / _EULER))

    def power_law_life(self, survival: float) -> float:
        """The number of loads survived with this probability, by the power-law estimate; infinite beyond 1e300."""
        self._require_power_law()
        require_probability("the survival", survival)
        growth, rarity = -math.log(survival) / self.omega, float(self._power(self.threshold / self.load_scale))
        return _EULER * math.expm1(growth) * math.exp(rarity) if growth + rarity < 690 else math.inf

    def failure_rate(self, events: float) -> float:
        """Failures for each further load after `events` of them, from the closed form. It falls with time."""
        mean = self.overloads(events)
        return float(self.overloads(1) * (digamma(1 + mean + self.omega) - digamma(1 + mean)))


def unequal_shapes_survival(
    load_scale: float, load_shape: float, strength_scale: float, strength_shape: float, threshold: float, events: float
) -> float:
    """Survival for a cut-off Weibull strength whose shape is not the load's, by integration."""
    require_positive(load_scale=load_scale, load_shape=load_shape)
    require_positive(strength_scale=strength_scale, strength_shape=strength_shape)
    require_not_negative(threshold=threshold, events=events)
    log_cut = strength_shape * math.log(threshold / strength_scale) if threshold else -math.inf
    log_excess, step = np.linspace(-40, 4, 44_001, retstep=True)
    log_strength = math.log(strength_scale) + np.logaddexp(log_cut, log_excess) / strength_shape
    exceeding = events * np.exp(-np.exp(np.minimum(load_shape * (log_strength - math.log(load_scale)), 700)))
    return min(float(np.exp(log_excess - np.exp(log_excess) - exceeding).sum() * step), 1.0)


def uniform_strength_bounds(mean: float, variation: float) -> tuple[float, float]:
    require_positive(strength_mean=mean, strength_variation=variation)
    require(variation <= 3**-0.5, "a uniform strength with a variation above 0.577 would be negative at its low end")
    return mean * (1 - math.sqrt(3) * variation), mean * (1 + math.sqrt(3) * variation)


def uniform_strength_survival(load_mean: float, least: float, greatest: float, events: float) -> float:
    """Survival for exponential loads and a strength that is uniform from `least` to `greatest`."""
    require_positive(load_mean=load_mean, events=events)
    require_not_negative(least_strength=least, greatest_strength=greatest)
    require(least < greatest, "the least strength must be below the greatest")

    def integral(strength: float) -> float:
        log_mean = math.log(events) - strength / load_mean
        return -np.euler_gamma - log_mean if log_mean < -36 else float(exp1(math.exp(log_mean)))

    return min(load_mean / (greatest - least) * (integral(greatest) - integral(least)), 1.0)


def hypogeometric_probability(overload: int, omega: float) -> float:
    """The probability of failing at exactly this overload, counting from 1."""
    require_positive(omega=omega)
    require(overload >= 1 and overload % 1 == 0, f"the overload's number must be a whole number from 1, not {overload}")
    return omega * math.exp(betaln(overload, 1 + omega))


def hypogeometric_mean(omega: float) -> float:
    """The mean number of overloads to failure."""
    require(1 < omega < math.inf, f"the mean is finite only for Ω above 1, and here Ω is {omega:g}")
    return omega / (omega - 1)
