"""How far a point's temperature is from those at which the model has an answer."""

from typing import Any

import numpy as np

import covolume as cv
from covolume_pressure_aad.deviations import Gap, States

_PRESSURES = 1e4 * 2.5 ** np.arange(10)


def saturation_temperature_gap(system: Any, states: States) -> Gap:
    """ln(T_calc / T) to the nearest point of the phase envelope, which is sampled at fixed pressures."""
    rungs = len(_PRESSURES)
    T, z = states.T.repeat(rungs), states.z.repeat(rungs, axis=0)
    envelope = cv.saturation_points(system, P=np.tile(_PRESSURES, len(states.T)), z=z, nearest=T)
    gaps = np.log(envelope.T / T)
    nearest = np.nan_to_num(abs(gaps), nan=np.inf).reshape(-1, rungs).argmin(axis=1)
    nearest += rungs * np.arange(len(nearest))
    slopes = cv.saturation_sensitivity(system, envelope).T / envelope.T[:, None]
    return Gap(gaps[nearest], slopes[nearest])


def critical_temperature_gap(system: Any, states: States) -> Gap:
    """ln(T_calc / T) to the nearest critical point of the measured composition."""
    point = cv.critical_points(system, z=states.z, nearest=(states.T, states.P))
    return Gap(np.log(point.T / states.T), cv.critical_sensitivity(system, point).T / point.T[:, None])


def temperature_gap(system: Any, states: States) -> Gap:
    """A pure fluid's curve ends at its critical point, while a mixture's envelope reaches beyond."""
    gap = Gap(np.empty(len(states.T)), np.empty((len(states.T), len(system.parameters))))
    pure = states.z.max(axis=1) == 1
    for which, guide in ((pure, critical_temperature_gap), (~pure, saturation_temperature_gap)):
        if which.any():
            gap.values[which], gap.slopes[which] = guide(system, states.select(which))
    return gap
