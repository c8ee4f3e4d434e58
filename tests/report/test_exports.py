import csv
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import covolume as cv
from covolume.report import latex_text


@pytest.fixture(scope="module")
def data():
    return cv.read_data("amorim2007", ["cyclohexane"])


def renamed(data, name):
    table = pd.DataFrame({"T [K]": data.T, "P [Pa]": data.P, "density [kg/m3]": data.density, "source": name})
    return cv.read_data(table, [name])


def test_csv_and_excel_hold_every_digit(data, tmp_path):
    fit = cv.fit("tait", data)
    parameters, points = cv.export(fit, tmp_path / "fit.csv")
    sheets = pd.read_excel(*cv.export(fit, tmp_path / "fit.xlsx"), sheet_name=None)
    for table in (pd.read_csv(parameters), sheets["parameters"]):
        np.testing.assert_allclose(table["value"], list(fit.parameters.values()), rtol=1e-12)
        np.testing.assert_allclose(table["stderr"], np.sqrt(np.diag(fit.covariance)))
    assert np.array_equal(cv.read_data(points).density, data.density)
    np.testing.assert_allclose(
        sheets["points"]["calculated_density [kg/m3]"], fit.model.density(data.T, data.P)
    )


@pytest.mark.parametrize("model", ["polynomial", "vs-pr", "tait"])
def test_the_latex_digits_reproduce_the_rmsd(model, data, tmp_path):
    fit = cv.fit(model, data)
    text = cv.export(fit, tmp_path / "fit.tex")[0].read_text()
    rows = re.findall(r"^(\S+) & \$(\S+?)(?: \\times 10\^\{(-?\d+)\})?\$", text, re.M)
    typed = {name.replace("\\", ""): float(f"{digits}e{power or 0}") for name, digits, power in rows}
    assert cv.score(cv.model(model, "cyclohexane", typed), data).value == pytest.approx(fit.value, rel=1e-4)
    assert max(len(digits) for _, digits, _ in rows) < 14


def test_a_formula_stays_text(data, tmp_path):
    fit = cv.fit("tait", renamed(data, "=1+1"))
    cells = [
        cell for path in cv.export(fit, tmp_path / "a.csv") for row in csv.reader(path.open()) for cell in row
    ]
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
    book = openpyxl.load_workbook(*cv.export(fit, tmp_path / "a.xlsx"))
    assert {c.data_type for sheet in book for row in sheet.rows for c in row if c.value == "=1+1"} == {"s"}


def test_latex_commands_stay_text(data, tmp_path):
    fit = cv.fit("tait", renamed(data, r"<b>\input{x} 5% & $a_1$"))
    text = cv.export(fit, tmp_path / "a.tex")[0].read_text()
    assert r"\textless{}b\textgreater{}\textbackslash{}input\{x\} 5\% \& \$a\_1\$" in text
    assert r"\input" not in text


def test_a_comparison_exports_its_ranking_and_parameters(data, tmp_path):
    comparison = cv.compare(data, ["linearity", "tait"])
    ranking, parameters = map(pd.read_csv, cv.export(comparison, tmp_path / "all.csv"))
    assert ranking["model"].tolist() == ["tait", "linearity"]
    assert parameters["model"].value_counts().to_dict() == {"tait": 6, "linearity": 5}
    assert cv.export(comparison, tmp_path / "all.tex")[0].read_text().count(r"\begin{table}") == 3
    with pytest.raises(cv.InputError, match="must end in"):
        cv.export(comparison, tmp_path / "all.doc")


AWKWARD = {
    "Δ³-carène": r"$\Delta$\textsuperscript{3}-car\`{e}ne",
    "N₂O⁺ \N{MICRO SIGN} ≥ 5°": r"N\textsubscript{2}O\textsuperscript{+} $\mu$ $\geq$ 5\textdegree{}",
    "a--b!`": r"a-{}-b!\textasciigrave{}",
    "[e\u0301ther]": r"{}[\'{e}ther]",
    "油": "(U+6CB9)",
}


@pytest.mark.filterwarnings("ignore:LaTeX needs a package for '油'")
@pytest.mark.parametrize(("name", "written"), AWKWARD.items())
def test_latex_needs_no_package_for_any_name(name, written):
    assert latex_text.text(name) == written


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_sets_every_table_within_the_page(data, tmp_path):
    cv.export(cv.compare(data, ["polynomial", "vs-pr", "pr"], objective="density-aad"), tmp_path / "a.tex")
    mixtures = cv.read_data("amorim2007")
    many = cv.model("pr", [*mixtures.components, *(f"C{carbons}" for carbons in range(1, 16))])
    cv.export(cv.score(many, mixtures), tmp_path / "b.tex")
    with pytest.warns(cv.CovolumeWarning, match="LaTeX needs a package"):
        names = latex_text.text(" ".join([*AWKWARD, *latex_text._SIGNS, *map(chr, range(32, 0x400))]))
    body = rf"\input{{a}}\input{{b}}\raggedright {names.replace('}', '} ').replace(')', ') ')}"
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-500:]
    assert not re.findall(rb"Overfull .* in paragraph at lines 4--|Float too large", done.stdout)
    assert (tmp_path / "b.tex").read_text().count("Tc[") == 17
