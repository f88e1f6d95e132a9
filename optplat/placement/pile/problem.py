"""Builds all the arrays of one placement from a board, its circuits and its rules."""

from collections.abc import Collection, Mapping, Sequence
from itertools import cycle

import numpy as np
import shapely

from optplat.board.components import Component, components_of
from optplat.board.geometry import poses_of, with_poses
from optplat.board.schema import Board
from optplat.board.supports import Screw
from optplat.circuits.records import Circuits
from optplat.io.pile.record import with_side
from optplat.model.board_model import BoardModel
from optplat.placement.pile.arrangement import Poses, Task
from optplat.placement.pile.crowds import build_crowds, channels_of, put_patterns_on_grid, reversed_members
from optplat.placement.pile.fields import FieldMaps, Survey
from optplat.placement.pile.ground import build_ground, layers_of
from optplat.placement.pile.kernels.arrays import NONE, Problem
from optplat.placement.pile.repulsion import repulsion_of
from optplat.placement.pile.shapes import build_shapes
from optplat.placement.pile.spacing import build_pairs, fullness_of
from optplat.placement.pile.units import Units
from optplat.placement.pile.wires import build_wiring
from optplat.rules.rule import SIDES, Limits, PlacementRule
from optplat.rules.rulebook import limits_of

_GRIDS_MM = ((0.25, 0.5), (0.45, 0.25), (0.65, 0.1))  # the coarsest grid for a board that is at most so full
_FINEST_GRID_MM = 0.05
_ROUND_MARGIN_MM = 0.3  # a new hole's footprint has a courtyard too
_TRACK_PITCH_MM = 0.7  # with the vias and the pads that are in the way
_SYMMETRIC = ("resistor", "ceramic_capacitor", "inductor", "crystal")


def _bar_screws(limits: Limits, rooms: Mapping[int, float]) -> None:
    """Bar the courtyards of these screws, and round every washer the widest clearance that a loose part's nets need."""
    widest = limits.part_gaps.by_class_mm.max()
    for index, support in enumerate(limits.board.supports):
        if isinstance(support, Screw) and (index in rooms or support.hole_mm):
            radius = max(rooms.get(index, 0.0) / 2 + limits.clearance_mm, support.diameter_mm / 2 + widest)
            for side in SIDES:
                limits.barred[side].append(shapely.Point(support.x_mm, support.y_mm).buffer(radius + _ROUND_MARGIN_MM))


class PileProblem:
    """One board with loose parts, as the kernels take it. `arrays` knows nothing of the loads; `maps` adds those.

    `screw_rooms` has the diameters of the courtyards of screws that have just been placed, by index in `supports`.
    """

    def __init__(
        self,
        board: Board,
        loose: Collection[int],
        circuits: Circuits,
        file_rules: Sequence[PlacementRule],
        allows_both_sides: bool,
        screw_rooms: Mapping[int, float] | None = None,
    ) -> None:
        components = components_of(board)
        limits = limits_of(board, components, poses_of(board), None, file_rules)
        _bar_screws(limits, screw_rooms or {})
        self.units = units = Units(board, components, loose, reversed_members(components, circuits))
        layers, regions = layers_of(units, limits)
        self._layers = layers
        self._is_confined = np.isin(np.arange(units.count), units.unit_of[list(regions)])
        self.channels = channels_of(units, circuits)
        put_patterns_on_grid(units, self.channels, _GRIDS_MM[0][1])
        shapes = build_shapes(units, regions)
        self.fullness = fullness_of(shapes, units, layers, limits.clearance_mm)
        self.grid_mm = next((grid for most, grid in _GRIDS_MM if self.fullness.share <= most), _FINEST_GRID_MM)
        repulsion = repulsion_of(units, circuits)
        self.maps = FieldMaps(units, repulsion, self.fullness.share)
        wiring, self.ties = build_wiring(units, circuits)
        self.turn_costs = units.turn_costs(allows_both_sides)
        self.arrays = Problem(
            shapes=shapes,
            ground=build_ground(units, limits.shape, layers, self.grid_mm),
            pairs=build_pairs(units, shapes, circuits, limits, self.fullness, repulsion, self.channels),
            wiring=wiring,
            fields=self.maps.build(),
            crowds=build_crowds(units, circuits, self.channels),
        )

    @property
    def input_poses(self) -> Poses:
        units = self.units
        return Poses(units.place, units.turn, np.zeros(units.count, bool), np.full(units.count, NONE))

    def task(self, survey: Survey | None = None, life_weight: float = 0.0) -> Task:
        """Return the task for a start. With a survey the loads count, and `life_weight` is as in `Fields`."""
        leads = [self.units.lead(unit) for unit in range(self.units.count)]
        layers = len(self.units.board.board.copper_layers or (None, None))
        return Task(
            problem=self.arrays._replace(fields=self.maps.build(survey, life_weight)) if survey else self.arrays,
            ties=self.ties,
            channels=self.channels,
            turn_costs=self.turn_costs,
            packages=np.unique([f"{lead.part.package} {lead.part.side}" for lead in leads], return_inverse=True)[1],
            is_symmetric=np.array([len(lead.pins_mm) == 2 and lead.kind in _SYMMETRIC for lead in leads]),
            is_confined=self._is_confined,
            track_capacity=(layers / 2 + 0.5) / _TRACK_PITCH_MM,  # about half of the layers are planes
        )

    def bar(self, areas: Sequence[shapely.Geometry]) -> None:
        """Close these areas of the top and of the bottom to all loose parts."""
        self._layers = [layer.difference(area) for layer, area in zip(self._layers, cycle(areas))]
        ground = build_ground(self.units, self.maps.grid.shape, self._layers, self.grid_mm)
        self.arrays = self.arrays._replace(ground=ground)

    def board_at(self, poses: Poses) -> tuple[Board, list[Component]]:
        """Return the board with its units at these poses, and its parts. A lifted unit lies as in the input."""
        units = self.units
        part_poses, is_flipped = units.part_poses(poses.place, poses.turn)
        is_lifted = poses.is_lifted[units.unit_of]
        board = with_poses(units.board, np.where(is_lifted[:, None], poses_of(units.board), part_poses))
        flags = zip(board.parts, is_flipped & ~is_lifted, strict=True)
        board = board.changed(parts=tuple(with_side(part) if flips else part for part, flips in flags))
        return board, components_of(board)

    def plate_model(self) -> BoardModel:
        """Return a model of the board for its loads alone, on which any layout is quick to solve."""
        board = self.units.board
        return BoardModel(board.changed(copper=None, board=board.board.changed(measured_first_mode_hz=None)))
