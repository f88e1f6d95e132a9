"""Maps what each place on the board would cost each loose part: by the loads, by assembly, and by its own heat."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage, signal

from optplat.board.components import Component
from optplat.board.geometry import Array, pull_onto, shape_of, sides_of
from optplat.board.supports import Screw
from optplat.placement.pile.connectors import opening_of, plug_room
from optplat.placement.pile.encoders import shaft_encoder_of
from optplat.placement.pile.kernels.arrays import NONE, TURNS, Fields
from optplat.placement.pile.repulsion import Repulsion
from optplat.placement.pile.tuning import TUNING
from optplat.placement.pile.units import QUARTER, Units
from optplat.rules.brittle_parts import KEEP_AWAY_MM
from optplat.rules.rule import SIDES

_NODES = 4000
SURVEY_STRIDE = 3  # the loads are surveyed at every so many nodes, each way
_WARNING_SHARE = 0.75  # of a part's strain limit, from which on the strain costs
_MOST_PROMISED = 2.0  # in ln(life)
_STEEP_SHARE = 0.5
_REACH_IN_LENGTHS = 6
_LEAST_SHARE = 0.1
_ROOMY_SIDE_MM = 60.0
_FULL_SHARES = (0.5, 0.75)  # of the open area, over which the margins fade
_IN_A_PLUGS_WAY_MM = 25.0  # it is as bad as lacking so much of a margin


class Survey(NamedTuple):
    """What the loads do on one layout. The maps are on the coarse nodes of a `NodeGrid`."""

    log_damage: Array  # [sort, crosswise, column, row, scenario]
    price: Array  # [sort, crosswise, column, row]: the ln(life) that its mass and stiffness cost the board
    microstrain: Array  # [column, row], on all the nodes: the board's peak strain
    fixed_damage: Array  # [scenario]


class NodeGrid:
    """Square nodes over the board, from its lower left corner. `points` is [column, row, 2] in mm."""

    def __init__(self, shape: shapely.Polygon) -> None:
        self.shape = shape
        self.step_mm = math.sqrt(sides_of(shape).prod() / _NODES)
        counts = SURVEY_STRIDE * np.ceil(sides_of(shape) / (SURVEY_STRIDE * self.step_mm)).astype(int) + 1
        self.points = np.moveaxis(np.indices(tuple(counts)), 0, -1) * self.step_mm + shape.bounds[:2]
        self.on_board = pull_onto(shape, self.points.reshape(-1, 2)).reshape(self.points.shape)

    def refined(self, coarse: Array) -> Array:
        """Return maps [..., column, row] on all the nodes, from those on the coarse ones."""
        zoom = np.divide(self.points.shape[:2], coarse.shape[-2:])
        return np.asarray(ndimage.zoom(coarse, (*[1] * (coarse.ndim - 2), *zoom), order=1))

    def distances(self, geometry: shapely.Geometry) -> Array:
        """Return each node's distance [column, row] from a shape, which is infinite for an empty one."""
        return np.nan_to_num(shapely.distance(shapely.points(self.on_board), geometry), nan=np.inf)

    def largest_round(self, values: Array, size_mm: tuple[float, float]) -> Array:
        """Return the largest of a map [column, row] at the corners and mid-sides of a box about each node."""
        nodes = np.indices(values.shape)
        offsets = np.array(list(product((-0.5, 0, 0.5), repeat=2))) * size_mm / self.step_mm
        read = [ndimage.map_coordinates(values, nodes + own[:, None, None], order=1, mode="nearest") for own in offsets]
        return np.asarray(np.max(read, axis=0))

    def share_on_board(self, length_mm: float) -> Array:
        """Return how much of each node's surroundings [column, row] is board, weighted by exp(-distance / length).

        It is a half on a straight edge, and a quarter in a corner.
        """
        is_on_board = shapely.contains_xy(self.shape, *np.moveaxis(self.points, -1, 0))
        reach = math.ceil(_REACH_IN_LENGTHS * length_mm / self.step_mm)
        offsets_mm = np.arange(-reach, reach + 1) * self.step_mm
        weights = np.exp(-np.hypot(offsets_mm[:, None], offsets_mm) / length_mm)
        share = signal.fftconvolve(is_on_board.astype(float), weights / weights.sum(), mode="same")
        return np.asarray(np.clip(share, _LEAST_SHARE, 1.0))

    def to_edge(self) -> Array:
        """Return the way [direction, column, row, 1] from each node to the outline, along +x, +y, -x and -y."""
        outline = shapely.Polygon(self.shape.exterior)
        starts = shapely.points(self.points)
        ways = []
        for direction in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            ends = self.points + 2 * sides_of(outline).max() * np.array(direction)
            hits = shapely.intersection(shapely.linestrings(np.stack([self.points, ends], axis=-2)), outline.exterior)
            ways.append(np.nan_to_num(shapely.distance(starts, hits)) * shapely.covers(outline, starts))
        return np.array(ways)[..., None]


