"""Sets each part of the nominal board against its limits, with the grades of the table of margins."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from optplat.analysis.overheating import excess_over_limits, peak_junctions
from optplat.analysis.overstress import lead_stresses_mpa, lead_yields_mpa
from optplat.analysis.rounding import two_digits
from optplat.analysis.verdict import ALLOWED_CHANCE
from optplat.analysis.view import BoardView
from optplat.model.failure.hazards import log10_of
from optplat.model.loads.excitation import PEAK_OVER_LEVEL
from optplat.report.review_tables import THIN_ON_CYCLES_OR_TRAVEL, THIN_ON_LEVEL
from optplat.report.wording import chance_text

GRADES = ("ample", "thin", "exceeded")  # from best to worst
MARKS = {"ample": "✓", "thin": "△", "exceeded": "✕"}
_ALLOWED_LOG_HAZARD = math.log(-math.log1p(-ALLOWED_CHANCE))
_LEAST_DAMAGE = 1e-6  # a smaller one is not worth its digits


class Check(NamedTuple):
    """One figure of a part beside its limit."""

    kind: str  # survival, strain, yield or temperature
    label: str
    text: str
    grade: str


def worst_grade(grades: Iterable[str]) -> str | None:
    """Return the worst of some grades, or None if there are none."""
    return max(grades, key=GRADES.index, default=None)


def _grade(is_exceeded: bool, is_thin: bool) -> str:
    return "exceeded" if is_exceeded else "thin" if is_thin else "ample"


def _peak_check(kind: str, label: str, peak: float, limit: float, unit: str) -> Check:
    grade = _grade(peak > limit, peak * (1 + THIN_ON_LEVEL) > limit)
    return Check(kind, label, f"{peak:,.0f} of {limit:,.0f} {unit}", grade)


def damage_text(damage: float) -> str:
    """Write a fatigue damage, where 1 is the median life."""
    return "under a millionth" if damage < _LEAST_DAMAGE else two_digits(damage)


class PartLimits:
    """The checks of each part of one board. A `part` is its index, and one that is not fitted has no checks."""

    def __init__(self, view: BoardView) -> None:
        self._view = view
        failure = view.model.failure
        conditions = view.solution.conditions
        self._log_hazards = failure.by_load(conditions)
        self._at_higher_level = failure.by_load(conditions._replace(load_factor=1 + THIN_ON_LEVEL))
        self._with_more_cycles = failure.by_load(conditions._replace(missions=1 + THIN_ON_CYCLES_OR_TRAVEL))
        self._lead_stresses = {load: lead_stresses_mpa(view, load, each) for load, each in conditions.effects.items()}
        self._lead_yields = lead_yields_mpa(view)
        self._junctions = peak_junctions(view)
        self._excess_k = excess_over_limits(view, includes_model_error=False)
        self._excess_with_error_k = excess_over_limits(view, includes_model_error=True)

    def _survival(self, part: int, load: int) -> Check:
        grown = self._at_higher_level if load in self._lead_stresses else self._with_more_cycles
        log_hazard = self._log_hazards[load, part]
        grade = _grade(log_hazard > _ALLOWED_LOG_HAZARD, grown[load, part] > _ALLOWED_LOG_HAZARD)
        text = chance_text(log10_of(log_hazard))
        if damage := self._view.analysis.parts[part].loads[load].damage:
            text += f"; damage {damage_text(damage)}"
        return Check("survival", "Chance of failure", text, grade)

    def under_load(self, part: int, load: int) -> list[Check]:
        """Return the part's chance of failure under one load, the board's strain under it, and its leads' stress."""
        view = self._view
        component = view.components[part]
        if not component.part.populated:
            return []
        checks = [self._survival(part, load)]
        if load in view.bending_loads:
            level = view.analysis.parts[part].loads[load].microstrain
            peak = level * PEAK_OVER_LEVEL[view.model.excitations[load].measure]
            limit = component.allowed_microstrain
            checks.append(_peak_check("strain", "Peak strain", peak, limit, "microstrain"))
        if load in self._lead_stresses and math.isfinite(self._lead_yields[part]):
            stress = self._lead_stresses[load][part]
            checks.append(_peak_check("yield", "Peak lead stress", stress, self._lead_yields[part], "MPa"))
        return checks

    def of_heat(self, part: int) -> list[Check]:
        """Return the junction's highest temperature. It is thin where the model's usual error would pass a limit."""
        component = self._view.components[part]
        grade = _grade(self._excess_k[part] > 0, self._excess_with_error_k[part] > 0)
        if not component.part.populated or (grade == "ample" and not self._view.has_power):
            return []
        limit = f"{'≈ ' if 'max_temperature_c' in component.estimated else ''}{component.max_temperature_c:g}"
        text = f"{self._junctions.celsius[part]:.0f} of {limit} °C{self._junctions.where[part]}"
        if grade != "ample" and self._junctions.with_error[part] <= component.max_temperature_c:
            text += f"; the laminate under it stands {self._view.model.laminate_limit:g} °C"
        return [Check("temperature", "Junction", text, grade)]
