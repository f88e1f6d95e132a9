"""How the full model ranks a search's layouts, on each version of the board and over its unknowns."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import shapely

from optplat.analysis.strained import calm_areas, strains_more
from optplat.board.geometry import Array, poses_of, with_poses
from optplat.board.released_keys import source_of
from optplat.errors import NoLayoutError
from optplat.failure.hazards import log_sum
from optplat.formulas import flatten
from optplat.full.model import FullModel, Solution
from optplat.full.solved import SolvedBoard
from optplat.physics.plate.kirchhoff import FEWEST_MODES
from optplat.reduced.objective import MOVABLE_WEIGHT
from optplat.rules.check import Referee
from optplat.unknowns.gains import Gain, compare
from optplat.unknowns.inventory import OWN_STRENGTH, STRENGTH, unknowns_of
from optplat.unknowns.scenarios import scenarios_of
from optplat.unknowns.trials import Trial

_NOMINAL_TIE = 0.01
_WORTH_REWORK = 1.02  # the median gain in life


class Rank(NamedTuple):
    """Lower is better."""

    excess_k: float  # over the parts' temperature limits
    merit: float


class Accepted(NamedTuple):
    poses: Array
    solution: Solution
    gain: Gain | None


class Judge:
    """Layouts are judged against `start`. A list of solutions has one for each scenario, the nominal one first."""

    def __init__(self, full: FullModel, movable: Array, objective: str, nominal: bool) -> None:
        self.full = full
        self.movable = movable
        unknowns = [] if nominal or objective == "thermal" else unknowns_of(full.board, full.components)
        self.is_in_doubt = bool(full.bending_loads) and any(
            each.key not in (STRENGTH, OWN_STRENGTH) for each in unknowns
        )
        self.scenarios = scenarios_of(full) if self.is_in_doubt else [full]
        # With no power the heat's hazard is the same on every layout, and would only hide a loss of fatigue life.
        is_unheated = self.is_in_doubt and not full.heat.powered.any()
        self.objective = "mechanical" if is_unheated else objective
        # A sketch is laid out anew, so the strain at its start says little about any place.
        self._minds_strain = source_of(full.board) is not None
        self._samples = 0
        self.refused = 0  # layouts that gained, but not surely enough
        self.has_strained = False  # whether one was refused for a strain limit

    def solve(self, poses: Array, modes: int = FEWEST_MODES) -> list[Solution]:
        first = self.full.solve(poses, modes)
        return [first, *(other.solve(poses, modes, first.heat) for other in self.scenarios[1:])]

    def begin(self, poses: Array, modes: int) -> None:
        self.start = self.solve(poses, modes)

    def calm_rooms(self) -> dict[int, shapely.Geometry]:
        """By movable part: where it stays within its strain limit."""
        areas = calm_areas(SolvedBoard(self.full.board, self.full, self.start[0])) if self._minds_strain else {}
        return {part: area for part, area in areas.items() if self.movable[part]}

    def _merit(self, solution: Solution) -> float:
        hazards = solution.hazards.of(self.objective)
        value = flatten(float(log_sum(hazards)))
        if not self.movable.all():
            value += MOVABLE_WEIGHT * flatten(float(log_sum(hazards[:-1][self.movable])))
        return value

    def excess(self, solution: Solution) -> float:
        return float(self.full.temperature_excess(solution).sum())

    def rank(self, solutions: list[Solution]) -> Rank:
        losses = [self._merit(now) - self._merit(was) for now, was in zip(solutions, self.start, strict=False)]
        return Rank(self.excess(solutions[0]), max(losses))

    def _trial(self, solution: Solution) -> Trial:
        return Trial(SolvedBoard(with_poses(self.full.board, solution.poses), self.full, solution))

    @cached_property
    def _start_trial(self) -> Trial:
        return self._trial(self.start[0])

    def gain(self, solution: Solution) -> Gain | None:
        """On a sample that nothing has seen yet. None where nothing is in doubt."""
        if not self.is_in_doubt:
            return None
        self._samples += 1
        return compare(self._start_trial, self._trial(solution), self._samples, self.objective)

    def is_better(self, solution: Solution, gain: Gain | None) -> bool:
        """Mending a broken temperature limit is worth any loss."""
        if self.excess(solution):
            return False
        if self.excess(self.start[0]):
            return True
        if gain:
            # A drawn board is not worth reworking for its stronger parts alone.
            is_idle = (
                self.objective == "mechanical" and source_of(self.full.board) and gain.life_range[1] < _WORTH_REWORK
            )
            return gain.is_sure and not is_idle and self.rank([solution]).merit < _NOMINAL_TIE
        no_worse = solution.hazards.total(self.objective) <= self.start[0].hazards.total(self.objective)
        return no_worse and self.rank([solution]).merit < 0

    def written(self, poses: Array) -> Array:
        """As a file will hold them."""
        return poses_of(with_poses(self.full.board, poses))

    def _is_too_strained(self, solution: Solution) -> bool:
        start = self.start[0]
        return self._minds_strain and not self.excess(start) and strains_more(self.full, start, solution)

    def first_better(self, layouts: Iterable[Array], referee: Referee) -> Accepted | None:
        """The first that, as it will be written, keeps every rule and is better."""
        for poses in layouts:
            written = self.written(poses)
            if not referee.faults(written):
                solution = self.full.solve(written)
                if self._is_too_strained(solution):
                    self.has_strained = True
                    continue
                gain = self.gain(solution)
                if self.is_better(solution, gain):
                    return Accepted(poses, solution, gain)
                self.refused += gain is not None
        return None

    def refuse_if_too_hot(self, coolest: Solution, fallback: Solution) -> None:
        if self.excess(fallback):
            excess = self.full.temperature_excess(coolest if self.excess(coolest) else fallback)
            part = self.full.board.parts[int(excess.argmax())]
            raise NoLayoutError(
                f"no legal layout was found: at best {part.ref} stays {excess.max():.2g} K over its "
                f"max_temperature_c of {part.max_temperature_c:g}"
            )
