import json
import pickle
import warnings

import attrs
import numpy as np
import pandas as pd
import pytest

import covolume as cv

PAIR = ["cyclohexane", "n-hexadecane"]
T, P = np.array([318.15, 348.15, 413.15]), np.array([6.895e6, 34.474e6, 62.053e6])


@attrs.frozen
class Linear(cv.VolumetricModel):
    parameters = (
        cv.Parameter("a", default=1e3),
        cv.Parameter("b", default=-1.0),
        cv.Parameter("c", default=1e-6),
    )
    factor: float = 1.0

    def density(self, T, P, x, p):
        return self.factor * (p.a[0] + p.b[0] * T + p.c[0] * P)


@pytest.fixture(scope="module")
def cyclohexane():
    return cv.read_data("amorim2007", ["cyclohexane"])


@pytest.fixture(scope="module")
def tait(cyclohexane):
    return cv.fit("tait", cyclohexane)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.json"


def edited(fit, path, change):
    fit.save(path)
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))
    return path


def test_a_file_of_version_1_still_loads(test_data):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit = cv.load(test_data / "saved_fits" / "version1.json")
    B0 = fit.parameters["B0[cyclohexane]"]
    assert (round(B0 / 1e6, 1), round(B0.stderr / 1e6, 2), round(fit.value, 3)) == (60.8, 5.44, 0.422)
    p = {name.partition("[")[0]: value for name, value in fit.parameters.items()}
    B, C = p["B0"] + p["B1"] * 350, p["C0"] + p["C1"] * 350
    by_hand = (p["rho0_0"] + p["rho0_1"] * 350) / (1 - C * np.log((B + 30e6) / (B + 1e5)))
    assert fit.predict(350.0, 30e6).value == pytest.approx(by_hand, rel=1e-13)


@pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")
@pytest.mark.parametrize(
    ("model", "components", "options", "fitting"),
    [
        ("tait", PAIR[:1], {"B_order": 2}, {"loss": "huber"}),
        ("polynomial", PAIR[:1], {}, {}),
        ("pt-b", PAIR[1:], {}, {}),
        ("redlich-kister", PAIR, {"T_order": (1, 0)}, {}),
        ("rkpr", PAIR, {"correlation": "n-alkanes"}, {"free": ["A_d", "k_inf"]}),
    ],
)
def test_a_loaded_fit_is_the_same_bit_for_bit(model, components, options, fitting, path):
    fit = cv.fit(cv.model(model, components, **options), cv.read_data("amorim2007", components), **fitting)
    fit.save(path)
    loaded, x = pickle.loads(pickle.dumps(cv.load(path))), [0.3, 0.7] if len(components) == 2 else None
    assert np.isfinite(fit.predict(T, P, x).stderr).all()
    assert np.array_equal(loaded.predict(T, P, x), fit.predict(T, P, x))
    assert loaded.to_dict() == fit.to_dict()
    assert loaded.model.parameters.origins == fit.model.parameters.origins
    loaded.save(path.with_name("again.json"))
    assert json.loads(path.with_name("again.json").read_text()) == json.loads(path.read_text())


def test_the_file_is_strict_json_with_all_that_json_prints(cli, path):
    printed = cli(
        "fit", "amorim2007", "-c", PAIR[0], "-m", "tait", "--by", "T", "--out", path, "--json"
    ).json()
    content = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert {key: content[key] for key in printed} == printed
    assert content["fitted_range"] == {"T": [318.15, 413.15], "P": [6.895e6, 62.053e6]}
    assert {
        "name": "tait",
        "kind": "model",
        "distribution": "covolume",
        "version": cv.__version__,
    } in content["plugins"]


def test_the_hash_follows_the_numbers_and_not_the_file(tait, cyclohexane, path):
    def digest(data):
        cv.score(tait.model, data).save(path)
        return json.loads(path.read_text())["data_sha256"]

    nudged = attrs.evolve(cyclohexane, frame=cyclohexane.frame.assign(density=cyclohexane.density + 1e-9))
    assert digest(cyclohexane) == digest(attrs.evolve(cyclohexane, name="copy")) != digest(nudged)


def test_a_loaded_fit_can_be_resampled(tait, path):
    tait.save(path)
    assert cv.load(path).cross_validate().statistics == tait.cross_validate().statistics
    resampled = cv.load(path).bootstrap(20)
    resampled.save(path)
    assert cv.load(path).predict(350.0, 3e7) == tait.bootstrap(20).predict(350.0, 3e7)


def test_components_come_back_as_they_were_resolved(cyclohexane, path):
    own = cv.Component("cyclohexane", constants={"Tc": 500.0, "Pc": 4e6, "omega": 0.2, "M": 0.08})
    scored = cv.score(cv.model("pr", [own]), cyclohexane)
    scored.save(path)
    assert cv.load(path).model.substances == (own,)
    assert np.array_equal(cv.load(path).model.density(T, P), scored.model.density(T, P))


def test_a_users_tie_comes_back_as_its_values(cyclohexane, path):
    tie = cv.Tie(
        lambda _, p: {"Pc": p.ratio * p.Tc}, [cv.Parameter("ratio", "Pa/K", per="model", default=7e3)]
    )
    fit = cv.fit(cv.model("pr", PAIR[:1], correlation=tie), cyclohexane, free="ratio")
    fit.save(path)
    with pytest.warns(cv.CovolumeWarning, match="no longer follow"):
        loaded = cv.load(path)
    assert np.array_equal(loaded.predict(T, P), fit.predict(T, P))
    assert loaded.parameters["ratio"].stderr == fit.parameters["ratio"].stderr
    assert cv.model("pr", PAIR[:1], path).parameters["Pc"] == fit.parameters["Pc"]
    tied = cv.load(path, correlation=tie).model.with_parameters({"ratio": 8e3})
    assert tied.parameters["Pc"] == 8e3 * tied.parameters["Tc"]


