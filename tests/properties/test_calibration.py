"""All periods here are synthetic: they are computed from known tube constants."""

import numpy as np
import pytest

import covolume as cv

T, P = (grid.ravel() for grid in np.meshgrid(np.linspace(300, 400, 6), np.linspace(1e6, 6e7, 7)))


def density(at_300K, T=T, P=P):
    return at_300K * (1 - 1e-3 * (T - 300)) * (1 + 0.09 * np.log1p(P / 1e8))


def period(density, B, T=T, P=P):
    A, C = 1100 * (1 - 3e-4 * (T - 300)), -16000 * (1 + 2e-11 * P)
    return (-B + np.sqrt(B**2 - 4 * A * (C - density))) / (2 * A)


def references(densities, B):
    return [{"T": T, "P": P, "period": period(density(d), B), "density": density(d)} for d in densities]


@pytest.mark.parametrize(("fluids", "B"), [((680, 1000), 0.0), ((680, 860, 1000), 250.0)])
def test_known_densities_come_back_and_can_be_fitted(fluids, B):
    data = cv.calibrate_tube(references(fluids, B)).densities("my oil", T, P, period(density(780), B))
    np.testing.assert_allclose(data.density, density(780), rtol=1e-10)
    assert cv.fit("tait", data).value < 0.01


def test_states_between_the_references_are_interpolated():
    state = np.array([333.0, 377.0]), np.array([1.5e7, 4.4e7])
    tube = cv.calibrate_tube(references((680, 860, 1000), 250.0))
    data = tube.densities("my oil", *state, period(density(780, *state), 250.0, *state))
    np.testing.assert_allclose(data.density, density(780, *state), atol=0.005)


def test_what_the_references_do_not_cover_is_said():
    tube = cv.calibrate_tube(references((680, 1000), 0.0))
    with pytest.raises(cv.InputError, match="outside those of reference 1"):
        tube.densities("my oil", 450, 1e7, 3.9)
    with pytest.warns(cv.CovolumeWarning, match="extrapolated"):
        tube.densities("my oil", T, P, period(density(1200), 0.0))
    with pytest.raises(cv.InputError, match="cannot calibrate"):
        cv.calibrate_tube(references((680, 680), 0.0)).densities("my oil", T, P, 3.9)
    with pytest.raises(cv.InputError, match="two or three"):
        cv.calibrate_tube(references((680,), 0.0))
