"""Works out each part's figures on one layout, with its cause of failure."""

import math
from collections.abc import Iterator

import numpy as np

from optplat.analysis.assembly import peak_microstrains
from optplat.analysis.estimates import relevant_estimates
from optplat.analysis.locked_parts import fixed_reasons
from optplat.analysis.results import PartAnalysis, PartLoad
from optplat.analysis.review import steinberg_margins
from optplat.board.geometry import Array
from optplat.model import units
from optplat.model.failure.hazards import LARGEST_LOG, log10_of
from optplat.model.solved import SolvedBoard
from optplat.model.stress_points import JOINT, LEAD, StressPoints, part_max


def _worst_stress(stress_points: StressPoints, utilization: Array, kind: int) -> list[float | None]:
    """Return each part's largest stress in MPa over its stress points of one kind, or None where it has none."""
    stresses = np.where(stress_points.kind == kind, utilization * stress_points.endurance, -1)
    worst = part_max(stress_points, stresses, -1.0)
    return [None if stress < 0 else stress for stress in worst.tolist()]


class PartFigures:
    """The hazards and damages of a solved layout, broken down by part and by load."""

    def __init__(self, solved: SolvedBoard) -> None:
        self.solved = solved
        self.failure = solved.model.failure
        self.conditions = solved.solution.conditions
        self.by_load = self.failure.by_load(self.conditions)
        self.rates_fit = self.failure.failure_rates_fit(self.conditions)
        self._log_damages = self.failure.log_damages(self.conditions)
        self._by_aging_law = self.failure.by_aging_law(self.conditions)

    def _under_load(self, load: int) -> list[PartLoad]:
        """Return each part's figures under one load. A load that moves nothing leaves all but the damage at zero."""
        stress_points = self.failure.stress_points
        effect = self.conditions.effects.get(load)
        zeros = np.zeros(self.failure.part_count)
        utilization = effect.utilization if effect else np.zeros(len(stress_points.part))
        deflections = effect.deflection if effect else zeros
        inertia_stresses = effect.inertia_stress if effect else zeros
        microstrains = effect.strain / units.PPM if effect else zeros
        lead_stresses = _worst_stress(stress_points, utilization, LEAD)
        joint_stresses = _worst_stress(stress_points, utilization, JOINT)
        utilizations = part_max(stress_points, utilization * (stress_points.kind != JOINT))
        damages = part_max(stress_points, np.exp(np.minimum(self._log_damages[load], LARGEST_LOG)))
        joint_forces = self.solved.joint_forces_n(load)
        return [
            PartLoad(
                deflection_mm=float(deflections[part]),
                bending_stress_mpa=lead_stresses[part],
                utilization=float(utilizations[part]),
                joint_stress_mpa=joint_stresses[part],
                inertia_stress_mpa=float(inertia_stresses[part]),
                damage=float(damages[part]),
                microstrain=float(microstrains[part]),
                joint_force_n=joint_forces[part],
            )
            for part in range(self.failure.part_count)
        ]

    def worst_place(self, part: int) -> tuple[int, int] | None:
        """Return the load that harms a part most and the stress point at which it does, or None if no load can."""
        if log10_of(self.solved.hazards.mechanical[part]) is None:
            return None
        load = int(self.by_load[:, part].argmax())
        stress_points = self.failure.stress_points
        first, end = stress_points.first[part : part + 2]
        harm = self._log_damages[load, first:end]
        if any(sudden.load == load for sudden in self.failure.sudden):
            harm = self.conditions.effects[load].utilization[first:end] / stress_points.strength[first:end]
        return load, int(first + harm.argmax())

    def _mechanical_cause(self, part: int) -> str:
        """Describe how the loads would break a part. It is empty if they cannot."""
        place = self.worst_place(part)
        if place is None:
            return ""
        load, point = place
        for sudden in self.failure.sudden:
            if sudden.load == load:
                return sudden.cause
        laws = [law for law in self.failure.damages if law.load == load]
        if len(laws) > 1:
            laws.sort(key=lambda law: -law.log_damage(self.conditions)[part if law.is_by_part else point])
        return laws[0].cause(self.conditions, point)

    def _cause(self, part: int, junction_c: float) -> str:
        """Describe the part's most likely failure, by the loads or by aging."""
        aging = self._by_aging_law[:, part]
        if aging.max(initial=-np.inf) <= self.solved.hazards.mechanical[part]:
            return self._mechanical_cause(part)
        return self.failure.aging_laws[int(aging.argmax())].cause(junction_c, self.rates_fit[part])

    def analyze_parts(self) -> Iterator[PartAnalysis]:
        solved = self.solved
        loads = [self._under_load(load) for load in range(len(self._log_damages))]
        board_c, junctions_c = solved.hottest_temperatures
        strains = peak_microstrains(solved.model, self.conditions)
        damage = solved.worst_damage
        margins = steinberg_margins(solved)
        combined = solved.hazards.of("combined")
        rocking_hz = solved.model.vibration.inertia.rocking_hz
        reasons = fixed_reasons(solved.components)
        for index, component in enumerate(solved.components):
            junction_c = float(junctions_c[index])
            yield PartAnalysis(
                ref=component.ref,
                board_temperature_c=float(board_c[index]),
                junction_temperature_c=junction_c,
                damage=float(damage[index]),
                loads=[each[index] for each in loads],
                log10_hazard=log10_of(combined[index]),
                log10_mechanical_hazard=log10_of(solved.hazards.mechanical[index]),
                log10_thermal_hazard=log10_of(solved.hazards.thermal[index]),
                cause=self._cause(index, junction_c),
                mechanical_cause=self._mechanical_cause(index),
                steinberg_margin=float(margins[index]) if math.isfinite(margins[index]) else None,
                failure_rate_fit=float(self.rates_fit[index]),
                fixed=bool(reasons[index]),
                fixed_because=reasons[index],
                peak_microstrain=float(strains[index]),
                strain_limit_microstrain=component.strain_limit_microstrain,
                max_temperature_c=component.max_temperature_c if component.part.populated else None,
                rocking_hz=None if np.isnan(rocking_hz[index]) else float(rocking_hz[index]),
                estimated=relevant_estimates(solved.board, component),
            )
