"""Compares how the parts fare before and after a move, and says it in one line.

The nominal hazard is no guide, since it is negligible on many a marginal board. The verdict rests on the weakest parts'
damage, on the strain limits and on the temperature limits, so those are compared.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from optplat.analysis.assembly import peak_microstrains
from optplat.board.geometry import Array
from optplat.model.board_model import BoardModel
from optplat.model.failure.hazards import log_sum
from optplat.model.failure.mode import Conditions
from optplat.model.solved import SolvedBoard
from optplat.reliability import steinberg

Trend = Literal["better", "worse", "same"]

# All are choices.
_SAME_LIFE = math.log(1.15)
_SAME_STRAIN = 1.03
_SAME_K = 1.0
_NOTABLE_K = 5.0  # for a part that is far from its limit
_NEAR_STRAIN_LIMIT = 0.9  # of it
_NEAR_TEMPERATURE_LIMIT_K = 10.0
_LIKELY_WEAR = math.log(1e-4)  # the hazard of wearing out from which a part's temperature counts
_MOST_TIMES = 1000  # an estimate is worth no more than "over 1,000 times"
_NOTHING = 1e-200


class Outlook(NamedTuple):
    """How the parts fare in one layout."""

    damage: Array  # [part]: of fatigue in one mission
    microstrain: Array  # [part]: the peak under it
    junction_c: Array  # [heat case, part]

    @classmethod
    def under(cls, model: BoardModel, conditions: Conditions) -> "Outlook":
        """Return the outlook that a solution or a scan has found."""
        return cls(model.worst_damage(conditions), peak_microstrains(model, conditions), conditions.celsius[:, :-1])


def _trend(gain: float, least: float) -> Trend:
    return "same" if abs(gain) < least else "better" if gain > 0 else "worse"


def _how_long(log_gain: float) -> str:
    """Return words such as `about 3 times as long`."""
    if abs(log_gain) < _SAME_LIFE:
        return "about as long"
    if abs(log_gain) > math.log(_MOST_TIMES):
        return f"over {_MOST_TIMES:,} times as long" if log_gain > 0 else f"under 1/{_MOST_TIMES:,} as long"
    times = math.exp(abs(log_gain))
    rounded = float(f"{times:.2g}" if times < 2.5 else f"{times:.1g}")
    if log_gain > 0:
        return f"about {rounded:,g} times as long"
    return f"about {round(10 / times)}0 % as long" if times < 2.5 else f"about 1/{rounded:,g} as long"


class Comparison:
    """Sets other layouts against the present one, whose outlook is `now`. Gains are in ln(life)."""

    def __init__(self, solved: SolvedBoard, now: Outlook) -> None:
        model = solved.model
        self._failure = model.failure
        self._refs = [each.ref for each in model.components]
        self._is_fitted = np.array([each.part.populated for each in model.components])
        self._strain_limits = np.array([each.strain_limit_microstrain for each in model.components])
        self._limits_c = model.temperature_limits
        self._is_lived = np.array([case.hours > 0 for case in model.heat.cases])
        self._wears_out = model.failure.wearing_out(solved.solution.conditions)[:-1] > _LIKELY_WEAR
        self._has_fatigue = bool((now.damage > _NOTHING).any())
        self.goes_by_strain = not (self._has_fatigue or solved.has_power)
        self._now = now
        self._log_wear_now = self._log_wear(now)

    def _log_wear(self, outlook: Outlook) -> Array:
        """Return ln of how fast each part is used up [part], up to a constant.

        That is its fatigue. Where nothing fatigues, it is its aging in the heat, or else its share of its strain limit.
        """
        if self._has_fatigue:
            return np.log(outlook.damage + _NOTHING)
        if self.goes_by_strain:
            return steinberg.EXPONENT * np.log(outlook.microstrain / self._strain_limits + _NOTHING)
        celsius = np.column_stack([outlook.junction_c, outlook.junction_c.mean(axis=1)])
        logs = np.full(celsius.shape[1], math.log(_NOTHING))
        for law in self._failure.aging_laws:
            if law.is_handbook_rate:
                logs[law.parts] = law.log_exposure(self._failure.hours, celsius)
        return logs[:-1]

    def part_gain(self, then: Outlook, part: int) -> float:
        """Return how much longer one part lives."""
        return float(self._log_wear_now[part] - self._log_wear(then)[part])

    def board_gain(self, then: Outlook) -> float:
        """Return how much longer the board lives. Strengths are uncertain, so each part counts by its damage."""
        return float(log_sum(self._log_wear_now) - log_sum(self._log_wear(then)))

    def _strain(self, then: Outlook, part: int | None) -> Iterator[tuple[Trend, str]]:
        """Yield the change of the worst strain if it is near its limit, or that the dragged part goes over its own."""
        before, after = (each.microstrain / self._strain_limits for each in (self._now, then))
        trend = _trend(math.log((before.max() + _NOTHING) / (after.max() + _NOTHING)), math.log(_SAME_STRAIN))
        if trend != "same" and max(before.max(), after.max()) > _NEAR_STRAIN_LIMIT:
            yield trend, f"worst strain {100 * before.max():.0f} → {100 * after.max():.0f} % of its limit"
        elif part is not None and before[part] <= 1 < after[part]:
            yield "worse", f"the strain under {self._refs[part]} goes over its limit"

    def _warming_k(self, then: Outlook) -> Array:
        return then.junction_c[self._is_lived].max(axis=0) - self._now.junction_c[self._is_lived].max(axis=0)

    def _warming_text(self, part: int, kelvin: float) -> str:
        return f"{self._refs[part]} {abs(kelvin):.0f} K {'hotter' if kelvin > 0 else 'cooler'}"

    def _heat(self, then: Outlook) -> Iterator[tuple[Trend, str]]:
        """Yield the largest change of temperature among the parts that are near their limit, or wear out."""
        warming = self._warming_k(then)
        hottest = self._now.junction_c[self._is_lived].max(axis=0) + np.maximum(warming, 0)
        warming = warming * (self._wears_out | (hottest > self._limits_c - _NEAR_TEMPERATURE_LIMIT_K))
        part = int(np.abs(warming).argmax())
        if abs(warming[part]) >= _SAME_K:
            yield _trend(-warming[part], _SAME_K), self._warming_text(part, warming[part])

    def describe(self, then: Outlook, part: int | None = None) -> tuple[Trend, str]:
        """Return the trend and its words. `part` is the one that is dragged, if any.

        A limit decides first, then the board's life, and last the part's own temperature and life.
        """
        limits = [*self._heat(then), *self._strain(then, part)]
        board_gain = self.board_gain(then)
        trends = sorted((trend for trend, _ in limits), key=lambda trend: trend != "worse")
        trends.append(_trend(board_gain, _SAME_LIFE))
        warming = self._warming_k(then) * self._is_fitted
        if part is None or not self._is_fitted[part]:
            texts = [f"The board would live {_how_long(board_gain)}"]
        else:
            own_gain = self.part_gain(then, part)
            trends += [_trend(-warming[part], _NOTABLE_K), _trend(own_gain, _SAME_LIFE)]
            of_board = "about the same" if abs(board_gain) < _SAME_LIFE else _how_long(board_gain)
            texts = [f"{self._refs[part]} would live {_how_long(own_gain)}", f"the board {of_board}"]
        shown = int(np.abs(warming).argmax()) if part is None else part
        if abs(warming[shown]) >= _SAME_K:
            texts.append(self._warming_text(shown, warming[shown]))
        texts += [text for _, text in limits]
        return next((trend for trend in trends if trend != "same"), "same"), "; ".join(dict.fromkeys(texts))
