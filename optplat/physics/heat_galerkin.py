"""The temperature of a board of any outline, by Galerkin's method on splines."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from optplat.board.geometry import Array, place, pull_onto, rail_segments, rings_of
from optplat.board.schema import Pin, Screw, Support
from optplat.physics.conduction import Conduction, Field, contact_diameter, smear
from optplat.physics.knots import knots_for, spacing_for
from optplat.physics.sampling import body_samples, disc_samples, line_samples
from optplat.physics.splines import SplineBasis, factorize

CELLS = 56


class GalerkinSolver:
    def __init__(self, shape: shapely.Polygon, conduction: Conduction, supports: Sequence[Support], cells: int = CELLS) -> None:
        self.shape, self.conduction = shape, conduction
        sinks = [support for support in supports if support.thermal_resistance_k_w]
        self.spacing = spacing_for(shape, cells)
        self.basis = SplineBasis(shape, *knots_for(shape, self.spacing, sinks))
        self._area = self.basis.assemble([(1.0, (0, 0), (0, 0))])
        self._natural = self.basis.assemble([(conduction.sheet, orders, orders) for orders in ((1, 0), (0, 1))])
        self._fixed = self._natural
        if conduction.edge:
            self._fixed = self._fixed + conduction.edge * self._along(rings_of(shape))[0]
        for sink in sinks:
            if isinstance(sink, Pin | Screw):
                row = self.basis.mean_rows(*disc_samples(np.array([[sink.x_mm, sink.y_mm]]), contact_diameter(sink), shape), 1)
                drawn = row.T @ row
            else:
                matrix, length = self._along(rail_segments(sink, shape))
                drawn = matrix / length
            self._fixed = self._fixed + drawn / sink.thermal_resistance_k_w
        self._last: tuple[float, SuperLU] | None = None

    def _along(self, paths: list[Array]) -> tuple[sparse.csr_array, float]:
        points, lengths = (np.concatenate(each) for each in zip(*(line_samples(self.basis, path) for path in paths), strict=True))
        rows = self.basis.rows(points)
        return rows.T @ sparse.diags_array(lengths) @ rows, lengths.sum()

    def solve(self, loads: Array, faces: float) -> Array:
        if self._last is None or self._last[0] != faces:
            self._last = faces, factorize(self._fixed + faces * self._area, self._natural)
        return self._last[1].solve(loads)

    def body_rows(self, poses: Array, sizes: Array) -> sparse.csr_array:
        samples = body_samples(sizes, self.spacing / 2)
        points = pull_onto(self.shape, place(samples.points, poses[samples.owners]))
        return self.basis.mean_rows(points, samples.weights, samples.owners, len(poses))

    def _at(self, coefficients: Array, points: Array) -> Array:
        return self.basis.rows(points) @ coefficients

    def fields(self, poses: Array, sizes: Array, powers: Array, faces: float) -> list[Field]:
        sizes, spreading = smear(sizes, 1.6 * self.spacing, self.conduction.sheet)
        rows, mean = self.body_rows(poses, sizes), self._area.sum(axis=0) / self.shape.area
        return [
            Field(rows @ coefficients + spreading * power, float(mean @ coefficients), partial(self._at, coefficients))
            for power, coefficients in zip(powers, self.solve(rows.T @ powers.T, faces).T, strict=True)
        ]
