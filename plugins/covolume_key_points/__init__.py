"""Cismondi's key-point objective."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_key_points.objective import KeyPoints

__all__ = ["KeyPoints"]


@cv.hookimpl
def covolume_objectives() -> dict[str, Callable[..., Any]]:
    return {"key-points": KeyPoints}
