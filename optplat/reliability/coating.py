"""The allowable size of a defect in a coating."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from optplat.reliability._common import (
    normal_log_hazard,
    require,
    require_not_negative,
    require_positive,
    require_probability,
)


@dataclass(frozen=True)
class CoatingModel:
    """Strength falls by `loss_per_mm` for each mm of defect. The process sets the scatter through `min_strength`."""

    mean_strength: float
    min_strength: float
    allowed_strength: float
    loss_per_mm: float
    loss_sd: float = 0.0
    confidence_factor: float = 3.0

    def __post_init__(self) -> None:
        require_positive(mean_strength=self.mean_strength, min_strength=self.min_strength)
        require_positive(allowed_strength=self.allowed_strength, loss_per_mm=self.loss_per_mm)
        require_positive(confidence_factor=self.confidence_factor)
        require_not_negative(loss_sd=self.loss_sd)
        require(self.min_strength < self.mean_strength, "the least strength must be below the mean strength")
        require(
            self.allowed_strength <= self.min_strength,
            "the limit is already passed: the least strength is below the allowed strength with no defect at all",
        )

    @property
    def variation(self) -> float:
        return (1 - self.min_strength / self.mean_strength) / self.confidence_factor

    @property
    def harmless_mm(self) -> float:
        """The size that leaves even the least strength at the allowed one."""
        return (self.min_strength - self.allowed_strength) / self.loss_per_mm

    @property
    def limit_mm(self) -> float:
        """The size at which half of all coatings fail."""
        return (self.mean_strength - self.allowed_strength) / self.loss_per_mm

    def _deviations(self, defect_mm: float) -> float:
        require_not_negative(defect_size=defect_mm)
        spread = math.hypot(self.mean_strength * self.variation, self.loss_sd * defect_mm)
        return (self.limit_mm - defect_mm) * self.loss_per_mm / spread

    def _log_hazard(self, defect_mm: float) -> float:
        return float(normal_log_hazard(self._deviations(defect_mm)))

    def failure_probability(self, defect_mm: float) -> float:
        return float(ndtr(-self._deviations(defect_mm)))

    def margin(self, defect_mm: float) -> float:
        """The least strength with this defect, over the allowed strength."""
        require_not_negative(defect_size=defect_mm)
        return (self.min_strength - self.loss_per_mm * defect_mm) / self.allowed_strength

    def failure_mm(self, probability: float = 0.01) -> float:
        """The size at which the failure probability reaches `probability`."""
        require_probability("the failure probability", probability)
        wanted, largest = -ndtri(probability), self.limit_mm * (2 if probability <= 0.5 else 1e9)
        require(
            self._deviations(0) >= wanted,
            f"with no defect at all the failure probability is already {self.failure_probability(0):.3g}, "
            f"above the allowed {probability:g}",
        )
        require(self._deviations(largest) < wanted, f"no defect reaches a failure probability of {probability:g}")
        return float(brentq(lambda size: self._deviations(size) - wanted, 0, largest, xtol=1e-13 * self.limit_mm))
