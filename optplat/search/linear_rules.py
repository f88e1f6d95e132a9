"""The placement rules near one layout as sparse linear inequalities.

Each neighbouring pair keeps its separating axis.
"""

import numpy as np
from scipy import sparse

from optplat.board.geometry import Array, place
from optplat.kernels.checking import GAP, NORMAL_X, NORMAL_Y, OTHER_UNIT, UNIT
from optplat.kernels.floor import LONGEST, OTHER_X, OTHER_Y
from optplat.kernels.quadratic import Inequalities, ascend
from optplat.kernels.slots import KEPT, X, Y
from optplat.search.placer import Placer

# How far a leash's two chords lean in from the tangent, in radians. Found by trial.
_LEAN = 0.4  # times the reach over the leash's length
_MOST_LEAN = 0.5
_NO_DIRECTION_MM = 1e-6  # a leash this slack points nowhere
_LEAST_CURVATURE = 1e-300  # so that no row divides by zero
_NET_GROWTH = 4  # a net is watched within this many reaches of its limit: one for each side of its rectangle


def _width(placer: Placer) -> int:
    """Two columns for each unit, and two for whatever stands still."""
    return 2 * (placer.count + 1)


def _leashes(placer: Placer, active: Array, reach: float) -> Array:
    """Moves from home and tethers are discs. Two chords through the present point stand for each, as contacts."""
    units = placer.floor.units
    wires = placer.floor.wires
    poses = placer.poses
    ends = np.repeat(np.arange(len(poses)), np.diff(wires.tether_first))
    own_pins = place(wires.tether_points[:, [X, Y]], poses[ends])
    other_pins = place(wires.tether_points[:, [OTHER_X, OTHER_Y]], poses[wires.tether_other])

    # Each part's leash to its home, then the tethers.
    one = np.concatenate([units.of_part, units.of_part[ends]])
    other = np.concatenate([np.full(len(poses), placer.count), units.of_part[wires.tether_other]])
    inward = np.concatenate([(units.home - poses)[:, [X, Y]], other_pins - own_pins])
    limit = np.concatenate([np.full(len(poses), units.reach), wires.tether_points[:, LONGEST]])
    length = np.hypot(*inward.T)
    gap = limit - length

    moves = np.append(active, False)
    kept = moves[one] & (one != other) & (gap < 2 * reach) & (length > _NO_DIRECTION_MM)
    heading = np.arctan2(inward[kept, Y], inward[kept, X])
    lean = np.minimum(_LEAN * reach / limit[kept], _MOST_LEAN)
    pairs = np.column_stack([one, np.where(moves[other], other, placer.count)])[kept]
    normals = (heading + lean, heading - lean)
    return np.vstack([np.column_stack([pairs, np.cos(angle), np.sin(angle), gap[kept]]) for angle in normals])


def _contact_rows(placer: Placer, active: Array, reach: float) -> tuple[sparse.csr_array, Array]:
    """Each has four entries: the normal for the one unit, and its opposite for the other."""
    contacts = np.vstack([placer.contacts(active, reach), _leashes(placer, active, reach)])
    normals = contacts[:, [NORMAL_X, NORMAL_Y]]
    columns = 2 * contacts[:, [UNIT, OTHER_UNIT], None].astype(int) + (X, Y)
    values = np.hstack([normals, -normals])
    first = 4 * np.arange(len(contacts) + 1)
    rows = sparse.csr_array((values.ravel(), columns.ravel(), first), shape=(len(contacts), _width(placer)))
    return rows, contacts[:, GAP]


def _wire_rows(placer: Placer, reach: float) -> tuple[sparse.csr_array, Array]:
    """A net's length follows its four outermost pins. One row for each net near its limit, and one for the total."""
    wires = placer.floor.wires
    lengths = placer.layout.net_length[KEPT]
    nets = np.arange(len(lengths))
    points = place(wires.pin_point, placer.poses[wires.pin_part])
    net_of_pin = np.repeat(nets, np.diff(wires.net_first))
    columns = []
    for axis in (X, Y):
        unit = placer.floor.units.of_part[wires.pin_part[np.lexsort((points[:, axis], net_of_pin))]]
        lowest = unit[wires.net_first[:-1]]
        highest = unit[wires.net_first[1:] - 1]
        columns += [2 * lowest + axis, 2 * highest + axis]
    values = np.repeat([1.0, -1.0, 1.0, -1.0], len(nets))
    rows = sparse.csr_array((values, (np.tile(nets, 4), np.concatenate(columns))), shape=(len(nets), _width(placer)))
    spare = wires.net_limit - lengths
    tight = np.flatnonzero(spare < _NET_GROWTH * reach)
    total = sparse.csr_array(rows.sum(axis=0)[None])
    return sparse.vstack([rows[tight], total]), np.append(spare[tight], wires.total_limit - lengths.sum())


class LinearRules:
    """matrix · step ≥ -gaps, for steps [unit, (x, y)] of the active units, each coordinate within `trust`."""

    def __init__(self, placer: Placer, active: Array, trust: float) -> None:
        reach = trust * 2**0.5
        found = [_contact_rows(placer, active, reach)]
        if placer.has_nets:
            found.append(_wire_rows(placer, reach))
        blocks, gaps = zip(*found, strict=True)
        self.columns = np.flatnonzero(np.repeat(active, 2))
        box = sparse.eye_array(len(self.columns))
        matrix = sparse.vstack([sparse.vstack(blocks).tocsr()[:, self.columns], box, -box]).tocsr()
        matrix.eliminate_zeros()
        useful = np.diff(matrix.indptr) > 0
        self.matrix = matrix[useful]
        self.gaps = np.concatenate([*gaps, np.full(2 * len(self.columns), trust)])[useful]
        self.transposed = self.matrix.T.tocsr()
        self._squares = self.matrix.power(2)
        self._rules = Inequalities(
            self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.int64), self.matrix.data
        )
        self._multipliers = np.zeros(len(self.gaps))  # kept from one solution to start the next
        self._units = placer.count

    def solve(
        self, gradient: Array, bounds: Array, diagonal: Array, basis: Array, core: Array, tolerance: float
    ) -> Array:
        """The step that minimizes the quadratic model, whose inverse Hessian is diag + basis · core · basisᵀ."""
        force = self.transposed @ self._multipliers - gradient
        left = np.ascontiguousarray(self.matrix @ basis)
        step = diagonal * force
        memory = core @ (basis.T @ force)
        right = left @ core
        curvatures = self._squares @ diagonal + np.einsum("rk,rk->r", left, right) + _LEAST_CURVATURE
        ascend(self._rules, bounds, curvatures, diagonal, left, right, step, memory, self._multipliers, tolerance)
        return step + basis @ memory

    def by_unit(self, step: Array) -> Array:
        steps = np.zeros(2 * self._units)
        steps[self.columns] = step
        return steps.reshape(-1, 2)
