"""The deflection series under each part: the rows that turn the series' amplitudes into stress and mass."""

import math
from typing import NamedTuple

import numpy as np

from optplat.kernels.arithmetic import Four
from optplat.kernels.jit import Array, helper, inline
from optplat.kernels.lanes import blend

TILE_BITS = 7
TILE = 1 << TILE_BITS
FINE = 8
# NumPy integers, since numba would compile `_sample` anew for each tuple of literals.
_VALUES, _SLOPES, _SLOPES_BY_X, _SLOPES_BY_Y = map(tuple, np.array([(0, 0, 0, 0), (1, 0, 0, 1), (2, 0, 1, 1), (1, 1, 0, 2)]))


class Axis(NamedTuple):
    edges: Array
    cell_near: Array  # for evenly spaced points, the cell that each is in
    polynomials: Array  # [derivative, cell, spline, power]


class Series(NamedTuple):
    """A few deflection fields on the full model's splines."""

    x: Axis
    y: Axis
    cell_element: Array  # -1 - k where the cell is split: then `fine[k]` has the element for each FINE × FINE patch
    fine: Array
    element_cell: Array
    dofs: Array  # [element, 16]
    fields: Array  # [coefficient, field]


class Feet(NamedTuple):
    """Sites and mass points, part by part. A part's last site stands for its own inertia."""

    site_first: Array
    site_point: Array
    site_gains: Array
    acceleration_gain: Array  # [field]
    mass_first: Array
    mass_point: Array
    root_mass: Array


class Rows(NamedTuple):
    """Sites run along the last axis, in tiles, so that loops over them vectorize."""

    sites: Array  # [tile, 2, field, TILE]
    masses: Array  # [point, field], times the root of the mass
    pose: Array  # [part, 3]: where each part's rows were taken
    slopes: Array  # scratch [most sites on a part + 4, 2, field]


@inline
def _cell(axis: Axis, x: float) -> int:
    cells, span = len(axis.edges) - 1, axis.edges[-1] - axis.edges[0]
    cell = axis.cell_near[int(min(max((x - axis.edges[0]) / span, 0.0), 1.0) * (len(axis.cell_near) - 1))]
    while cell < cells - 1 and x >= axis.edges[cell + 1]:
        cell += 1
    return cell


@inline
def _local(axis: Axis, cell: int, x: float) -> float:
    return min(max((x - axis.edges[cell]) / (axis.edges[cell + 1] - axis.edges[cell]), 0.0), 1.0)


@inline
def _splines(p: Array, t: float) -> Four:
    return (
        p[0, 0] + t * (p[0, 1] + t * (p[0, 2] + t * p[0, 3])),
        p[1, 0] + t * (p[1, 1] + t * (p[1, 2] + t * p[1, 3])),
        p[2, 0] + t * (p[2, 1] + t * (p[2, 2] + t * p[2, 3])),
        p[3, 0] + t * (p[3, 1] + t * (p[3, 2] + t * p[3, 3])),
    )


@helper
def _sample(series: Series, x: float, y: float, orders: tuple[int, ...], out: Array) -> None:
    """out[0] and out[1] [field]: two derivatives of every field at a point, by their orders in x and y."""
    ix, iy = _cell(series.x, x), _cell(series.y, y)
    element = series.cell_element[ix, iy]
    if element < 0:
        patch_x, patch_y = int(_local(series.x, ix, x) * (FINE - 1e-9)), int(_local(series.y, iy, y) * (FINE - 1e-9))
        element = series.fine[-1 - element, patch_x, patch_y]
    ix, iy = series.element_cell[element, 0], series.element_cell[element, 1]
    u, v = _local(series.x, ix, x), _local(series.y, iy, y)
    ax, ay = _splines(series.x.polynomials[orders[0], ix], u), _splines(series.y.polynomials[orders[1], iy], v)
    bx, by = _splines(series.x.polynomials[orders[2], ix], u), _splines(series.y.polynomials[orders[3], iy], v)
    blend(series.fields, series.dofs[element], (ax, ay, bx, by), out)


@inline
def is_stale(taken: Array, poses: Array, part: int) -> bool:
    return taken[part, 0] != poses[part, 0] or taken[part, 1] != poses[part, 1] or taken[part, 2] != poses[part, 2]


