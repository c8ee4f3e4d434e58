"""NRTL, and the Wong-Sandler mixing rule for the cubics."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_nrtl.nrtl import excess_gibbs, nrtl_parameters
from covolume_nrtl.wong_sandler import K_VIRIAL, WongSandler, virial_covolume

__all__ = ["K_VIRIAL", "WongSandler", "excess_gibbs", "nrtl_parameters", "virial_covolume"]


@cv.hookimpl
def covolume_mixing_rules() -> dict[str, Callable[..., Any]]:
    return {"wong-sandler": WongSandler}
