"""An evaluator runs the kernels on one scenario's reduced model, and owns the arrays that they write."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from optplat.board.geometry import Array
from optplat.formulas import flatten
from optplat.jit.addresses import entry_of
from optplat.jit.packing import pack
from optplat.surrogate.kernels.arithmetic import NOTHING
from optplat.surrogate.kernels.combining import (
    FIXED_THERMAL,
    MOVABLE_THERMAL,
    OF_ALL,
    OF_FIXED,
    OF_MOVABLE,
    PENALTY,
    Emphasis,
)
from optplat.surrogate.kernels.fatigue import EXACT
from optplat.surrogate.kernels.merit import ReducedModel, backward, forward
from optplat.surrogate.kernels.survey import survey
from optplat.surrogate.workspace import allocate_work

MOVABLE_WEIGHT = 0.25  # of the movable parts' own hazard in the merit, where others are fixed; found by trial
LEAST_GAIN = 0.005  # in ln(life), that is worth a move; a choice, not a measurement
_FEW_SHARING = 10  # where more parts share the hazard, no one move could gain that much, so less is asked
_CEILING_MARGIN = 0.004  # in merit, for what the reduced model misses; found by trial
_NO_CEILING = 1e30
_LEAST_SHARE = 1e-100  # so that shares that are all zero still have a sum


class _LogHazards(NamedTuple):
    whole_board: float
    fixed_parts: float


class ScenarioEvaluator:
    """Evaluates layouts on one reduced model, for one thread. The properties describe the layout evaluated last.

    The merit is a monotone function of the hazard, unless some parts are fixed. Those may take more load than at
    `start` only as far as they outlast the board by more than `strength_margin`, in ln(life).
    """

    def __init__(self, model: ReducedModel, start: Array, strength_margin: float = 0.0) -> None:
        self.model = pack(model)
        self.work = pack(allocate_work(model))
        self.emphasis = pack(Emphasis(EXACT, 0.0, _NO_CEILING))
        self._start = start
        self._strength_margin = strength_margin
        self._ceilings: dict[float, float] = {}  # by sharpness

    def sharpen(self, sharpness: float) -> None:
        """Set the sharpness of the hazard, and with it the ceiling on the fixed parts' hazard."""
        sharpness = float(sharpness)
        if self.model.part_group.all():
            self.emphasis = pack(Emphasis(sharpness, 0.0, _NO_CEILING))
            return
        if sharpness not in self._ceilings:
            self._ceilings[sharpness] = self._find_ceiling(sharpness)
        self.emphasis = pack(Emphasis(sharpness, MOVABLE_WEIGHT, self._ceilings[sharpness]))

    def _find_ceiling(self, sharpness: float) -> float:
        """Return the softened hazard at which the fixed parts would be as bad as the whole board is at the start."""
        exact = self._log_hazards_at_start(EXACT)
        softened = self._log_hazards_at_start(sharpness)
        room = max(flatten(exact.whole_board) - flatten(exact.fixed_parts) - self._strength_margin, 0.0)
        return float(flatten(softened.fixed_parts) + room - _CEILING_MARGIN)

    def _log_hazards_at_start(self, sharpness: float) -> _LogHazards:
        forward(self.model, pack(Emphasis(sharpness, 0.0, _NO_CEILING)), self.work, self._start)
        return _LogHazards(float(self.work.tally[OF_ALL]), float(self.work.tally[OF_FIXED]))

    @cached_property
    def _forward(self) -> Callable[..., float]:
        return cast(Callable[..., float], entry_of(forward, self.model, self.emphasis, self.work, np.zeros((1, 3))))

    def evaluate(self, poses: Array) -> float:
        """Return the merit of a layout, which is [part, (x, y, angle)] in mm and radians."""
        return self._forward(self.model, self.emphasis, self.work, np.ascontiguousarray(poses, float))

    def differentiate(self, poses: Array) -> Array:
        """Return the merit's slope [part, (x, y)] at the layout just evaluated. The next call reuses the array."""
        backward(self.model, self.work, poses, True)
        return self.work.adjoint.gradient

    def update_prices(self, poses: Array) -> None:
        """Find what mass, stiffness and heat cost at the layout just evaluated: the gradient but for its last step."""
        backward(self.model, self.work, poses, False)

    def survey(self, poses: Array, part: int, places: Array) -> Array:
        """Return a part's damage by bending and by its weight, and the ln(life) that it costs others, as [3, place].

        `places` is [place, (x, y, angle)]. The board moves as at `poses`, whose prices must be up to date.
        """
        found = np.zeros((3, len(places)))
        survey(self.model, self.work, poses.copy(), part, np.ascontiguousarray(places, float), found)
        found[2] /= self.merit_per_life
        return found

    @property
    def damage(self) -> Array:
        """Return the fatigue damage of each part's worst stress point, as [part]."""
        return np.maximum.reduceat(self.work.fatigue.total, self.model.strengths.point_first[:-1])

    @property
    def bending_damage(self) -> Array:
        """Return the damage that the board's bending alone does to each part's worst stress point, as [part]."""
        first = self.model.strengths.point_first
        damage = self.work.stress.damage[: first[-1]].copy()
        damage[first[1:] - 1] = 0.0  # each part's last point stands for its own inertia
        return np.maximum.reduceat(damage, first[:-1])

    @property
    def log_hazard(self) -> float:
        """Return ln(hazard) of the whole board. It is softened if the merit is."""
        return float(self.work.tally[OF_ALL])

    @property
    def temperature_penalty(self) -> float:
        """Return what broken temperature limits add to the merit."""
        return float(self.work.sums[PENALTY])

    @property
    def hazard_shares(self) -> Array:
        """Return the merit's slope by each part's mechanical ln(hazard), as [part]. The prices must be up to date."""
        return self.work.adjoint.parts

    @property
    def worthwhile_gain(self) -> float:
        """Return the least gain in merit that is worth a move. The prices must be up to date."""
        shares = np.concatenate([self.hazard_shares, self.work.adjoint.entries]) + _LEAST_SHARE
        parts_sharing = 1 / ((shares / shares.sum()) ** 2).sum()
        return LEAST_GAIN * self.merit_per_life * min(1.0, _FEW_SHARING / parts_sharing)

    @property
    def flat_hazards(self) -> Array:
        """Return the hazards of the whole board and of its movable parts, on a scale on which they go as -ln(life)."""
        return np.array([flatten(self.log_hazard), flatten(float(self.work.tally[OF_MOVABLE]))])

    @property
    def merit_per_life(self) -> float:
        """Return how much the merit would fall if the life grew by the factor e."""
        if self.log_hazard <= NOTHING / 2:  # nothing can fail, and only the temperature limits count
            return 1.0
        sums = self.work.sums
        thermal = float(np.logaddexp.reduce([sums[FIXED_THERMAL], sums[MOVABLE_THERMAL], self.model.unchanging_hazard]))
        thermal_share = math.exp(min(thermal - self.log_hazard, 0))
        return 1 / (1 + max(-self.log_hazard, 0) * thermal_share)
