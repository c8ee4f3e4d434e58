import pickle

import numpy as np
import pytest

import covolume as cv

pytestmark = pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")

PAIR = ["cyclohexane", "n-hexadecane"]
CONSTANT = {"terms": 1, "T_order": 0, "P_order": 0}


@pytest.fixture(scope="module")
def data():
    return cv.read_data("amorim2007")


@pytest.mark.parametrize("pure", ["measured", "tait"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_papers_terms_hold_in_either_order_of_the_components(pure, order):
    T, P, x = 348.15, 34.474, 0.8
    A = 3.9395e-5 - 1.9104e-7 * T + 2.3668e-10 * T**2 + (-9.7552e-8 + 2.9336e-10 * T) * P
    B = 9.8637e-5 - 5.1222e-7 * T + 6.6162e-10 * T**2 + (-7.5515e-8 + 2.1621e-10 * T) * P
    model = cv.model("redlich-kister", PAIR[::order], "amorim2007", pure=pure)
    excess = model.excess_volume(T, P * 1e6, [x, 1 - x][::order])
    assert excess == pytest.approx(x * (1 - x) * (A + B * (2 * x - 1)), rel=1e-9)


def test_isomers_keep_their_odd_terms_in_either_order():
    names, values = ["o-xylene", "p-xylene"], {"b00": 1e-6, "M": 0.106}
    first, second = (cv.model("redlich-kister", n, values, pure="pr") for n in (names, names[::-1]))
    excess = first.excess_volume(350.0, 1e7, [0.8, 0.2])
    assert abs(excess) == pytest.approx(0.16 * 0.6e-6)
    assert second.excess_volume(350.0, 1e7, [0.2, 0.8]) == pytest.approx(excess)


def test_a_ternary_sums_its_pairs():
    names, constants = ["n-hexane", "toluene", "n-decane"], [1e-6, 2e-6, 4e-6]
    model = cv.model("redlich-kister", names, {"a00": constants}, pure="pr", **CONSTANT)
    expected = np.dot([0.2 * 0.3, 0.2 * 0.5, 0.3 * 0.5], constants)
    assert model.excess_volume(320.0, 1e7, [0.2, 0.3, 0.5]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, "a00 a01 a02 a10 a11 b00 b01 b02 b10 b11"),
        ({"terms": 3, "T_order": 0, "P_order": 0}, "a00 b00 c00"),
        ({"terms": 1, "T_order": [1, 1, 0], "P_order": 2}, "a00 a01 a10 a11 a20"),
    ],
)
def test_options_choose_the_terms(options, names):
    declared = cv.create("model", "redlich-kister", **options).parameters
    assert [parameter.name for parameter in declared if parameter.per == "pair"] == names.split()


def test_measured_volumes_are_saved_and_pickled_and_grow_with_new_data(data, tmp_path):
    cold, hot = data.select(data.T < 350), data.select(data.T > 350)
    cv.fit(cv.model("redlich-kister", PAIR, **CONSTANT), cold).save(tmp_path / "fit.json")
    model = pickle.loads(pickle.dumps(cv.load(tmp_path / "fit.json").model))
    assert model.density(318.15, 6.895e6, [0, 1]) == pytest.approx(760.3)
    assert model.subset(["C16"]).density(318.15, 6.895e6) == pytest.approx(760.3)
    with pytest.raises(cv.NoSolution, match=r"pure cyclohexane was not measured.*pure=vs-pr"):
        model.density(413.15, 6.895e6, [0.5, 0.5])
    scored = cv.score(model, hot)
    assert scored.statistics["failed"] == 0
    assert scored.model.density(318.15, 6.895e6, [1, 0]) == pytest.approx(761.5)


def test_points_without_a_measured_pure_volume_are_counted(data):
    rows = ~((data.x[:, 0] == 1) & (data.T == 318.15) & (data.P < 7e6))
    fit = cv.fit(cv.model("redlich-kister", PAIR, **CONSTANT), data.select(rows))
    assert fit.statistics["failed"] == 6
    assert fit.model.parameters["a00"] == pytest.approx(2.0472e-6, rel=0.02)


def test_data_without_pure_points_name_the_way_out_which_works(test_data):
    data = cv.read_data(test_data / "density" / "n-hexane+n-hexadecane.csv")
    with pytest.raises(cv.InputError, match=r"298\.15 K and 0\.1 MPa.*pure=vs-pr"):
        cv.fit("redlich-kister", data)
    assert cv.fit(cv.model("redlich-kister", data.components, pure="vs-pr"), data).value < 0.5


@pytest.mark.parametrize("name", ["isothermal_compressibility", "thermal_expansion"])
def test_measured_volumes_have_no_derivatives(name):
    with pytest.raises(cv.InputError, match="only the excess volume"):
        getattr(cv.model("redlich-kister", PAIR, "amorim2007"), name)(318.15, 6.895e6, [0.5, 0.5])


def test_mix_3_fits_from_nothing(data):
    fit = cv.fit(cv.model("redlich-kister", PAIR, pure="vs-pr", **CONSTANT), data, free="a00")
    assert fit.value == pytest.approx(0.683, rel=0.01)
    assert fit.model.parameters["a00"] == pytest.approx(2.0782e-6, rel=0.02)


def test_saved_pure_fits_with_options_give_the_pure_volumes(data):
    orders = {"rho0_order": 2, "B_order": 2, "C_order": 0}
    fits = [cv.fit(cv.model("tait", name, **orders), data.only([name])) for name in PAIR]
    model = cv.model("redlich-kister", PAIR, fits, pure="tait", pure_options=orders)
    assert model.density(350.0, 3e7, [0, 1]) == pytest.approx(fits[1].model.density(350.0, 3e7), rel=1e-12)


@pytest.mark.parametrize(
    ("components", "options", "words"),
    [
        (["toluene"], {}, "describes mixtures"),
        (PAIR, {"terms": 0}, "terms must be"),
        (PAIR, {"T_order": [1]}, "needs 2"),
        (PAIR, {"P_order": -1}, "P_order must be"),
        (PAIR, {"pure": "tiat"}, "tait"),
        (PAIR, {"pure": "redlich-kister"}, "cannot give the pure volumes"),
        (PAIR, {"measured": [1, 2]}, "rows of T, P and density"),
        (PAIR, {"pure": "tait", "pure_options": "B_order"}, "pure_options must"),
    ],
)
def test_bad_input_is_refused(components, options, words):
    with pytest.raises(cv.InputError, match=words):
        cv.model("redlich-kister", components, **options)
