import numpy as np
import pandas as pd
import pytest

import covolume as cv

METHANE_ETHANE = {"Tc": [190.56, 305.32], "Pc": [45.99e5, 48.72e5], "omega": [0.012, 0.099]}


def alkanes(name, *carbons, **options):
    return cv.model(name, [f"C{carbon}" for carbon in carbons], parameters="tassin2019", **options)


def test_every_reference_point_is_found_from_its_temperature_and_from_its_composition(test_data):
    table = pd.read_csv(test_data / "reference/critical_points.csv", comment="#")
    assert len(table) == 88
    for (name, light, heavy), rows in table.groupby(["model", "light", "heavy"]):
        model = alkanes(name, light, heavy)
        for T, bar, z, litres in rows.iloc[:, 3:].to_numpy():
            point = cv.critical_points(model, T=T)[0]
            found = [point.P, point.z[0], point.molar_volume]
            assert found == pytest.approx([bar * 1e5, z, litres / 1e3], rel=2e-8)
            assert min(abs(other.T / T - 1) for other in cv.critical_points(model, z=point.z)) < 1e-8


def test_methane_and_ethane_just_works():
    (point,) = cv.critical_points(cv.model("pr", ["methane", "ethane"], **METHANE_ETHANE), z=[0.85, 0.15])
    # From the criticality conditions of teqp 0.23.2.
    assert (point.T, point.P) == pytest.approx((218.6065492, 6206811.2), rel=1e-7)


def test_three_components():
    constants = {
        "Tc": [190.56, 369.83, 617.7],
        "Pc": [45.99e5, 42.48e5, 21.1e5],
        "omega": [0.012, 0.152, 0.49],
    }
    model = cv.model("pr", ["C1", "C3", "C10"], **constants)
    (point,) = cv.critical_points(model, z=[0.6, 0.3, 0.1])
    assert (point.T, point.P) == pytest.approx((401.2741084, 19082952.3), rel=1e-7)  # From teqp 0.23.2.
    (without,) = cv.critical_points(model, z=[0.6, 0.0, 0.4])
    (binary,) = cv.critical_points(model.subset(["C1", "C10"]), z=[0.6, 0.4])
    assert (without.T, without.P) == pytest.approx((binary.T, binary.P))


def test_a_cubic_is_critical_at_its_own_constants():
    (point,) = cv.critical_points(alkanes("rkpr", 60))
    assert (point.T, point.P) == pytest.approx((941.8, 4.16e5), rel=1e-10)


def test_brandani_is_critical_at_the_packing_of_its_paper():
    model = cv.model("brandani", "toluene", parameters="brandani2006")
    (point,) = cv.critical_points(model)
    covolume = 0.20293 * cv.R * 591.75 / 4.108e6
    assert covolume / (4 * point.molar_volume) == pytest.approx(0.158301, rel=1e-5)


def test_there_may_be_none():
    model = alkanes("pr", 1, 36, k_inf=0.055, k_prime=0.0)
    assert cv.critical_points(model, T=350.0) == []
    assert cv.critical_points(model, T=1000.0) == []


def test_metastable_points_are_left_out_unless_asked_for():
    model = alkanes("rkpr", 1, 6)
    assert cv.critical_points(model, T=178.0) == []
    hidden = cv.critical_points(model, T=178.0, metastable=True)
    assert hidden
    assert not any(cv.stability(model, p.T, p.P, p.z).stable for p in hidden)


def test_a_volume_shift_moves_only_the_volume():
    plain, shifted = (
        cv.critical_points(alkanes("pr", 1, 10, volume_shift=on), T=400.0)[0] for on in (False, True)
    )
    shifts = [alkanes("pr", 1, 10, volume_shift=True).parameters[f"shift[{name}]"] for name in ("C1", "C10")]
    assert (shifted.P, shifted.z[0]) == pytest.approx((plain.P, plain.z[0]), rel=1e-9)
    assert shifted.molar_volume == pytest.approx(plain.molar_volume - plain.z @ shifts, rel=1e-9)


def test_nearest_picks_among_two_points_and_explains_none():
    model = alkanes("pr", 1, 36)
    low, high = cv.critical_points(model, T=374.58)
    found = cv.critical_points(model, T=[374.58, 374.58, 2000.0], nearest=([1.2e8, 4e8, 1e7], 0.97))
    assert found.P[:2] == pytest.approx([low.P, high.P])
    assert np.isnan(found.P[2])
    assert "no critical point" in found.reasons[2]
    assert not cv.critical_sensitivity(model, found).P[2].any()


@pytest.mark.parametrize(
    ("carbons", "given"),
    [
        ((1, 20), {"T": 400.0}),
        ((1, 20), {"z": 0.95}),
        ((3,), {}),
        ((1, 3, 10), {"z": [0.6, 0.3, 0.1]}),
        ((1, 3, 10), {"z": [0.6, 0.0, 0.4]}),
    ],
)
def test_sensitivities_equal_central_differences(carbons, given):
    model = alkanes("pr", *carbons)
    (point,) = cv.critical_points(model, **given)
    slopes = cv.critical_sensitivity(model, point)
    for column, (name, value) in enumerate(model.parameters.items()):
        step = 1e-5 * max(abs(value), 1.0)
        up, down = (
            cv.critical_points(model.with_parameters({name: value + h}), **given)[0] for h in (step, -step)
        )
        differences = np.log([up.T / down.T, up.P / down.P, up.z[0] / down.z[0]]) / 2
        exact = [slopes.T[column] / point.T, slopes.P[column] / point.P, slopes.z[0, column] / point.z[0]]
        assert np.multiply(exact, step) == pytest.approx(differences, rel=1e-6, abs=1e-11), name


@pytest.mark.parametrize(
    ("carbons", "given", "message"),
    [
        ((1, 2), {}, "need z, or T"),
        ((1, 2), {"T": 250.0, "z": 0.5}, "not both"),
        ((1, 2), {"T": -5.0}, "above 0 K"),
        ((1, 2), {"T": float("nan")}, "finite"),
        ((1, 2), {"T": [250.0, 260.0]}, "one T at a time"),
        ((1, 2), {"z": [0.5, 0.6]}, "sum to 1"),
        ((1, 2, 3), {"T": 250.0}, "Give z"),
    ],
)
def test_bad_input(carbons, given, message):
    with pytest.raises(cv.InputError, match=message):
        cv.critical_points(alkanes("pr", *carbons), **given)
