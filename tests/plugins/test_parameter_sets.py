"""The published sets and the reproductions, against figures recalculated apart from this project."""

import warnings

import pytest

import covolume as cv

PAIR = ["cyclohexane", "n-hexadecane"]

# RMSD in kg/m3 of cyclohexane and n-hexadecane: from the printed parameters, and of the best known fit.
PURE = {
    "polynomial": ((390, 86), (0.256, 0.178)),
    "tait": ((0.422, 0.474), (0.422, 0.474)),
    "linearity": ((0.559, 0.387), (0.558, 0.342)),
    "pr": ((48.98, 123.22), None),
    "pt": ((29.60, 84.35), None),
    "pr-t": ((0.66, 0.94), (0.602, 0.679)),
    "pt-t": ((0.639, 0.703), (0.639, 0.703)),
    "pr-b": ((0.755, 1.456), (0.755, 1.456)),
    "pt-b": ((0.307, 0.854), (0.307, 0.705)),  # 0.705 is from tests/benchmarks/bench_starts.py.
    "vs-pr": ((0.296, 0.274), (0.296, 0.268)),
}
MIXTURES = {
    "Redlich-Kister": (0.426, 0.426),
    "Redlich-Kister 2": (0.632, 0.632),
    "Redlich-Kister 2, A = 0": (1.416, None),
    "VS-PR mix": (0.974, 0.974),
    "VS-PR mix, k = l = m = 0": (11.59, None),
    "VS-PR mix 2": (0.689, 0.687),
    "VS-PR mix 3": (0.683, 0.683),
}


@pytest.fixture(scope="module")
def amorim():
    return cv.create("reproduction", "amorim2007", None)


def check_row(row, printed, best):
    assert row["from printed parameters"] == pytest.approx(printed, rel=0.005, abs=0.003)
    assert row["refit"] is None if best is None else 0.95 * best < row["refit"] < 1.003 * best


@pytest.mark.parametrize("model", PURE)
@pytest.mark.parametrize("fluid", [0, 1])
def test_amorims_pure_fluids(amorim, model, fluid):
    (row,) = (row for row in amorim[0].rows if (row["model"], row["fluid"]) == (model, PAIR[fluid]))
    printed, best = PURE[model]
    check_row(row, printed[fluid], best and best[fluid])


@pytest.mark.parametrize("name", MIXTURES)
def test_amorims_mixtures(amorim, name):
    (row,) = (row for row in amorim[1].rows if row["name"] == name)
    check_row(row, *MIXTURES[name])


def test_amorims_derived_properties_agree_but_for_the_misprinted_line(amorim):
    rows = [row for table in amorim[2:] for row in table.rows if row["printed"]]
    misses = {(r["T [K]"], r["x cyclohexane"]) for r in rows if abs(r["printed"] - r["computed"]) > 0.025}
    assert misses == {(333.15, 0.3)}


def test_brandanis_tables():
    _, pure, mixtures, _ = cv.create("reproduction", "brandani2006", None)
    assert [row["from printed parameters"] for row in pure.rows] == pytest.approx(
        [4.80, 11.97, 0.32], abs=0.01
    )
    refits = [row["refit"] for row in (*pure.rows, *mixtures.rows) if row["refit"]]
    assert all(0 < refit < best for refit, best in zip(refits, [1.59, 0.19, 0.05, 0.65, 0.91], strict=True))


@pytest.mark.parametrize(
    ("model", "fluid", "name", "dataset", "objective", "most"),
    [
        ("polynomial", "cyclohexane", "amorim2007", "amorim2007", "density-rmsd", 0.2565),
        ("polynomial", "n-hexadecane", "amorim2007", "amorim2007", "density-rmsd", 0.1785),
        ("brandani", "carbon dioxide", "brandani2006", "carbon-dioxide-reference", "density-aad", 1.59),
        ("brandani", "n-pentane", "brandani2006", "n-pentane-reference", "density-aad", 0.19),
    ],
)
def test_unfit_values_warn_and_name_a_set_that_is_fit(model, fluid, name, dataset, objective, most):
    with pytest.warns(cv.CovolumeWarning, match=f"{name}-refit"):
        cv.model(model, fluid, name)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        refitted = cv.model(model, fluid, f"{name}-refit")
    assert cv.score(refitted, cv.read_data(dataset).only([fluid]), objective=objective).value < most


@pytest.mark.filterwarnings("error")
def test_sound_values_warn_only_outside_their_range():
    assert cv.model("brandani", "toluene", "brandani2006").density(350.0, 3e7) > 800
    tait = cv.model("tait", "C16", "amorim2007")
    assert tait.density(318.15, 6.895e6) == pytest.approx(760.3, abs=1.5)
    with pytest.warns(cv.CovolumeWarning, match="T from 318.15 to 413.15 K"):
        tait.density(450.0, 3e7)


def test_options_that_drop_printed_terms_warn():
    with pytest.warns(cv.CovolumeWarning, match="has no C1"):
        cv.model("tait", "cyclohexane", "amorim2007", C_order=0)


@pytest.mark.parametrize(
    ("model", "fluid", "name", "words"),
    [
        ("srk", "cyclohexane", "amorim2007", "no values for 'srk'"),
        ("tait", "cyclohexane", "amorim2007-mix2", "It has: vs-pr"),
        ("tait", "toluene", "amorim2007", "It has: cyclohexane, n-hexadecane"),
    ],
)
def test_a_set_says_what_it_lacks(model, fluid, name, words):
    with pytest.raises(cv.InputError, match=words):
        cv.model(model, fluid, name)
