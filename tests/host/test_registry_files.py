import pickle
import subprocess
import sys

import pytest

import covolume as cv

LOCAL = '[plugins.mine]\npath = "mine.py"'


def density(registry):
    with registry.active():
        return cv.model("liquid", "oil").density(300, 1e5)


def test_a_new_registry_is_empty():
    with cv.Registry().active() as registry, pytest.raises(cv.InputError, match="no model 'pr'"):
        cv.model("pr", "methane")
    assert registry.entries() == []


@pytest.mark.parametrize("key", ["path", "module"])
def test_a_file_is_found_beside_the_registry_file(registry_file, liquid, key):
    assert density(registry_file(LOCAL.replace("path", key), mine=liquid())) == 700


def test_an_edit_is_never_served_by_the_old_code_or_kernel(registry_file, liquid):
    assert [density(registry_file(LOCAL, mine=liquid(extra=extra))) for extra in (1, 2, 1)] == [701, 702, 701]


def test_the_command_line_takes_the_file_anywhere(registry_file, liquid, cli, tmp_path):
    registry_file(LOCAL, mine=liquid())
    listed = cli("plugins", "list", "--json", "--registry", tmp_path / "registry.toml").json()
    assert {
        "name": "liquid",
        "kind": "model",
        "distribution": "mine.py",
        "version": "",
        "error": None,
    } in listed


def test_a_missing_file_is_one_broken_plugin(registry_file):
    (fault,) = [entry for entry in registry_file(LOCAL).entries() if entry.error]
    assert "there is no file" in fault.error


@pytest.mark.parametrize(
    ("label", "gone", "kept"),
    [("cubic", "srk", "tait"), ("pr", "pr", "srk"), ("Some_Package", "liquid", "pr")],
)
def test_a_plugin_a_name_or_a_package_can_be_disabled(registry_file, install, liquid, label, gone, kept):
    install("some-package", liquid())
    with registry_file(f"[plugins.{label}]\nenabled = false").active() as registry:
        assert kept in registry.names("model")
        with pytest.raises(cv.InputError, match=f"no model '{gone}'.*disables {label}"):
            cv.model(gone, "methane")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[plugins", "Cannot read the registry file"),
        ("[plugin.mine]", "Did you mean 'plugins'"),
        ("[plugins.mine]", "give its 'path' or its 'module'"),
        ('[plugins.mine]\npaht = "mine.py"', "Did you mean 'path'"),
        ('[plugins.tait]\nenabled = "no"', "must be true or false"),
        ("[plugins.taitt]\nenabled = false", "Did you mean 'tait'"),
        ('prefer.modle.x = "y"', "Did you mean 'model'"),
        ("prefer.model.x = 1", "must be a string"),
    ],
)
def test_a_bad_registry_file(registry_file, text, message):
    with pytest.raises(cv.InputError, match=message):
        registry_file(text)


def test_a_local_model_unpickles_in_a_process_without_the_registry_file(registry_file, liquid, tmp_path):
    with registry_file(LOCAL, mine=liquid(extra=5)).active():
        stored = pickle.dumps(cv.model("liquid", "oil"))
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).density(300, 1e5))"
    assert float(subprocess.check_output([sys.executable, "-c", code], input=stored)) == 705


NOTEBOOK = """
import attrs
import covolume as cv

@attrs.frozen
class Mine(cv.VolumetricModel):
    parameters = (cv.Parameter("rho", default=700.0),)

    def density(self, T, P, x, p):
        return x @ p.rho

data = cv.make_dataset("oil", {"T": [300.0, 310.0], "P": 1e5, "density": [800.0, 802.0]})
for model in (Mine, "liquid"):
    fit = cv.fit(model, data, optimizer=cv.create("optimizer", "multistart", starts=4, workers=2))
    print(round(fit.model.parameters["rho"], 4))
"""


def test_a_notebooks_class_and_a_local_file_reach_worker_processes(
    registry_file, liquid, tmp_path, monkeypatch
):
    registry_file(LOCAL, mine=liquid(extra=5))
    monkeypatch.setenv("COVOLUME_REGISTRY", str(tmp_path / "registry.toml"))
    assert subprocess.check_output([sys.executable, "-c", NOTEBOOK]).split() == [b"801.0", b"796.0"]
