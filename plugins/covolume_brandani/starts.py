"""Starting values for Brandani's equation."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import covolume as cv
from covolume_brandani import equation
from covolume_empirical.starting import (
    Points,
    check_molar_masses,
    completed,
    grid_minima,
    refine,
    solve_linear,
)

_NAMES = ("a0", "a1", "a2", "beta")
_BETAS = np.concatenate([-np.geomspace(0.6, 0.003, 14), [0.0], np.geomspace(0.003, 12.0, 24)])


def _from_acentric_factor(name: str) -> dict[str, float]:
    """A constant alpha and b that give the vapour pressure at 0.7 Tc, or without omega a constant eps."""
    omega = min(cv.find_component(name).constants.get("omega", 0.225), 1.8)
    # eps / eps_c at 0.7 Tc: a parabola through this equation's own saturation points.
    energy = 0.9434 + 0.2562 * omega - 0.0150 * omega**2
    return {"a0": (energy - 1) / (1 / 0.7 - energy), "a1": 0.0, "a2": 0.0, "beta": 0.0}


class _Fluid:
    """One fluid's densities. For a given beta each point fixes its own eps, and alpha follows linearly."""

    def __init__(self, points: Points, Tc: float, Pc: float, M: float) -> None:
        self.Tr, self.density = points.T / Tc, points.density
        self.powers = self.Tr ** np.c_[:3]
        self.Z = points.P * M / (points.density * cv.R * points.T)
        self.critical_eta = equation.CRITICAL_SIZE * cv.R * Tc / Pc * points.density / (4 * M)

    def _eta(self, beta: float) -> Any:
        eta = self.critical_eta * equation.size_factor(beta, self.Tr)
        return np.where(eta < 1, eta, np.nan)

    def _deviations(self, beta: float, factor: Any) -> Any:
        """In density, to first order, where eps is this factor times eps_c."""
        eta, energy = self._eta(beta), factor * equation.CRITICAL_ENERGY / self.Tr
        (spheres, pull), (stiffness, softening) = equation.compressibility_factors(eta), equation.slopes(eta)
        slope = np.maximum(stiffness - energy * softening, 0.01 * stiffness)
        return self.density * (spheres - energy * pull - self.Z) / slope

    def residuals(self, point: Any) -> Any:
        alpha = point[:3] @ self.powers
        return self._deviations(
            point[3], equation.energy_factor(np.where(alpha > -1, alpha, np.nan), self.Tr)
        )

    def completed(self, node: Any) -> Any:
        spheres, pull = equation.compressibility_factors(self._eta(node[0]))
        factor = (spheres - self.Z) / pull * self.Tr / equation.CRITICAL_ENERGY
        weights = self._deviations(node[0], factor + 1e-6) * 1e6
        return np.append(solve_linear(self.powers * (factor - 1 / self.Tr), 1 - factor, weights), node)

    def _search(self, point_at: Callable[[Any], Any]) -> list[Any]:
        nodes = grid_minima(lambda node: self.residuals(point_at(node)), [_BETAS], most=3)
        return list(map(point_at, nodes))

    def starts(self) -> list[dict[str, float]]:
        with np.errstate(all="ignore"):
            # Where alpha comes out below -1, a constant eps is the nearest start that has a meaning.
            points = self._search(self.completed) + self._search(lambda node: np.append(np.zeros(3), node))
        return [dict(zip(_NAMES, point, strict=True)) for point in refine(self.residuals, points)]


def brandani_starts(data: cv.Dataset, p: cv.Values) -> Iterator[dict[str, Any]]:
    check_molar_masses(data, p)
    points = Points.of(data)
    if len(points.T) and len(data.components) == 1:
        yield from _Fluid(points, p.Tc[0], p.Pc[0], p.M[0]).starts()
    yield completed(p, lambda component: _from_acentric_factor(data.components[component]), _NAMES)
