import pickle

import numpy as np
import pytest

import covolume as cv
from covolume_alkanes.tables import read_table
from covolume_cubic import critical_coefficients

CHAINS = [f"C{row['carbon_number']:g}" for row in read_table("pure_parameters")]


@pytest.mark.parametrize("name", ["rkpr", "pr"])
@pytest.mark.parametrize("source", [{"parameters": "tassin2019"}, {"correlation": "n-alkanes"}])
def test_table_5(name, source):
    rows = read_table("binary_parameters")
    assert len(rows) == 37
    chains = sorted({f"C{row[side]:g}" for row in rows for side in ("light", "heavy")}, reverse=True)
    p = cv.model(name, chains, **source).parameters
    for row in rows:
        for parameter in ("k_prime", "k_inf"):
            computed = p[f"{parameter}[C{row['light']:g}+C{row['heavy']:g}]"]
            assert abs(round(computed * 1e5) - round(row[f"{name}_{parameter}"] * 1e5)) <= 1


def test_table_2():
    printed = {c: np.array([row[c] for row in read_table("pure_parameters")]) for c in ("delta1", "k")}
    model = cv.model("rkpr", CHAINS, parameters="tassin2019")
    p = model.parameters.as_arrays()
    a_c = critical_coefficients(p.delta1)[0] * (cv.R * p.Tc) ** 2 / p.Pc
    assert 10 * a_c == pytest.approx(
        [row["a_c [bar L2/mol2]"] for row in read_table("pure_parameters")], 1e-3
    )
    assert p.delta1 == pytest.approx(printed["delta1"], abs=1e-3)
    assert (p.k == printed["k"]).all()
    solved = model.with_parameters({"omega": p.omega}).parameters.as_arrays().k
    assert 0 < np.abs(solved - printed["k"]).max() < 0.0075


@pytest.mark.parametrize(("name", "plain", "shifted"), [("rkpr", 2.33, 1.56), ("pr", 4.33, 1.60)])
def test_volume_shifts_improve_densities(test_data, name, plain, shifted):
    data = cv.read_data(test_data / "density" / "methane+n-decane.csv")
    for volume_shift, expected in ((False, plain), (True, shifted)):
        model = cv.model(name, data.components, parameters="tassin2019", volume_shift=volume_shift)
        deviations = model.density(data.T, data.P, data.x) / data.density - 1
        assert 100 * np.abs(deviations).mean() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("name", "between"), [("rkpr", 9), ("pr", 7)])
def test_the_chain_between_two_shift_equations_gets_their_mean(name, between):
    chains = [f"C{between + step}" for step in (-1, 0, 1)]
    shift = cv.model(name, chains, parameters="tassin2019", volume_shift=True).parameters.as_arrays().shift
    assert shift[1] == pytest.approx((shift[0] + shift[2]) / 2, rel=1e-12)


def test_a_missing_carbon_number_is_interpolated_aloud():
    with pytest.warns(cv.CovolumeWarning, match="lacks n-hentriacontane.*interpolated") as caught:
        p = cv.model("rkpr", "C31", parameters="tassin2019").parameters
    assert len(caught) == 1
    assert [p["Tc"], p["Pc"], p["omega"], p["k"]] == pytest.approx([849.5, 7.75e5, 1.342, 5.44])


def test_beyond_the_table_the_constants_must_be_given():
    with pytest.warns(cv.CovolumeWarning, match="ends at C60"), pytest.raises(cv.InputError, match="Tc"):
        cv.model("rkpr", "C70", parameters="tassin2019")


def test_published_zeros_are_given_and_the_others_assumed():
    with pytest.warns(cv.CovolumeWarning, match="only n-alkanes, so not CO2"):
        model = cv.model("rkpr", ["C16", "CO2", "C6"], parameters="tassin2019")
    assert model.parameters["k_inf[C6+C16]"] == 0
    assert len(model.assumed) == 6
    assert all("CO2" in name for name in model.assumed)
    assert model.parameters["k[CO2]"] == cv.model("rkpr", "CO2").parameters["k"]


def test_other_models_are_refused_or_warned():
    with pytest.raises(cv.InputError, match="for rkpr and pr"):
        cv.model("srk", "C1", parameters="tassin2019")
    with pytest.warns(cv.CovolumeWarning, match="no constants for 'srk'"):
        cv.model("srk", ["C1", "C10"], correlation="n-alkanes")


def test_the_correlation_changes_nothing_until_its_constants_do():
    chains = ["C10", "C1", "C3"]
    plain = cv.model("rkpr", chains, parameters="tassin2019")
    tied = pickle.loads(pickle.dumps(cv.model("rkpr", chains, "tassin2019", correlation="n-alkanes")))
    assert {name: tied.parameters[name] for name in plain.parameters} == dict(plain.parameters)
    changed = tied.with_parameters({"c_k[methane]": 0.1}).parameters
    assert {name for name in changed if changed[name] != tied.parameters[name]} == {
        "c_k[methane]",
        "k_prime[n-decane+methane]",
    }


def test_k_follows_omega_again_when_delta1_moves():
    model = cv.model("rkpr", "C10", parameters="tassin2019", correlation="n-alkanes", A_d=2.0)
    alone = cv.model("rkpr", "C10", omega=0.492, delta1=model.parameters["delta1"])
    assert model.parameters["delta1"] == pytest.approx(2.139, abs=1e-3)
    assert model.parameters["k"] == alone.parameters["k"]


def test_the_reproduction_has_the_heptadecane_row():
    *_, pressures = cv.create("reproduction", "tassin2019", None)
    assert [(row["points"], round(row["AAD [%]"], 1)) for row in pressures.rows] == [(50, 9.0), (50, 8.9)]


def test_the_reproduction_scores_a_folder_of_key_points(shared):
    _, rkpr, pr, _ = cv.create("reproduction", "tassin2019", shared("key_points"))
    assert [table.rows[-1]["objective"] for table in (rkpr, pr)] == pytest.approx([170.47, 293.14], abs=0.005)


def test_a_folder_without_key_points_is_refused(cli, tmp_path):
    result = cli("reproduce", "tassin2019", "--data", tmp_path)
    assert result.code == 2
    assert "key points" in result.err
