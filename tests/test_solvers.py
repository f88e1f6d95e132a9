"""The root finder and the factors, against SciPy and their own equations."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from scipy.optimize import brentq

from optplat.physics.basis import factors
from optplat.physics.basis.splines import VALUE, SplineBasis, X, Y
from optplat.roots import root_between

FUNCTIONS = [math.sinh, math.asinh, math.tanh, math.expm1, lambda x: x**3, lambda x: max(x, -1e-3), np.sign]


@given(st.sampled_from(FUNCTIONS), st.floats(-50, 50), st.sampled_from([1, -1]))
def test_the_root_is_brents(function, shift, sign):
    def shifted(x):
        return sign * function(x - shift)

    assert root_between(shifted, -60, 60) == approx(brentq(shifted, -60, 60, maxiter=500), abs=1e-10)


@pytest.mark.parametrize("root", [-1.0, 1.0])
def test_a_root_at_an_end(root):
    assert root_between(lambda x: x - root, -1.0, 1.0) == root


def test_a_smooth_function_takes_few_steps():
    steps = []
    root_between(lambda x: steps.append(x) or math.asinh(x - 3), -60, 60)
    assert len(steps) < 15


def cooled_sheet(width, height):
    """With a slot, so that some functions have two coefficients."""
    shape = shapely.box(0, 0, width, height).difference(shapely.box(4.4, 0, 4.6, 4))
    basis = SplineBasis(shape, *(np.pad(np.arange(side + 1.0), 3, "edge") for side in (width, height)))
    return basis, basis.assemble([(1.0, X, X), (1.0, Y, Y), (0.1, VALUE, VALUE)])


@pytest.mark.parametrize("size", [(40, 8), (8, 40)])
@pytest.mark.parametrize("kind", ["narrow", "wide", "indefinite"])
def test_each_kind_of_factor_solves(size, kind):
    basis, natural = cooled_sheet(*size)
    ends = basis.lengthwise[[0, -1]]
    tie = sparse.csr_array(([1.0, -1.0], ([0, 0], ends)), shape=(1, basis.size))
    matrix = {"narrow": natural, "wide": (natural + tie.T @ tie).tocsr(), "indefinite": -natural}[kind]
    loads = np.random.default_rng(0).normal(size=(basis.size, 3))
    solve = factors.factorize(matrix, natural, basis.lengthwise)
    assert (factors._banded(matrix, basis.lengthwise) is not None) == (kind == "narrow")
    assert matrix @ solve(loads) == approx(loads, abs=1e-6)
    assert solve(loads[:, 0]) == approx(solve(loads)[:, 0])
