"""Probability laws as plain functions. They know nothing of boards."""

from optplat.reliability.coating import CoatingModel
from optplat.reliability.diffusion import dm_survival, dn_survival
from optplat.reliability.overload import (
    OverloadModel,
    hypogeometric_mean,
    hypogeometric_probability,
    unequal_shapes_survival,
    uniform_strength_bounds,
    uniform_strength_survival,
)
from optplat.reliability.solder import engelmaier_cycles
from optplat.reliability.steinberg import steinberg_allowance_mm
from optplat.reliability.wear import WearModel

__all__ = [
    "CoatingModel",
    "OverloadModel",
    "WearModel",
    "dm_survival",
    "dn_survival",
    "engelmaier_cycles",
    "hypogeometric_mean",
    "hypogeometric_probability",
    "steinberg_allowance_mm",
    "unequal_shapes_survival",
    "uniform_strength_bounds",
    "uniform_strength_survival",
]
