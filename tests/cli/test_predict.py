import pytest

import covolume as cv

BINARY = ("--model", "pr", "-c", "methane", "-c", "C10")


def test_a_saved_fit_predicts_a_measurement(cli, tmp_path):
    cli("fit", "amorim2007", "--model", "vs-pr", "--out", tmp_path / "fit.json")
    run = cli("predict", tmp_path / "fit.json", "-T", "45 degC", "-P", "68.95 bar", "-x", "0.9", "--json")
    assert run.json()["density"] == pytest.approx(758.5, abs=2)
    assert "Extrapolating" not in run.err
    outside = cli("predict", tmp_path / "fit.json", "-T", "450 K", "-T", "460 K", "-P", "30 MPa", "-x", "0.5")
    assert (outside.code, outside.err.count("Extrapolating")) == (0, 1)


def test_an_assumed_kij_and_a_state_that_splits_are_named(cli):
    # Half methane in n-decane boils at about 15 MPa.
    run = cli("predict", *BINARY, "-T", "350 K", "-P", "30 MPa", "-P", "1 MPa", "-x", "0.5")
    assert (run.code, "nothing gives k_inf[methane+n-decane]" in run.err) == (0, True)
    assert "splits into several phases at 1 of 2 states, the first at 350 K and 1e+06 Pa" in run.err


def test_a_file_of_states(cli, tmp_path):
    (tmp_path / "states.csv").write_text("T [K],P [MPa],x_methane\n350,30,0.2\n400,50,0.6\n")
    points = cli("predict", tmp_path / "states.csv", *BINARY, "--json").json()["points"]
    expected = cv.model("pr", ["methane", "C10"]).density([350, 400], [3e7, 5e7], [[0.2, 0.8], [0.6, 0.4]])
    assert [point["density"] for point in points] == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        (["-T", "350", "-P", "30 MPa", "-x", "0.5"], "unit"),
        (["-T", "350 K", "-P", "30 MPa"], "-x"),
        (["-T", "350 K", "-P", "30 MPa", "-x", "0.5,0.6"], "sum to 1"),
        (["-T", "350 K", "-P", "30 MPa", "-x", "1.2"], "sum to 1"),
    ],
)
def test_a_bad_state_exits_2(cli, state, expected):
    run = cli("predict", *BINARY, *state)
    assert (run.code, expected in run.err) == (2, True)
