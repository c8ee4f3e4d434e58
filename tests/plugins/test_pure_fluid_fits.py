import numpy as np
import pytest

import covolume as cv

pytestmark = pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")

# Saturated toluene, from CoolProp's reference equation.
T = np.arange(300.0, 581.0, 40.0)
P = np.array([4177, 24170, 90988, 256222, 589742, 1176622, 2120674, 3568846.0])
DENSITY = np.array([860.44, 822.57, 782.98, 740.49, 693.30, 638.14, 567.23, 446.99])


@pytest.fixture(scope="module")
def toluene():
    liquid = {"kind": "saturated-density", "T": T, "density": DENSITY}
    return [cv.make_dataset("toluene", columns) for columns in ({"T": T, "P": P}, liquid)]


def test_the_default_fit_serves_pressures_and_densities(toluene):
    fit = cv.fit("rkpr", toluene)
    saturated = cv.vapor_pressure(fit.model, T)
    deviations = abs(saturated.P / P - 1).mean(), abs(saturated.liquid_density / DENSITY - 1).mean()
    assert fit.converged
    assert fit.value == pytest.approx(100 * sum(deviations))
    assert max(deviations) < 0.01


def test_a_start_with_every_point_above_tc_ends_the_same(toluene):
    start = cv.model("rkpr", "toluene", Tc=270.0)
    assert cv.score(start, toluene).statistics["failed"] == 16
    assert cv.fit(start, toluene).value == pytest.approx(cv.fit("rkpr", toluene).value, rel=1e-6)


@pytest.mark.parametrize("name", ["density-rmsd", "density-aad", "pressure-aad"])
def test_gradients_of_solved_and_failed_points(name):
    kinds = ["vapor-pressure"] * 3 if name == "pressure-aad" else ["saturated-density", "density"]
    columns = {"kind": [*kinds, kinds[0]][:3], "T": [400.0, 400.0, 600.0], "P": 1e6, "density": 750.0}
    data, objective = cv.make_dataset("toluene", columns), cv.create("objective", name)
    model = cv.model("rkpr", "toluene", volume_shift=True, shift=3e-6).subset(["toluene"])
    exact = objective.residuals(model, data, jacobian=True)
    assert list(exact.failures) == [2]
    for column, (parameter, value) in enumerate(model.parameters.items()):
        ahead, behind = (
            objective.residuals(model.with_parameters({parameter: value * factor}), data).values
            for factor in (1 + 1e-5, 1 - 1e-5)
        )
        floor = 1e-9 * abs(exact.values).max()
        assert exact.jacobian[:, column] * value == pytest.approx(
            (ahead - behind) / 2e-5, rel=1e-5, abs=floor
        )


def test_a_solved_point_never_costs_more_than_a_failed_one():
    data = cv.make_dataset("toluene", {"T": [500.0, 591.8], "P": [1e-3, 4.1e6]})
    solved, failed = cv.score("pr", data, objective="pressure-aad").points["term"]
    assert 19 < solved < 20 < failed


def test_a_saturated_mixture_is_taken_at_its_bubble_point():
    model = cv.model("pr", ["C1", "C10"], "tassin2019")
    columns = {"kind": "saturated-density", "T": 350.0, "x_C1": [0.3], "density": 600.0}
    P = cv.bubble_point(model, T=350.0, x=0.3).P
    score = cv.score(model, cv.make_dataset(model.components, columns))
    assert score.value == pytest.approx(abs(model.density(350.0, P, 0.3) - 600))
