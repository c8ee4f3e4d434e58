"""Faults that the users of other libraries have reported. Each is ruled out by the equations themselves."""

import numpy as np
import pytest

import covolume as cv


def assert_coexist(model, point):
    """Equal fugacities, each phase on the root that the point gives it."""
    sides = []
    for x, volume, phase in (
        (point.x, point.liquid_volume, "liquid"),
        (point.y, point.vapor_volume, "vapor"),
    ):
        np.testing.assert_allclose(model.molar_volume(point.T, point.P, x, phase), volume, rtol=1e-6)
        sides.append(np.log(x) + model.ln_fugacity_coefficients(point.T, point.P, x, phase))
    np.testing.assert_allclose(*sides, atol=1e-9, rtol=0, equal_nan=False)


def test_no_trivial_solution_just_below_a_critical_point():
    model = cv.model("pr", "propane", Tc=369.83, Pc=42.48e5, omega=0.152)
    nearness = 10.0 ** -np.arange(3, 8)
    point = cv.vapor_pressure(model, 369.83 * (1 - nearness))
    assert_coexist(model, point)
    # Any analytic equation has the exponent 1/2.
    amplitude = np.log(point.vapor_volume / point.liquid_volume) / np.sqrt(nearness)
    np.testing.assert_allclose(amplitude, amplitude[2], rtol=1e-2)
    assert amplitude[2] > 1


def test_dew_temperature_of_butane_and_hexane_needs_no_guess():
    model = cv.model("pr", ["n-butane", "n-hexane"])
    point = cv.dew_point(model, P=28e5, y=[0.3, 0.7])
    assert_coexist(model, point)
    assert point.x[0] < 0.27
    assert cv.dew_point(model, T=point.T, y=[0.3, 0.7]).P == pytest.approx(28e5, rel=1e-9)


def test_bubble_points_converge_up_to_the_critical_point():
    model = cv.model("pr", ["methane", "ethane"])
    (critical,) = cv.critical_points(model, T=280.0)
    x = np.linspace(0.01, critical.z[0] - 1e-3, 60)
    point = cv.bubble_point(model, T=280.0, x=np.column_stack([x, 1 - x]))
    assert x[-1] > 0.29
    assert_coexist(model, point)
    assert np.all(np.diff(point.P) > 0) and np.all(point.y[:, 0] > x + 1e-3)


@pytest.mark.parametrize("offset", [1e-4, 3e-5, 1e-5, 1e-6, 1e-8])
def test_a_bubble_point_exists_however_near_the_critical_point(offset):
    model = cv.model("pr", ["methane", "n-decane"], parameters="tassin2019")
    (critical,) = cv.critical_points(model, T=373.15)
    point = cv.bubble_point(model, T=373.15, x=critical.z[0] - offset)
    assert (point.P, point.x[0]) == pytest.approx((critical.P, critical.z[0] - offset), rel=3e-6)
    assert point.y[0] == pytest.approx(critical.z[0], abs=5e-4)


def test_no_root_below_the_covolume():
    model = cv.model("pr", ["methane", "CO2", "ethane"], {"k_inf[methane+CO2]": 0.1})
    z, p = [0.72, 0.22, 0.06], model.parameters.as_arrays()
    phases = cv.flash(model, 200.0, 51e5, z).phases
    for phase in phases:
        assert phase.molar_volume > phase.composition @ (0.0778 * cv.R * p.Tc / p.Pc)
        assert phase.molar_volume == pytest.approx(model.molar_volume(200.0, 51e5, phase.composition))
    np.testing.assert_allclose(sum(phase.fraction * phase.composition for phase in phases), z)


def test_a_hot_lean_gas_does_not_hang():
    model = cv.model("pr", ["methane", "nitrogen", "CO2", "ethane", "propane"])
    z = [0.93, 0.01, 0.01, 0.04, 0.01]
    (phase,) = cv.flash(model, 520.0, 10.1e6, z).phases
    assert (phase.name, phase.molar_volume) == ("vapor", pytest.approx(model.molar_volume(520.0, 10.1e6, z)))


@pytest.mark.parametrize("T", [60.0, 20.0, 5.0])
def test_a_flash_far_below_freezing_ends_well(T):
    model = cv.model("pr", ["methane", "n-decane"], k_inf=0.04)
    heavy, light = cv.flash(model, T, 1e5, [0.5, 0.5]).phases
    assert (heavy.name, light.name) == ("liquid", "liquid")
    np.testing.assert_allclose(heavy.fraction * heavy.composition + light.fraction * light.composition, 0.5)


def test_a_volume_shift_moves_volumes_and_no_equilibrium():
    plain, shifted = (
        cv.model("rkpr", ["C1", "C10"], parameters="tassin2019", volume_shift=shift)
        for shift in (False, True)
    )
    shift = shifted.parameters.as_arrays().shift
    before, after = (cv.bubble_point(model, T=350.0, x=0.5) for model in (plain, shifted))
    assert (after.P, after.y[1]) == pytest.approx((before.P, before.y[1]), rel=1e-9)
    assert before.liquid_volume - after.liquid_volume == pytest.approx(after.x @ shift, rel=1e-7, abs=0)
    vapor = cv.flash(shifted, 350.0, after.P, (after.x + after.y) / 2).phases[1]
    assert before.vapor_volume - vapor.molar_volume == pytest.approx(after.y @ shift, rel=1e-6, abs=0)


def test_patel_teja_with_complex_roots():
    model = cv.model("pt", "methane", Zc=0.325)
    assert_coexist(model, cv.vapor_pressure(model, [100.0, 150.0]))


def test_saturation_at_very_low_pressure():
    model = cv.model("pr", "n-decane")
    point = cv.vapor_pressure(model, [60.0, 100.0, 160.0])
    assert np.all(point.P < 1e-5)
    # The vapour is ideal, so P is the liquid's fugacity, which hardly depends on pressure.
    fugacity = 1e-3 * np.exp(model.ln_fugacity_coefficients(point.T, 1e-3, phase="liquid")[:, 0])
    np.testing.assert_allclose(point.P, fugacity, rtol=1e-8)


@pytest.mark.parametrize(("heavy", "k_inf"), [("C20", 0.05), ("C36", 0.055)])
def test_asymmetric_mixtures_on_both_dew_branches(heavy, k_inf):
    model = cv.model("pr", ["C1", heavy], k_inf=k_inf)
    T, y = np.linspace(410, 490, 5)[:, None], [[0.99, 0.01], [0.995, 0.005]]
    lower, upper = (cv.dew_point(model, T=T, y=y, branch=branch) for branch in ("lower", "upper"))
    assert np.all(upper.P > 2 * lower.P)
    assert np.all(cv.flash(model, T, np.sqrt(lower.P * upper.P), y).count == 2)
    assert np.all(cv.flash(model, T, [[[0.999]], [[1.001]]] * np.array([lower.P, upper.P]), y).count == 1)
