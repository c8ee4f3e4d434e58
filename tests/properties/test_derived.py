import numpy as np
import pandas as pd
import pytest

import covolume as cv

MIXTURE = ["cyclohexane", "n-hexadecane"]


def slope(function, at, step):
    return (
        8 * (function(at + step) - function(at - step)) - function(at + 2 * step) + function(at - 2 * step)
    ) / (12 * step)


@pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")
@pytest.mark.parametrize("name", cv.Registry.installed().names("model"))
def test_derivatives_equal_differences(name):
    if name == "redlich-kister":
        model, x = cv.model(name, MIXTURE, parameters="amorim2007-mix3"), [0.4, 0.6]
    else:
        model, x = cv.fit(name, cv.read_data("amorim2007", MIXTURE[:1])).model, None
    T, P = 350.0, 3e7
    by_pressure = slope(lambda value: np.log(model.density(T, value, x)), P, 1e5)
    by_temperature = slope(lambda value: np.log(model.density(value, P, x)), T, 0.1)
    assert model.isothermal_compressibility(T, P, x) == pytest.approx(by_pressure, rel=1e-7, abs=0)
    assert model.thermal_expansion(T, P, x) == pytest.approx(-by_temperature, rel=1e-7, abs=0)


def test_excess_volume_is_the_mixture_less_its_parts():
    model = cv.model("pr", ["methane", "n-decane"])
    parts = [cv.model("pr", name).molar_volume(373.15, 1e8) for name in model.components]
    expected = model.molar_volume(373.15, 1e8, [0.3, 0.7]) - np.dot([0.3, 0.7], parts)
    assert model.excess_volume(373.15, 1e8, [0.3, 0.7]) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.fixture(scope="module")
def derived():
    with pytest.warns(cv.CovolumeWarning, match="9 of 441 points have no thermal_expansion"):
        return cv.derived_from_data("amorim2007")


@pytest.mark.parametrize(
    ("name", "factor"), [("isothermal_compressibility", 1e9), ("thermal_expansion", 1e3)]
)
def test_measurements_give_the_printed_tables(derived, test_data, name, factor):
    printed = pd.read_csv(test_data / "amorim2007_derived.csv", comment="#")
    printed = (
        printed[printed.pop("property") == name].melt(["T", "P"], var_name="x_cyclohexane").astype(float)
    )
    both = printed.merge(derived.assign(P=(derived["P"] / 1e6).round(3)))
    agrees = abs(both[name] * factor - both["value"]) <= 0.02
    # The rest are misread digits, and compressibilities at 333.15 K that the paper's densities do not give.
    assert len(both) >= 360
    assert agrees.mean() > 0.95
    assert agrees[(both["x_cyclohexane"] == 1) & (both["T"] == 318.15)].all()


def test_measured_excess_volume(derived):
    state = derived[(derived["T"] == 318.15) & (derived["P"] < 7e6)].set_index("x_cyclohexane")
    masses = np.array([0.08415948, 0.22644116])
    expected = masses.mean() / state["density"][0.5] - np.mean(masses / state["density"][[1.0, 0.0]])
    assert state["excess_volume"][0.5] == pytest.approx(expected, rel=1e-4, abs=0)