@helper
def probe(series: Series, feet: Feet, rows: Rows, poses: Array, part: int) -> None:
    """Take one part's rows at its pose."""
    x, y, angle = poses[part, 0], poses[part, 1], poses[part, 2]
    rows.pose[part, 0], rows.pose[part, 1], rows.pose[part, 2] = x, y, angle
    cos, sin, fields = math.cos(angle), math.sin(angle), series.fields.shape[1]
    first, last = feet.site_first[part], feet.site_first[part + 1] - 1
    mean, value = rows.slopes[-1], rows.slopes[-2]
    for field in range(fields):
        mean[0, field] = mean[1, field] = 0.0
    for site in range(first, last):
        px, py = feet.site_point[site, 0], feet.site_point[site, 1]
        slope = rows.slopes[site - first]
        _sample(series, x + cos * px - sin * py, y + sin * px + cos * py, _SLOPES, slope)
        for field in range(fields):
            mean[0, field] += slope[0, field]
            mean[1, field] += slope[1, field]
    share = 1 / max(last - first, 1)
    for site in range(first, last):
        slope, tile, lane = rows.slopes[site - first], rows.sites[site >> TILE_BITS], site & (TILE - 1)
        g0, g1, g2 = feet.site_gains[site, 0], feet.site_gains[site, 1], feet.site_gains[site, 2]
        for field in range(fields):
            dx, dy = slope[0, field] - share * mean[0, field], slope[1, field] - share * mean[1, field]
            tile[0, field, lane] = (g0 * cos - g1 * sin) * dx + (g0 * sin + g1 * cos) * dy
            tile[1, field, lane] = g2 * (cos * dy - sin * dx)
    px, py = feet.site_point[last, 0], feet.site_point[last, 1]
    _sample(series, x + cos * px - sin * py, y + sin * px + cos * py, _VALUES, value)
    for field in range(fields):
        gain = feet.site_gains[last, 0] * feet.acceleration_gain[field]
        rows.sites[last >> TILE_BITS, 0, field, last & (TILE - 1)] = gain * value[0, field]
    for point in range(feet.mass_first[part], feet.mass_first[part + 1]):
        px, py = feet.mass_point[point, 0], feet.mass_point[point, 1]
        _sample(series, x + cos * px - sin * py, y + sin * px + cos * py, _VALUES, value)
        for field in range(fields):
            rows.masses[point, field] = feet.root_mass[point] * value[0, field]


@helper
def pull_by_sites(series: Series, feet: Feet, rows: Rows, site_adjoint: Array, part: int, gradient: Array) -> None:
    """Add to `gradient` [part, 2] what moving the part does through its sites' rows."""
    x, y, angle = rows.pose[part, 0], rows.pose[part, 1], rows.pose[part, 2]
    cos, sin, fields = math.cos(angle), math.sin(angle), series.fields.shape[1]
    first, last = feet.site_first[part], feet.site_first[part + 1] - 1
    mean, by_x, by_y = rows.slopes[-1], rows.slopes[-2], rows.slopes[-3]
    for field in range(fields):
        mean[0, field] = mean[1, field] = 0.0
    for site in range(first, last):
        adjoint, tile, lane = rows.slopes[site - first], site_adjoint[site >> TILE_BITS], site & (TILE - 1)
        g0, g1, g2 = feet.site_gains[site, 0], feet.site_gains[site, 1], feet.site_gains[site, 2]
        for field in range(fields):
            own_x, own_y = g0 * tile[0, field, lane], g1 * tile[0, field, lane] + g2 * tile[1, field, lane]
            adjoint[0, field], adjoint[1, field] = cos * own_x - sin * own_y, sin * own_x + cos * own_y
            mean[0, field] += adjoint[0, field]
            mean[1, field] += adjoint[1, field]
    share, along_x, along_y = 1 / max(last - first, 1), 0.0, 0.0
    for site in range(first, last + 1):
        px, py = feet.site_point[site, 0], feet.site_point[site, 1]
        px, py = x + cos * px - sin * py, y + sin * px + cos * py
        if site == last:
            _sample(series, px, py, _SLOPES, by_x)
            for field in range(fields):
                pull = site_adjoint[last >> TILE_BITS, 0, field, last & (TILE - 1)] * feet.acceleration_gain[field]
                along_x += feet.site_gains[last, 0] * pull * by_x[0, field]
                along_y += feet.site_gains[last, 0] * pull * by_x[1, field]
            break
        _sample(series, px, py, _SLOPES_BY_X, by_x)
        _sample(series, px, py, _SLOPES_BY_Y, by_y)
        adjoint = rows.slopes[site - first]
        for field in range(fields):
            on_x, on_y = adjoint[0, field] - share * mean[0, field], adjoint[1, field] - share * mean[1, field]
            along_x += on_x * by_x[0, field] + on_y * by_x[1, field]
            along_y += on_x * by_y[0, field] + on_y * by_y[1, field]
    gradient[part, 0] += along_x
    gradient[part, 1] += along_y


@helper
def pull_by_mass(series: Series, feet: Feet, rows: Rows, mass_adjoint: Array, part: int, gradient: Array) -> None:
    """Add to `gradient` what moving the part's mass does. `mass_adjoint` goes with `rows.masses`."""
    x, y, angle = rows.pose[part, 0], rows.pose[part, 1], rows.pose[part, 2]
    cos, sin, slope = math.cos(angle), math.sin(angle), rows.slopes[-1]
    for point in range(feet.mass_first[part], feet.mass_first[part + 1]):
        px, py = feet.mass_point[point, 0], feet.mass_point[point, 1]
        _sample(series, x + cos * px - sin * py, y + sin * px + cos * py, _SLOPES, slope)
        along_x = along_y = 0.0
        for field in range(series.fields.shape[1]):
            along_x += mass_adjoint[point, field] * slope[0, field]
            along_y += mass_adjoint[point, field] * slope[1, field]
        gradient[part, 0] += feet.root_mass[point] * along_x
        gradient[part, 1] += feet.root_mass[point] * along_y
