"""The tables of both papers by Amorim et al. 2007, recalculated."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

import covolume as cv

_PRINTED_PURE = {
    "polynomial": (0.28, 0.23),
    "tait": (0.42, 0.47),
    "linearity": (0.56, 0.34),
    "pr": (49.27, 122.79),
    "pt": (28.10, 84.33),
    "pr-t": (0.60, 0.67),
    "pt-t": (0.64, 0.70),
    "pr-b": (0.76, 1.46),
    "pt-b": (0.31, 0.85),
    "vs-pr": (0.30, 0.27),
}


class _Mixture(NamedTuple):
    """A row of Table 3. Its refit frees `free`, or with None all that it can. `zero` is set to zero."""

    title: str
    printed: float
    model: str
    parameter_set: str
    free: tuple[str, ...] | None = None
    zero: tuple[str, ...] = ()


_BINARY = ("k_inf", "l", "m")
_MIXTURES = (
    _Mixture("Redlich-Kister", 0.43, "redlich-kister", "amorim2007"),
    _Mixture("Redlich-Kister 2", 0.64, "redlich-kister", "amorim2007-rk2"),
    _Mixture("Redlich-Kister 2, A = 0", 1.42, "redlich-kister", "amorim2007-rk2", zero=("a00",)),
    _Mixture("VS-PR mix", 0.98, "vs-pr", "amorim2007", free=_BINARY),
    _Mixture("VS-PR mix, k = l = m = 0", 11.52, "vs-pr", "amorim2007", zero=_BINARY),
    _Mixture("VS-PR mix 2", 0.69, "vs-pr", "amorim2007-mix2"),
    _Mixture("VS-PR mix 3", 0.69, "redlich-kister", "amorim2007-mix3", free=("a00",)),
)

_PRINTED_COMPRESSIBILITY = {
    (318.15, 1.0): (1.25, 1.14, 1.05, 0.97, 0.90, 0.84, 0.79, 0.74, 0.71),
    (413.15, 0.5): (1.95, 1.74, 1.55, 1.39, 1.26, 1.15, 1.06, 0.99, 0.94),
    (333.15, 0.3): (1.04, 0.96, 0.88, 0.80, 0.72, None, 0.57, 0.50, 0.42),
}
"""By T and the fraction of cyclohexane, at rising P. None is illegible in our copy."""
_PRINTED_EXPANSION = {
    (6.895e6, 1.0): (1.20, 1.24, 1.28, 1.33, 1.43, 1.55),
    (34.474e6, 0.0): (0.67, 0.68, 0.71, 0.74, 0.81, 0.91),
}


def tables() -> list[cv.Table]:
    data = cv.read_data("amorim2007")
    return [_pure_fluids(data), _mixtures(data), *_derived_properties(data)]


def _unfitted(published: cv.System, free: tuple[str, ...] | None = None) -> cv.System:
    """The published system without its values of the parameters to fit, so that they cannot guide the fit."""
    table = published.parameters
    kept = {
        name: value
        for name, value in table.items()
        if table.origin(name) != "tied"
        and (name.partition("[")[0] not in free if free else table.declaration(name).role != "fitted")
    }
    return cv.model(published.name, published.components, kept, **published.options)


def _row(
    printed: float, published: cv.System, data: cv.Dataset, free: tuple[str, ...] | None
) -> dict[str, Any]:
    refit = None if free == () else cv.fit(_unfitted(published, free), data, free=free)
    return {
        "parameters": len(refit.free) if refit else 0,
        "printed": printed,
        "from printed parameters": cv.score(published, data).value,
        "refit": refit.value if refit else None,
    }


def _pure_fluids(data: cv.Dataset) -> cv.Table:
    rows = []
    for model, figures in _PRINTED_PURE.items():
        for name, printed in zip(data.components, figures, strict=True):
            published, free = cv.model(model, [name], "amorim2007"), () if model in ("pr", "pt") else None
            rows.append({"model": model, "fluid": name, **_row(printed, published, data.only([name]), free)})
    notes = [
        "A refit starts from the data alone, with the same critical constants.",
        "polynomial: the printed parameters do not give the printed RMSD, for a cause that we could not "
        "find. The set amorim2007-refit holds the refit.",
        "linearity: the printed c multiplies the mass density, so the set holds c times M. For n-hexadecane "
        "the terms nearly cancel, so the rounding of the parameters and of M shows.",
        "pr, pt, pr-t and pt-t: the paper prints neither its critical constants nor the Valderrama-Cisternas "
        "functions. Ours come close. A translation fitted with other constants leaves an offset.",
        "pt-b: for n-hexadecane the paper stopped on a ridge that leads to infinite k. The refit lies beyond "
        "it, at negative k, with tau at its upper bound.",
        "Other differences are in the last printed digit.",
    ]
    return cv.Table("Table 1: RMSD of the pure fluids in kg/m3, 54 points each", rows, notes)


def _mixtures(data: cv.Dataset) -> cv.Table:
    rows = []
    for case in _MIXTURES:
        published = cv.model(case.model, data.components, [case.parameter_set, dict.fromkeys(case.zero, 0.0)])
        figures = _row(case.printed, published, data, () if case.zero else case.free)
        rows.append({"name": case.title, "model": case.model, "set": case.parameter_set, **figures})
    notes = [
        "The RMSD is over all 441 points. Over measured pure volumes the 108 pure points count as exact.",
        "The refits of VS-PR mix and mix 3 hold the pure parameters at their printed values.",
        "The differences are below 0.01 kg/m3 or 1 %. The paper does not print its molar masses, and rounds "
        "its parameters.",
    ]
    return cv.Table("Table 3: RMSD of the mixture in kg/m3", rows, notes)


def _lines(
    derived: Any, printed: dict[Any, Any], fixed: str, name: str, factor: float
) -> list[dict[str, Any]]:
    rows = []
    for (level, fraction), figures in printed.items():
        line = derived[np.isclose(derived[fixed], level) & np.isclose(derived["x_cyclohexane"], fraction)]
        for figure, point in zip(figures, line.sort_values(["T", "P"]).itertuples(), strict=True):
            state = {"x cyclohexane": fraction, "T [K]": point.T, "P [MPa]": point.P / 1e6}
            rows.append({**state, "printed": figure, "computed": getattr(point, name) * factor})
    return rows


def _derived_properties(data: cv.Dataset) -> list[cv.Table]:
    derived = cv.derived_from_data(data)
    return [
        cv.Table(
            "Measurements, Table 4: three isotherms of the compressibility in 1e-3 / MPa",
            _lines(derived, _PRINTED_COMPRESSIBILITY, "T", "isothermal_compressibility", 1e9),
            [
                "Slopes of a cubic through each isotherm, as in the paper.",
                "The printed values at 333.15 K for x = 0.3, and for x = 0.1002, do not follow from the "
                "printed densities.",
            ],
        ),
        cv.Table(
            "Measurements, Table 5: two isobars of the thermal expansion in 1e-3 / K",
            _lines(derived, _PRINTED_EXPANSION, "P", "thermal_expansion", 1e3),
            ["Slopes of a cubic through each isobar. The printed densities are rounded to 0.1 kg/m3."],
        ),
    ]
