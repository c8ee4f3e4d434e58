"""How far a point's temperature is from those at which the model has an answer."""

from typing import Any

import numpy as np

import covolume as cv
from covolume_pressure_aad.deviations import Gap
from covolume_pressure_aad.states import States

_PRESSURES = 1e5 * 2.0 ** np.arange(9)


def critical_temperature_gap(system: Any, states: States) -> Gap:
    """ln(T_calc / T) to the nearest critical point of the measured composition."""
    point = cv.critical_points(system, z=states.z, nearest=(states.T, states.P))
    return Gap(np.log(point.T / states.T), cv.critical_sensitivity(system, point).T / point.T[:, None])


def envelope_temperature_gap(system: Any, states: States) -> Gap:
    """ln(T_calc / T) to the phase envelope, sampled at its critical point and at fixed pressures."""
    count, rungs = len(states.T), len(_PRESSURES)
    T, z = np.tile(states.T, rungs), np.tile(states.z, (rungs, 1))
    envelope = cv.saturation_points(system, P=_PRESSURES.repeat(count), z=z, nearest=T)
    critical = critical_temperature_gap(system, states)
    gaps = np.append(np.log(envelope.T / T), critical.values)
    slopes = np.vstack([cv.saturation_sensitivity(system, envelope).T / envelope.T[:, None], critical.slopes])
    nearest = np.nan_to_num(abs(gaps), nan=np.inf).reshape(-1, count).argmin(axis=0) * count + np.arange(
        count
    )
    return Gap(gaps[nearest], slopes[nearest])
