"""Tables 2, 5 and 7 of the paper, recalculated."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import covolume as cv
from covolume_alkanes.tables import MODELS, read_table
from covolume_cubic import critical_coefficients

Pair = tuple[float, float]

_HEPTADECANE_DATA = "methane+n-heptadecane-vle"
_HEPTADECANE_ISOPLETHS = (0.399, 0.890)


def tassin2019(data_folder: str | Path | None = None) -> list[cv.Table]:
    """Tables 2 and 5 of Tassin et al. 2019, and the methane + C17 row of Table 7.

    With a folder of key points, Table 5 has the objective too.
    """
    key_points = {} if data_folder is None else _read_key_points(Path(data_folder))
    return [_pure_parameters(), *(_binary_parameters(model, key_points) for model in MODELS), _pressures()]


def _published(model: str, *chains: float) -> cv.System:
    return cv.model(model, [f"C{carbons:g}" for carbons in chains], parameters="tassin2019")


def _pure_parameters() -> cv.Table:
    rows = []
    for printed in read_table("pure_parameters"):
        p = _published("rkpr", printed["carbon_number"]).parameters
        Omega_a, Omega_b, _ = map(float, critical_coefficients(p["delta1"]))
        volume = cv.R * p["Tc"] / p["Pc"]
        computed = {
            "a_c [bar L2/mol2]": 10 * Omega_a * cv.R * p["Tc"] * volume,
            "b [L/mol]": 1e3 * Omega_b * volume,
            "delta1": p["delta1"],
            "k": p.assigned({"omega": p["omega"]})["k"],
        }
        rows.append({"alkane": f"C{printed['carbon_number']:g}", **_side_by_side(computed, printed)})
    notes = [
        "k is solved from the printed omega, which is rounded. The set tassin2019 holds the printed k.",
        "The printed b is too coarse to use: the set computes a_c and b from Tc, Pc and delta1.",
    ]
    return cv.Table("Table 2: pure-component parameters of rkpr", rows, notes)


def _binary_parameters(model: str, key_points: Mapping[Pair, list[cv.Dataset]]) -> cv.Table:
    rows: list[dict[str, Any]] = []
    notes = []
    for row in read_table("binary_parameters"):
        pair = row["light"], row["heavy"]
        system, label = _published(model, *pair), "C{:g} + C{:g}".format(*pair)
        computed: dict[str, Any] = {name: system.parameters[name] for name in ("k_prime", "k_inf")}
        printed = {name: row[f"{model}_{name}"] for name in computed} | {"objective": row[f"{model}_OF"]}
        if key_points:
            computed["objective"] = None
        if pair in key_points:
            score = cv.score(system, key_points[pair], objective="key-points")
            computed["objective"] = score.value
            notes += _failures(label, score)
        rows.append({"system": label, **_side_by_side(computed, printed)})
    if not key_points:
        notes.append(
            "The key points are not bundled. Name a folder of them with --data to add the objective."
        )
    else:
        scored = [row for row in rows if row["objective"] is not None]
        totals = {name: sum(row[name] for row in scored) for name in ("objective", "objective printed")}
        rows.append(dict.fromkeys(rows[0]) | {"system": f"sum of {len(scored)} scored"} | totals)
        notes.append(
            "The paper's total for the methane series, 162.309, is not the sum of its rows."
            if model == "rkpr"
            else "The printed objectives of C1 + C2 to C4 belong to eq. 13, not to the printed k_prime = 0."
        )
    return cv.Table(f"Table 5: binary parameters of {model}", rows, notes)


def _pressures() -> cv.Table:
    data = cv.read_data(_HEPTADECANE_DATA)
    methane = data.frame["x_methane"].fillna(data.frame["y_methane"])
    data = data.select(methane.between(*_HEPTADECANE_ISOPLETHS))
    rows, notes = (
        [],
        ["The paper does not list its points. These are the isopleths of 0.3993 to 0.8893 methane."],
    )
    for model in MODELS:
        [printed] = read_table("pressure_deviations", model)
        score = cv.score(
            _published(model, printed["light"], printed["heavy"]), data, objective="pressure-aad"
        )
        rows.append({"model": model, **_side_by_side({"points": len(data), "AAD [%]": score.value}, printed)})
        notes += _failures(model, score)
    return cv.Table("Table 7: saturation pressures of methane + n-heptadecane", rows, notes)


def _read_key_points(folder: Path) -> dict[Pair, list[cv.Dataset]]:
    known = {(row["light"], row["heavy"]) for row in read_table("binary_parameters")}
    found: dict[Any, list[cv.Dataset]] = {}
    for path in sorted(folder.glob("*.csv")):
        data = cv.read_data(path)
        pair = tuple(sorted(cv.find_component(name).carbon_number or 0 for name in data.components))
        if pair in known:
            found.setdefault(pair, []).append(data)
        else:
            cv.warn(f"{path.name} is left out: Table 5 has no row for {' + '.join(data.components)}.")
    if not found:
        raise cv.InputError(
            f"'{folder}' is not a folder with CSV files of key points for systems of Table 5."
        )
    return found


def _side_by_side(computed: Mapping[str, Any], printed: Mapping[str, float]) -> dict[str, Any]:
    return {
        column: value
        for name in computed
        for column, value in ((name, computed[name]), (f"{name} printed", printed[name]))
    }


def _failures(label: str, score: Any) -> list[str]:
    failed = score.statistics["failed"]
    return [f"{label}: the value includes penalties for {failed} unsolved points."] if failed else []
