"""Deviations of densities, weighted by their stated uncertainties."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import covolume as cv
from covolume_density_rmsd import DensityDeviation


@attrs.frozen
class DensityChi2(DensityDeviation):
    """sum(((calculated - measured) / u)^2) of the densities, with u the stated standard uncertainty."""

    def divisors(self, data: cv.Dataset) -> Any:
        lacking = np.flatnonzero(~(data.u_density > 0))
        if len(lacking):
            raise cv.InputError(
                f"density-chi2 needs a positive uncertainty for every density, and {len(lacking)} of "
                f"{len(data)} have none (the first at {data.T[lacking[0]]:g} K). Add a column such as "
                "'u_density [kg/m3]', or use density-rmsd."
            )
        return data.u_density


@cv.hookimpl
def covolume_objectives() -> dict[str, Callable[..., Any]]:
    return {"density-chi2": DensityChi2}
