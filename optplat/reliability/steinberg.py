"""Steinberg's empirical limit on board bending under a part."""

import math

from optplat.reliability._common import require_positive

EXPONENT = 6.4
ENDURANCE_CYCLES = 1.26e6
SHOCK_FACTOR = 6.0


def steinberg_allowance_mm(
    edge_mm: float, thickness_mm: float, length_mm: float, constant: float, position: float = 1.0, shock: bool = False
) -> float:
    """The 3σ deflection at which a part lasts 20e6 random cycles, or the peak deflection it stands in a shock.

    `edge_mm` is the board's edge parallel to the part, and `position` is 1 at the centre of the board.
    """
    require_positive(edge=edge_mm, thickness=thickness_mm, length=length_mm, constant=constant, position=position)
    return (SHOCK_FACTOR if shock else 1) * 0.02816 * edge_mm / (constant * thickness_mm * position * length_mm**0.5)


def endurance_strain(constant: float, length_mm: float) -> float:
    """The same limit as a surface strain for each cycle, on a span of 101.6 mm."""
    return 1.368e-3 / (constant * math.sqrt(length_mm))
