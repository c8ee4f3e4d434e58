"""Brandani's non-cubic equation of state, and its mixing rule."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_brandani.mixing import BrandaniNrtl
from covolume_brandani.model import Brandani


@cv.hookimpl
def covolume_models() -> dict[str, Callable[..., Any]]:
    return {"brandani": Brandani}


@cv.hookimpl
def covolume_mixing_rules() -> dict[str, Callable[..., Any]]:
    return {"brandani-nrtl": BrandaniNrtl}
