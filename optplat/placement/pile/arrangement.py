"""An `Arrangement` holds the arrays that the kernels write for one start, and calls the kernels on them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optplat.board.geometry import Array
from optplat.jit.packing import pack
from optplat.placement.pile.crowds import Channel
from optplat.placement.pile.kernels.annealing import anneal, measure
from optplat.placement.pile.kernels.arrays import FORBIDDEN, NONE, Layout, Move, Problem, Stage
from optplat.placement.pile.kernels.free_places import put_down
from optplat.placement.pile.kernels.neighbours import WORD_BITS
from optplat.placement.pile.tuning import TUNING
from optplat.placement.pile.wires import Ties


class Poses(NamedTuple):
    """Where the units are."""

    place: Array  # [unit, 2]
    turn: Array  # [unit]
    is_lifted: Array  # [unit]: it has no place on the board
    lead: Array  # [unit]: as in `Layout`


@dataclass(frozen=True, kw_only=True)
class Task:
    """All that an arrangement is made from. It can be pickled."""

    problem: Problem
    ties: Ties
    channels: list[Channel]
    turn_costs: Array  # [unit, turn]
    packages: Array  # [unit]: a number that like units share
    is_symmetric: Array  # [unit]: it looks the same after a half turn
    is_confined: Array  # [unit]: it has a region of its own
    track_capacity: float  # the mm of track that 1 mm² of the board can take


class Measure(NamedTuple):
    cost: float
    crossings: int
    overlaps: Array  # [unit]


def _allocate_layout(task: Task, poses: Poses) -> Layout:
    problem = task.problem
    wiring = problem.wiring
    count = len(poses.turn)
    wires = wiring.tie_count + len(wiring.net_pins) - len(wiring.net_weight)
    sizes = problem.ground.bounds[2:] - problem.ground.bounds[:2]
    columns, rows = np.ceil(sizes / problem.ground.bin_mm).astype(int)
    words = math.ceil(count / WORD_BITS)
    layout = Layout(
        place=poses.place.copy(),
        turn=poses.turn.copy(),
        is_lifted=poses.is_lifted.copy(),
        lead=poses.lead.copy(),
        turn_cost=task.turn_costs.copy(),
        step_mm=np.full(count, sizes.max() / 4),
        stubbornness=np.ones(count),
        congestion=np.zeros(problem.fields.to_edge.shape[1:], np.float32),
        bounds=np.zeros((count, 4)),
        pins=np.zeros((len(wiring.pin_unit), 2)),
        wire_pins=np.zeros((wires, 2), np.int64),
        wire_weight=np.zeros(wires),
        wire_slack=np.full(wires, TUNING.slack_mm),
        wire_first=np.zeros(count + 1, np.int64),
        unit_wires=np.zeros(2 * wires, np.int64),
        segments=np.zeros((4, wires), np.float32),
        damage=np.zeros(len(problem.fields.fixed_damage)),
        columns=np.zeros((columns, words), np.int64),
        rows=np.zeros((rows, words), np.int64),
    )
    layout.wire_pins[: wiring.tie_count] = task.ties.pins
    layout.wire_weight[: wiring.tie_count] = task.ties.weights
    return layout


def _allocate_move(problem: Problem) -> Move:
    count = len(problem.shapes.area)
    pins = len(problem.wiring.pin_unit)
    return Move(
        size=np.zeros(1, np.int64),
        is_rigid=np.zeros(1, bool),
        units=np.zeros(count, np.int64),
        is_moved=np.zeros(count, bool),
        place=np.zeros((count, 2)),
        turn=np.zeros(count, np.int64),
        neighbours=np.zeros(count, np.int64),
        damage=np.zeros((2, len(problem.fields.fixed_damage))),
        nearest=np.zeros(pins, np.int64),
        distance=np.zeros(pins),
    )


class Arrangement:
    """The units of one start, at poses that the kernels change. Use it on one thread."""

    def __init__(self, task: Task, poses: Poses) -> None:
        self.task = task
        self.problem = pack(task.problem)
        self.layout = pack(_allocate_layout(task, poses))
        self._move = pack(_allocate_move(task.problem))
        # A copy of a channel stays on its side.
        for channel in task.channels:
            self.layout.turn_cost[channel.copies, 4:] = FORBIDDEN
        self.base_turn_costs = self.layout.turn_cost.copy()

    @property
    def poses(self) -> Poses:
        layout = self.layout
        return Poses(layout.place.copy(), layout.turn.copy(), layout.is_lifted.copy(), layout.lead.copy())

    def _units_to_try(self) -> Array:
        """Return the loose units, with the large ones and those that others follow repeated.

        A channel's member is there once for all its copies.
        """
        layout = self.layout
        crowds = self.problem.crowds
        is_loose = self.problem.shapes.is_loose & ~layout.is_lifted
        is_repeat = (layout.lead != NONE) & (layout.lead[crowds.next_twin] != NONE)
        is_repeat &= crowds.next_twin > np.arange(len(is_loose))
        counts = 1 + 2 * (crowds.satellites_of != NONE) + 2 * (crowds.copy_of != NONE)
        counts += TUNING.large_part_tries * (self.problem.shapes.area > TUNING.large_part_mm2)
        return np.repeat(np.arange(len(is_loose)), counts * (is_loose & ~is_repeat))

    def anneal(self, stage: Stage, random: np.random.Generator, sweeps: int) -> None:
        """Try moves for so many sweeps at one stage of the cooling."""
        units = self._units_to_try()
        anneal(self.problem, self.layout, self._move, pack(stage), random, units, sweeps if len(units) else 0)

    def measure(self, stage: Stage) -> Measure:
        """Return the layout's cost under a stage's weights, its crossings, and each unit's overlap."""
        overlaps = np.zeros(len(self.layout.turn))
        cost, crossings = measure(self.problem, self.layout, self._move, pack(stage), overlaps)
        return Measure(cost, crossings, overlaps)

    def put_down(self, stage: Stage, unit: int, least_area: float = 0.0) -> bool:
        """Put a lifted unit at a free place, and return whether there is one. See the kernel of this name."""
        return put_down(self.problem, self.layout, self._move, pack(stage), int(unit), float(least_area))

    def release(self, units: Array) -> None:
        """Let every copy of a channel that holds one of these units find a layout of its own."""
        lead = self.layout.lead
        lead[np.isin(lead, [*units, *lead[units]])] = NONE
