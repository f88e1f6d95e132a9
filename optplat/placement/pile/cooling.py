"""One start of the search: anneal with overlaps at a rising price, clear those that are left, and tidy up."""

import threading
import time
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from optplat.board.geometry import Array
from optplat.placement.budget import ShareDone, ignore_share
from optplat.placement.pile.arrangement import Arrangement, Poses, Task
from optplat.placement.pile.kernels.arrays import FORBIDDEN, NONE, Stage
from optplat.placement.pile.legalizer import legalize
from optplat.placement.pile.tuning import TUNING
from optplat.placement.starts import TimedStart

# Points in the cooling, from 0 to 1.
_HARDENING_FROM = 0.28  # large parts that are jammed have to part while the others can still follow
_SQUEEZE_FROM = 0.72  # the cost of an overlap rises faster, by `_SQUEEZE` in all
_RELEASE_AT = 0.85  # a copy of a channel that still overlaps gets a layout of its own
_LEGAL_FROM = 0.9
_SQUEEZE = 30.0
_LASTING_SHARE = 0.5  # of what clearing the overlaps at once would cost; further cooling wins back the rest
_CROWDED_SHARE = 0.4  # of the room for tracks, from which on congestion costs


@dataclass(frozen=True, kw_only=True)
class PileStart(TimedStart):
    """All that one start needs. It can be pickled, and its result depends on nothing else."""

    task: Task
    poses: Poses
    seed: tuple[int, ...]
    sweeps: int  # for the whole cooling
    first_point: float = 0.0  # of the cooling; at 0 the poses are forgotten
    last_point: float = 1.0  # before `_LEGAL_FROM`, the result may have overlaps


@dataclass(frozen=True, kw_only=True)
class PileResult:
    poses: Poses
    cost: float  # of the parts that have a place
    lifted_area_mm2: float

    @property
    def rank(self) -> tuple[float, float]:
        """What orders results, the best first."""
        return self.lifted_area_mm2, self.cost


def stage_at(task: Task, point: float) -> Stage:
    """Return the weights at a point of the cooling."""
    bounds = task.problem.ground.bounds
    first_temperature = TUNING.first_temperature * float(np.sqrt((bounds[2:] - bounds[:2]).prod()))
    order = float(np.clip((point - TUNING.order_from) / 0.2, 0, 1))
    overlap_cost = TUNING.first_overlap_cost * (TUNING.last_overlap_cost / TUNING.first_overlap_cost) ** point
    overlap_cost *= _SQUEEZE ** np.clip((point - _SQUEEZE_FROM) / (_LEGAL_FROM - _SQUEEZE_FROM), 0, 1)
    overlap_cost = FORBIDDEN if point >= _LEGAL_FROM else float(overlap_cost)
    return Stage(
        temperature=first_temperature * (TUNING.last_temperature / first_temperature) ** point,
        overlap_cost=overlap_cost,
        fixed_overlap_cost=max(overlap_cost, TUNING.fixed_overlap_cost),
        crossing_cost=order * TUNING.crossing_cost,
        tidiness=order,
        supply_share=TUNING.supply_share * (0.7 + 0.3 * order),
        crowd_chance=TUNING.crowd_chance * (1 - 0.8 * point),
        hardening=TUNING.hardening if _HARDENING_FROM <= point < _LEGAL_FROM else 1.0,
        gap_cost=TUNING.gap_cost,
        edge_cost=TUNING.edge_cost,
    )


def late_stage(task: Task) -> Stage:
    """Return the weights by which finished layouts are compared, and by which a lifted unit finds its place."""
    return stage_at(task, _SQUEEZE_FROM)


