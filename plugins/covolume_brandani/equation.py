"""The terms of the equation, for floats, arrays and traced values alike."""

from typing import Any

import numpy as np

CITATION = "Brandani, Gallese and Brandani 2006, https://hrcak.srce.hr/en/clanak/6379"

K1, K2 = -1.04387, 4.53723
CRITICAL_ENERGY, CRITICAL_SIZE = 2.75965, 0.20293
"""eps_c / (R Tc) and b_c Pc / (R Tc), rounded as the paper prints them."""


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
