"""The named cubics."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_cubic.corrections import Scaling
from covolume_cubic.cubic import Cubic, CubicLiquid
from covolume_cubic.forms import PENG_ROBINSON, REDLICH_KWONG, PatelTeja
from covolume_cubic.quadratic import Quadratic
from covolume_cubic.temperature import PENG_ROBINSON_ALPHA, SOAVE_ALPHA, VALDERRAMA_ALPHA, Soave

_EFFECTIVE_CRITICAL_POINT = (
    cv.Parameter("tau", "K", "effective critical temperature", bounds=(1.0, 1e5)),
    cv.Parameter("pi", "Pa", "effective critical pressure", bounds=(1e4, 1e11)),
)
_FITTED_ALPHA = Soave(cv.Parameter("k", "", "slope of the alpha function", scale=0.5))


def pr(mixing_rule: Any = "quadratic", volume_shift: bool = False) -> Cubic:
    """Peng-Robinson: P = RT / (v - b) - a / (v^2 + 2 b v - b^2).

    a = a_c [1 + m (1 - sqrt(T / Tc))]^2, with m = 0.37464 + 1.54226 omega - 0.26992 omega^2.
    """
    return Cubic(PENG_ROBINSON, PENG_ROBINSON_ALPHA, mixing_rule=mixing_rule, volume_shift=volume_shift)


def srk(mixing_rule: Any = "quadratic", volume_shift: bool = False) -> Cubic:
    """Soave-Redlich-Kwong: P = RT / (v - b) - a / (v (v + b)).

    a = a_c [1 + m (1 - sqrt(T / Tc))]^2, with m = 0.480 + 1.574 omega - 0.176 omega^2.
    """
    return Cubic(REDLICH_KWONG, SOAVE_ALPHA, mixing_rule=mixing_rule, volume_shift=volume_shift)


def pt(mixing_rule: Any = "quadratic", volume_shift: bool = False) -> Cubic:
    """Patel-Teja: P = RT / (v - b) - a / (v^2 + (b + c) v - b c), with a, b and c from Tc, Pc and Zc."""
    return Cubic(PatelTeja(), VALDERRAMA_ALPHA, mixing_rule=mixing_rule, volume_shift=volume_shift)


def vs_pr(mixing_rule: Any = None) -> CubicLiquid:
    """Volume-scaled Peng-Robinson: density = (a0 + a1 / T) / v, with tau, pi and k for Tc, Pc and m."""
    rule = mixing_rule or Quadratic(for_liquids=True)
    cubic = Cubic(PENG_ROBINSON, _FITTED_ALPHA, mixing_rule=rule, critical_point=_EFFECTIVE_CRITICAL_POINT)
    return CubicLiquid(cubic, Scaling())


MODELS: dict[str, Callable[..., Any]] = {"pr": pr, "srk": srk, "pt": pt, "vs-pr": vs_pr}
