"""Fits a cubic to one liquid's densities in coordinates where its valleys are nearly straight.

tau, pi and k are strongly correlated, and singular at k = -1. But sqrt(a) and sqrt(b) are straight
lines in sqrt(T), and the data fix their ends well. Once the packing fraction b / v is set at both
ends, the pressure equation is linear in the rest, so a grid over two numbers finds every basin.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import covolume as cv
from covolume_cubic.forms import PENG_ROBINSON, critical_coefficients
from covolume_empirical.starting import Points, grid_minima, refine, solve_linear

OMEGA_A, OMEGA_B, _ = critical_coefficients(PENG_ROBINSON.delta1)

_LN_FREE = np.log(np.geomspace(0.015, 2.5, 12))
"""ln(v / b - 1) at the densest point."""
_SOFTENING = np.linspace(-0.5, 1.1, 7)
"""How much of the thermal expansion lies in b, and not in the free volume."""


class _Liquid:
    """P = RT / (v - b) - a / (v^2 + (b + c) v - b c), which with c = b is Peng-Robinson.

    A point is ln(density at v = b) and ln(a / b) at the cold and the hot end, and one number more.
    """

    def __init__(self, points: Points) -> None:
        self.points = points
        T, density = points.T, points.density
        self.ends = np.array([T.min() - 0.5, T.max() + 0.5])
        self.root_weights = self._weights(np.sqrt)
        slope = solve_linear([np.ones_like(T), points.P, T], np.log(density))[2]
        self.expansion = slope * np.diff(self.ends)[0]
        """ln(hot density / cold density) at one pressure."""

    def _weights(self, function: Any) -> Any:
        """Those of the two ends at each point, for a straight line in function(T)."""
        cold, hot = function(self.ends)
        share = (function(self.points.T) - cold) / (hot - cold)
        return np.array([1 - share, share])

    def root_line(self, ln_ends: Any) -> Any:
        """The values of a quantity whose square root is straight in sqrt(T)."""
        return (np.exp(ln_ends / 2) @ self.root_weights) ** 2

    def root_coefficients(self, ln_ends: Any) -> tuple[float, float]:
        """u and w in sqrt(quantity) = u - w sqrt(T)."""
        roots, root_T = np.exp(ln_ends / 2), np.sqrt(self.ends)
        w = (roots[0] - roots[1]) / (root_T[1] - root_T[0])
        return roots[0] + w * root_T[0], w

    def limit_ends(self, node: Any) -> Any:
        """ln(density at v = b) at the two ends, for a node of the grid."""
        ends = node[1] * self.expansion * np.array([0.0, 1.0])
        return (
            ends + np.max(np.log(self.points.density) - ends @ self.root_weights) + np.log1p(np.exp(node[0]))
        )

    def attraction(self, packing: Any, shape: Any) -> Any:
        return packing**2 / (1 + (1 + shape) * packing - shape * packing**2)

    def deviations(self, limit: Any, a: Any, b: Any, shape: Any = 1.0) -> Any:
        """In density, to first order. `limit` is the density at v = b, and `shape` is c / b."""
        packing, RT = self.points.density / limit, cv.R * self.points.T
        attraction = a / b * self.attraction(packing, shape)
        excess = RT * packing / (1 - packing) - attraction - self.points.P * b
        stiffness = RT / (1 - packing) ** 2
        slope = stiffness - attraction**2 * b / a * (2 + (1 + shape) * packing) / packing**3
        is_valid = (packing < 1) & (attraction > 0)
        return np.where(is_valid, limit * excess / np.maximum(slope, 0.01 * stiffness), np.nan)


class ScaledLiquid(_Liquid):
    """Volume-scaled Peng-Robinson. A point is ln(limit) at the two ends, ln(a / b) there, and ln(b)."""

    def __init__(self, points: Points) -> None:
        super().__init__(points)
        self.inverse_weights = self._weights(np.reciprocal)

    def residuals(self, point: Any) -> Any:
        b = np.exp(point[4])
        return self.deviations(np.exp(point[:2]) @ self.inverse_weights, self.root_line(point[2:4]) * b, b)

    def completed(self, node: Any) -> Any:
        ends, (T, P, _, density) = self.limit_ends(node), self.points
        packing = density / (np.exp(ends) @ self.inverse_weights)
        columns = [*(self.root_weights * self.attraction(packing, 1.0)), P]
        terms = solve_linear(columns, cv.R * T * packing / (1 - packing), (1 - packing) ** 2)
        # One isotherm leaves the hot end open, and one isobar leaves b open.
        energies = terms[:2] if terms[1] else np.full(2, terms[0] / 2)
        b = (
            terms[2]
            if terms[2] and np.ptp(P) > 1e5
            else cv.R * T.mean() / 1e9 / (1 - packing.mean()) ** 2 / 2
        )
        return np.concatenate([ends, np.log([*energies, b])])

    def starts(self) -> Iterator[dict[str, float]]:
        with np.errstate(all="ignore"):
            nodes = grid_minima(lambda node: self.residuals(self.completed(node)), [_LN_FREE, _SOFTENING], 3)
            minima = refine(self.residuals, map(self.completed, nodes))
        for point in minima:
            yield self.parameters(point)

    def parameters(self, point: Any) -> dict[str, float]:
        b = np.exp(point[4])
        u, k = self.root_coefficients(point[2:4] + np.log(OMEGA_B / (OMEGA_A * cv.R)))
        if u / (1 + k) < 0:
            u, k = -u, -k
        tau = (u / (1 + k)) ** 2
        a1, a0 = np.polyfit(1 / self.ends, b * np.exp(point[:2]), 1)
        return {"tau": tau, "pi": OMEGA_B * cv.R * tau / b, "k": k, "a0": a0, "a1": a1}
