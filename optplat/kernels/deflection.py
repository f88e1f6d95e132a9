"""The deflection series under each part: the rows that turn the series' amplitudes into stress and mass."""

import math
from typing import NamedTuple

import numpy as np

from optplat.kernels.arithmetic import Four
from optplat.kernels.jit import Array, helper, inline
from optplat.kernels.lanes import LANES, collect, load, scatter, store, total

TILE = 120  # not a power of two, or the rows of a tile would all fall in the same few sets of the cache
FINE = 8
# NumPy integers, since numba would compile `_sample` anew for each tuple of literals.
_VALUES, _SLOPES, _SLOPES_BY_X, _SLOPES_BY_Y = map(tuple, np.array([(0, 0, 0, 0), (1, 0, 0, 1), (2, 0, 1, 1), (1, 1, 0, 2)]))


class Axis(NamedTuple):
    edges: Array
    per_width: Array
    cell_near: Array  # for evenly spaced points, the cell that each is in
    near_per_mm: float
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
    acceleration_gain: Array  # [1, field]
    mass_first: Array
    mass_point: Array
    root_mass: Array


class Rows(NamedTuple):
    """Sites run along the last axis, in tiles, so that loops over them vectorize."""

    sites: Array  # [tile, 2, field, TILE]
    masses: Array  # [point, field], times the root of the mass
    pose: Array  # [part, 3]: where each part's rows were taken
    samples: Array  # scratch [2, two rows for each of the most points on a part, field]


@inline
def _cell(axis: Axis, x: float) -> int:
    cell = axis.cell_near[int(min(max((x - axis.edges[0]) * axis.near_per_mm, 0.0), len(axis.cell_near) - 1.0))]
    while cell < len(axis.per_width) - 1 and x >= axis.edges[cell + 1]:
        cell += 1
    return cell


@inline
def _local(axis: Axis, cell: int, x: float) -> float:
    return min(max((x - axis.edges[np.uint64(cell)]) * axis.per_width[np.uint64(cell)], 0.0), 1.0)


@inline
def _splines(axis: Axis, order: int, cell: int, t: float) -> Four:
    p = axis.polynomials[np.uint64(order), np.uint64(cell)]
    return (
        p[0, 0] + t * (p[0, 1] + t * (p[0, 2] + t * p[0, 3])),
        p[1, 0] + t * (p[1, 1] + t * (p[1, 2] + t * p[1, 3])),
        p[2, 0] + t * (p[2, 1] + t * (p[2, 2] + t * p[2, 3])),
        p[3, 0] + t * (p[3, 1] + t * (p[3, 2] + t * p[3, 3])),
    )


@helper
def _sample(series: Series, frame: Four, points: Array, first: int, end: int, orders: tuple[int, ...], out: Array) -> None:
    """Two rows of `out` for each of a part's points: two derivatives of every field, by their orders in x and y."""
    fields = series.fields
    for point in range(first, end):
        x = frame[0] + frame[2] * points[point, 0] - frame[3] * points[point, 1]
        y = frame[1] + frame[3] * points[point, 0] + frame[2] * points[point, 1]
        ix, iy = _cell(series.x, x), _cell(series.y, y)
        element = series.cell_element[ix, iy]
        if element < 0:
            patch_x, patch_y = int(_local(series.x, ix, x) * (FINE - 1e-9)), int(_local(series.y, iy, y) * (FINE - 1e-9))
            element = series.fine[-1 - element, patch_x, patch_y]
        ix, iy, dofs = series.element_cell[element, 0], series.element_cell[element, 1], series.dofs[element]
        u, v = _local(series.x, ix, x), _local(series.y, iy, y)
        ax, ay = _splines(series.x, orders[0], ix, u), _splines(series.y, orders[1], iy, v)
        bx, by = _splines(series.x, orders[2], ix, u), _splines(series.y, orders[3], iy, v)
        for at in range(0, fields.shape[1], LANES):
            one = other = load(fields, dofs[0], at) * 0.0
            for i in range(4):
                p, q = load(fields, dofs[4 * i], at), load(fields, dofs[4 * i + 1], at)
                r, s = load(fields, dofs[4 * i + 2], at), load(fields, dofs[4 * i + 3], at)
                one = one + (p * ay[0] + q * ay[1] + r * ay[2] + s * ay[3]) * ax[i]
                other = other + (p * by[0] + q * by[1] + r * by[2] + s * by[3]) * bx[i]
            store(out, 2 * (point - first), at, one)
            store(out, 2 * (point - first) + 1, at, other)


@helper
def _centre(pairs: Array, count: int) -> None:
    """Take the mean over `count` pairs of rows from each: a part's body follows the mean slope of its feet."""
    for at in range(0, pairs.shape[1] if count else 0, LANES):
        for half in range(2):
            mean = load(pairs, half, at)
            for index in range(1, count):
                mean = mean + load(pairs, 2 * index + half, at)
            mean = mean * (1 / count)
            for index in range(count):
                store(pairs, 2 * index + half, at, load(pairs, 2 * index + half, at) - mean)


