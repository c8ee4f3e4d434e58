import math
import pickle

import mpmath
import numpy as np
import pytest

import covolume as cv


def saturated(model, T, low, high):
    """Pressure and liquid density from equal fugacities, by bisection on the compiled equation."""
    for _ in range(60):
        P = math.sqrt(low * high)
        liquid, vapor = (model.ln_fugacity_coefficients(T, P, phase=root)[0] for root in ("liquid", "vapor"))
        low, high = (P, high) if liquid > vapor else (low, P)
    return P, model.density(T, P, phase="liquid")


@pytest.mark.parametrize("delta1", [0.42, 1.0, 2.9, 8.0, 20.0])
@pytest.mark.parametrize("omega", [-0.39, 0.0, 0.35, 2.3, 4.0])
def test_k_puts_the_vapour_pressure_where_omega_says(delta1, omega):
    model = cv.model("rkpr", "C6", Tc=500.0, Pc=3e6, omega=omega, delta1=delta1)
    P = 3e6 * 10 ** (-1 - omega)
    liquid, vapor = (model.ln_fugacity_coefficients(350.0, P, phase=root)[0] for root in ("liquid", "vapor"))
    assert model.density(350.0, P, phase="liquid") > 2 * model.density(350.0, P, phase="vapor")
    assert liquid == pytest.approx(vapor, abs=1e-11)


@pytest.mark.parametrize("fluid", ["CO2", "nitrogen", "water", "methanol", "toluene"])
def test_delta1_matches_zc_by_default(fluid):
    p = cv.model("rkpr", fluid).parameters
    delta1 = mpmath.mpf(p["delta1"])

    def attraction(v):
        return 1 / ((v + delta1) * (v + (1 - delta1) / (1 + delta1)))

    # The critical conditions, with b = RT = 1.
    def a(v):
        return -1 / (v - 1) ** 2 / mpmath.diff(attraction, v)

    v = mpmath.findroot(lambda v: 2 / (v - 1) ** 3 - a(v) * mpmath.diff(attraction, v, 2), (3, 6), "anderson")
    assert float(v * (1 / (v - 1) - a(v) * attraction(v))) == pytest.approx(1.168 * p["Zc"], rel=1e-10)


def test_n_alkanes_follow_their_carbon_number_unless_told_otherwise():
    assert cv.model("rkpr", "C10").parameters["delta1"] == pytest.approx(2.839, abs=5e-4)
    assert cv.model("rkpr", "methane", delta1_from="Zc").parameters["delta1"] < 1.2
    with pytest.raises(cv.InputError, match=r"no value for delta1\[CO2\]"):
        cv.model("rkpr", "CO2", delta1_from="carbon-number")
    with pytest.raises(cv.InputError, match="delta1_from must be one of"):
        cv.model("rkpr", "CO2", delta1_from="zc")


def test_a_zc_out_of_reach_is_reported():
    with pytest.warns(cv.CovolumeWarning, match="No delta1 matches the Zc of hydrogen"):
        assert cv.model("rkpr", "hydrogen").parameters["delta1"] == 0.42


def test_a_fluid_needs_only_tc_pc_and_omega():
    with pytest.raises(cv.InputError, match=r"Tc\[sample 7\]"):
        cv.model("rkpr", "sample 7")
    model = cv.model("rkpr", "sample 7", Tc=591.75, Pc=4.108e6, omega=0.264, M=0.09214)
    assert model.density(298.15, 1e5) == pytest.approx(862, rel=0.04)


@pytest.mark.parametrize("shift", [{}, {"volume_shift": True, "shift": 2e-6}])
def test_delta1_matches_a_liquid_density(shift):
    model = cv.model("rkpr", "water", delta1_from="density", rho_liquid=958.35, T_liquid=373.15, **shift)
    assert saturated(model, 373.15, 1e4, 1e6)[1] == pytest.approx(958.35, rel=1e-10)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, r"rho_liquid\[water\]"),
        ({"rho_liquid": 200.0}, "No delta1 matches rho_liquid"),
        ({"rho_liquid": 900.0, "T_liquid": 700.0}, "below the critical temperature"),
    ],
)
def test_a_density_that_cannot_be_matched_is_an_error(values, message):
    with pytest.raises(cv.InputError, match=message):
        cv.model("rkpr", "water", delta1_from="density", **values)


def test_a_given_k_stays_and_a_tied_one_follows():
    model = pickle.loads(pickle.dumps(cv.model("rkpr", ["CO2", "C10"], parameters={"k[CO2]": 2.0})))
    changed = model.with_parameters({"omega": [0.3, 0.6]}).parameters
    assert changed["k[CO2]"] == 2.0
    assert changed["k[C10]"] > model.parameters["k[C10]"] + 0.2


@pytest.mark.parametrize("name", ["omega[CO2]", "Zc[CO2]", "delta1[CO2]"])
def test_nan_reaches_only_what_depends_on_it(name):
    p = cv.model("rkpr", ["CO2", "C10"]).with_parameters({"delta1[C10]": 3.0}).parameters
    p = p.assigned({name: p[name]})
    poisoned = p.with_numbers([p.position(name)], [np.nan])
    assert np.isnan(poisoned["k[CO2]"])
    assert poisoned["k[C10]"] == p["k[C10]"]
