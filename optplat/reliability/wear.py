"""Gradual wear or corrosion, with sudden failures."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from optplat.errors import OptplatError
from optplat.reliability._common import (
    LARGEST,
    Array,
    normal_log_hazard,
    require,
    require_not_negative,
    require_positive,
    require_probability,
)


@dataclass(frozen=True)
class WearModel:
    """A quantity drifts as initial + rate · t, both normal, and fails at `limit`. Times are in the rate's unit."""

    rate: float
    rate_sd: float
    limit: float
    initial: float = 0.0
    initial_sd: float = 0.0
    sudden_rate: float = 0.0

    def __post_init__(self) -> None:
        require_positive(rate=self.rate)
        require_not_negative(rate_sd=self.rate_sd, initial_sd=self.initial_sd, sudden_rate=self.sudden_rate)
        require(abs(self.limit) < LARGEST and abs(self.initial) < LARGEST, "the limit and initial value must be finite")
        require(self.limit > self.initial, "the limit is already passed: it must be above the initial value")

    @property
    def mean_life(self) -> float:
        return (self.limit - self.initial) / self.rate

    def _drift_log_hazard(self, time: ArrayLike) -> Array:
        spread = np.hypot(self.initial_sd, self.rate_sd * np.asarray(time))
        with np.errstate(over="ignore"):
            return normal_log_hazard(
                (self.limit - self.initial - self.rate * np.asarray(time)) / np.maximum(spread, 1e-300)
            )

    def _log_hazard(self, time: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return np.logaddexp(self._drift_log_hazard(time), np.log(self.sudden_rate * np.asarray(time)))

    def survival(self, time: ArrayLike) -> Array:
        require_not_negative(time=time)
        return np.exp(-np.exp(self._log_hazard(time)))

    def life(self, survival: float) -> float:
        """The time at which the survival has fallen to `survival`."""
        require_probability("the survival", survival)
        wanted, scale = math.log(-math.log(survival)), math.log(self.mean_life)

        def excess(log_time: float) -> float:
            return float(np.clip(self._log_hazard(math.exp(log_time)) - wanted, -1e3, 1e3))

        require(
            excess(scale - 200) < 0,
            f"the survival is only {float(self.survival(0)):.6g} at the start, below the required {survival:g}: "
            "the initial scatter is too close to the limit",
        )
        require(excess(scale + 60) > 0, f"the survival never falls to {survival:g}: the rate scatters too widely")
        return math.exp(brentq(excess, scale - 200, scale + 60, xtol=1e-13, maxiter=500))

    def life_density(self, time: ArrayLike) -> Array:
        """The density of the gradual life, for a start with no scatter."""
        require(self.initial_sd == 0 and self.rate_sd > 0, "the density needs an initial sd of 0 and a rate sd above 0")
        require_positive(time=time)
        variation, t = self.rate_sd / self.rate, np.asarray(time)
        bell = np.exp(-(((self.mean_life - t) / (variation * t)) ** 2) / 2)
        return self.mean_life / (variation * math.sqrt(2 * math.pi) * t**2) * bell

    def sensitivities(self, survival: float) -> dict[str, float]:
        """Percent of life gained for each percent added to an input, the input that matters most first."""
        life, step, found = self.life(survival), 1e-6, {}
        for name in (field.name for field in fields(self)):
            for factor in (1 + step, 1 - step):
                try:
                    other = replace(self, **{name: getattr(self, name) * factor}).life(survival)
                except OptplatError:
                    continue
                found[name] = round(math.log(other / life) / math.log(factor), 4) + 0.0
                break
        return dict(sorted(found.items(), key=lambda item: -abs(item[1])))
