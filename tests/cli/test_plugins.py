import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import covolume as cv

EXAMPLE = Path(__file__).parents[2] / "docs/examples/covolume-example"
WITH_EXAMPLE = ("--registry", EXAMPLE / "registry.toml")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_list(cli):
    tait = {
        "name": "tait",
        "kind": "model",
        "distribution": "covolume",
        "version": cv.__version__,
        "error": None,
    }
    assert tait in cli("plugins", "list", "--json").json()
    assert cli("plugins").out == cli("plugins", "list").out
    assert (
        cli("plugins", "--json").out
        == cli("plugins", "--json", "list").out
        == cli("plugins", "list", "--json").out
    )


def test_show(cli):
    text = cli("plugins", "show", "pr").out
    for part in (
        "P = RT / (v - b)",
        "k_inf",
        "mixing_rule",
        "Peng and Robinson",
        f"covolume {cv.__version__}",
    ):
        assert part in text
    facts = cli("plugins", "show", "pc-saft", "--json", *WITH_EXAMPLE).json()
    assert [each["name"] for each in facts["parameters"]] == ["m", "sigma", "epsilon_k", "k_ij"]
    assert facts["file"].endswith("pc_saft.py")


def test_everything_bundled_can_be_shown(cli):
    for entry in cli("plugins", "list", "--json").json():
        arguments = "plugins", "show", entry["name"], "--kind", entry["kind"]
        assert cli(*arguments).code == 0
        facts = cli(*arguments, "--json").json()
        assert facts["equation"] or entry["kind"] not in ("model", "mixing-rule", "objective", "optimizer")


@pytest.mark.parametrize("kind", ["model", "mixing-rule", "objective", "optimizer"])
def test_a_new_package_works_at_once_and_passes_its_own_tests(cli, monkeypatch, kind):
    name = f"my-{kind}"
    assert cli("plugins", "new", name, *([] if kind == "model" else ["--kind", kind])).code == 0
    folder = Path(f"covolume-{name}").resolve()
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    module = project["entry-points"]["covolume"][name]
    assert project["name"] == folder.name

    monkeypatch.syspath_prepend(folder)
    tests = runpy.run_path(str(folder / f"tests/test_{module}.py"))
    tests["test_it_is_registered"]()
    tests["test_it_conforms"]()
    fit = (folder / "README.md").read_text().splitlines()[-2]
    assert cli(*shlex.split(fit)[1:], "--json", "--registry", folder / "registry.toml").json()["converged"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["new", "../up"], "cannot name a package"),
        (["new", "my eos"], "cannot name a package"),
        (["new", "pr"], "has its own model 'pr'"),
        (["new", "cubic"], "has its own module"),
        (["new", "mine", "--kind", "optimiser"], "Did you mean 'optimizer'"),
        (["show", "taitt"], "Did you mean 'tait'"),
        (["show", "cubic"], "Name one of them: pr, srk"),
        (["show", "tait", "--kind", "modle"], "Did you mean 'model'"),
        (["check", "taitt"], "Did you mean 'tait'"),
        (["check", "tait", "--data", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    result = cli("plugins", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not any(tmp_path.iterdir())


def test_new_leaves_an_existing_folder_alone(cli):
    cli("plugins", "new", "mine")
    source = Path("covolume-mine/covolume_mine/__init__.py")
    source.write_text("my work")
    assert cli("plugins", "new", "mine").code == 2
    assert source.read_text() == "my work"


def test_check_exits_1_once_the_equation_is_wrong(cli):
    cli("plugins", "new", "mine")
    source = Path("covolume-mine/covolume_mine/__init__.py")
    source.write_text(source.read_text().replace("-sum(n) * cv.R", "-cv.R"))
    result = cli("plugins", "check", "mine", "--json", "--registry", "covolume-mine/registry.toml")
    assert result.code == 1
    assert "extensivity" in [row["check"] for row in result.json() if row["status"] == "failed"]


def test_check_takes_other_fluids_and_other_kinds(cli):
    constants = "--set", "Tc=600", "--set", "Pc=2e6", "--set", "omega=0.4", "--set", "M=0.15"
    assert cli("plugins", "check", "pr", "-c", "some oil", *constants).code == 0
    assert cli("plugins", "check", "pr", "-c", "C1", "-c", "C10", "--parameters", "tassin2019").code == 0
    assert [
        row["status"] for row in cli("plugins", "check", "gross2001", "--json", *WITH_EXAMPLE).json()
    ] == ["passed"]


def test_a_broken_plugin_fails_its_check_and_cannot_be_shown(cli):
    Path("mine.py").write_text("1 / 0")
    Path("registry.toml").write_text('[plugins.mine]\npath = "mine.py"')
    checked, shown = (
        cli("plugins", verb, "mine", "--registry", "registry.toml") for verb in ("check", "show")
    )
    assert (checked.code, shown.code) == (1, 2)
    assert "ZeroDivisionError" in checked.out
    assert "ZeroDivisionError" in shown.err


@pytest.mark.parametrize(("file", "limit"), [("van_der_waals.py", 30), ("pc_saft.py", 120)])
def test_the_example_models_are_short(file, limit):
    assert len((EXAMPLE / "covolume_example" / file).read_text().splitlines()) < limit


def test_the_example_imports_public_names_only():
    for file in (EXAMPLE / "covolume_example").glob("*.py"):
        lines = [line for line in file.read_text().splitlines() if line.startswith(("import", "from"))]
        assert [line for line in lines if "covolume" in line] == ["import covolume as cv"]
