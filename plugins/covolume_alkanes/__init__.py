"""The n-alkane parameters and correlations of Tassin et al. 2019, for `pr` and `rkpr`."""

from collections.abc import Callable
from typing import Any

import covolume as cv
from covolume_alkanes.correlation import n_alkanes
from covolume_alkanes.parameter_set import Tassin2019
from covolume_alkanes.reproduction import tassin2019


@cv.hookimpl
def covolume_parameter_sets() -> dict[str, Callable[..., Any]]:
    return {"tassin2019": Tassin2019}


@cv.hookimpl
def covolume_correlations() -> dict[str, Callable[..., Any]]:
    return {"n-alkanes": n_alkanes}


@cv.hookimpl
def covolume_reproductions() -> dict[str, Callable[..., Any]]:
    return {"tassin2019": tassin2019}
