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
    """Residuals (calculated - measured) / divisor, from the stable root nearest each measurement.

    A saturated liquid is taken at the model's own saturation pressure. A volumetric model has none,
    and uses the measured pressure.
    """

    kinds: ClassVar = frozenset({"density", "saturated-density"})
    absolute: ClassVar[bool] = False

    def divisors(self, data: cv.Dataset) -> Any:
        return np.ones(len(data))

    def residuals(self, system: cv.System, data: cv.Dataset, jacobian: bool = False) -> cv.Residuals:
        divisors = self.divisors(data)
        if "saturated-density" in data.kinds:
            deviations, slopes, densities, failures = _with_saturated(system, data, jacobian)
        else:
            deviations, slopes, densities, failures = _compressed(system, data, slice(None), jacobian)
        slopes = None if slopes is None else slopes / divisors[:, None]
        return cv.Residuals(
            deviations / divisors, None, self.absolute, slopes, failures, {"density": densities}
        )


def _compressed(system: cv.System, data: cv.Dataset, rows: Any, jacobian: bool) -> tuple[Any, ...]:
    measured = data.density[rows]
    densities, slopes, failures = system.nearest_densities(
        data.T[rows], data.P[rows], data.x[rows], measured, jacobian
    )
    ceiling = _PENALTY * measured
    deviations = np.fmin(densities - measured, ceiling)
    if slopes is not None:
        slopes[deviations >= ceiling] = 0.0
    return deviations, slopes, densities, failures


def _with_saturated(system: cv.System, data: cv.Dataset, jacobian: bool) -> tuple[Any, ...]:
    # Here, so that a fit to plain densities loads no other plugin.
    from covolume_density_rmsd.saturated import saturated_densities

    if not isinstance(system.model, cv.HelmholtzModel):
        if np.isnan(data.P).any():
            raise cv.InputError(
                f"'{system.name}' has no vapour pressure, so it needs the pressure of each saturated density."
            )
        return _compressed(system, data, slice(None), jacobian)
    deviations, densities = np.empty((2, len(data)))
    slopes = np.empty((len(data), len(system.parameters))) if jacobian else None
    rows = np.flatnonzero(data.kind == "saturated-density")
    relative, densities[rows], failures = saturated_densities(system, data, rows, jacobian)
    deviations[rows] = relative.values[:, 0] * data.density[rows]
    if slopes is not None and relative.slopes is not None:
        slopes[rows] = relative.slopes[:, 0] * data.density[rows, None]
    if (rows := np.flatnonzero(data.kind == "density")).size:
        deviations[rows], own_slopes, densities[rows], own_failures = _compressed(
            system, data, rows, jacobian
        )
        failures = {**failures, **{int(rows[i]): reason for i, reason in own_failures.items()}}
        if slopes is not None:
            slopes[rows] = own_slopes
    return deviations, slopes, densities, failures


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
