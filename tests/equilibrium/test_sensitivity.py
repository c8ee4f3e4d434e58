"""Derivatives of solved points, against central differences of the solvers."""

import numpy as np
import pytest

import covolume as cv

FIELDS = ["T", "P", "x", "y", "liquid_volume", "vapor_volume"]


def assert_exact(model, solve, sensitivity, names):
    point = solve(model)
    rates = sensitivity(model, point)
    for name in names:
        value, column = model.parameters[name], list(model.parameters).index(name)
        step = 1e-5 * max(abs(value), 0.1)
        above, below = (solve(model.with_parameters({name: value + sign * step})) for sign in (1, -1))
        for field in FIELDS:
            scale = getattr(point, field) / step
            expected = (getattr(above, field) - getattr(below, field)) / (2 * step)
            found = getattr(rates, field)[..., column]
            np.testing.assert_allclose(
                found / scale, expected / scale, rtol=1e-5, atol=1e-12, equal_nan=False
            )


@pytest.fixture(scope="module")
def model():
    return cv.model("rkpr", ["methane", "n-eicosane"], parameters="tassin2019")


@pytest.mark.parametrize(
    "solve",
    [
        lambda m: cv.bubble_point(m, T=[350.0, 450.0], x=0.6),
        lambda m: cv.bubble_point(m, P=2e6, x=0.3),
        lambda m: cv.dew_point(m, T=300.0, y=0.5),
        lambda m: cv.dew_point(m, P=1e6, y=[1 - 1e-9, 1e-9]),
        lambda m: cv.saturation_points(m, T=450.0, z=[[0.5, 0.5], [0.995, 0.005]], nearest=5e7),
    ],
)
def test_saturation_points(model, solve):
    names = ["k_inf[methane+n-eicosane]", "l[methane+n-eicosane]", "k[n-eicosane]", "Tc[methane]"]
    assert_exact(model, solve, cv.saturation_sensitivity, names)


def test_tie_lines(model):
    names = ["k_prime[methane+n-eicosane]", "k[n-eicosane]"]
    assert_exact(model, lambda m: cv.tie_lines(m, [300.0, 500.0], 1e7)[0], cv.tie_line_sensitivity, names)


def test_vapor_pressure():
    pure = cv.model("pr", "n-decane")
    names = ["omega[n-decane]", "Pc[n-decane]"]
    assert_exact(pure, lambda m: cv.vapor_pressure(m, [200.0, 600.0]), cv.saturation_sensitivity, names)


def test_a_failed_state_has_zeros_and_harms_no_other(model):
    both = cv.saturation_sensitivity(model, cv.saturation_points(model, T=[400.0, 900.0], z=0.5, nearest=1e7))
    alone = cv.saturation_sensitivity(model, cv.bubble_point(model, T=400.0, x=0.5))
    np.testing.assert_allclose(both.P, [alone.P, 0 * alone.P], rtol=1e-9)
    assert alone.P.any()
