"""Samples the fields that the plots and the page show: strain, deflection, temperature, and the gain of a screw."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import shapely
from scipy.interpolate import griddata
from scipy.ndimage import distance_transform_edt

from optplat.analysis.view import BoardView
from optplat.board.geometry import Array
from optplat.formulas import flatten
from optplat.model.loads.excitation import PEAK_OVER_LEVEL
from optplat.model.solved import grid_points
from optplat.report import scales
from optplat.report.wording import printable
from optplat.siting.gain_map import GainMap

Kind = Literal["strain", "deflection", "temperature", "gain"]

POINTS = 9000
_MOST_LOG_GAIN = math.log(1e4)  # the scan says little about a larger factor on the life


class Layer(NamedTuple):
    """One field on each of the boards shown."""

    title: str
    kind: Kind
    unit: str  # as it follows a value
    scale: scales.Scale
    grids: list[Array]  # [row, column], the lowest row first; the outermost points lie on the board's bounding box
    side: str = "both"  # or top or bottom, where the faces differ
    room: shapely.Geometry | None = None  # where a screw could go


def sample(view: BoardView, field: Callable[[Array], Array], count: int = POINTS) -> Array:
    """Return a field of points [point, (x, y)] on a grid [row, column] of about `count` points over the board."""
    grid, on_board = grid_points(view.shape, count)
    values = np.zeros(on_board.shape)
    values[on_board] = field(grid[on_board])
    # Off the board each point takes its nearest value, so that smoothing does not fade the edge.
    nearest = distance_transform_edt(~on_board, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def have_modes(views: list[BoardView]) -> bool:
    """Return whether every board shown has modes. One with no supports has none."""
    return all(view.analysis.natural_frequencies_hz for view in views)


def shared_loads(views: list[BoardView]) -> list[int]:
    """Return the loads that bend every board shown, the most harmful first."""

    def harmlessness(load: int) -> float:
        hazard = views[0].analysis.survival.log10_hazard_by_load[load]
        return math.inf if hazard is None else -hazard

    loads = [load for load in views[0].bending_loads if all(load in view.bending_loads for view in views)]
    return sorted(loads, key=harmlessness)


def _peaks(view: BoardView, level: Callable[[int, Array], Array], load: int, count: int) -> Array:
    """Return a grid of the peaks under one load. A random load's peak is three times its RMS, as in the limits."""
    return PEAK_OVER_LEVEL[view.model.excitations[load].measure] * sample(view, partial(level, load), count)


def _load_name(views: list[BoardView], load: int) -> str:
    return printable(views[0].analysis.loads[load]["name"])


def strain_layer(views: list[BoardView], load: int, count: int = POINTS) -> Layer:
    """Return the peak surface strain under one load."""
    grids = [_peaks(view, view.microstrain, load, count) for view in views]
    return Layer(f"Strain under {_load_name(views, load)}", "strain", "microstrain, peak", scales.STRAIN, grids)


def worst_strain_layer(strains: list[Layer]) -> Layer:
    """Return the largest of the strains at each place, which is what a part's limit is held against."""
    if len(strains) == 1:
        return strains[0]
    by_board = zip(*(layer.grids for layer in strains), strict=True)
    return strains[0]._replace(title="Strain under the worst load", grids=[np.max(own, axis=0) for own in by_board])


def deflection_layer(views: list[BoardView], load: int, count: int = POINTS) -> Layer:
    """Return the peak deflection under one load, relative to the supports."""
    grids = [_peaks(view, view.deflection_mm, load, count) for view in views]
    return Layer(f"Deflection under {_load_name(views, load)}", "deflection", "mm, peak", scales.DEFLECTION, grids)


def first_mode_layer(views: list[BoardView]) -> Layer:
    """Return how far each place moves in the first mode, for boards that no load bends."""
    hertz = " / ".join(f"{view.analysis.natural_frequencies_hz[0]:.0f}" for view in views)
    grids = [np.abs(sample(view, partial(view.mode_shape, 0))) for view in views]
    return Layer(f"Mode 1, {hertz} Hz", "deflection", "of the peak", scales.MODE, grids)


def _face_celsius(view: BoardView, side: str, count: int) -> Array:
    heat = view.solution.heat[view.hottest_case]
    if not heat.field.sides:
        return sample(view, view.celsius)
    return heat.ambient_c + sample(view, heat.field.sides[side].at, count)


def copper_of(view: BoardView, side: str, count: int) -> Array | None:
    """Return a grid that is true where a face is copper, or None if the heat model smears the copper."""
    faces = view.solution.heat[view.hottest_case].field.sides
    return sample(view, faces[side].copper_at, count) > 0 if faces else None


def temperature_layers(views: list[BoardView], copper_count: int) -> list[Layer]:
    """Return the temperature in the hottest phase: of each face for real copper, and else of the whole board.

    Real copper is sampled at about `copper_count` points.
    """
    heats = [view.solution.heat[view.hottest_case] for view in views]
    limit_c = min(view.model.laminate_limit for view in views)
    scale = scales.temperature_scale(min(heat.ambient_c for heat in heats), limit_c)
    if not any(heat.field.sides for heat in heats):
        return [Layer("Board temperature", "temperature", "°C", scale, [sample(view, view.celsius) for view in views])]
    layers = []
    for side in ("top", "bottom"):
        grids = [_face_celsius(view, side, copper_count) for view in views]
        layers.append(Layer(f"Temperature of the {side} copper", "temperature", "°C", scale, grids, side))
    return layers


def _spread(view: BoardView, places: Array, values: Array) -> Array:
    """Return a grid over the board, from `values` [place] at scattered `places` [place, (x, y)]."""
    grid, _ = grid_points(view.shape, POINTS)
    smooth = griddata(places, values, grid, "linear")
    return np.where(np.isnan(smooth), griddata(places, values, grid, "nearest"), smooth)


def gain_layer(views: list[BoardView], gains: GainMap, objective: str) -> Layer:
    """Return what one more screw would gain at each place: life, or frequency if the life does not change."""
    before = views[0]
    was = before.hazards.total(objective)
    if math.isfinite(was) and np.ptp(gains.scores.log_hazard) > 1e-9:
        log_gains = np.clip(flatten(was) - flatten(gains.scores.log_hazard), 0, _MOST_LOG_GAIN)
        grid = np.exp(_spread(before, gains.places, log_gains))
        unit = "times the nominal life"
        scale = scales.LIFE_GAIN
    else:
        grid = _spread(before, gains.places, gains.scores.first_hz)
        unit = "Hz"
        scale = scales.FREQUENCY
    return Layer("One more screw here", "gain", unit, scale, [grid for _ in views], room=gains.room)
