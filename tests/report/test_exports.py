import csv
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import covolume as cv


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
