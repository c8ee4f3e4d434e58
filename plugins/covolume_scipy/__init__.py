"""Optimisers."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_scipy.global_search import DifferentialEvolution, Multistart
from covolume_scipy.local_search import LeastSquares, NelderMead

__all__ = ["DifferentialEvolution", "LeastSquares", "Multistart", "NelderMead"]


@cv.hookimpl
def covolume_optimizers() -> dict[str, Callable[..., Any]]:
    return {
        "least-squares": LeastSquares,
        "nelder-mead": NelderMead,
        "differential-evolution": DifferentialEvolution,
        "multistart": Multistart,
    }
