"""Tells whether a dragged part or screw makes things better or worse, before it is dropped.

Set a preview up once for a selection, and ask it for each place. It is an estimate on the nominal board, and never a
verdict. `estimators.py` has the physics, `outlook.py` the words, and `obstacles.py` the room.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.interpolate import griddata

from optplat.analysis.results import Analysis
from optplat.board.geometry import Array
from optplat.board.schema import Board
from optplat.model.solved import SolvedBoard
from optplat.threads import one_blas_thread
from optplat.view.dragged import Pose, as_row, screw_of, unit_of
from optplat.view.estimators import PartEstimator, ScrewEstimator
from optplat.view.obstacles import PartRoom, Room, ScrewRoom
from optplat.view.outlook import Comparison, Trend

_CELLS = 4000  # of a map, over the board's bounding box
# A map is estimated at fewer places, and interpolated. The time for each goes with the board's stress points.
_PART_PLACES = (400, 1200)  # the fewest and the most
_PART_WORK = 1.2e6  # places times stress points
_SCREW_PLACES = (120, 300)
_SCREW_WORK = 2e5


@dataclass(frozen=True)
class Preview:
    """What a drop at one place would do."""

    trend: Trend
    text: str  # one short line for the user
    obstacle: str  # why it cannot go there; empty if it can


@dataclass
class LifeMap:
    """The life with a part or a screw at each place, over the life now.

    The cells tile `box_mm`, and each value is that at a cell's centre. Arrays are [row, column], the lowest row first.
    """

    box_mm: tuple[float, float, float, float]  # x0, y0, x1, y1
    log10_gain: Array  # NaN off the board
    fits: Array  # whether there is room
    title: str


def _cell_centres(shape: shapely.Polygon, count: float) -> tuple[Array, Array]:
    """Return the centres [row, column, 2] of about `count` cells over a shape's bounds, and which are on the shape."""
    x0, y0, x1, y1 = shape.bounds
    step = math.sqrt((x1 - x0) * (y1 - y0) / count)
    edges = (np.linspace(low, high, max(round((high - low) / step), 2) + 1) for low, high in ((x0, x1), (y0, y1)))
    x, y = np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in edges))
    return np.stack([x, y], axis=-1), shapely.intersects_xy(shape, x, y)


def _turned(points: Array, angle: float) -> Array:
    return np.column_stack([points, np.full(len(points), angle)])


def _interpolated(shape: shapely.Polygon, gains_at: Callable[[Array], Array], count: float, points: Array) -> Array:
    """Return the gains at `points`, from those at about `count` places on the shape."""
    centres, is_on_board = _cell_centres(shape, count * shape.envelope.area / shape.area)
    places = centres[is_on_board]
    with one_blas_thread():
        gains = gains_at(places)
    nearest = griddata(places, gains, points, "nearest")
    if np.linalg.matrix_rank(places - places[0]) < 2:  # a narrow strip has no triangles
        return nearest
    linear = griddata(places, gains, points)
    return np.where(np.isnan(linear), nearest, linear)


def _life_map(
    shape: shapely.Polygon, room: Room | None, angle: float, title: str, gains_at: Callable[[Array], Array]
) -> LifeMap:
    """Return the map of a function from points [point, 2] to their gains in ln(life)."""
    centres, is_on_board = _cell_centres(shape, _CELLS)
    points = centres[is_on_board]
    log10_gain = np.full(is_on_board.shape, np.nan)
    log10_gain[is_on_board] = gains_at(points) / math.log(10)
    fits = np.zeros(is_on_board.shape, bool)
    if room:
        fits[is_on_board] = room.fits(_turned(points, angle))
    return LifeMap(shape.bounds, log10_gain, fits, title)


def _why_nothing(solved: SolvedBoard, heat_counts: bool) -> str:
    """Return why a move could change nothing, or an empty text."""
    if not solved.components:
        return "Nothing to preview: no part is on the board"
    if solved.bending_loads or (heat_counts and solved.has_power):
        return ""
    if solved.board.mission.loads:
        return "Nothing to preview: choose a load that bends the board"
    return "Nothing to preview: choose a load"


