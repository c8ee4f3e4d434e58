"""The Tait equation."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_tait.tait import Tait


@cv.hookimpl
def covolume_models() -> dict[str, Callable[..., Any]]:
    return {"tait": Tait}