def cost_of(arrangement: Arrangement, point: float = 1.0) -> float:
    """Return the cost of a layout that has been cooled to this point, without what only steered the annealer."""
    arrangement.layout.turn_cost[:] = arrangement.base_turn_costs
    arrangement.layout.stubbornness[:] = 1.0
    leads = arrangement.layout.lead
    released = sum(int((leads[channel.copies[:, 1:]] == NONE).sum()) for channel in arrangement.task.channels)
    stage = stage_at(arrangement.task, min(point, _SQUEEZE_FROM))
    return arrangement.measure(stage).cost + TUNING.unlike_copy_mm * released


def warm_up(task: Task, poses: Poses) -> None:
    """Call each kernel once, so that it is compiled or loaded."""
    arrangement = Arrangement(task, poses)
    arrangement.measure(late_stage(task))
    arrangement.anneal(late_stage(task), np.random.default_rng(0), 0)
    arrangement.put_down(late_stage(task), 0, np.inf)


def _scatter(arrangement: Arrangement, random: np.random.Generator) -> None:
    """Put the loose units anywhere, with the members of a channel on their leads or as in the designer's copy."""
    layout = arrangement.layout
    ground = arrangement.problem.ground
    loose = np.flatnonzero(arrangement.problem.shapes.is_loose)
    layout.place[loose] = random.uniform(ground.bounds[:2], ground.bounds[2:], (len(loose), 2))
    layout.turn[loose] = layout.turn_cost[loose].argmin(axis=1)
    layout.is_lifted[:] = False
    for channel in arrangement.task.channels:
        places = layout.place.view(complex)[:, 0]
        first = channel.copies[0]
        offsets = channel.has_pattern * (places[first[1:]] - places[first[0]])
        own_turns = channel.has_pattern * (layout.turn[first[1:]] - layout.turn[first[0]])
        layout.lead[first[1:]] = first[0]
        for lead, *members in channel.copies[int(channel.has_pattern) :]:
            layout.lead[members] = lead
            places[members] = places[lead] + offsets * 1j ** int(layout.turn[lead] - layout.turn[first[0]])
            layout.turn[members] = (layout.turn[lead] + own_turns) % 4
    steps = np.round((layout.place[loose] - ground.grid_origin) / ground.grid_mm)
    layout.place[loose] = ground.grid_origin + ground.grid_mm * steps


def _prefer_like_turns(arrangement: Arrangement, share: float) -> None:
    """Charge each unit for a turn that few others of its package have."""
    task = arrangement.task
    layout = arrangement.layout
    counts = np.zeros((task.packages.max() + 1, 4))
    np.add.at(counts, (task.packages, layout.turn % 4), 1)
    others = counts[task.packages] - np.eye(4)[layout.turn % 4]
    others = np.where(task.is_symmetric[:, None], others + np.roll(others, 2, axis=1), others)
    unlike = 1 - others / np.maximum(others.max(axis=1, keepdims=True), 1)
    layout.turn_cost[:] = arrangement.base_turn_costs + share * TUNING.unlike_turn_mm * np.tile(unlike, 2)


def track_density(arrangement: Arrangement) -> Array:
    """Return the share [column, row] of the room for tracks that the signals would take, each within its own box."""
    problem = arrangement.problem
    step = problem.fields.step_mm
    shape = arrangement.layout.congestion.shape[:2]
    ends = arrangement.layout.segments[:, problem.wiring.tie_count : problem.wiring.crossing_end].T.reshape(-1, 2, 2)
    nodes = np.clip(np.round((ends - problem.ground.bounds[:2]) / step).astype(int), 0, np.subtract(shape, 1))
    low = nodes.min(axis=1)
    high = nodes.max(axis=1) + 1
    density = np.hypot(*(ends[:, 1] - ends[:, 0]).T) / ((high - low).prod(axis=1) * step**2)
    corners = np.zeros(np.add(shape, 1))
    for across, up, sign in ((low, low, 1), (high, low, -1), (low, high, -1), (high, high, 1)):
        np.add.at(corners, (across[:, 0], up[:, 1]), sign * density)
    spread = ndimage.gaussian_filter(corners.cumsum(0).cumsum(1)[:-1, :-1], 2.0 / step)
    return np.asarray(spread / arrangement.task.track_capacity)


