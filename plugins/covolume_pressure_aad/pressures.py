"""The model's saturation pressures beside the measured ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import covolume as cv
from covolume_pressure_aad.deviations import Array, Deviations, States, penalised, reasons
from covolume_pressure_aad.guides import envelope_temperature_gap


def measured_states(data: cv.Dataset) -> States:
    """Every point, with the vapour's composition for a dew point and x for the other kinds."""
    if (data.P <= 0).any():
        row = int(np.argmax(data.P <= 0))
        raise cv.InputError(
            f"Point {row + 1} of {data.name or 'the data'} has a pressure of zero, to which no deviation "
            "can be relative. Correct it or leave it out."
        )
    return States(
        np.arange(len(data)), data.T, data.P, np.where((data.kind == "dew")[:, None], data.y, data.x)
    )


def saturation_pressures(
    system: Any, states: States, jacobian: bool
) -> tuple[Deviations, Array, Mapping[int, str]]:
    """P_calc / P - 1 or a penalty, P_calc, and the failures.

    P_calc is the saturation pressure nearest the measured one, whether the model calls it bubble or dew.
    """
    point = cv.saturation_points(system, T=states.T, z=states.z, nearest=states.P)
    slopes = (cv.saturation_sensitivity(system, point).P / states.P[:, None])[:, None] if jacobian else None
    raw = Deviations((point.P / states.P - 1)[:, None], slopes)
    return penalised(raw, system, states, [envelope_temperature_gap]), point.P, reasons(point, states)