def test_a_class_of_ones_own_is_asked_for_and_checked(cyclohexane, path):
    fit = cv.fit(Linear, cyclohexane)
    fit.save(path)
    with pytest.raises(cv.InputError, match=r"load\(.*model=Linear\)"):
        cv.load(path)
    assert cv.load(path, model=Linear).predict(350.0, 3e7) == fit.predict(350.0, 3e7)
    with pytest.warns(cv.CovolumeWarning, match="is not the equation"):
        cv.load(path, model=Linear(1.01))


def test_an_option_that_was_an_object_is_asked_for(path):
    rule = cv.create("mixing-rule", "quadratic")
    fit = cv.fit(cv.model("pr", PAIR, mixing_rule=rule), "amorim2007", free="l")
    fit.save(path)
    with pytest.raises(cv.InputError, match="mixing_rule=Quadratic"):
        cv.load(path)
    assert cv.load(path, mixing_rule=rule).model.density(350.0, 3e7, 0.5) == fit.model.density(
        350.0, 3e7, 0.5
    )


def test_a_missing_plugin_is_named_with_its_package(tait, path, cli):
    def move(content):
        content["model"] = "tait-pro"
        content["plugins"][0].update(name="tait-pro", distribution="covolume-tait-pro", version="2.1")

    done = cli("predict", edited(tait, path, move), "-T", "350 K", "-P", "30 MPa")
    assert done.code == 2
    assert "pip install covolume-tait-pro==2.1" in done.err


@pytest.mark.parametrize(("model", "options"), [("vs-pr", {}), ("redlich-kister", {"pure": "vs-pr"})])
def test_pure_fits_combine_into_a_mixture_fit(model, options, tmp_path):
    files = [tmp_path / f"{name}.json" for name in PAIR]
    for name, file in zip(PAIR, files, strict=True):
        cv.fit("vs-pr", cv.read_data("amorim2007", [name])).save(file)
    mixture = cv.model(model, PAIR, files, **options)
    with pytest.warns(cv.CovolumeWarning, match="Extrapolating"):
        mixture.density(500.0, 3e7, 0.5)
    fit = cv.fit(mixture, "amorim2007", free="a00" if options else ["k_inf", "l", "m"])
    # Amorim et al.'s "VS-PR mix 3" and "VS-PR mix".
    assert fit.value == pytest.approx(0.69 if options else 0.98, abs=0.015)


def test_options_of_a_pure_fit_are_not_dropped_under_another_model(cyclohexane, path):
    cv.fit(cv.model("tait", PAIR[:1], B_order=2), cyclohexane).save(path)
    with pytest.raises(cv.InputError, match=r"pure_options.*B_order"):
        cv.model("redlich-kister", PAIR, path, pure="tait")
    mixture = cv.model("redlich-kister", PAIR, path, pure="tait", pure_options={"B_order": 2})
    assert mixture.parameters["B2[cyclohexane]"] == cv.load(path).parameters["B2"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.update(format_version=2), "newer covolume"),
        (lambda c: c.pop("format"), "is not a saved fit"),
        (lambda c: c["parameters"].pop("B0[cyclohexane]"), r"lacks 'B0\[cyclohexane\]'"),
        (lambda c: c["parameters"]["B0[cyclohexane]"].update(value="6e7"), "must be a number"),
        (lambda c: c["parameters"]["B0[cyclohexane]"].update(unit="MPa"), "takes it in 'Pa'"),
        (lambda c: c["points"]["T"].pop(), "53 entries"),
        (lambda c: c["options"].update(B_order="__import__('os')"), "Cannot rebuild"),
        (lambda c: c["objective"]["terms"].clear(), "'objective.terms' is empty"),
        (lambda c: c["datasets"][0].update(name="other"), "'datasets' lacks 'amorim2007'"),
    ],
)
@pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")
def test_a_damaged_file_gets_a_clear_message(tait, path, change, message):
    with pytest.raises(cv.InputError, match=message):
        cv.load(edited(tait, path, change))


@pytest.mark.filterwarnings("ignore::covolume.CovolumeWarning")
def test_no_damage_escapes_as_another_error(tait, path):
    tait.save(path)
    text, refused = path.read_text(), 0
    for key in json.loads(text):
        for value in (None, "x", -1, [], {}, [{}], {"x": None}):
            path.write_text(json.dumps(json.loads(text) | {key: value}))
            try:
                assert cv.load(path).model.density(350.0, 3e7) == tait.model.density(350.0, 3e7)
            except cv.CovolumeError:
                refused += 1
    assert refused > 100
    for content in (b"", text[:900].encode(), b"\x80\x04\x95", b"[" * 100_000):
        path.write_bytes(content)
        with pytest.raises(cv.InputError, match="damaged"):
            cv.load(path)


def test_an_edited_value_is_used_with_a_warning_and_a_new_layout_without(tait, path):
    with pytest.warns(cv.CovolumeWarning, match="edited"):
        fit = cv.load(edited(tait, path, lambda c: c["parameters"]["B0[cyclohexane]"].update(value=6e7)))
    assert fit.model.parameters["B0"] == 6e7
    tait.save(path)
    content = json.loads(path.read_text(), parse_int=float)
    path.write_text(json.dumps(content, sort_keys=True, indent=8), encoding="utf-16")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pd.testing.assert_frame_equal(cv.load(path).points, tait.points, check_like=True, check_dtype=False)
