"""The components that a file's compounds stand for."""

import re

import attrs

import covolume as cv
from covolume_thermoml.document import Compound


def component_of(compound: Compound) -> cv.Component:
    """The compound under its first name, unless that name is known as something of another formula."""
    mass = _molar_mass(compound.formula)
    names = [*compound.names, *filter(None, [compound.cas])] or [f"compound {compound.formula}".strip()]
    found = cv.find_component(names[0])
    if not _fits(found, mass):
        others = (
            other for other in map(cv.find_component, names[1:]) if other.substance and _fits(other, mass)
        )
        found = next(others, cv.Component(f"{names[0]} ({compound.formula})"))
    return attrs.evolve(found, constants={"M": mass, **found.constants}) if mass else found


def _fits(component: cv.Component, mass: float | None) -> bool:
    return not mass or abs(component.constants.get("M", mass) / mass - 1) < 2e-3


def _molar_mass(formula: str) -> float | None:
    from chemicals.elements import molecular_weight, simple_formula_parser

    if not re.fullmatch(r"([A-Z][a-z]?\d{0,4})+", formula):
        return None
    try:
        return float(molecular_weight(simple_formula_parser(formula))) * 1e-3
    except (ValueError, KeyError):
        return None
