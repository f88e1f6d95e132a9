"""Estimates the outlook with one part or one screw elsewhere, without solving the board again.

Places are [place, (x mm, y mm, angle rad)].
"""

import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import cast

import numpy as np

from optplat.analysis.assembly import peak_microstrains
from optplat.board.geometry import Array
from optplat.board.supports import Screw
from optplat.model import units
from optplat.model.loads.excitation import PEAK_OVER_LEVEL
from optplat.model.plate.stress_recovery import StressRecovery
from optplat.model.solved import ANY_EXPONENT, SolvedBoard
from optplat.model.stress_points import part_max
from optplat.siting.scan import Baseline, Scanner
from optplat.siting.screws import made_solvable
from optplat.surrogate import FEWEST_FIELDS, Aims, Anchor, Surrogate, TemperatureAims, count_fields
from optplat.view.dragged import Unit
from optplat.view.outlook import Outlook
from optplat.view.reanalysis import solving


@lru_cache(maxsize=1)  # the user selects one part after another on the same board
def _anchor_of(solved: SolvedBoard) -> Anchor:
    model, solution = solved.model, solved.solution
    if len(solution.modes.omega) < FEWEST_FIELDS:
        solution = model.solve(solution.poses, FEWEST_FIELDS, solution.heat)
    return Anchor(scenarios=[model], solutions=[solution], field_count=count_fields(model, solution))


class PartEstimator:
    """Follows a part and its group on the surrogate. Several threads may ask at once."""

    def __init__(self, solved: SolvedBoard, unit: Unit) -> None:
        model = solved.model
        part_count = len(model.components)
        aims = Aims(
            objective="combined" if solved.has_power else "mechanical",
            movable=np.isin(np.arange(part_count), unit.indices),
            temperatures=TemperatureAims.none(part_count),
            missions=(1.0,),
            keeps_copper=True,  # bare laminate is a search's safe bound, and can be 100 K too hot
        )
        with solving():
            anchor = _anchor_of(solved)
            assembled = Surrogate.assemble(anchor, aims)
        self._surrogate = Surrogate.match(assembled, anchor)
        self._turn = threading.Lock()
        self._solved = solved
        self._unit = unit
        self._microstrain = peak_microstrains(model, solved.solution.conditions)
        self._bending_damage = self._surrogate.bending_damage
        self._exponents = np.maximum(part_max(model.stress_points, model.stress_points.exponent), 1.0)
        # The damage misses a bend across a chip, so a moving part reads its strain from the modes. One that stiffens
        # the board does so only if it has no damage to go by, since it flattens the modes round its old place.
        is_stiff = np.isin(unit.indices, list(model.stiffening.bodies))
        is_fitted = np.array([part.populated for part in unit.parts])
        self._is_read = is_fitted & ~(is_stiff & (self._bending_damage[unit.indices] > 0))
        modes = solved.solution.modes
        self._shares = modes.static_shares
        excitations = [solved.solution.excitations[load] for load in model.bending_loads]
        self._loads = [(PEAK_OVER_LEVEL[each.measure], each.responder(modes.omega)) for each in excitations]

    def _microstrain_at(self, poses: Array) -> Array:
        """Return the peak strain [member] under the moving parts, if the board went on bending as it does now."""
        model = self._solved.model
        gauges = [model.gauges[at] for at in self._unit.indices]
        rows = StressRecovery(model.plate, poses, {}).strain(gauges, model.laminate.thickness_mm, self._shares)
        peaks = np.zeros(len(poses))
        for peak_over_level, respond in self._loads:
            levels = respond(rows.reshape(1, -1, rows.shape[-1]), np.full(rows[..., 0].size, ANY_EXPONENT)).level
            peaks = np.maximum(peaks, peak_over_level * levels.reshape(rows.shape[:2]).max(axis=0) / units.PPM)
        return peaks

    def outlook(self, place: Array, with_strain: bool = True) -> Outlook:
        """Return the outlook with the held part at one place. Without `with_strain` its strain is left as it is now."""
        moved = self._unit.poses_at(place[None])[0]
        poses = self._solved.solution.poses.copy()
        poses[self._unit.indices] = moved
        with self._turn:
            self._surrogate.evaluate(poses)
            damage = self._surrogate.damage
            bending_damage = self._surrogate.bending_damage
            junction_c = self._surrogate.junction_c
        if not with_strain:
            return Outlook(damage, self._microstrain, junction_c)
        # The surrogate knows no strain, but the damage by bending goes with a power of it.
        growth = np.divide(bending_damage, self._bending_damage, np.ones(len(poses)), where=self._bending_damage > 0)
        microstrain = self._microstrain * growth ** (1 / self._exponents)
        microstrain[np.array(self._unit.indices)[self._is_read]] = self._microstrain_at(moved)[self._is_read]
        return Outlook(damage, microstrain, junction_c)


class ScrewEstimator:
    """Follows a screw, by scanning for one more on the board without it."""

    def __init__(self, solved: SolvedBoard, index: int) -> None:
        board = solved.model.board  # on the springs that a tap test has shown
        screw = cast(Screw, solved.model.supports[index])
        without = board.changed(supports=(*board.supports[:index], *board.supports[index + 1 :]))
        with solving():
            self._model = solved.model.updated(made_solvable(without, screw.changed(thermal_resistance_k_w=None)))
            heat = solved.solution.heat if self._model.heat is solved.model.heat else None
            self._scanner = Scanner(Baseline.solve(self._model, heat), screw, "combined")

    def outlooks(self, places: Array) -> Iterator[tuple[float, Outlook]]:
        """Yield the first mode in Hz and the outlook with the screw at each place."""
        for first_hz, conditions in self._scanner.conditions(places[:, :2]):
            yield first_hz, Outlook.under(self._model, conditions)
