"""The ways to settle delta1 where it is not given."""

import cmath
import math
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from importlib import resources
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

import covolume as cv
from covolume_cubic import TwoParameter, critical_coefficients
from covolume_rkpr.saturation import exponent_from_omega, liquid_packing

Components = Sequence[cv.Component]

_BOUNDS = TwoParameter(None).parameters[0].bounds
_ZC_RATIO = 1.168
"""The equation's Zc over the measured one: Cismondi and Mollerup's choice."""
_HIGHEST_ZC, _LOWEST_ZC = (float(critical_coefficients(bound)[2]) / _ZC_RATIO for bound in _BOUNDS)

_ZC = attrs.evolve(cv.CONSTANTS["Zc"], role="fixed")
_LIQUID = (
    cv.Parameter("T_liquid", "K", "temperature of rho_liquid", bounds=(1.0, 2e4), role="fixed"),
    cv.Parameter(
        "rho_liquid", "kg/m3", "density of the saturated liquid", bounds=(1.0, 3e4), role="constant"
    ),
)


@cache
def alkane_delta1_constants() -> Mapping[str, float]:
    """The published A_d, B_d and ref_n."""
    text = resources.files("covolume_rkpr").joinpath("tassin2019_delta1.toml").read_text()
    return MappingProxyType(tomllib.loads(text))


def alkane_delta1(components: Components, A_d: float, B_d: float, ref_n: float) -> Any:
    """A_d + B_d (1 - exp(-CN / ref_n)) for each n-alkane, NaN for the rest (Tassin et al. 2019, eq. 11)."""
    carbons = np.array([component.carbon_number or np.nan for component in components])
    return A_d - B_d * np.expm1(-carbons / ref_n)


def delta1_ties(source: str) -> tuple[cv.Tie, ...]:
    estimated_Zc = cv.Tie(_pitzer_compressibility, (_ZC,))
    ties = {
        "auto": (estimated_Zc, cv.Tie(_from_carbon_number_or_Zc)),
        "carbon-number": (cv.Tie(_from_carbon_number),),
        "Zc": (estimated_Zc, cv.Tie(_from_Zc)),
        "density": (cv.Tie(_acentric_temperature, _LIQUID), cv.Tie(_from_density)),
    }
    if source not in ties:
        raise cv.InputError(f"delta1_from must be one of {', '.join(ties)}, not {source!r}.")
    return ties[source]


def _pitzer_compressibility(components: Components, p: cv.Values) -> dict[str, Any]:
    return {"Zc": np.maximum(0.291 - 0.080 * p.omega, _ZC.bounds[0])}


def _acentric_temperature(components: Components, p: cv.Values) -> dict[str, Any]:
    return {"T_liquid": 0.7 * p.Tc}


def _from_carbon_number(components: Components, p: cv.Values) -> dict[str, Any]:
    return {"delta1": alkane_delta1(components, **alkane_delta1_constants())}


def _from_Zc(components: Components, p: cv.Values) -> dict[str, Any]:
    return {"delta1": list(map(_matching_Zc, components, p.Zc))}


def _from_carbon_number_or_Zc(components: Components, p: cv.Values) -> dict[str, Any]:
    delta1 = alkane_delta1(components, **alkane_delta1_constants())
    for i in np.flatnonzero(np.isnan(delta1)).tolist():
        delta1[i] = _matching_Zc(components[i], p.Zc[i])
    return {"delta1": delta1}


def _matching_Zc(component: cv.Component, Zc: float) -> float:
    if Zc > _HIGHEST_ZC or Zc < _LOWEST_ZC:
        nearest = _BOUNDS[0] if Zc > _HIGHEST_ZC else _BOUNDS[1]
        cv.warn(
            f"No delta1 matches the Zc of {component.name}: rkpr reaches only {_LOWEST_ZC:.4f} to "
            f"{_HIGHEST_ZC:.4f}. Unless you give delta1[{component.name}], it is the nearest, {nearest:g}."
        )
        return nearest
    # With t^3 = 2 (1 + delta1) and s = t + 2 / t, the equation's Zc is 2 (s + 1) / s^3: a cubic in s.
    radius = math.sqrt(2 / (3 * _ZC_RATIO * Zc))
    s = 2 * radius * cmath.cos(cmath.acos(1.5 / radius) / 3).real
    return ((s + math.sqrt(s**2 - 8)) / 2) ** 3 / 2 - 1


def _from_density(components: Components, p: cv.Values) -> dict[str, Any]:
    volumes = (p.M / p.rho_liquid + getattr(p, "shift", 0.0)) * p.Pc / (cv.R * p.Tc)
    names = [component.name for component in components]
    return {"delta1": list(map(_matching_volume, names, volumes, p.T_liquid / p.Tc, p.omega))}


@lru_cache(maxsize=1024)
def _matching_volume(name: str, volume: float, reduced_temperature: float, omega: float) -> float:
    """The delta1 with which the saturated liquid has this volume, in units of R Tc / Pc."""
    from scipy.optimize import brentq

    def ratio(delta1: float) -> float:
        packing = liquid_packing(delta1, exponent_from_omega(delta1, omega), reduced_temperature)
        return float(critical_coefficients(delta1)[1] / packing / volume)

    if math.isnan(volume + reduced_temperature + omega):
        return math.nan
    lightest, densest = (1 / ratio(bound) for bound in _BOUNDS)
    if math.isnan(lightest + densest):
        raise cv.InputError(
            f"T_liquid[{name}] is {reduced_temperature:.3g} Tc. To match a liquid density it must lie "
            "well below the critical temperature, and not far below the triple point."
        )
    if not lightest <= 1 <= densest:
        raise cv.InputError(
            f"No delta1 matches rho_liquid[{name}]: at T_liquid, rkpr reaches only {lightest:.3g} to "
            f"{densest:.3g} times that density."
        )
    return float(brentq(lambda delta1: ratio(delta1) - 1, *_BOUNDS, xtol=1e-14))