class PartPreview:
    """Previews the moves of one part, with its group. Raises OptplatError if the board has no such part."""

    def __init__(self, analysis: Analysis, ref: str) -> None:
        self._solved = analysis.solved
        self._ref = ref
        self._unit = unit_of(analysis.board, ref)
        self._room = PartRoom(analysis.board, self._unit, self._solved.components)
        self._nothing = _why_nothing(self._solved, heat_counts=True)
        if not self._unit.indices:
            self._nothing = f"Nothing to preview: {ref} is not on the board yet"
        if not self._nothing:
            self._estimator = PartEstimator(self._solved, self._unit)
            self._comparison = Comparison(self._solved, self._estimator.outlook(self._unit.home[0]))

    def at(self, pose: Pose) -> Preview:
        """Return what a drop at this pose would do."""
        place = as_row(pose)
        obstacle = self._room.obstacle_at(place)
        if self._nothing:
            return Preview("same", self._nothing, obstacle)
        if obstacle and not shapely.intersects_xy(self._solved.shape, pose.x_mm, pose.y_mm):
            return Preview("same", "Nothing to preview off the board", obstacle)
        trend, text = self._comparison.describe(self._estimator.outlook(place), self._unit.indices[0])
        heat = self._solved.model.heat
        if heat.is_in_copper and heat.powered[self._unit.indices].any():
            text += ", if it finds as much copper there"
        return Preview(trend, text, obstacle)

    def _gains(self, points: Array) -> Array:
        places = _turned(points, self._unit.home[0, 2])
        outlooks = (self._estimator.outlook(place, self._comparison.goes_by_strain) for place in places)
        return np.array([self._comparison.part_gain(outlook, self._unit.indices[0]) for outlook in outlooks])

    def life_map(self) -> LifeMap:
        """Return the part's own life at each place, turned as it is now."""
        shape = self._solved.shape
        angle = self._unit.home[0, 2]
        if self._nothing:
            return _life_map(shape, self._room, angle, self._nothing, lambda points: np.zeros(len(points)))
        count = np.clip(_PART_WORK / (len(self._solved.model.stress_points.part) + 1), *_PART_PLACES)
        title = f"Life of {self._ref} there over its life now, estimated"
        return _life_map(shape, self._room, angle, title, lambda at: _interpolated(shape, self._gains, count, at))


class ScrewPreview:
    """Previews the moves of one screw. Raises OptplatError if the board has no support of this index."""

    def __init__(self, analysis: Analysis, support_index: int) -> None:
        self._solved = analysis.solved
        screw = screw_of(analysis.board, support_index)
        self._room = ScrewRoom(analysis.board, screw, support_index, self._solved.components) if screw else None
        if screw is None:
            self._nothing = "Nothing to preview: this support is not a screw"
            return
        self._nothing = _why_nothing(self._solved, heat_counts=bool(screw.thermal_resistance_k_w))
        if not self._nothing:
            self._estimator = ScrewEstimator(self._solved, support_index)
            first_hz, now = next(self._estimator.outlooks(np.array([[screw.x_mm, screw.y_mm]])))
            self._hertz_factor = self._solved.solution.first_hz / first_hz
            self._comparison = Comparison(self._solved, now)

    def at(self, pose: Pose) -> Preview:
        """Return what a drop at this place would do. Only the drop itself looks at the tracks."""
        place = as_row(pose)
        obstacle = self._room.obstacle_at(place) if self._room else "only a screw can be dragged"
        if self._nothing:
            return Preview("same", self._nothing, obstacle)
        if not shapely.intersects_xy(self._solved.shape, pose.x_mm, pose.y_mm):
            return Preview("same", "Nothing to preview off the board", obstacle)
        first_hz, outlook = next(self._estimator.outlooks(place[None]))
        trend, text = self._comparison.describe(outlook)
        hertz = f"{self._solved.solution.first_hz:,.0f} → {self._hertz_factor * first_hz:,.0f} Hz"
        return Preview(trend, f"{text}; first mode {hertz}", obstacle)

    def _gains(self, points: Array) -> Array:
        return np.array([self._comparison.board_gain(outlook) for _, outlook in self._estimator.outlooks(points)])

    def life_map(self) -> LifeMap:
        """Return the board's life with the screw at each place."""
        shape = self._solved.shape
        if self._nothing:
            return _life_map(shape, self._room, 0.0, self._nothing, lambda points: np.zeros(len(points)))
        count = np.clip(_SCREW_WORK / (len(self._solved.model.stress_points.part) + 1), *_SCREW_PLACES)
        title = "Life of the board with the screw there over its life now, estimated"
        return _life_map(shape, self._room, 0.0, title, lambda at: _interpolated(shape, self._gains, count, at))


def warm_up() -> None:
    """Compile or load the kernel that a part's preview needs, by trying it on a small board. A screw needs none."""
    board = Board.model_validate(
        {
            "board": {"width_mm": 40, "height_mm": 30},
            "supports": [{"type": "edge", "edge": "left", "fixity": "clamped"}],
            "mission": {"loads": [{"type": "sine", "frequency_hz": 100, "acceleration_g": 1}]},
            "parts": [{"ref": "R1", "package": "0805", "x_mm": 20, "y_mm": 15}],
        }
    )
    unit = unit_of(board, "R1")
    PartEstimator(SolvedBoard.solve(board), unit).outlook(unit.home[0])
