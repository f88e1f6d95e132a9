"""Solves one layout on the full model, and surveys what the loads do at every place."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from optplat.analysis.assembly import peak_microstrains
from optplat.analysis.uncertainty.scenarios import scenarios_of
from optplat.board.geometry import Array
from optplat.model.board_model import BoardModel
from optplat.model.loads.excitation import PEAK_OVER_LEVEL
from optplat.model.rocking_survey import RockingSurvey
from optplat.model.solved import SolvedBoard
from optplat.placement.pile.fields import SURVEY_STRIDE, FieldMaps, Survey, strain_costs
from optplat.placement.pile.units import QUARTER
from optplat.surrogate import FEWEST_FIELDS, Aims, Anchor, Surrogate, TemperatureAims, count_fields

LEAST_DAMAGE = 1e-12  # a smaller one is as good as none
_MOST_PRICE = 1.5  # in ln(life): a price is a first-order estimate, and is not believed beyond this


class SolvedLayout:
    """One layout on the full model, for each scenario of the uncertain mounting."""

    def __init__(self, model: BoardModel, poses: Array) -> None:
        self.scenarios = scenarios_of(model)
        heat = model.heat.solve(poses)
        self.solutions = [scenario.solve(poses, FEWEST_FIELDS, heat) for scenario in self.scenarios]

    @cached_property
    def damages(self) -> Array:
        """Each part's fatigue damage, as [scenario, part]."""
        pairs = zip(self.scenarios, self.solutions, strict=True)
        return np.array([scenario.worst_damage(solution.conditions) for scenario, solution in pairs])

    @property
    def log_damage(self) -> float:
        """The logarithm of all the parts' damage together, in the mean of the scenarios. It goes as -ln(life)."""
        return float(np.log(self.damages.sum(axis=1) + LEAST_DAMAGE).mean())

    @property
    def strain_cost(self) -> float:
        """What the strains under the parts cost on the nominal mounting, in mm of track."""
        model = self.scenarios[0]
        limits = np.array([component.strain_limit_microstrain for component in model.components])
        return float(strain_costs(peak_microstrains(model, self.solutions[0].conditions) / limits).sum())

    def surrogate(self, far_moving: Collection[int] = ()) -> Surrogate:
        """Return a reduced model in which every part counts alike, whether it may move or not."""
        model = self.scenarios[0]
        start = self.solutions[0]
        anchor = Anchor(scenarios=self.scenarios, solutions=self.solutions, field_count=count_fields(model, start))
        aims = Aims(
            objective="mechanical",
            movable=np.ones(len(model.components), bool),
            temperatures=TemperatureAims.none(len(model.components)),
            missions=(1.0,) * len(self.scenarios),
        )
        surrogate = Surrogate.match(Surrogate.assemble(anchor, aims), anchor, sorted(far_moving)).thinned()
        surrogate.sharpen(1.0)
        return surrogate

    def _peak_microstrain(self, points: Array) -> Array:
        model = self.scenarios[0]
        solved = SolvedBoard(model.board, model, self.solutions[0])
        peaks = [
            PEAK_OVER_LEVEL[model.excitations[load].measure] * solved.microstrain(load, points.reshape(-1, 2))
            for load in model.bending_loads
        ]
        return np.max(peaks, axis=0).reshape(points.shape[:2])

    def try_places(self, parts: Sequence[int], places: Array, loose: Collection[int]) -> Array:
        """Return [(damage, price), part, angle, place, scenario] for `places` [angle, place, (x, y, angle)].

        The reduced model holds a part's rocking only near where it is, so that comes from the full one.
        """
        found = self.surrogate(loose).survey(parts, places.reshape(-1, 3))
        by_bending, by_weight, price = found.reshape(3, len(parts), *places.shape[:2], -1)
        standing = np.flatnonzero(np.isin(parts, self.scenarios[0].vibration.inertia.standing))
        for index, (scenario, solution) in enumerate(zip(self.scenarios, self.solutions, strict=True)):
            for turn, own in enumerate(places if len(standing) else ()):
                rocking = RockingSurvey(scenario, solution, own[:, :2], own[0, 2])
                by_weight[standing, turn, :, index] = [rocking.damage(part) for part in np.take(parts, standing)]
        return np.array([by_bending + by_weight, price])

    def survey(self, maps: FieldMaps, loose: Collection[int]) -> Survey:
        """Return what the loads would do to each sort of loose part at each node."""
        nodes = maps.grid.on_board[::SURVEY_STRIDE, ::SURVEY_STRIDE]
        places = np.array([np.dstack([nodes, np.full(nodes.shape[:2], angle)]) for angle in (0, QUARTER)])
        found = self.try_places(maps.examples, places.reshape(2, -1, 3), loose)
        damage, price = found.reshape(2, len(maps.examples), *places.shape[:3], -1)
        price = price.mean(axis=-1)
        price -= np.median(price, axis=(1, 2, 3), keepdims=True)
        is_fixed = ~np.isin(np.arange(self.damages.shape[1]), list(loose))
        return Survey(
            log_damage=np.log(damage + LEAST_DAMAGE**2),
            price=_MOST_PRICE * np.tanh(price / _MOST_PRICE),
            microstrain=self._peak_microstrain(maps.grid.on_board),
            fixed_damage=self.damages[:, is_fixed].sum(axis=1) + LEAST_DAMAGE,
        )
