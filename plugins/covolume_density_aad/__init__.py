"""The average absolute deviation of densities."""

from collections.abc import Callable
from typing import Any, ClassVar

import attrs

import covolume as cv
from covolume_density_rmsd import DensityDeviation


@attrs.frozen
class DensityAad(DensityDeviation):
    """100 mean(|calculated - measured| / measured) of the densities, in per cent: Brandani's APD."""

    absolute: ClassVar = True
    unit: ClassVar = "%"
    citation: ClassVar = "Brandani, Gallese and Brandani 2006"

    def divisors(self, data: cv.Dataset) -> Any:
        return data.density / 100

    def value(self, total: float, points: int) -> float:
        return total / points


@cv.hookimpl
def covolume_objectives() -> dict[str, Callable[..., Any]]:
    return {"density-aad": DensityAad}
