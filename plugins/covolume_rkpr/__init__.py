"""The three-parameter Redlich-Kwong-Peng-Robinson equation of state."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_rkpr.delta1 import alkane_delta1, alkane_delta1_constants
from covolume_rkpr.model import PowerAlpha, rkpr

__all__ = ["PowerAlpha", "alkane_delta1", "alkane_delta1_constants", "rkpr"]


@cv.hookimpl
def covolume_models() -> dict[str, Callable[..., Any]]:
    return {"rkpr": rkpr}
