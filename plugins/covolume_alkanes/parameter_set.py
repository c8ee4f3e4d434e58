"""The parameter set `tassin2019`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import covolume as cv
from covolume_alkanes.correlation import interactions, published_constants
from covolume_alkanes.tables import CITATION, MODELS, read_table
from covolume_rkpr import alkane_delta1, alkane_delta1_constants

_COLUMNS = {"Tc": ("Tc [K]", 1.0), "Pc": ("Pc [bar]", 1e5), "omega": ("omega", 1.0), "k": ("k", 1.0)}
_LITRE = 1e-3


class Tassin2019(cv.ParameterSet):
    """n-Alkanes with pr or rkpr: Table 2, kij from eqs. 12 to 14, and the volume shifts of eqs. 15 to 18."""

    citation = CITATION

    def values(
        self, model: str, components: Sequence[cv.Component], options: Mapping[str, Any]
    ) -> dict[str, float]:
        if model not in MODELS:
            raise cv.InputError(f"The parameter set 'tassin2019' is for rkpr and pr, not '{model}'.")
        alkanes = [component for component in components if component.carbon_number]
        if others := [component.name for component in components if not component.carbon_number]:
            cv.warn(
                f"tassin2019 covers only n-alkanes, so not {', '.join(others)}. Such a component keeps its "
                "own constants, and zero is assumed for its binary parameters and volume shift unless given."
            )
        values = _pair_values(model, alkanes)
        for alkane in alkanes:
            own = _pure_values(model, alkane, options)
            values |= {f"{name}[{alkane.name}]": value for name, value in own.items()}
        return values


def _pair_values(model: str, alkanes: Sequence[cv.Component]) -> dict[str, float]:
    matrices = interactions(alkanes, cv.Values(**published_constants(model, alkanes)))
    matrices["l"] = np.zeros_like(matrices["k_inf"])
    return {
        f"{name}[{alkanes[i].name}+{alkanes[j].name}]": float(matrix[i, j])
        for i, j in np.argwhere(~np.isnan(matrices["k_inf"]))
        for name, matrix in matrices.items()
    }


def _pure_values(model: str, alkane: cv.Component, options: Mapping[str, Any]) -> dict[str, float]:
    carbons = alkane.carbon_number or 0
    values = _table_2(carbons)
    if not values:
        cv.warn(f"Table 2 of tassin2019 ends at C60, so it has no Tc, Pc or omega for {alkane.name}.")
    elif all(row["carbon_number"] != carbons for row in read_table("pure_parameters")):
        cv.warn(f"Table 2 of tassin2019 lacks {alkane.name}: its constants are interpolated.")
    if options.get("delta1_from", "auto") not in ("auto", "carbon-number"):
        # The printed k and the shifts belong to the paper's delta1.
        return {name: value for name, value in values.items() if name != "k"}
    values["delta1"] = float(alkane_delta1([alkane], **alkane_delta1_constants())[0])
    if options.get("volume_shift"):
        values["shift"] = _volume_shift(model, carbons)
    return values


def _table_2(carbons: int) -> dict[str, float]:
    rows = read_table("pure_parameters")
    listed = [row["carbon_number"] for row in rows]
    if carbons > listed[-1]:
        return {}
    return {
        name: unit * float(np.interp(carbons, listed, [row[column] for row in rows]))
        for name, (column, unit) in _COLUMNS.items()
    }


def _volume_shift(model: str, carbons: int) -> float:
    if model == "pr" and carbons <= 6:
        return _peneloux_shift(**_table_2(carbons))
    rows = read_table("volume_shifts", model)
    if carbons > rows[-1]["last"]:
        cv.warn(f"The volume shifts of tassin2019 end at C{rows[-1]['last']:g}: C{carbons} is extrapolated.")
    for row in rows:
        if row["first"] <= carbons and (carbons <= row["last"] or row is rows[-1]):
            return _LITRE * sum(row[f"c{power}"] * carbons**power for power in range(4))
    # One chain lies between two equations, and the paper gives it the mean of its neighbours.
    return (_volume_shift(model, carbons - 1) + _volume_shift(model, carbons + 1)) / 2


def _peneloux_shift(Tc: float, Pc: float, omega: float, **_: float) -> float:
    rackett = 0.29056 - 0.08775 * omega
    return 0.50033 * cv.R * Tc / Pc * (0.25969 - rackett)
