import attrs
import numpy as np
import pytest
from scipy.optimize import least_squares

import covolume as cv


@pytest.fixture(scope="module")
def data():
    return cv.read_data("amorim2007", ["cyclohexane"])


@pytest.fixture(scope="module")
def spoilt(data):
    """With two mistyped densities."""
    density = data.density.copy()
    density[[7, 30]] += [30.0, -18.0]
    return attrs.evolve(data, frame=data.frame.assign(density=density))


def test_outliers_are_flagged_and_kept(data, spoilt):
    fit = cv.fit("tait", spoilt)
    assert fit.outliers.index.tolist() == [7, 30]
    assert fit.statistics["points"] == 54
    assert fit.value == pytest.approx(
        np.sqrt(np.mean((fit.model.density(data.T, data.P) - spoilt.density) ** 2))
    )
    assert cv.fit("tait", data).outliers.empty


@pytest.mark.parametrize(("loss", "width"), [("huber", 1.345), ("cauchy", 2.385)])
def test_a_robust_fit_resists_them_and_is_scipys_minimum(loss, width, data, spoilt):
    fit = cv.fit("tait", spoilt, loss=loss)
    assert cv.score(fit.model, data).value < 0.45 < 1 < cv.score(cv.fit("tait", spoilt).model, data).value
    values = np.array([fit.parameters[name] for name in fit.free])

    def residuals(factors):
        model = fit.model.with_parameters(dict(zip(fit.free, values * factors, strict=True)))
        return model.density(data.T, data.P) - spoilt.density

    scale = width * fit.to_dict()["objective"]["loss"]["scales"][0]
    peer = least_squares(residuals, np.full(6, 1.001), loss=loss, f_scale=scale, xtol=1e-14, ftol=1e-14)
    np.testing.assert_allclose(peer.fun, fit.residuals, atol=2e-3)


def test_a_loss_is_refused_where_it_would_do_nothing(data):
    with pytest.raises(cv.InputError, match="absolute values"):
        cv.fit("tait", data, objective="density-aad", loss="huber")
    with pytest.raises(cv.InputError, match="Did you mean 'huber'"):
        cv.fit("tait", data, loss="hubber")


def test_statistics_by_source_and_isotherm(test_data):
    pooled = cv.read_data(test_data / "density" / "toluene.csv", ["toluene"])
    fit = cv.fit("tait", pooled)
    deviations = pooled.frame.assign(d=fit.model.density(pooled.T, pooled.P) - pooled.density)
    by_source = fit.statistics_by("source").set_index("source").sort_index()
    np.testing.assert_allclose(by_source["bias"], deviations.groupby("source")["d"].mean(), atol=1e-9)
    by_isotherm = fit.statistics_by("isotherm")
    assert np.average(by_isotherm["rmsd"] ** 2, weights=by_isotherm["points"]) == pytest.approx(fit.value**2)
    tested = fit.cross_validate()
    assert (len(tested.frame), len(tested.points)) == (10, len(pooled))


@pytest.mark.filterwarnings("ignore:Extrapolating")
@pytest.mark.parametrize("model", ["tait", "polynomial"])
def test_cross_validation_equals_fitting_afresh(model, data):
    """Also for the polynomial, whose anchor must not come from the isotherm that is left out."""
    tested = cv.fit(model, data).cross_validate("isotherm")
    for rmsd, T in zip(tested.frame["rmsd"], np.unique(data.T), strict=True):
        rest = cv.fit(model, data.select(data.T != T)).model
        assert rmsd == pytest.approx(cv.score(rest, data.select(data.T == T)).value, rel=1e-3)


def test_a_model_that_the_rest_cannot_determine_gets_no_credit(data):
    fit = cv.fit(cv.model("tait", "cyclohexane", rho0_order=2), data.select(data.T < 350))
    assert fit.cross_validate().statistics["failed"] == 27
    with pytest.raises(cv.InputError, match="only one"):
        fit.cross_validate("composition")


def test_compositions_are_left_out_and_the_pure_fluids_stay():
    tested = cv.fit(
        cv.model("redlich-kister", ["cyclohexane", "C16"], terms=1, P_order=0, T_order=0), "amorim2007"
    ).cross_validate()
    assert (tested.by, len(tested.frame), len(tested.points)) == ("composition", 7, 441 - 2 * 54)
    assert tested.statistics["failed"] == 0


def test_compare_shows_the_model_that_only_interpolates(data):
    frame = cv.compare(data, ["polynomial", "vs-pr"]).frame.set_index("model")
    assert frame["rmsd"].idxmin() == "polynomial"
    assert frame["cv_rmsd"]["polynomial"] > 2 * frame["cv_rmsd"]["vs-pr"]
