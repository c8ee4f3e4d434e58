"""How far the model is from having a tie line or a critical point."""

from typing import Any

import numpy as np

import covolume as cv
from covolume_pressure_aad import Gap, States, nearest_saturation


def saturation_pressure_gap(system: Any, states: States) -> Gap:
    """ln(P_calc / P) to the nearest pressure at which this composition splits."""
    point = nearest_saturation(system, states)
    return Gap(np.log(point.P / states.P), cv.saturation_sensitivity(system, point).P / point.P[:, None])


def split_width(system: Any, states: States) -> Gap:
    """x1 - y1 of a split that is still open where the measured one closes."""
    line = cv.tie_lines(system, states.T, states.P, nearest=(states.z, states.z))
    sensitivity = cv.tie_line_sensitivity(system, line)
    return Gap(line.x[:, 0] - line.y[:, 0], sensitivity.x[:, 0] - sensitivity.y[:, 0])
