"""The aims say what a surrogate's merit counts: which hazard, which parts may move, and the temperatures to keep."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from optplat.board.geometry import Array
from optplat.model.board_model import BoardModel, Solution

OBJECTIVES = ("combined", "mechanical", "thermal")

# All found by trial. A merit is in ln(life).
_FIRM_WEIGHT = 10.0  # the merit of each squared kelvin over a limit that must hold
_WORTH_OF_COOLING = 3.0  # the merit of bringing a part under a default limit
_WORTH_OF_A_KELVIN = 0.05  # what each kelvin of that cooling adds
_MARGIN_K = 0.2  # for what the surrogate misses away from its anchor
_EXCESS_MISSED = 0.15  # of what a part must cool from the anchor, since it then moves far
_REROUTING_ERROR = 0.15  # of a part's rise, that the copper as written may add once it has moved


def junctions_c(model: BoardModel, solution: Solution) -> Array:
    """Return each part's junction temperature in its hottest phase, as [part] in °C."""
    lived = [heat.junction_c for heat, case in zip(solution.heat, model.heat.cases, strict=True) if case.hours]
    return np.max(lived, axis=0)


def given_limits_c(model: BoardModel) -> Array:
    """Return each fitted part's `max_temperature_c` as [part], with infinity where the user gave none."""
    limits = [part.max_temperature_c if part.populated else None for part in model.board.parts]
    return np.array([np.inf if limit is None else limit for limit in limits])


def excess_over_given_limits(model: BoardModel, solution: Solution) -> Array:
    """Return by how much each part is hotter than the limit that the user gave it, as [part] in K, or else 0."""
    return np.maximum(junctions_c(model, solution) - given_limits_c(model), 0)


def _lower_to_given_limits(model: BoardModel, start: Solution, limits_c: Array) -> Array:
    """Return `limits_c`, but for each part that starts over the user's limit, the temperature that it must cool to."""
    targets = given_limits_c(model)
    if model.heat.is_in_copper:
        targets = targets - _REROUTING_ERROR * start.conditions.own_rise
    return np.where(excess_over_given_limits(model, start) > 0, targets, limits_c)


@dataclass(frozen=True, kw_only=True)
class TemperatureAims:
    """The merit rises by a part's weight for each squared kelvin over its limit. All arrays are [part]."""

    limits_c: Array
    weights: Array
    starts_at_limit: Array  # such a part can keep no margin

    @classmethod
    def usual(cls, model: BoardModel, start: Solution) -> "TemperatureAims":
        """Return aims under which the limits that the user gave, and those that hold at `start`, must hold.

        A part that starts over a default limit may never come under it, so its excess is only weighed against the rest.
        """
        celsius = junctions_c(model, start)
        limits = _lower_to_given_limits(model, start, model.temperature_limits)
        is_over_default = (celsius > limits) & (celsius <= given_limits_c(model))
        excess = (celsius - limits)[is_over_default]
        mild_weights = (_WORTH_OF_COOLING + _WORTH_OF_A_KELVIN * excess) / excess**2
        weights = np.full(len(limits), _FIRM_WEIGHT)
        weights[is_over_default] = np.minimum(mild_weights, _FIRM_WEIGHT)
        return cls(limits_c=limits, weights=weights, starts_at_limit=limits == celsius)

    @classmethod
    def none(cls, part_count: int) -> "TemperatureAims":
        """Return aims that set no limit."""
        no_limits = np.full(part_count, np.inf)
        return cls(limits_c=no_limits, weights=np.zeros(part_count), starts_at_limit=np.zeros(part_count, bool))

    @classmethod
    def cautious(cls, model: BoardModel, start: Solution, held: Collection[int] = ()) -> "TemperatureAims":
        """Return aims under which no part warms beyond half of the rise that its limit allows.

        A part that is hotter than that at `start` may not warm at all, and neither may the parts in `held`.
        """
        celsius = junctions_c(model, start)
        ambient = celsius - start.conditions.own_rise
        limits = np.maximum(celsius, (ambient + model.temperature_limits) / 2)
        limits[list(held)] = celsius[list(held)]
        limits = _lower_to_given_limits(model, start, limits)
        return cls(limits_c=limits, weights=np.full(len(limits), _FIRM_WEIGHT), starts_at_limit=limits == celsius)

    def _excess(self, model: BoardModel, solution: Solution) -> Array:
        return np.maximum(junctions_c(model, solution) - self.limits_c, 0)

    def penalty(self, model: BoardModel, solution: Solution) -> float:
        """Return what the full model's temperatures add to the merit."""
        return float(self.weights @ self._excess(model, solution) ** 2)

    def limits_with_margins(self, model: BoardModel, anchor: Solution) -> Array:
        """Return the limits less what a surrogate that is built at `anchor` may miss."""
        if not model.heat.powered.any():
            return self.limits_c
        margins = _MARGIN_K + _EXCESS_MISSED * self._excess(model, anchor)
        return self.limits_c - np.where(self.starts_at_limit, 0.0, margins)


@dataclass(frozen=True, kw_only=True)
class Aims:
    """These are the options of a surrogate that stay the same from one anchor to the next."""

    objective: str  # one of `OBJECTIVES`
    movable: Array  # [part], flags
    temperatures: TemperatureAims
    missions: tuple[float, ...]  # for each scenario, how many times its loads are counted
    keeps_copper: bool = False  # a moved part is cooled as well as before; else it lands on bare laminate
