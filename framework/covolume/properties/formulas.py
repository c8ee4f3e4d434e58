"""Each single-phase property as a traced formula, and the kernels' builders."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from covolume.core.parameter import R, Values
from covolume.kernels.derivatives import derivative, gradient
from covolume.kernels.graph import VARYING, Symbol, held, require, symbols, variable, where
from covolume.properties import roots
from covolume.properties.equation import Equation
from covolume.properties.tracing import call_equation

PHASES = {"stable": 0.0, "liquid": 1.0, "vapor": 2.0, "vapour": 2.0}
FRACTION_TOLERANCE = 1e-4


@attrs.frozen(eq=False)
class State:
    """One traced state. `phase` is a value of `PHASES`; a measured density, if given, picks the root."""

    equation: Equation
    T: Symbol
    P: Symbol
    x: Any
    p: Values
    phase: Symbol
    measured: Symbol | None = None

    def molar_volume(self) -> Symbol:
        if not self.equation.is_helmholtz:
            return self.x @ self.p.M / self.density()
        model, x, p = self.equation.model, self.x, self.p
        isotherm = roots.helmholtz_isotherm(model, self.T, self.P, x, p)
        densest, lightest = roots.outer_packings(model, isotherm, x, p, self.phase == PHASES["liquid"])
        if self.measured is not None:
            midway = (densest + lightest) / 2 * (x @ p.M) / isotherm.least_volume
            return roots.volume_at(isotherm, where(self.measured < midway, lightest, densest))
        is_vapor = self.phase == PHASES["vapor"]
        chosen = roots.stable_packing(model, isotherm, x, p, where(is_vapor, lightest, densest), lightest)
        tension = "only a metastable liquid exists at a pressure that is not positive: ask for phase='liquid'"
        return roots.volume_at(
            isotherm, require(chosen, (self.P > 0) | (self.phase == PHASES["liquid"]), tension)
        )

    def density(self) -> Symbol:
        if self.equation.is_helmholtz:
            return self.x @ self.p.M / self.molar_volume()
        density = call_equation(self.equation.model.density, self.T, self.P, self.x, self.p)
        return require(density, (density > 0) & (density < np.inf), "the equation gives no positive density")

    def _relative_expansion(self, cause: Symbol) -> Symbol:
        # Each kind of model through its own quantity, so that neither needs a molar mass.
        volume = self.molar_volume() if self.equation.is_helmholtz else 1 / self.density()
        return where(volume > 0, derivative(volume, cause) / volume, np.nan)

    def isothermal_compressibility(self) -> Symbol:
        return -self._relative_expansion(self.P)

    def thermal_expansion(self) -> Symbol:
        return self._relative_expansion(self.T)

    def excess_volume(self) -> Symbol:
        volume = self.molar_volume()
        for fraction, row in zip(self.x, np.eye(len(self.x)), strict=True):
            pure = attrs.evolve(self, x=symbols([self.T.graph.number(value) for value in row]))
            volume = volume - where(fraction > 0, fraction * pure.molar_volume(), 0.0)
        return volume

    def ln_fugacity_coefficients(self) -> list[Symbol]:
        V, n = held(self.molar_volume()), symbols([variable(fraction) for fraction in self.x])
        ln_Z = np.log(require(self.P, self.P > 0, "fugacity needs a positive pressure") * V / (R * self.T))
        potentials = gradient(self.equation.helmholtz(self.T, V, n, self.p), n)
        return [potential / (R * self.T) - ln_Z for potential in potentials]


def input_count(equation: Equation, measured: bool) -> int:
    """T, P, a mixture's fractions, and perhaps a measured density."""
    return 2 + (equation.components if equation.components > 1 else 0) + measured


def _evaluate(
    equation: Equation, theta: Any, fixed: Any, inputs: Any, name: str, measured: bool
) -> list[Symbol]:
    """The outputs of a property, which are NaN for a state that makes no sense."""
    T, P = inputs[:2]
    valid, x = (T > 0) & (abs(P) < np.inf), symbols([T.graph.one])
    if equation.components > 1:
        x = inputs[2 : 2 + equation.components]
        valid = np.logical_and.reduce(symbols([valid, abs(x.sum() - 1) <= FRACTION_TOLERANCE, *(x >= 0)]))
        x = x / x.sum()
    state = State(
        equation, T, P, x, equation.layout.values(theta), fixed[0], inputs[-1] if measured else None
    )
    if name == "density_gradient":
        density = state.density()
        outputs = [density, *gradient(density, theta)]
    else:
        result = getattr(state, name)()
        outputs = result if isinstance(result, list) else [result]
    return [where(valid, outputs[0], np.nan), *outputs[1:]]


def property_kernel(equation: Equation, name: str, measured: bool, wide: bool) -> Any:
    """Its one fixed input besides theta is the phase."""
    return equation.kernel(
        _evaluate, name, measured, fixed=1, inputs=input_count(equation, measured), wide=wide
    )


class Diagnosis(NamedTuple):
    """A kernel that gives 0 for each requirement that a state breaks, and the reason for each."""

    kernel: Any
    reasons: list[str]


def diagnosis(equation: Equation, name: str, measured: bool) -> Diagnosis:
    def make() -> Diagnosis:
        reasons: list[str] = []

        def requirements(*arguments: Any) -> list[Symbol]:
            graph = _evaluate(*arguments)[0].graph
            outside_loops = {c.index: (c, reason) for c, reason in graph.guards if c.scope <= VARYING}
            reasons.extend(reason for _, reason in outside_loops.values())
            return [condition for condition, _ in outside_loops.values()]

        inputs = input_count(equation, measured)
        return Diagnosis(equation.kernel(requirements, name, measured, fixed=1, inputs=inputs), reasons)

    return equation.once(("diagnosis", name, measured), make)
