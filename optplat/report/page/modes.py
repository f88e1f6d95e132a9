"""Makes the data from which `scripts/modes.js` shows the modes in 3D: a mesh of the board, and a box for each part."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TypedDict

import numpy as np
import shapely

from optplat.analysis.view import BoardView
from optplat.board.contacts import support_extent
from optplat.board.geometry import Array, bars_of, pull_onto, rings_of
from optplat.model.solved import grid_points
from optplat.report import scales
from optplat.threads import one_blas_thread

_MODES_SHOWN = 6
_CELLS = 700
_DETAIL = 1 / 600  # of the board's diagonal: the outline is drawn no finer
_LEAST_SUPPORT_RADIUS = 1 / 120  # of the diagonal, so that a pin or an edge can be seen
_RIB_PIECES = 12  # straight boxes, which follow the board as the rib does
_METAL = "#9e9e9e"


class Box(TypedDict):
    """A part's body, or a piece of a stiffener."""

    ref: str  # empty for a stiffener
    corners: list[list[float]]  # [4, (x, y)] in mm, anticlockwise
    height: float  # in mm
    side: str
    colour: str


class ModeShape(TypedDict):
    """One mode, scaled so that the board's largest deflection is 1."""

    hertz: float
    lifts: list[float]  # of each of the `points`
    planes: list[list[float]]  # [box, 3]: the lift of its centre, and its slopes per mm along x and y


class Modes(TypedDict):
    """A board with its modes. A polygon is a list of indices into `points`."""

    points: list[list[float]]  # [point, (x, y)] in mm
    cells: list[list[int]]  # the polygons that tile the board
    outline: list[list[int]]  # the board's edge and its cut-outs, with the board on the left
    supports: list[list[int]]
    thickness: float  # in mm
    boxes: list[Box]
    modes: list[ModeShape]  # none for a board with no supports
    legend: scales.Legend  # of the board's colours


def _cells(shape: shapely.Polygon) -> list[Array]:
    """Return polygons [point, (x, y)] without holes that tile a shape: squares, and what its edge leaves of them."""
    grid, _ = grid_points(shape, _CELLS)
    squares = shapely.box(*grid[:-1, :-1].reshape(-1, 2).T, *grid[1:, 1:].reshape(-1, 2).T)
    pieces = shapely.get_parts(shapely.intersection(squares, shape))
    pieces = pieces[shapely.area(pieces) > 0]
    has_hole = shapely.get_num_interior_rings(pieces) > 0
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(pieces[has_hole]))
    return [shapely.get_coordinates(piece)[:-1] for piece in (*pieces[~has_hole], *triangles)]


def _open_rings(shape: shapely.Geometry, step_mm: float) -> list[Array]:
    """Return a shape's rings [point, (x, y)], with points so close that they can bend with the board."""
    return [ring[:-1] for ring in rings_of(shapely.segmentize(shape, step_mm))]


def _support_rings(view: BoardView, least_radius_mm: float, step_mm: float) -> Iterator[Array]:
    for support in view.board.supports:
        core, radius = support_extent(support, view.shape)
        yield from _open_rings(core.buffer(max(radius, least_radius_mm), quad_segs=4), step_mm)


def _part_boxes(view: BoardView) -> Iterator[Box]:
    colours = scales.part_colours(view)["colours"]
    for component, corners, colour in zip(view.components, view.body_corners(), colours, strict=True):
        part = component.part
        if part.populated:
            rounded = corners.round(2).tolist()
            yield Box(ref=part.ref, corners=rounded, height=component.height_mm, side=part.side, colour=colour)


def _stiffener_boxes(view: BoardView) -> Iterator[Box]:
    for stiffener in view.board.stiffeners:
        for start, end in bars_of(stiffener):
            along_x, along_y = (end - start) / math.dist(start, end)
            left = np.array([-along_y, along_x]) * stiffener.width_mm / 2
            for near, far in pairwise(np.linspace(start, end, _RIB_PIECES + 1)):
                corners = np.round([near - left, far - left, far + left, near + left], 2).tolist()
                yield Box(ref="", corners=corners, height=stiffener.height_mm, side=stiffener.side, colour=_METAL)


def _mode_shapes(view: BoardView, points: Array, boxes: list[Box]) -> Iterator[ModeShape]:
    """Yield each mode at the points, and under each box as the plane that fits the board at its corners."""
    corners = np.reshape([box["corners"] for box in boxes], (-1, 4, 2))
    feet = pull_onto(view.shape, corners.reshape(-1, 2))
    places = np.vstack([pull_onto(view.shape, points), feet])
    middles = feet.reshape(-1, 4, 2).mean(axis=1)
    # The cut-off leaves a box level across the edge, where it overhangs and its feet lie almost on one line.
    to_slopes = np.linalg.pinv(feet.reshape(-1, 4, 2) - middles[:, None], 1e-2)
    for mode, hertz in enumerate(view.analysis.natural_frequencies_hz[:_MODES_SHOWN]):
        lifts = view.mode_shape(mode, places)
        at_feet = lifts[len(points) :].reshape(-1, 4)
        slopes = np.einsum("bsf,bf->bs", to_slopes, at_feet)
        at_centres = at_feet.mean(axis=1) + (slopes * (corners.mean(axis=1) - middles)).sum(axis=1)
        planes = np.column_stack([at_centres.round(3), slopes.round(5)])
        yield ModeShape(hertz=hertz, lifts=lifts[: len(points)].round(3).tolist(), planes=planes.tolist())


def modes_of(view: BoardView) -> Modes:
    """Return a board's first modes, with its outline, its supports, its stiffeners and its fitted parts."""
    diagonal_mm = math.dist(view.shape.bounds[:2], view.shape.bounds[2:])
    step_mm = math.sqrt(view.shape.envelope.area / _CELLS)
    shape = view.shape.simplify(_DETAIL * diagonal_mm)
    index_of: dict[tuple[float, ...], int] = {}

    def indices(polygon: Array) -> list[int]:
        return [index_of.setdefault(tuple(point), len(index_of)) for point in polygon.round(2).tolist()]

    cells = [indices(cell) for cell in _cells(shape)]
    outline = [indices(ring) for ring in _open_rings(shape, step_mm)]
    supports = [indices(ring) for ring in _support_rings(view, _LEAST_SUPPORT_RADIUS * diagonal_mm, step_mm)]
    points = np.array(list(index_of))
    boxes = [*_part_boxes(view), *_stiffener_boxes(view)]
    with one_blas_thread():
        modes = list(_mode_shapes(view, points, boxes))
    return Modes(
        points=points.tolist(),
        cells=cells,
        outline=outline,
        supports=supports,
        thickness=view.model.laminate.thickness_mm,
        boxes=boxes,
        modes=modes,
        legend=scales.MODE.legend(),
    )
