"""tait, polynomial and linearity, and every model's starts on liquids that are not the papers'."""

import numpy as np
import pandas as pd
import pytest

import covolume as cv
from covolume_empirical.starting import solve_linear

pytestmark = pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")

TAIT = {"rho0_0": 1100.0, "rho0_1": -0.9, "B0": 3e8, "B1": -6e5, "C0": 0.09, "C1": 0.0}


def densities_of_an_oil(T, P, density):
    frame = pd.DataFrame({"T [K]": T, "P [Pa]": P, "density [kg/m3]": density})
    return cv.read_data(frame, components=["oil 7"])


def grid(temperatures, pressures):
    return (axis.ravel() for axis in np.meshgrid(temperatures, pressures))


@pytest.fixture(scope="module")
def cyclohexane():
    return cv.read_data("amorim2007").only(["cyclohexane"])


# The least RMSD that tests/benchmarks/bench_starts.py finds from random starts.
@pytest.mark.parametrize(
    ("model", "fluid", "best"),
    [
        ("tait", "bmim_NTf2", 0.6066),
        ("tait", "squalane", 1.0271),
        ("tait", "toluene", 2.4541),
        ("vs-pr", "bmim_NTf2", 0.7927),
        ("vs-pr", "methyl_laurate", 0.2384),
        ("vs-pr", "n-decane", 0.3176),
        ("pr-b", "squalane", 7.5680),
        ("pt-b", "methyl_laurate", 0.2951),
        ("pt-b", "bmim_NTf2", 3.2252),
        ("linearity", "n-decane", 0.4588),
        ("brandani", "toluene", 4.2932),
    ],
)
def test_the_default_fit_equals_a_long_multistart(test_data, model, fluid, best):
    data = cv.read_data(test_data / "density" / f"{fluid}.csv", components=[fluid])
    given = {"M": 0.41936} if (model, fluid) == ("pt-b", "bmim_NTf2") else {}
    fit = cv.fit(cv.model(model, [fluid], given), data)
    assert fit.converged
    assert fit.value == pytest.approx(best, rel=2e-3)


@pytest.mark.parametrize(("fluid", "best"), [("cyclohexane", 0.261), ("n-hexadecane", 0.218)])
def test_tait_with_quadratics_and_a_constant_C(fluid, best):
    model = cv.model("tait", fluid, rho0_order=2, B_order=2, C_order=0)
    fit = cv.fit(model, cv.read_data("amorim2007").only([fluid]))
    assert len(fit.free) == 7
    assert fit.value == pytest.approx(best, abs=1e-3)


def test_tait_recovers_its_parameters_at_another_reference_pressure():
    T, P = grid(np.linspace(290, 400, 5), np.linspace(1e6, 2e8, 6))
    B = 3e8 - 6e5 * T
    data = densities_of_an_oil(T, P, (1100 - 0.9 * T) / (1 - 0.09 * np.log((B + P) / (B + 1e7))))
    fit = cv.fit(cv.model("tait", "oil 7", reference_pressure=1e7), data)
    assert {name: fit.model.parameters[name] for name in TAIT} == pytest.approx(TAIT, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("model", ["tait", "vs-pr", "polynomial"])
@pytest.mark.parametrize(
    "states",
    [([300.0], np.linspace(1e5, 6e7, 15)), (np.linspace(290, 380, 15), [1e5])],
    ids=["isotherm", "isobar"],
)
def test_one_line_of_an_unknown_liquid_fits(model, states):
    T, P = grid(*states)
    fit = cv.fit(model, densities_of_an_oil(T, P, cv.model("tait", "oil 7", TAIT).density(T, P)))
    assert fit.statistics["failed"] == 0
    assert fit.value < 0.05


@pytest.mark.parametrize(
    ("T", "P", "words"),
    [(300.0, -2e8, r"B \+ P is not"), (510.0, 5e7, r"B \+ reference_pressure"), (300.0, 1e14, "to nothing")],
)
def test_tait_gives_a_reason_where_it_has_no_meaning(T, P, words):
    with pytest.raises(cv.NoSolution, match=words):
        cv.model("tait", "oil 7", TAIT).density(T, P)


@pytest.mark.parametrize(
    "options", [{"B_order": -1}, {"C_order": 1.5}, {"rho0_order": "two"}, {"reference_pressure": "1 bar"}]
)
def test_tait_refuses_bad_options(options):
    with pytest.raises(cv.InputError, match=next(iter(options))):
        cv.model("tait", "toluene", **options)


@pytest.mark.parametrize("model", ["tait", "polynomial", "linearity"])
def test_a_mixture_is_refused_with_the_way_out(model):
    with pytest.raises(cv.InputError, match=f"redlich-kister --set pure={model}"):
        cv.model(model, ["toluene", "n-decane"])


def test_the_polynomial_is_anchored_at_the_first_measurement_and_saves_it(cyclohexane, tmp_path):
    cv.fit("polynomial", cyclohexane.select(np.arange(54)[::-1])).save(tmp_path / "fit.json")
    assert cv.load(tmp_path / "fit.json").model.density(318.15, 6.895e6) == pytest.approx(761.5, rel=1e-12)


def test_the_polynomial_can_be_anchored_where_nothing_was_measured(cyclohexane):
    fit = cv.fit(cv.model("polynomial", "cyclohexane", T_anchor=350.0, P_anchor=3e7), cyclohexane)
    assert fit.model.parameters["T_anchor"] == 350.0
    assert fit.value < 0.256


@pytest.mark.parametrize("model", ["linearity", "pr-b", "pt-b"])
def test_a_missing_molar_mass_is_named_and_is_all_that_is_needed(cyclohexane, model):
    data = densities_of_an_oil(cyclohexane.T, cyclohexane.P, cyclohexane.density)
    with pytest.raises(cv.InputError, match=r"--set 'M\[oil 7\]"):
        cv.fit(model, data)
    assert cv.fit(cv.model(model, "oil 7", M=0.08416), data).value < 0.76


def test_linearity_takes_the_densest_root_of_its_quartic():
    model = cv.model("linearity", "n-hexadecane", "amorim2007")
    p, T = model.parameters, 350.0
    for P in (1e5, 3e7, 2e9):
        roots = np.roots([p["b0"] + p["b1"] / T, p["c"], p["a0"] + p["a1"] / T, 1, -P / (cv.R * T)])
        assert 1 / model.molar_volume(T, P) == pytest.approx(roots[np.isreal(roots)].real.max(), rel=1e-10)


def test_a_column_that_adds_nothing_gets_zero():
    x = np.arange(5.0)
    assert solve_linear([np.ones(5), np.full(5, 300.0), 0 * x, x], 2 + 3 * x) == pytest.approx([2, 0, 0, 3])
