import sys

import pytest

import covolume as cv

HOOK = "import covolume as cv\n@cv.hookimpl\ndef "
FAULTS = {
    "import": ("import a_missing_library", "No module named 'a_missing_library'"),
    "raises": ("\nraise RuntimeError('two\\nlines')", "RuntimeError: two lines ("),
    "place": ("\n1 / 0", "broken.py, line 2"),
    "syntax": ("def (", "SyntaxError"),
    "exit": ("raise SystemExit(3)", "SystemExit"),
    "misspelt": (HOOK + "covolume_modles(): return {}", "Did you mean 'covolume_models'"),
    "undecorated": ("def covolume_models(): return {}", "lacks the decorator"),
    "arguments": (HOOK + "covolume_models(register): pass", "register"),
    "hook raises": (HOOK + "covolume_models(): return {}['x']", "KeyError"),
    "list": (HOOK + "covolume_models(): return [cv.HelmholtzModel]", "must return a dict by name, not list"),
    "none": (HOOK + "covolume_models(): pass", "must return a dict by name, not None"),
    "instance": (HOOK + "covolume_models(): return {'m': cv.HelmholtzModel()}", "classes or functions"),
    "class": (HOOK + "covolume_models(): return {'m': cv.Objective}", "must subclass HelmholtzModel"),
    "function": (HOOK + "covolume_models(): return {'m': lambda: 42}", "not a HelmholtzModel"),
    "no comma": (
        HOOK
        + "covolume_models(): return {'m': M}\nclass M(cv.HelmholtzModel): parameters = (cv.Parameter('a'))",
        "`parameters` as a list of Parameter",
    ),
    "one kind": (
        HOOK + "covolume_objectives(): return {'o': O}\nclass O(cv.Objective): kinds = 'density'",
        "`kinds` as a list of str",
    ),
    "interface": ("COVOLUME_INTERFACE = 99", "needs plugin interface 99"),
    "empty": ("", "registers nothing"),
}


@pytest.mark.parametrize(("source", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_listed_and_everything_else_works(install, liquid, cli, source, message):
    install("broken", source)
    with install("sound", liquid()).active():
        listed = cli("plugins", "list", "--json")
        assert cv.model("liquid", "oil").density(300, 1e5) == 700
    (fault,) = [entry for entry in listed.json() if entry["error"]]
    assert (listed.code, fault["distribution"], fault["version"]) == (0, "broken", "1.2")
    assert message in fault["error"]
    assert "Warning" in listed.err


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("starts(self, data, p): return {'rho': 700}", "must yield dicts"),
        ("starts(self, data, p): yield {'rho': [1, 2, 3]}", "start for 'rho'"),
        ("check_components(self, components): 1 / 0", "ZeroDivisionError"),
        ("options_from(self, data): 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_faulty_method_stops_no_comparison_and_no_batch(install, liquid, tmp_path, method, message):
    data = cv.read_data("amorim2007", ["cyclohexane"])
    source = liquid("faulty").replace("    def density", f"    def {method}\n\n    def density")
    install("broken", source)
    installed = install("sound", liquid())
    kept = [plugin for plugin in installed.plugins if "model" not in dict(plugin.declared or ())]
    with cv.Registry(kept).active(), pytest.warns(cv.CovolumeWarning):
        sound, faulty = cv.compare(data)
        summary = cv.batch("amorim2007", out=tmp_path / "out", reading={"components": ["cyclohexane"]})
    assert sound.fit.value == pytest.approx(data.density.std())
    assert message in faulty.error
    assert summary["status"].tolist() == ["failed", "ok"]


def test_a_jacobian_of_the_wrong_shape_is_blamed_on_its_objective():
    class FreeColumnsOnly(cv.Objective):
        kinds = frozenset({"density"})

        def residuals(self, system, data, jacobian):
            found = system.density(data.T, data.P)
            return cv.Residuals(found - data.density, jacobian=[[1.0] * 6] * len(data))

    with pytest.raises(cv.PluginError, match=r"'FreeColumnsOnly' .* \(54, 7\) and not \(54, 6\)"):
        cv.fit("tait", cv.read_data("amorim2007", ["cyclohexane"]), objective=FreeColumnsOnly)


def test_unreadable_entry_points_stay_with_their_package(install):
    registry = install("broken", "", entry_points="no equals sign")
    assert [entry.distribution for entry in registry.entries() if entry.error] == ["broken"]
    assert "tait" in registry.names("model")


def test_a_plugin_that_prints_leaves_the_json_whole(install, liquid, cli):
    with install("chatty", "print('hello')\n" + liquid()).active():
        listed = cli("plugins", "list", "--json")
    assert "liquid" in [entry["name"] for entry in listed.json()]
    assert "hello" in listed.err


def test_a_hook_of_a_later_version_may_be_optional(install, liquid):
    later = "@cv.hookimpl(optionalhook=True)\ndef covolume_future(): return {}"
    assert "liquid" in install("ahead", liquid() + later).names("model")


def test_a_missing_name_mentions_the_plugins_that_failed(install):
    with install("broken", "1 / 0").active(), pytest.raises(cv.InputError, match="ZeroDivisionError"):
        cv.model("its-model", "methane")


@pytest.mark.parametrize("find", ["lambda name: 1 / 0", "lambda name: name"])
def test_a_faulty_source_of_components_is_passed_over(install, find):
    registry = install("broken", HOOK + f"covolume_components(): return {{'mine': {find}}}")
    with registry.active(), pytest.warns(cv.CovolumeWarning, match="'mine' is passed over"):
        assert cv.find_component("C10").carbon_number == 10


def test_a_clash_names_both_packages_and_a_line_that_settles_it(install, liquid, registry_file):
    install("first", liquid(extra=1))
    registry = install("second", liquid(extra=2))
    with registry.active():
        with pytest.raises(cv.PluginError, match="both first and second") as raised:
            cv.model("liquid", "oil")
        assert cv.model("pr", "methane").name == "pr"
    assert [entry.distribution for entry in registry.entries() if entry.error] == ["first", "second"]

    line = str(raised.value).partition("the line ")[2].partition(" at the top")[0]
    for choice, density in ((line, 702), (line.replace("second", "First"), 701)):
        with registry_file(choice).active() as settled:
            assert cv.model("liquid", "oil").density(300, 1e5) == density
            assert not any(entry.error for entry in settled.entries())


def test_a_third_party_cannot_silently_replace_a_bundled_model(install, liquid):
    with install("rival", liquid("tait")).active(), pytest.raises(cv.PluginError, match="covolume and rival"):
        cv.model("tait", "oil")


def test_a_package_that_only_lies_in_the_working_directory_is_not_loaded(install, liquid, monkeypatch):
    install("stray", liquid())
    monkeypatch.chdir(sys.path[0])
    monkeypatch.setattr(sys, "path", ["", *sys.path[1:]])
    assert "liquid" not in cv.Registry.installed().names("model")


def test_a_fit_records_its_packages_and_says_what_to_install(install, liquid, tmp_path):
    before = cv.Registry.installed()
    with install("covolume-liquid", liquid()).active():
        cv.fit("liquid", cv.read_data("amorim2007", ["cyclohexane"])).save(tmp_path / "fit.json")
    with before.active(), pytest.raises(cv.PluginError, match=r"install .*covolume-liquid") as raised:
        cv.load(tmp_path / "fit.json")
    assert "1.2" in str(raised.value)


def test_a_member_of_another_interface_is_free_for_any_use():
    class Mine(cv.VolumetricModel):
        kinds = "of oil"

    assert cv.create("model", Mine).kinds == "of oil"
