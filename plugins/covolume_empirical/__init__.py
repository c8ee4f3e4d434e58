"""Two correlations for the density of a liquid, and the tools that density models share."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_empirical.linearity import Linearity
from covolume_empirical.polynomial import Polynomial


@cv.hookimpl
def covolume_models() -> dict[str, Callable[..., Any]]:
    return {"polynomial": Polynomial, "linearity": Linearity}
