"""What can be recalculated of Brandani et al. 2006 without its measurements."""

from __future__ import annotations

from typing import Any

import numpy as np

import covolume as cv
from covolume_brandani import equation

_PRINTED_APD = {"carbon dioxide": 0.55, "n-pentane": 0.53, "toluene": 0.21}
_PRINTED_MIXTURES = {"n-pentane": 0.72, "toluene": 0.61}
_STAND_INS = ("co2+n-heptane-density", "co2+n-decane-density")
_STATES = ((323.0, 20e6), (373.0, 40e6), (423.0, 60e6))


def tables() -> list[cv.Table]:
    return [_constants(), _pure_fluids(), _mixtures(), _densities()]


def _constants() -> cv.Table:
    eta, energy, size = equation.critical_point()
    rows: list[dict[str, Any]] = [
        {"quantity": "eps_c / (R Tc)", "printed": equation.CRITICAL_ENERGY, "computed": energy},
        {"quantity": "b_c Pc / (R Tc)", "printed": equation.CRITICAL_SIZE, "computed": size},
        {"quantity": "eta_c", "printed": None, "computed": eta},
        {"quantity": "delta", "printed": None, "computed": equation.attraction(equation.LATTICE_PACKING) / 4},
    ]
    note = "The printed constants differ in their last digit. The model keeps them, as its parameters did."
    return cv.Table("Equations 10, 11 and 17: the constants", rows, [note])


def _pure_fluids() -> cv.Table:
    rows: list[dict[str, Any]] = []
    for name, printed in _PRINTED_APD.items():
        data = cv.read_data(f"{name.replace(' ', '-')}-reference")
        published = cv.model("brandani", [name], "brandani2006")
        unfitted = cv.model("brandani", [name], {key: published.parameters[key] for key in ("Tc", "Pc")})
        rows.append(
            {
                "fluid": name,
                "points": len(data),
                "printed": printed,
                "from printed parameters": cv.score(published, data, objective="density-aad").value,
                "refit": cv.fit(unfitted, data, objective="density-aad").value,
            }
        )
    notes = [
        "The printed APD is on Kiran and Pöhler's measurements, which we do not have. Ours is on densities "
        "calculated from reference equations, on the same isotherms from 15 to 65 MPa.",
        "That may explain the difference for toluene. It cannot explain those for carbon dioxide "
        "and n-pentane, whose cause we could not find. The set brandani2006-refit holds the refits.",
    ]
    return cv.Table("Table 1: average percent deviation (APD) of the pure fluids' densities", rows, notes)


def _mixtures() -> cv.Table:
    rows: list[dict[str, Any]] = [
        {"mixture": f"carbon dioxide + {name}", "points": None, "printed": printed, "refit": None}
        for name, printed in _PRINTED_MIXTURES.items()
    ]
    for data in map(cv.read_data, _STAND_INS):
        refit = cv.fit("brandani", data).statistics["aad_percent"]
        rows.append(
            {"mixture": " + ".join(data.components), "points": len(data), "printed": None, "refit": refit}
        )
    note = (
        "Without the paper's measurements its mixtures cannot be recalculated. Two similar measured mixtures "
        "stand in, with all 13 parameters fitted together by least squares. "
        "The objective density-aad gets lower still."
    )
    return cv.Table("Tables 3 and 5: APD of the mixtures' densities", rows, [note])


def _densities() -> cv.Table:
    rows: list[dict[str, Any]] = []
    for names in [
        *([name] for name in _PRINTED_APD),
        *(["carbon dioxide", name] for name in _PRINTED_MIXTURES),
    ]:
        system, x = cv.model("brandani", names, "brandani2006"), np.full(len(names), 1 / len(names))
        cells = {f"{T:g} K, {P / 1e6:g} MPa": 1 / system.molar_volume(T, P, x) for T, P in _STATES}
        rows.append({"fluid": " + ".join(names), **cells})
    note = "The paper shows densities only in figures. The mixtures here are equimolar."
    return cv.Table("Densities in mol/m3 from the printed parameters", rows, [note])
