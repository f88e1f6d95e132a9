"""Tells the parts that nobody has placed yet, by how they lie: beside the outline, in a heap, or in rows across it."""

from typing import NamedTuple

import numpy as np
import scipy  # it imports `sparse`, which is slow, only when that is used
import shapely

from optplat.board.components import BOX_SIDE, Component
from optplat.board.geometry import Array, box_corners, place

_HEAP_DEPTH = 4  # of fitted parts on one point. A designer stacks three at most: a shield, a module and a chip
_ROW_GAP_MM = 2.5  # CAD tools lay new footprints closer together than this
_FEWEST_OUTSIDE = 3  # of the parts in rows that straddle the outline


class Rooms(NamedTuple):
    """The room that each part or screw takes on its own side. Every array is [item]."""

    shapes: Array  # of polygons, in mm in the board's axes
    is_bottom: Array
    degrees: Array
    is_fitted: Array
    may_overhang: Array


def courtyard_of(component: Component, pose: Array) -> shapely.Geometry:
    """Return a part's courtyard on its own side, at a pose of (x mm, y mm, angle rad)."""
    boxes = component.boxes_mm
    own = boxes[boxes[:, BOX_SIDE] == boxes[0, BOX_SIDE]]
    return shapely.union_all(shapely.polygons(box_corners(own[:, :BOX_SIDE], pose[None])))


def is_beside(component: Component, pose: Array, outline: shapely.Polygon) -> bool:
    """Tell whether a part touches the board with neither its body nor a pin."""
    body = shapely.Polygon(box_corners(np.array([[0, 0, *component.size_mm]]), pose[None])[0])
    return not (outline.intersects(body) or shapely.intersects_xy(outline, *place(component.pins_mm, pose).T).any())


def in_heaps(rooms: Rooms, is_free: Array) -> Array:
    """Tell for each item whether it lies in a heap. Only those count for which `is_free` [item] holds."""
    free = np.flatnonzero(is_free)
    spot, over = shapely.STRtree(rooms.shapes[free]).query(shapely.centroid(rooms.shapes[free]), "intersects")
    layer = 2 * spot + rooms.is_bottom[free[over]]  # one side of the board, at one item's centre
    depth = np.bincount(layer, minlength=2 * len(free))
    fitted_depth = np.bincount(layer, rooms.is_fitted[free[over]], minlength=2 * len(free))
    is_heap = (fitted_depth >= _HEAP_DEPTH) | ((fitted_depth > 2) & (depth == len(free)))
    # On the other side of a heap a part may well be placed, unless it too lies on another.
    is_member = is_heap.reshape(-1, 2).any(axis=1)[spot] & (depth[layer] > 1)
    found = np.zeros(len(is_free), bool)
    found[free[over[is_member]]] = True
    return found


def in_straddling_rows(rooms: Rooms, is_free: Array, is_outside: Array, outline: shapely.Polygon) -> Array:
    """Tell for each item whether it belongs to a pile that was dropped across the outline.

    Such a pile is a cluster of items that are all turned alike. Some lie outside, and the outline cuts through one
    that has no reason to overhang.
    """
    one, other = shapely.STRtree(rooms.shapes).query(rooms.shapes, "dwithin", _ROW_GAP_MM)
    is_joined = is_free[one] & is_free[other] & np.isclose(rooms.degrees[one] % 360, rooms.degrees[other] % 360)
    links = (np.ones(is_joined.sum()), (one[is_joined], other[is_joined]))
    _, cluster = scipy.sparse.csgraph.connected_components(scipy.sparse.coo_matrix(links, shape=2 * is_free.shape))
    is_cut = shapely.intersects(outline.exterior, rooms.shapes) & ~rooms.may_overhang
    is_pile = (np.bincount(cluster, is_outside) >= _FEWEST_OUTSIDE) & (np.bincount(cluster, is_cut) > 0)
    return is_pile[cluster]
