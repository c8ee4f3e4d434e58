"""The root-mean-square deviation of densities, and the base of the other density objectives."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

import covolume as cv

__all__ = ["DensityDeviation", "DensityRmsd"]

# A failed point counts as this many times its own density, which is beyond any deviation of a solved one.
_PENALTY = 10.0


class DensityDeviation(cv.Objective):
    """Residuals (calculated - measured) / divisor, from the stable root nearest each measurement."""

    kinds: ClassVar = frozenset({"density"})
    absolute: ClassVar[bool] = False

    def divisors(self, data: cv.Dataset) -> Any:
        return np.ones(len(data))

    def residuals(self, system: cv.System, data: cv.Dataset, jacobian: bool = False) -> cv.Residuals:
        densities, slopes, failures = system.nearest_densities(data.T, data.P, data.x, data.density, jacobian)
        divisors, ceiling = self.divisors(data), _PENALTY * data.density
        deviations = np.fmin(densities - data.density, ceiling)
        if slopes is not None:
            slopes = slopes * ((deviations < ceiling) / divisors)[:, None]
        return cv.Residuals(
            deviations / divisors, None, self.absolute, slopes, failures, {"density": densities}
        )


@attrs.frozen
class DensityRmsd(DensityDeviation):
    """sqrt(mean((calculated - measured)^2)) of the densities, in kg/m3."""

    unit: ClassVar = "kg/m3"
    citation: ClassVar = "Amorim et al. 2007, doi:10.1016/j.fluid.2007.05.007"

    def value(self, total: float, points: int) -> float:
        return math.sqrt(total / points)


@cv.hookimpl
def covolume_objectives() -> dict[str, Callable[..., Any]]:
    return {"density-rmsd": DensityRmsd}
