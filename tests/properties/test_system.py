import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import covolume as cv


@pytest.fixture(scope="module")
def binary():
    return cv.model("pr", ["methane", "C10"], k_inf=0.03)


def test_arrays_broadcast_and_equal_single_states(binary):
    T, P, x = np.array([[300.0], [400.0]]), np.array([1e5, 1e7, 5e7]), [0.3, 0.7]
    densities, ln_phi = binary.density(T, P, x), binary.ln_fugacity_coefficients(T, P, x)
    assert (densities.shape, ln_phi.shape) == ((2, 3), (2, 3, 2))
    assert densities[1, 2] == binary.density(400, 5e7, x) == binary.density(400, 5e7, 0.3)
    assert ln_phi[1, 0].tolist() == binary.ln_fugacity_coefficients(400.0, 1e5, np.array(x)).tolist()
    assert binary.density([], [], x).shape == (0,)


def test_threads_change_no_result(binary, monkeypatch):
    T = np.linspace(250, 700, 300_001)
    results = []
    for threads in "12":
        monkeypatch.setenv("COVOLUME_THREADS", threads)
        results.append(binary.density(T, 3e6, [0.2, 0.8]))
    assert np.array_equal(*results)


def test_an_array_has_nan_reasons_and_one_warning(binary):
    with pytest.warns(cv.CovolumeWarning, match="2 of 3 states") as caught:
        densities = binary.density([300, np.nan, 300], [1e7, 1e7, -1e9], [0.5, 0.5], "liquid")
    assert len(caught) == 1
    assert np.isnan(densities).tolist() == [False, True, True]
    assert [reason[:12] for reason in densities.reasons] == ["", "the state is", "the equation"]
    assert pickle.loads(pickle.dumps(densities)).reasons.tolist() == densities.reasons.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-5.0, 1e5, [0.5, 0.5]), "above 0 K"),
        (([300, -5], 1e5, [0.5, 0.5]), "above 0 K"),
        ((300.0, 1e5, [0.5, 0.6]), "sum to 1"),
        ((300.0, 1e5, [1.5, -0.5]), "sum to 1"),
        ((300.0, 1e5), "needs x"),
        ((300.0, 1e5, [0.2, 0.3, 0.5]), "last axis"),
        (("300 K", 1e5, [0.5, 0.5]), "in SI"),
        (([300, 310], [1e5, 2e5, 3e5], [0.5, 0.5]), "broadcast"),
        ((300.0, 1e5, [0.5, 0.5], "liqud"), "'liquid'"),
    ],
)
def test_bad_states_are_refused(binary, arguments, message):
    with pytest.raises(cv.InputError, match=message):
        binary.density(*arguments)


def test_parameters_go_by_synonym_and_in_either_order(binary):
    assert binary.components == ("methane", "n-decane")
    assert binary.parameters["k_inf[decane+74-82-8]"] == 0.03
    changed = binary.with_parameters({"k_inf[nC10+C1]": 0.05})
    assert (changed.parameters["k_inf"], binary.parameters["k_inf"]) == (0.05, 0.03)
    assert binary.assumed == ["k_prime[methane+n-decane]", "l[methane+n-decane]"]
    assert "Tc[ethane]" not in binary.parameters


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cv.model("prr", "methane"), "Did you mean 'pr'"),
        (lambda: cv.model("pr", "my oil"), r"Tc\[my oil\]"),
        (lambda: cv.model("pr", "tolulene"), "Did you mean 'toluene'"),
        (lambda: cv.model("pr", ["C10", "decane"]), "same component"),
        (lambda: cv.model("pr", "methane", Pc=46.0), "not plausible"),
        (lambda: cv.model("pr", "methane", omega=np.nan), "finite"),
        (lambda: cv.model("pr", "methane", mixing_rul="quadratic"), "'mixing_rule'"),
        (lambda: cv.model("pr", "methane", parameters="tasin2019"), "'tassin2019'"),
        (lambda: cv.model("tait", "toluene").density(300, 1e6), "Fit the model"),
        (lambda: cv.model("pr", [f"C{n}" for n in range(1, 61)]), "at most"),
    ],
)
def test_bad_models_are_refused(make, message):
    with pytest.raises(cv.InputError, match=message):
        make()


