"""Starting values for Brandani's equation."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import covolume as cv
from covolume_brandani import equation
from covolume_brandani.equation import K1, K2
from covolume_empirical.starting import Points, completed, grid_minima, refine, solve_linear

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

    def _isotherms(self, beta: float) -> tuple[Any, Any, Any, Any]:
        """Z and d(eta Z) / d eta of the hard spheres, and of the attraction at eps = eps_c."""
        eta = self.critical_eta * equation.size_factor(beta, self.Tr)
        eta, pull = np.where(eta < 1, eta, np.nan), 4 * eta * equation.CRITICAL_ENERGY / self.Tr
        return (
            (1 + eta + eta**2 - eta**3) / (1 - eta) ** 3,
            (1 + 4 * eta + 4 * eta**2 - 4 * eta**3 + eta**4) / (1 - eta) ** 4,
            pull * (1 + K1 * eta + K2 * eta**2),
            pull * (2 + 3 * K1 * eta + 4 * K2 * eta**2),
        )

    def _deviations(self, beta: float, energy: Any) -> Any:
        """In density, to first order."""
        spheres, stiffness, attraction, softening = self._isotherms(beta)
        slope = np.maximum(stiffness - energy * softening, 0.01 * stiffness)
        return self.density * (spheres - energy * attraction - self.Z) / slope

    def residuals(self, point: Any) -> Any:
        alpha = point[:3] @ self.powers
        return self._deviations(
            point[3], equation.energy_factor(np.where(alpha > -1, alpha, np.nan), self.Tr)
        )

    def completed(self, node: Any) -> Any:
        spheres, _, attraction, _ = self._isotherms(node[0])
        energy = (spheres - self.Z) / attraction
        weights = self._deviations(node[0], energy + 1e-6)
        return np.append(solve_linear(self.powers * (energy - 1 / self.Tr), 1 - energy, weights * 1e6), node)

    def starts(self) -> list[dict[str, float]]:
        # Where alpha comes out below -1, a constant eps is the nearest start that has a meaning.
        searches = (self.completed, lambda node: np.append(np.zeros(3), node))
        with np.errstate(all="ignore"):
            points = [
                point_at(node)
                for point_at in searches
                for node in grid_minima(lambda at, f=point_at: self.residuals(f(at)), [_BETAS], most=3)  # type: ignore[misc]
            ]
        return [dict(zip(_NAMES, point, strict=True)) for point in refine(self.residuals, points)]


def brandani_starts(data: cv.Dataset, p: cv.Values) -> Iterator[dict[str, Any]]:
    points = Points.of(data)
    if len(points.T) and len(data.components) == 1:
        yield from _Fluid(points, p.Tc[0], p.Pc[0], p.M[0]).starts()
    yield completed(p, lambda component: _from_acentric_factor(data.components[component]), _NAMES)