@inline
def _frame(rows: Rows, part: int) -> Four:
    return rows.pose[part, 0], rows.pose[part, 1], math.cos(rows.pose[part, 2]), math.sin(rows.pose[part, 2])


@inline
def _turned_gains(feet: Feet, site: int, frame: Four) -> Four:
    """The matrix from the board's two slopes to a site's two rows."""
    (g0, g1, g2), cos, sin = (feet.site_gains[site, 0], feet.site_gains[site, 1], feet.site_gains[site, 2]), frame[2], frame[3]
    return g0 * cos - g1 * sin, g0 * sin + g1 * cos, -g2 * sin, g2 * cos


@inline
def is_stale(taken: Array, poses: Array, part: int) -> bool:
    return taken[part, 0] != poses[part, 0] or taken[part, 1] != poses[part, 1] or taken[part, 2] != poses[part, 2]


@helper
def probe(series: Series, feet: Feet, rows: Rows, poses: Array, part: int) -> None:
    """Take one part's rows at its pose."""
    rows.pose[part, 0], rows.pose[part, 1], rows.pose[part, 2] = poses[part, 0], poses[part, 1], poses[part, 2]
    frame, fields, taken = _frame(rows, part), series.fields.shape[1], rows.samples[0]
    first, last = feet.site_first[part], feet.site_first[part + 1] - 1
    _sample(series, frame, feet.site_point, first, last, _SLOPES, taken)
    _centre(taken, last - first)
    _sample(series, frame, feet.site_point, last, last + 1, _VALUES, taken[2 * (last - first) :])
    for site in range(first, last + 1):
        gains, row, tile, lane = _turned_gains(feet, site, frame), 2 * (site - first), rows.sites[site // TILE], np.uint64(site % TILE)
        for at in range(0, fields, LANES):
            dx, dy = load(taken, row, at), load(taken, row + 1, at)
            if site == last:
                scatter(tile[0], at, lane, dx * load(feet.acceleration_gain, 0, at) * feet.site_gains[last, 0])
            else:
                scatter(tile[0], at, lane, dx * gains[0] + dy * gains[1])
                scatter(tile[1], at, lane, dx * gains[2] + dy * gains[3])
    first, end = feet.mass_first[part], feet.mass_first[part + 1]
    _sample(series, frame, feet.mass_point, first, end, _VALUES, taken)
    for point in range(first, end):
        for at in range(0, fields, LANES):
            store(rows.masses, point, at, load(taken, 2 * (point - first), at) * feet.root_mass[point])


@helper
def _contract(one: Array, other: Array, count: int) -> float:
    summed = load(one, 0, 0) * 0.0
    for row in range(count):
        for at in range(0, one.shape[1], LANES):
            summed = summed + load(one, row, at) * load(other, row, at)
    return total(summed)


@helper
def pull_by_sites(series: Series, feet: Feet, rows: Rows, site_adjoint: Array, part: int, gradient: Array) -> None:
    """Add to `gradient` [part, 2] what moving the part does through its sites' rows."""
    frame, taken, pulls = _frame(rows, part), rows.samples[0], rows.samples[1]
    first, last = feet.site_first[part], feet.site_first[part + 1] - 1
    for site in range(first, last + 1):
        gains, row, tile, lane = _turned_gains(feet, site, frame), 2 * (site - first), site_adjoint[site // TILE], np.uint64(site % TILE)
        for at in range(0, series.fields.shape[1], LANES):
            a, b = collect(tile[0], at, lane), collect(tile[1], at, lane)
            if site == last:
                store(pulls, row, at, a * load(feet.acceleration_gain, 0, at) * feet.site_gains[last, 0])
            else:
                store(pulls, row, at, a * gains[0] + b * gains[2])
                store(pulls, row + 1, at, a * gains[1] + b * gains[3])
    _centre(pulls, last - first)
    for axis in range(2):
        _sample(series, frame, feet.site_point, first, last, _SLOPES_BY_Y if axis else _SLOPES_BY_X, taken)
        _sample(series, frame, feet.site_point, last, last + 1, (1 - axis, axis, 1 - axis, axis), taken[2 * (last - first) :])
        gradient[part, axis] += _contract(pulls, taken, 2 * (last - first) + 1)


@helper
def pull_by_mass(series: Series, feet: Feet, rows: Rows, mass_adjoint: Array, part: int, gradient: Array) -> None:
    """Add to `gradient` what moving the part's mass does. `mass_adjoint` goes with `rows.masses`."""
    first, end, taken = feet.mass_first[part], feet.mass_first[part + 1], rows.samples[0]
    _sample(series, _frame(rows, part), feet.mass_point, first, end, _SLOPES, taken)
    for point in range(first, end):
        for axis in range(2):
            along = _contract(mass_adjoint[point:], taken[2 * (point - first) + axis :], min(end, 1))
            gradient[part, axis] += feet.root_mass[point] * along