def test_an_unknown_fluid_works_with_given_constants_and_needs_a_mass_only_for_density():
    oil, decane = (cv.model("pr", name, Tc=617.7, Pc=2.11e6, omega=0.49) for name in ("my oil", "decane"))
    assert oil.molar_volume(300, 1e7) == decane.molar_volume(300, 1e7)
    with pytest.raises(cv.InputError, match=r"M\[my oil\]"):
        oil.density(300, 1e7)


def test_a_subset_equals_the_mixture_without_the_others():
    model = cv.model("pr", ["methane", "propane", "n-decane"], parameters="tassin2019")
    pair = model.subset(["decane", "methane"])
    assert pair.density(350, 3e7, [0.6, 0.4]) == pytest.approx(
        model.density(350, 3e7, [0.4, 0, 0.6]), rel=1e-13
    )


def test_a_volumetric_model_says_why_it_has_no_fugacity():
    with pytest.raises(cv.InputError, match="volumetric"):
        cv.model("vs-pr", "cyclohexane", parameters="amorim2007").ln_fugacity_coefficients(320, 1e7)


def test_models_data_and_results_pickle_into_a_fresh_process(binary, tmp_path):
    data = cv.read_data("amorim2007", ["cyclohexane"])
    fit = cv.fit("vs-pr", data)
    expected = [binary.density(350, 3e7, 0.4), len(data), fit.model.density(350, 3e7), fit.value]
    (tmp_path / "all.pickle").write_bytes(pickle.dumps((binary, data, fit)))
    script = (
        "import pickle; m, d, f = pickle.load(open('all.pickle', 'rb'));"
        "print([m.density(350, 3e7, 0.4), len(d), f.model.density(350, 3e7), f.value])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == repr(expected)


def test_labelled_fractions_go_by_their_labels(binary):
    expected = binary.density(300, 1e7, [0.3, 0.7])
    assert binary.density(300, 1e7, pd.Series({"decane": 0.7, "C1": 0.3})) == expected
    assert binary.density(300, 1e7, pd.Series({"first": 0.3, "second": 0.7})) == expected
    assert binary.density(300, 1e7, pd.DataFrame({"x_n-decane": [0.7], "x_methane": [0.3]})) == [expected]
    assert binary.density(300, 1e7, {"C10": 1}) == binary.density(300, 1e7, [0, 1])
    with pytest.raises(cv.InputError, match=r"labelled .*ethane"):
        binary.density(300, 1e7, pd.Series({"methane": 0.3, "ethane": 0.7}))


def test_a_masked_state_has_no_answer(binary):
    with pytest.warns(cv.CovolumeWarning, match="1 of 2 states"):
        densities = binary.density(np.ma.array([300, 999], mask=[False, True]), 1e7, 0.3)
    np.testing.assert_array_equal(densities, [binary.density(300, 1e7, 0.3), np.nan])


def test_components_come_in_an_order():
    assert cv.model("pr", np.array(["C10", "C1"])).components == ("n-decane", "methane")
    with pytest.raises(cv.InputError, match="no order"):
        cv.model("pr", {"C10", "C1"})


def test_a_parameter_of_pairs_takes_its_matrix():
    names, matrix = ["C1", "C4", "C10"], np.array([[0, 0.01, 0.03], [0.01, 0, 0.02], [0.03, 0.02, 0]])
    assert cv.model("pr", names, k_inf=matrix).parameters["k_inf[C4+C10]"] == 0.02
    for wrong in (np.triu(matrix), matrix + 0.1):
        with pytest.raises(cv.InputError, match="symmetric and have a zero diagonal"):
            cv.model("pr", names, k_inf=wrong)
