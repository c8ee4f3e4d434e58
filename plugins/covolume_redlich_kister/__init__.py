"""The Redlich-Kister expansion of the excess volume."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_redlich_kister.model import RedlichKister


@cv.hookimpl
def covolume_models() -> dict[str, Callable[..., Any]]:
    return {"redlich-kister": RedlichKister}
