"""One property of one block as points in SI, or the reason why it is of no use here."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import covolume as cv
from covolume_thermoml.document import Block, Property, Quantity, Value

ATMOSPHERE = 101325.0

# Each name's column, and its factor to SI or, for volumes and densities, its power.
STATE = {"Temperature, K": ("T", 1.0), "Pressure, kPa": ("P", 1e3)}
VOLUMETRIC = {
    "Mass density, kg/m3": ("density", 1),
    "Specific volume, m3/kg": ("density", -1),
    "Molar volume, m3/mol": ("molar_volume", 1),
    "Amount density, mol/m3": ("molar_volume", -1),
}
SATURATION = {
    "Vapor or sublimation pressure, kPa": ("P", 1e3),
    "Phase boundary pressure, kPa": ("P", 1e3),
    "Boiling temperature at pressure P, K": ("T", 1.0),
    "Normal boiling temperature, K": ("T", 1.0),
}
CRITICAL = {"Critical temperature, K": ("T", 1.0), "Critical pressure, kPa": ("P", 1e3)}
FRACTIONS = ("Mole fraction", "Mass fraction")
RATIOS = ("Molality, mol/kg", "Mass ratio of solute to solvent", "Amount ratio of solute to solvent")
FLUID = "Fluid (supercritical or subcritical phases)"
LIQUIDS = ("Liquid", "Metastable liquid", "Solution", "Liquid mixture 1", "Liquid mixture 2", "Solution 1")
AIR = "Air at 1 atmosphere"

Point = dict[str, float]


class Skip(Exception):
    """The message says why."""


class Measured(NamedTuple):
    """Points that have the `conditions` and `column`. Those of one `family` may complete each other."""

    blocks: tuple[int, ...]
    components: tuple[cv.Component, ...]
    family: str
    phase: str
    column: str
    conditions: tuple[str, ...]
    points: list[Point]


def measured(block: Block, found: Property, components: Mapping[str, cv.Component]) -> Measured:
    family = _family(block, found)
    if not block.compounds or not set(block.compounds) <= components.keys():
        raise Skip("it refers to a compound that the file does not describe")
    own = tuple(components[identifier] for identifier in block.compounds)
    convert = _Converter(family, found.quantity.phase, own, components, block.phases)
    at_ambient = found.quantity.name.startswith("Normal") or (AIR in block.phases and family == "density")
    points, column, conditions = [], "", {}
    for stated, value in found.rows:
        if value is None:
            continue
        point = {"P": ATMOSPHERE} if at_ambient else {}
        for quantity, condition in stated.items():
            point |= convert.condition(quantity, condition)
        conditions = dict.fromkeys(name for name in point if not name.startswith("u"))
        result = convert.result(found.quantity, value)
        column = next(iter(result))
        points.append(point | result)
    if not points:
        raise Skip("it has no values, or only limits")
    phase = "vapor" if found.quantity.phase == "Gas" else "liquid"
    return Measured((block.number,), own, family, phase, column, tuple(conditions), points)


def _family(block: Block, found: Property) -> str:
    name = found.quantity.name
    phases = [phase for phase in block.phases if phase != AIR] or [found.quantity.phase]
    if name not in (*VOLUMETRIC, *SATURATION, *CRITICAL, *FRACTIONS, *RATIOS):
        raise Skip("this property is not one that is fitted")
    if found.presentation not in ("", "Direct value, X"):
        raise Skip(f"it is given as '{found.presentation}'")
    if found.predicted:
        raise Skip("it is predicted, not measured")
    if block.auxiliary:
        raise Skip("the sample holds an auxiliary substance")
    if len(phases) > 2:
        raise Skip(f"it is an equilibrium of {len(phases)} phases")
    if others := [phase for phase in phases if phase not in (*LIQUIDS, FLUID, "Gas")]:
        raise Skip(f"it involves the phase '{others[0]}'")
    if len(phases) == 2 and all(phase in LIQUIDS for phase in phases):
        raise Skip("it is an equilibrium of two liquids")
    if name in VOLUMETRIC:
        return "saturated-density" if len(phases) == 2 else "density"
    if len(phases) == 1 and name in (*FRACTIONS, *RATIOS):
        raise Skip("it is the composition of a single phase")
    return "critical" if name in CRITICAL else "saturation"


class _Converter(NamedTuple):
    family: str
    phase: str
    own: tuple[cv.Component, ...]
    components: Mapping[str, cv.Component]
    phases: tuple[str, ...]

    def condition(self, quantity: Quantity, value: Value) -> Point:
        if quantity.name in STATE:
            return _scaled(*STATE[quantity.name], value)
        if quantity.name in (*FRACTIONS, *RATIOS):
            return self._fraction(quantity, value)
        raise Skip(f"its states are given by '{quantity.name}'")

    def result(self, quantity: Quantity, value: Value) -> Point:
        if quantity.name in VOLUMETRIC:
            column, power = VOLUMETRIC[quantity.name]
            if value.number <= 0:
                raise Skip(f"it has the value {value.number:g}")
            if (column, power) == ("density", 1):
                return _scaled(column, 1.0, value)
            return {column: value.number**power, "ur_density": value.uncertainty / value.number}
        scale = (SATURATION | CRITICAL).get(quantity.name)
        return _scaled(*scale, value) if scale else self._fraction(quantity, value)

    def _fraction(self, quantity: Quantity, value: Value) -> Point:
        component = self.components.get(quantity.compound)
        if component not in self.own or component is None:
            raise Skip(f"its '{quantity.name}' is of no component of the block")
        phase = quantity.phase or self.phase
        vapor = phase == "Gas" or (phase == FLUID and "Gas" not in self.phases)
        if self.family == "saturated-density" and phase != self.phase:
            raise Skip("the composition is that of the other phase")
        vapor = vapor and self.family == "saturation"
        by_mole, by_mass = (f"{prefix}_{component.name}" for prefix in (("y", "wy") if vapor else ("x", "w")))
        if quantity.name == "Mole fraction":
            return _scaled(by_mole, 1.0, value)
        if quantity.name == "Mass fraction":
            return {by_mass: value.number}
        if len(self.own) != 2 or "M" not in component.constants or value.number < 0:
            raise Skip(f"its '{quantity.name}' cannot be turned into fractions")
        ratio = value.number * (component.constants["M"] if quantity.name.startswith("Molality") else 1)
        return {by_mole if quantity.name.startswith("Amount") else by_mass: ratio / (1 + ratio)}


def _scaled(column: str, factor: float, value: Value) -> Point:
    point = {column: float(f"{value.number * factor:.15g}")}
    return point if math.isnan(value.uncertainty) else point | {f"u_{column}": value.uncertainty * factor}
