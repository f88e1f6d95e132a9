"""Finds a magnetic encoder, which only works on the axis of its shaft. That is most often the middle of the board."""

import re

from optplat.placement.pile.kernels.arrays import NONE
from optplat.placement.pile.units import Units

# The part numbers of common on-axis angle sensors.
_ENCODER = re.compile(r"^(AS5[0126]\d\d|MT6[578]\d\d|MA[3678]\d\d(?!\d)|TLE501\d|A133\d|AEAT-?[689])", re.IGNORECASE)


def shaft_encoder_of(units: Units) -> int:
    """Return the unit of the board's encoder, or NONE unless there is just one and it is loose."""
    found = [unit for unit in range(units.count) if _ENCODER.search(units.lead(unit).part.value or "")]
    return found[0] if len(found) == 1 and units.is_loose[found[0]] else NONE
