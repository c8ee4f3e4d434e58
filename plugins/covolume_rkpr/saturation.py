"""The saturated pure fluid in reduced form, from which k and delta1 are matched.

With the packing e = b / v, the attraction A = a / (b R T) and the pressure B = P b / (R T),

    B = e / (1 - e) - A e^2 / ((1 + delta1 e)(1 + delta2 e)).

A fit asks again and again for the same few fluids, so the answers are kept.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from covolume_cubic import critical_coefficients

_ACENTRIC_TEMPERATURE = 0.7


class Saturation(NamedTuple):
    attraction: float
    liquid_packing: float


@lru_cache(maxsize=4096)
def exponent_from_omega(delta1: float, omega: float) -> float:
    """The k with which Psat(0.7 Tc) = Pc 10^(-1 - omega). NaN if there is none."""
    if not (delta1 > -1 and omega > -0.8):
        return math.nan
    Omega_a, Omega_b, _ = critical_coefficients(delta1)
    attraction = saturation(delta1, 10 ** (-1 - omega) / _ACENTRIC_TEMPERATURE).attraction
    alpha = attraction * _ACENTRIC_TEMPERATURE * Omega_b / Omega_a
    return math.log(alpha) / math.log(3 / (2 + _ACENTRIC_TEMPERATURE))


def saturation(delta1: float, relative_pressure: float) -> Saturation:
    """The state at which B is this fraction of its critical value, by Newton's method on e / (1 - e)."""
    delta2 = (1 - delta1) / (1 + delta1)
    _, Omega_b, Zc = map(float, critical_coefficients(delta1))
    B, depth = Omega_b * relative_pressure, -math.log(relative_pressure)

    def integral(e: float) -> float:
        return (math.log1p(delta1 * e) - math.log1p(delta2 * e)) / (delta1 - delta2)

    def gibbs_energy(e: float, A: float) -> float:
        return math.log(e / (1 - e)) - A * integral(e) + B / e

    # The start has the right form both near the critical point and at vanishing pressure.
    repulsion = Omega_b / (Zc - Omega_b) * (1 + 1.3 * math.sqrt(depth)) + 0.3 * depth / integral(1.0)
    step = math.inf
    for _ in range(50):
        e = repulsion / (1 + repulsion)
        denominator = (1 + delta1 * e) * (1 + delta2 * e)
        A = (repulsion - B) * denominator / e**2
        if abs(step) < 1e-9 * repulsion:
            return Saturation(A, e)
        vapor = _vapor_packing(delta1 + delta2, A, B, e)
        log_slope = (delta1 / (1 + delta1 * e) + delta2 / (1 + delta2 * e) - 2 / e) * (1 - e) ** 2
        slope = A * (1 / (repulsion - B) + log_slope) * (integral(e) - integral(vapor))
        step = (gibbs_energy(e, A) - gibbs_energy(vapor, A)) / slope
        repulsion += step
    return Saturation(math.nan, math.nan)


def _vapor_packing(total: float, A: float, B: float, liquid: float) -> float:
    """The least root, from the quadratic that is left when the liquid's is divided out of the cubic."""
    product = 1 - total
    leading, linear = (1 + B) * product + A, 1 + B - B * total
    both = B / (leading * liquid)
    mean = (linear / leading - both) / (2 * liquid)
    return both / (mean + math.sqrt(max(mean**2 - both, 0.0)))


def liquid_packing(delta1: float, k: float, reduced_temperature: float) -> float:
    """b / v of the saturated liquid. NaN within about 1 % of the critical temperature."""
    from scipy.optimize import brentq

    Omega_a, Omega_b, _ = critical_coefficients(delta1)
    attraction = Omega_a / Omega_b * (3 / (2 + reduced_temperature)) ** k / reduced_temperature

    def excess(log_pressure: float) -> float:
        return saturation(delta1, math.exp(log_pressure)).attraction - attraction

    lowest, highest = -300.0, -0.05
    if not excess(lowest) > 0 > excess(highest):
        return math.nan
    return saturation(delta1, math.exp(brentq(excess, lowest, highest, xtol=1e-14))).liquid_packing
