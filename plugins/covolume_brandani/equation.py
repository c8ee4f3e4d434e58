"""The terms of the equation, for floats, arrays and traced values alike."""

from typing import Any

import numpy as np

CITATION = "Brandani, Gallese and Brandani 2006, https://hrcak.srce.hr/en/clanak/6379"

K1, K2 = -1.04387, 4.53723
CRITICAL_ENERGY, CRITICAL_SIZE = 2.75965, 0.20293
"""eps_c / (R Tc) and b_c Pc / (R Tc), rounded as the paper prints them."""
LATTICE_PACKING = 10 / 12 * 0.74048
"""The eta at which the mixing rule matches the excess Gibbs energy."""


def repulsion(eta: Any) -> Any:
    """A / (n RT) of hard spheres (Carnahan and Starling)."""
    return (4 * eta - 3 * eta**2) / (1 - eta) ** 2


def attraction(eta: Any) -> Any:
    """-A / (n eps) of the attractive term."""
    return 4 * eta * (1 + K1 * eta / 2 + K2 * eta**2 / 3)


def energy_factor(alpha: Any, Tr: Any) -> Any:
    """eps / eps_c."""
    return (1 + alpha / Tr) / (1 + alpha)


def size_factor(beta: Any, Tr: Any) -> Any:
    """b / b_c."""
    return ((3 - np.exp(-beta / Tr)) / (3 - np.exp(-beta))) ** 3


def compressibility_factors(eta: Any) -> tuple[Any, Any]:
    """Z of the hard spheres, and what the attraction takes from it at eps = RT."""
    return (1 + eta + eta**2 - eta**3) / (1 - eta) ** 3, 4 * eta * (1 + K1 * eta + K2 * eta**2)


def slopes(eta: Any) -> tuple[Any, Any]:
    """d(eta Z) / d eta of the same two terms."""
    spheres = (1 + 4 * eta + 4 * eta**2 - 4 * eta**3 + eta**4) / (1 - eta) ** 4
    return spheres, 4 * eta * (2 + 3 * K1 * eta + 4 * K2 * eta**2)


def critical_point() -> tuple[float, float, float]:
    """eta_c, eps_c / (R Tc) and b_c Pc / (R Tc), unrounded. It is the spinodal's least eps / RT."""
    from scipy.optimize import minimize_scalar

    least = minimize_scalar(lambda eta: np.divide(*slopes(eta)), bracket=(0.1, 0.15, 0.3), tol=1e-12)
    spheres, pull = compressibility_factors(least.x)
    return float(least.x), float(least.fun), float(4 * least.x * (spheres - least.fun * pull))
