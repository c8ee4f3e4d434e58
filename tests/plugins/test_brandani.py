"""Brandani's equation, and the two mixing rules that are built on NRTL."""

import math

import mpmath
import numpy as np
import pytest

import covolume as cv
from covolume_brandani import equation

pytestmark = pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")

# mol/m3, calculated apart from this project.
DENSITIES = {
    ("CO2",): (16282.37, 16398.44, 16474.16),
    ("n-pentane",): (7625.67, 7413.83, 7453.39),
    ("toluene",): (9251.72, 9052.01, 8804.95),
    ("CO2", "n-pentane"): (9982.86, 9840.20, 9924.80),
    ("toluene", "CO2"): (12201.53, 11629.81, 11144.15),
}


@pytest.mark.parametrize("names", DENSITIES)
def test_densities_from_the_printed_parameters(names):
    model, x = cv.model("brandani", names, "brandani2006"), np.full(len(names), 1 / len(names))
    volumes = model.molar_volume([323, 373, 423], [20e6, 40e6, 60e6], x)
    assert 1 / volumes == pytest.approx(DENSITIES[names], rel=1e-6)


def test_the_critical_constants_follow_from_the_helmholtz_energy():
    def pressure(eta, energy):
        """P b / (4 RT)."""
        return eta + eta**2 * mpmath.diff(
            lambda e: equation.repulsion(e) - energy * equation.attraction(e), eta
        )

    def conditions(eta, energy):
        return [mpmath.diff(lambda e: pressure(e, energy), eta, order) for order in (1, 2)]

    eta, energy = mpmath.findroot(conditions, (0.15, 2.7))
    derived = [float(eta), float(energy), float(4 * pressure(eta, energy))]
    assert derived == pytest.approx([0.158301, 2.75966, 0.202925], rel=3e-6)
    assert equation.critical_point() == pytest.approx(derived, rel=1e-7)
    assert [equation.CRITICAL_ENERGY, equation.CRITICAL_SIZE] == pytest.approx(derived[1:], rel=3e-5)
    assert equation.attraction(equation.LATTICE_PACKING) / 4 == pytest.approx(0.773687, abs=1e-6)


def test_a_third_component_that_is_absent_changes_nothing():
    ternary = cv.model("brandani", ["n-pentane", "toluene", "CO2"], "brandani2006")
    assert 1 / ternary.molar_volume(323.0, 20e6, [0, 0.5, 0.5]) == pytest.approx(12201.53, rel=1e-6)


def test_alpha_of_minus_one_gives_a_reason():
    model = cv.model("brandani", ["CO2", "n-pentane"], "brandani2006")
    assert model.density(525.0, 2e7, [0.5, 0.5]) > 0
    with pytest.raises(cv.NoSolution, match="at or below -1"):
        model.density(535.0, 2e7, [0.5, 0.5])


@pytest.mark.parametrize("offset", [-1e-3, 0.0, 1e-3])
def test_eps_of_RT_gives_a_reason_from_both_sides(offset):
    values = {"a0": 0.0, "a1": 0.0, "a2": 0.0, "beta": 0.0, "Tc": [100.0, 500.0]}
    model, T = cv.model("brandani", ["nitrogen", "n-hexane"], values), 400.0
    heavy = (T / 2.75965 - 100) / 400 + offset
    with pytest.raises(cv.NoSolution, match="singular where eps = RT"):
        model.density(T, 2e7, [1 - heavy, heavy])


@pytest.mark.parametrize("fluid", ["methane", "toluene", "n-hexadecane"])
def test_without_densities_the_start_matches_the_acentric_factor(fluid):
    system = cv.model("brandani", fluid)
    nothing = cv.read_data("propane+n-decane-vle").only(["propane"])
    data = cv.Dataset([fluid], nothing.frame.rename(columns=lambda name: name.replace("propane", fluid)))
    (start,) = system.model.starts(data, system.parameters.as_arrays())
    p = system.parameters
    pressure = cv.vapor_pressure(system.with_parameters(start), 0.7 * p["Tc"]).P
    assert -1 - math.log10(pressure / p["Pc"]) == pytest.approx(
        system.substances[0].constants["omega"], abs=0.01
    )


def wong_sandler(model):
    values = {"a_nrtl[ethanol+water]": 120.0, "a_nrtl[water+ethanol]": 450.0, "k_virial": 0.25}
    return cv.model(model, ["ethanol", "water"], values, mixing_rule="wong-sandler")


@pytest.mark.parametrize("model", ["pr", "srk"])
def test_wong_sandler_gives_nrtl_at_infinite_pressure(model):
    system, T, x1, x2 = wong_sandler(model), 350.0, 0.3, 0.7

    def attraction_at_the_covolume(n):
        a, b, shape = system.model.mixture(T, np.array(n), system.parameters.as_arrays())
        return -a * system.model.form.integral(b, b, shape) / (cv.R * T)

    tau12, tau21 = 120 / T, 450 / T
    G12, G21 = math.exp(-0.3 * tau12), math.exp(-0.3 * tau21)
    nrtl = x1 * x2 * (tau21 * G21 / (x1 + x2 * G21) + tau12 * G12 / (x2 + x1 * G12))
    mixed, first, second = map(attraction_at_the_covolume, ([x1, x2], [1.0, 0.0], [0.0, 1.0]))
    assert mixed - x1 * first - x2 * second == pytest.approx(nrtl, rel=1e-10)


@pytest.mark.parametrize("model", ["pr", "pt", "rkpr"])
def test_wong_sandler_has_a_quadratic_second_virial_coefficient(model):
    T, P, x = 500.0, 10.0, [[0.3, 0.7], [1, 0], [0, 1]]
    mixed, first, second = wong_sandler(model).molar_volume(T, P, x) - cv.R * T / P
    assert mixed == pytest.approx(0.09 * first + 0.49 * second + 0.21 * 0.75 * (first + second), rel=1e-4)
    assert first == pytest.approx(cv.model(model, "ethanol").molar_volume(T, P) - cv.R * T / P, rel=1e-6)


@pytest.mark.parametrize(("model", "rule"), [("pr", "brandani-nrtl"), ("brandani", "quadratic")])
def test_a_rule_of_another_family_is_refused(model, rule):
    with pytest.raises(cv.InputError, match=f"'{rule}' serves"):
        cv.model(model, ["CO2", "toluene"], mixing_rule=rule)
