"""Eqs. 11, 13 and 14: delta1, k_prime and k_inf from carbon numbers."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

import covolume as cv
from covolume_alkanes.tables import CITATION, MODELS, read_table
from covolume_rkpr import alkane_delta1, alkane_delta1_constants

Components = Sequence[cv.Component]

_constant = partial(cv.Parameter, unit="", source=CITATION)
_SERIES = (
    _constant("c_k", description="k_prime: limit for long chains", bounds=(-10.0, 10.0), scale=0.1),
    _constant("d_k", description="k_prime: size of the hump", bounds=(-2.0, 2.0), scale=0.02),
    _constant("e_k", description="k_prime: exponent", bounds=(0.0, 50.0), scale=1.0),
    _constant("b_k", description="k_inf: limit for long chains", bounds=(-1.0, 1.0), scale=0.05),
)
_shared = partial(_constant, per="model", role="fixed")
_REF_N = _shared(
    "ref_n", description="carbon number over which the correlations level off", bounds=(1.0, 1e3)
)
_DELTA1 = (
    _shared("A_d", description="delta1 at carbon number zero", bounds=(0.42, 10.0)),
    _shared("B_d", description="rise of delta1 for long chains", bounds=(-5.0, 10.0), scale=0.5),
)
_NO_INTERACTION = {"c_k": 0.0, "d_k": 0.0, "e_k": 1.0, "b_k": 0.0}


def n_alkanes(model: str) -> cv.Tie:
    """k_prime and k_inf of each pair of n-alkanes, and delta1 for rkpr, from their carbon numbers.

    With CN* the lighter's carbon number, CN the heavier's, n = CN - CN*, and the lighter's constants:

        k_prime = c_k (n / CN)^e_k + d_k n exp(-2 n / ref_n)        (0 for methane + C2 to C4)
        k_inf = b_k (1 - exp(-n / ref_n))
        delta1 = A_d + B_d (1 - exp(-CN / ref_n))
    """
    if model not in MODELS:
        cv.warn(
            f"The n-alkane correlation has no constants for '{model}'. It starts from those of pr: fit them."
        )
    start = partial(_starts, model if model in MODELS else "pr")
    if model != "rkpr":
        return cv.Tie(interactions, (*_SERIES, _REF_N), start)
    releases = dict.fromkeys(("A_d", "B_d", "ref_n"), ("k",))
    return cv.Tie(_interactions_and_delta1, (*_SERIES, *_DELTA1, _REF_N), start, releases)


def published_constants(model: str, components: Components) -> dict[str, Any]:
    """The constants by base name. From n-hexane on they give no interaction, as in the paper."""
    rows = read_table("series", model)
    by_series: dict[Any, Mapping[str, float]] = {row["series"]: row for row in rows}
    own = [by_series.get(component.carbon_number, _NO_INTERACTION) for component in components]
    shared = alkane_delta1_constants() if model == "rkpr" else {}
    series = {name: np.array([row[name] for row in own]) for name in _NO_INTERACTION}
    return {**shared, "ref_n": rows[0]["ref_n"], **series}


def interactions(components: Components, p: cv.Values) -> dict[str, Any]:
    """k_prime and k_inf with the lighter component as the row, and NaN for every other entry."""
    heavy = np.array([component.carbon_number or np.nan for component in components])
    light = heavy[:, None]
    gap = np.where(heavy > light, heavy - light, np.nan)
    c_k, d_k, e_k, b_k = (p[name][:, None] for name in _NO_INTERACTION)
    k_prime = c_k * (gap / heavy) ** e_k + d_k * gap * np.exp(-2 * gap / p.ref_n)
    return {
        "k_prime": np.where((light == 1) & (gap <= 3), 0.0, k_prime),
        "k_inf": -b_k * np.expm1(-gap / p.ref_n),
    }


def _interactions_and_delta1(components: Components, p: cv.Values) -> dict[str, Any]:
    return interactions(components, p) | {"delta1": alkane_delta1(components, p.A_d, p.B_d, p.ref_n)}


def _starts(model: str, components: Components) -> dict[str, float]:
    constants = published_constants(model, components)
    return {name: value for name, value in constants.items() if name not in _NO_INTERACTION} | {
        f"{name}[{component.name}]": float(value)
        for name in _NO_INTERACTION
        for component, value in zip(components, constants[name], strict=True)
    }
