"""Tracing, derivatives and loops, through compiled kernels."""

import math

import mpmath
import numpy as np
import pytest

import covolume as cv
from covolume.kernels.arrays import run_on_arrays
from covolume.kernels.compiler import compile_kernel, fingerprint, trace
from covolume.kernels.derivatives import derivative, directional, gradient
from covolume.kernels.graph import iterate

FUNCTIONS = {
    "arithmetic": (lambda x: (x - 2) * x / (1 + x) - 3 / x, None),
    "powers": (lambda x: x**5 + x**-2.5 + x**0.37 + 2.0**x + x**x, None),
    "roots": (lambda x: np.sqrt(x) * np.cbrt(x), lambda x: mpmath.sqrt(x) * mpmath.cbrt(x)),
    "exp": (lambda x: np.exp(-x) * np.expm1(x) + np.exp2(x), lambda x: 1 - mpmath.exp(-x) + 2**x),
    "log": (lambda x: np.log1p(x) * np.log10(x), lambda x: mpmath.log1p(x) * mpmath.log10(x)),
    "circular": (lambda x: np.sin(x) + np.tan(x) * x, lambda x: mpmath.sin(x) + mpmath.tan(x) * x),
    "inverse": (lambda x: np.arccos(x) * np.arctan(x), lambda x: mpmath.acos(x) * mpmath.atan(x)),
    "arcsines": (lambda x: np.arcsin(x) * np.arcsinh(-x), lambda x: -mpmath.asin(x) * mpmath.asinh(x)),
    "hyperbolic": (lambda x: np.tanh(x) + np.cosh(x) * x, lambda x: mpmath.tanh(x) + mpmath.cosh(x) * x),
    "kinks": (lambda x: abs(x - 1) ** 3 * np.maximum(x, 0.5), lambda x: (1 - x) ** 3 * max(x, 0.5)),
    "clip": (lambda x: np.clip(x, 0.4, 1.0) ** 4 + x**4, lambda x: max(x, 0.4) ** 4 + x**4),
    "lists": (lambda x: np.stack([x, x**4]).sum() * np.select([x > 0], [x]), lambda x: x**2 + x**5),
}


def run(build, *columns, fixed=(), wide=False):
    kernel = compile_kernel(build, len(fixed), len(columns), wide=wide)
    return run_on_arrays(kernel, kernel.carried(np.array(fixed)), [np.array(c, float) for c in columns])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_three_derivatives_in_both_modes_against_mpmath(name):
    function, exact = FUNCTIONS[name]

    def build(_, inputs):
        (x,) = inputs
        value = function(x)
        (first,) = gradient(value, [x])
        second = derivative(first, x)
        return [value, first, second, *gradient(second, [x])]

    with mpmath.workdps(40):
        expected = [
            [float(mpmath.diff(exact or function, x, order)) for order in range(4)] for x in (0.3, 0.8)
        ]
    np.testing.assert_allclose(run(build, [0.3, 0.8]), expected, rtol=1e-12)


def test_gradients_in_fixed_inputs_and_along_a_direction():
    def build(p, x):
        value = np.exp(p[0] * x[0]) * x[1] ** 2
        return [*gradient(value, [p[0], *x]), *directional([value], [(x[0], 1.0), (x[1], -2.0)])]

    np.testing.assert_allclose(run(build, [2], [3], fixed=[0.5]), math.e * np.array([[18, 4.5, 6, -7.5]]))


@pytest.mark.parametrize("where", [cv.where, np.where])
def test_a_nan_on_the_other_side_harms_no_derivative(where):
    def build(_, inputs):
        (x,) = inputs
        value = where(x > 0, np.sqrt(x) * x, np.log(-x))
        (first,) = gradient(value, [x])
        return [value, first, derivative(value, x), *gradient(first, [x]), derivative(first, x)]

    np.testing.assert_allclose(run(build, [4, -1]), [[8, 3, 3, 0.375, 0.375], [0, -1, -1, -1, -1]])


def test_a_broken_requirement_is_nan():
    results = run(lambda _, x: [cv.require(2 * x[0], x[0] > 0, "negative")], [1, -1])
    np.testing.assert_array_equal(results[:, 0], [2, np.nan])


def square_root(_, inputs):
    def step(root, turns):
        following = (root + inputs[0] / root) / 2
        return [following, turns + 1], abs(following - root) < 1e-9 * root

    return iterate(step, [inputs[0], 0.0], 30, inputs[0] == 1)


def test_a_loop_ends_for_each_state_alone_whatever_the_lanes():
    values = [1, -2, *np.geomspace(1e-6, 1e6, 68)]
    narrow, wide = run(square_root, values), run(square_root, values, wide=True)
    np.testing.assert_array_equal(narrow, wide)
    np.testing.assert_allclose(wide[2:, 0], np.sqrt(values[2:]), rtol=1e-15)
    assert wide[:2, 1].tolist() == [0, 30] and len(set(wide[:, 1])) > 5


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setenv("COVOLUME_THREADS", "3")
    values = np.arange(300_001.0)
    np.testing.assert_array_equal(run(lambda _, x: [x[0] * x[0]], values, wide=True)[:, 0], values**2)


def test_equal_expressions_share_a_node_and_a_constant_changes_the_fingerprint():
    first, second = trace(lambda _, x: [np.log(x[0] * x[1]), np.log(x[1] * x[0])], 0, 2)
    assert first is second
    prints = [fingerprint(trace(lambda _, x, c=c: [x[0] * c], 0, 1)) for c in (2.0, 2.0, 3.0)]
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.parametrize(("function", "advice"), [(lambda x: max(x, 0), "np.maximum"), (math.log, "np.log")])
def test_what_cannot_be_traced_says_what_to_write(function, advice):
    with pytest.raises(cv.TraceError, match=advice):
        trace(lambda _, x: [function(x[0])], 0, 1)
