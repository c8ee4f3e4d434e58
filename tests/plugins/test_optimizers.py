import numpy as np
import pytest
from scipy.optimize import linprog

import covolume as cv


@pytest.fixture(scope="module")
def data():
    return cv.read_data("amorim2007", ["cyclohexane"])


@pytest.mark.parametrize(
    "optimizer", ["least-squares", "nelder-mead", "multistart", "differential-evolution"]
)
def test_each_reaches_the_papers_fit(data, optimizer):
    fit = cv.fit("vs-pr", data, optimizer=optimizer)
    assert fit.converged
    assert fit.value <= 0.297


@pytest.mark.parametrize("name", ["multistart", "differential-evolution"])
def test_a_seed_repeats(data, name):
    first, second = (cv.fit("pr", data, optimizer=cv.create("optimizer", name, seed=3)) for _ in range(2))
    assert dict(first.model.parameters) == dict(second.model.parameters)


def test_absolute_values_reach_the_minimum_of_the_linear_programme(data):
    # Tait's density is linear in rho0, so the least absolute deviation is a linear programme.
    start = cv.fit("tait", data).model
    unit = start.with_parameters({"rho0_0": 1.0, "rho0_1": 0.0}).density(data.T, data.P) / data.density
    columns, n = np.column_stack([unit, unit * data.T]), len(data)
    exact = linprog(
        np.r_[0, 0, np.full(2 * n, 100 / n)],
        A_eq=np.hstack([columns, np.eye(n), -np.eye(n)]),
        b_eq=np.ones(n),
        bounds=[(None, None)] * 2 + [(0, None)] * (2 * n),
    )
    fit = cv.fit(start, data, objective="density-aad", free=["rho0_0", "rho0_1"])
    assert fit.value == pytest.approx(exact.fun, rel=1e-6)


def test_a_spent_budget_is_not_convergence(data):
    with pytest.warns(cv.CovolumeWarning):
        fit = cv.fit("pr", data, optimizer=cv.create("optimizer", "least-squares", max_evaluations=3))
    assert not fit.converged