def _price_congestion(arrangement: Arrangement) -> None:
    """Move the price of each place a step towards what its congestion is worth now."""
    excess = np.maximum(track_density(arrangement) - _CROWDED_SHARE, 0) / (1 - _CROWDED_SHARE)
    prices = arrangement.layout.congestion[..., 0]
    prices += 0.3 * (TUNING.congestion_cost * excess - prices)


class _Pace:
    """Shares a start's sweeps among its stages. If time runs short or the user stops it, the rest get fewer."""

    def __init__(self, start: PileStart, stop: threading.Event) -> None:
        self._planned = max(start.sweeps // TUNING.stages, 1)
        self._stop = stop
        self._started = time.perf_counter()
        self._deadline = self._started + start.seconds
        self._done = 0

    def next_sweeps(self, stages_left: int) -> int:
        now = time.perf_counter()
        affordable = (self._deadline - now) / stages_left * max(self._done, 1) / max(now - self._started, 1e-2)
        sweeps = 1 if self._stop.is_set() else int(np.clip(affordable, 1, self._planned))
        self._done += sweeps
        return sweeps


def _release_one_copy(arrangement: Arrangement, stage: Stage) -> None:
    """Let one copy of a channel that still has an overlap find a layout of its own."""
    is_copied = (arrangement.layout.lead != NONE) | np.isin(
        np.arange(len(arrangement.layout.lead)), arrangement.layout.lead
    )
    overlaps = arrangement.measure(stage).overlaps * is_copied
    if overlaps.any():
        arrangement.release(np.array([overlaps.argmax()]))


def _cost_of_jams(arrangement: Arrangement, point: float) -> float:
    """Return about how much a half-cooled layout will lose when its overlaps are cleared.

    A thin overlap is cheap, but where large parts are jammed it ends with one of them far from its circuit.
    """
    cleared = Arrangement(arrangement.task, arrangement.poses)
    cost = cost_of(cleared, point)
    legalize(cleared, late_stage(cleared.task))
    return _LASTING_SHARE * max(cost_of(cleared, point) - cost, 0.0)


def run_pile_start(
    start: PileStart, stop: threading.Event | None = None, on_progress: ShareDone = ignore_share
) -> PileResult:
    """Run one start on this thread."""
    random = np.random.default_rng(start.seed)
    arrangement = Arrangement(start.task, start.poses)
    if not start.first_point:
        _scatter(arrangement, random)
    arrangement.layout.is_lifted[:] = False
    late = late_stage(start.task)
    arrangement.measure(late)  # the kernels are loaded before the clock starts
    arrangement.anneal(late, random, 0)
    pace = _Pace(start, stop or threading.Event())
    points = (
        np.arange(round(start.first_point * TUNING.stages), round(start.last_point * TUNING.stages)) / TUNING.stages
    )
    is_legal = False
    for done, point in enumerate(points.tolist()):
        stage = stage_at(start.task, point)
        if point >= _LEGAL_FROM and not is_legal:
            legalize(arrangement, late)
            is_legal = True
        elif _RELEASE_AT <= point < _LEGAL_FROM:
            _release_one_copy(arrangement, stage)
        arrangement.anneal(stage, random, pace.next_sweeps(len(points) - done))
        if stage.tidiness:
            _prefer_like_turns(arrangement, stage.tidiness)
            _price_congestion(arrangement)
        on_progress((done + 1) / len(points))
    if is_legal:
        legalize(arrangement, late)  # tidying up may have made room for what had none
    cost = cost_of(arrangement, start.last_point)
    if not is_legal:
        cost += _cost_of_jams(arrangement, start.last_point)
    lifted_area = float(arrangement.problem.shapes.area[arrangement.layout.is_lifted].sum())
    return PileResult(poses=arrangement.poses, cost=cost, lifted_area_mm2=lifted_area)