def strain_costs(shares: Array) -> Array:
    """Return the cost of strains that are these shares of their parts' limits. Far over a limit, it grows slowly."""
    excess = np.maximum(shares - _WARNING_SHARE, 0)
    return TUNING.strain_cost_mm * _STEEP_SHARE**2 * np.log1p((excess / _STEEP_SHARE) ** 2)


def _sort_key(component: Component) -> tuple[object, ...]:
    """Return what two parts must share to share their maps."""
    part = component.part
    own = (part.mass_g, part.height_mm, part.steinberg_constant, part.strain_limit_microstrain, part.power_w)
    return part.package, part.side, part.populated, part.held, component.stress_factor, component.kind, *own


class FieldMaps:
    """The maps of one board. Loose parts that are alike are of one sort, and `examples` has one part of each."""

    def __init__(self, units: Units, repulsion: Repulsion, fullness: float) -> None:
        self.units = units
        self.grid = NodeGrid(shape_of(units.board.board))
        self._parts = np.array([part for members in units.members for part in members])
        sorts: dict[tuple[object, ...], int] = {}
        self.examples: list[int] = []
        self._sort_of = np.full(len(self._parts), NONE)
        for index, part in enumerate(self._parts):
            component = units.components[part]
            if units.is_loose[units.unit_of[part]] and component.part.populated:
                self._sort_of[index] = sorts.setdefault(_sort_key(component), len(sorts))
                if len(sorts) > len(self.examples):
                    self.examples.append(int(part))
        self._to_edge = self.grid.to_edge()
        self._without_loads = self._costs_without_loads(repulsion, fullness)

    def _shortfall_at_plugs(self, side: str) -> Array:
        """Return a shortfall [column, row] in mm that keeps parts out of the way of the placed connectors' plugs."""
        units = self.units
        placed = [units.lead(unit) for unit in np.flatnonzero(~units.is_loose).tolist()]
        outline = self.grid.shape.exterior
        strips = [plug_room(each, outline, TUNING.plug_room_mm) for each in placed if each.part.side == side]
        return _IN_A_PLUGS_WAY_MM * (self.grid.distances(shapely.union_all(strips)) == 0)

    def _costs_without_loads(self, repulsion: Repulsion, fullness: float) -> Array:
        """Return the cost [sort, crosswise, column, row] near the edge and the screws, by handling, heat and cracks."""
        screws = [each for each in self.units.board.supports if isinstance(each, Screw)]
        washers = shapely.union_all(
            [shapely.Point(each.x_mm, each.y_mm).buffer(each.diameter_mm / 2) for each in screws]
        )
        to_outline = self.grid.distances(self.grid.shape.exterior)
        to_washer = self.grid.distances(washers)
        # Heat that has half of the board to spread in warms its source twice as much.
        confinement = 1 / self.grid.share_on_board(repulsion.length_mm / 2) - 1
        # A small or a full board cannot spare the whole margins.
        spare = min(sides_of(self.grid.shape).min() / _ROOMY_SIDE_MM, np.interp(fullness, _FULL_SHARES, (1, 0)))
        crack_cost = max(TUNING.crack_cost, spare * TUNING.roomy_crack_cost)
        to_any_edge = self.grid.distances(self.grid.shape.boundary)
        shortfall = np.maximum(spare * TUNING.edge_margin_mm - to_any_edge, spare * TUNING.screw_margin_mm - to_washer)
        shortfalls = {side: np.maximum(shortfall, self._shortfall_at_plugs(side)) for side in SIDES}
        costs = np.zeros((len(self.examples), 2, *to_outline.shape))
        for cost, part in zip(costs, self.examples, strict=True):
            cost += repulsion.of_edge[part] * confinement
            component = self.units.components[part]
            if not opening_of(component):
                for own, size_mm in zip(cost, (component.size_mm, component.size_mm[::-1]), strict=True):
                    worst = np.maximum(self.grid.largest_round(shortfalls[component.part.side], size_mm), 0)
                    own += TUNING.margin_cost * math.sqrt(component.area_mm2) * worst
            if component.part.role == "sensor" and component.kind == "ic":
                cost += TUNING.crack_cost * np.maximum(TUNING.sensor_to_screw_mm - to_washer, 0)
            if component.kind == "ceramic_capacitor":
                reach = max(component.size_mm) / 2 + self.grid.step_mm / 2
                for name, distances in (("edge", to_outline), ("screw", to_washer)):
                    cost += crack_cost * np.maximum(KEEP_AWAY_MM[name] + reach - distances, 0)
        return costs

    def bounded_prices(self, price: Array) -> Array:
        """Return a survey's prices, scaled down if all the parts at their best places would promise too much life.

        Each price is the effect of one part alone. Added up, they would pay for crowding the heavy parts together.
        """
        best = price.min(axis=(1, 2, 3))
        promised = -best[self._sort_of[self._sort_of != NONE]].sum()
        return np.asarray(price * _MOST_PROMISED / max(promised, _MOST_PROMISED))

    def _maps(self, survey: Survey | None, life_weight: float) -> Array:
        costs = self._without_loads.copy()
        if survey is None:
            return costs[..., None]
        limits = np.array([self.units.components[part].strain_limit_microstrain for part in self.examples])
        costs += strain_costs(survey.microstrain / limits[:, None, None, None])
        costs += life_weight * self.grid.refined(self.bounded_prices(survey.price))
        by_scenario = self.grid.refined(np.moveaxis(survey.log_damage, -1, 0))
        return np.concatenate([costs[..., None], np.moveaxis(by_scenario, 0, -1)], axis=-1)

    def build(self, survey: Survey | None = None, life_weight: float = 0.0) -> Fields:
        """Return the fields for the kernels. With no survey, the loads do not count."""
        units = self.units
        quarters = np.round(units.own_poses[self._parts, 2] / QUARTER).astype(np.int64)
        pin_counts = np.bincount(units.unit_of, [len(each.pins_mm) for each in units.components], units.count)
        return Fields(
            step_mm=self.grid.step_mm,
            part_first=np.cumsum([0, *map(len, units.members)]),
            part_offset=np.array([units.points(part, np.zeros(2)) for part in self._parts]),
            part_map=self._sort_of,
            part_is_crosswise=(quarters[:, None] + np.arange(TURNS)) % 2,
            maps=np.ascontiguousarray(self._maps(survey, life_weight), np.float32),
            fixed_damage=survey.fixed_damage if survey else np.zeros(0),
            life_weight=float(life_weight),
            to_edge=self._to_edge.astype(np.float32),
            middle_pull=TUNING.encoder_pull * (np.arange(units.count) == shaft_encoder_of(units)),
            pin_load=np.sqrt(pin_counts),
        )
