"""The terms of each kind of key point."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

import covolume as cv
from covolume_key_points.guides import saturation_pressure_gap, split_width
from covolume_pressure_aad import (
    Deviations,
    States,
    critical_temperature_gap,
    envelope_temperature_gap,
    penalised,
    saturation_pressures,
)

_BAR = 1e5


class Terms(NamedTuple):
    """Residuals as [point, term], their slopes, and for each term whether its absolute value counts."""

    values: Any
    slopes: Any
    absolute: tuple[bool, ...]
    failures: Mapping[int, str]
    calculated: Mapping[str, Any]


Scorer = Callable[[Any, cv.Dataset, States, bool], Terms]


def saturation(system: Any, data: cv.Dataset, states: States, jacobian: bool) -> Terms:
    deviations, P, failures = saturation_pressures(system, states, jacobian)
    return Terms(*_weighted(deviations, np.sqrt(states.P / _BAR)[:, None]), (False,), failures, {"P": P})


def tie_lines(system: Any, data: cv.Dataset, states: States, jacobian: bool) -> Terms:
    x, y = states.z, data.y[states.rows]
    line = states.solved(_nearest_tie_line, system, y)
    # Which of two dense phases is called the liquid is a convention, so their compositions pair them up.
    crossed = ((line.x - line.y) * (x - y))[:, :1] < 0
    measured, model, slopes = np.hstack([x, y]), _paired(line, crossed), None
    if jacobian:
        slopes = _paired(cv.tie_line_sensitivity(system, line), crossed[..., None]) / model[..., None]
    # A fraction printed as 0 was too small to measure, and has no logarithm.
    counted = measured > 0
    raw = Deviations(np.log(model / np.where(counted, measured, model)), slopes)
    middle = States(states.rows, states.T, states.P, (x + y) / 2)
    deviations = penalised(raw, system, middle, [saturation_pressure_gap, envelope_temperature_gap])
    calculated = _columns("x", data, model[:, :2]) | _columns("y", data, model[:, 2:])
    return Terms(*_weighted(deviations, counted), (True,) * 4, states.failures(line), calculated)


def critical_at_temperature(system: Any, data: cv.Dataset, states: States, jacobian: bool) -> Terms:
    point = states.solved(_nearest_critical_point, system)
    values, slopes = np.column_stack([point.P / states.P - 1, np.log(point.z / states.z)]), None
    if jacobian:
        sensitivity = cv.critical_sensitivity(system, point)
        slopes = np.hstack([(sensitivity.P / states.P[:, None])[:, None], sensitivity.z / point.z[..., None]])
    deviations = penalised(
        Deviations(values, slopes), system, states, [critical_temperature_gap, split_width]
    )
    weights = np.ones_like(values)
    weights[:, 0] = np.sqrt(states.P / _BAR)
    calculated = {"P": point.P} | _columns("x", data, point.z)
    return Terms(*_weighted(deviations, weights), (False, True, True), states.failures(point), calculated)


def critical_at_composition(system: Any, data: cv.Dataset, states: States, jacobian: bool) -> Terms:
    point = cv.critical_points(system, z=states.z, nearest=(states.T, states.P))
    measured, slopes = np.column_stack([states.T, states.P]), None
    if jacobian:
        sensitivity = cv.critical_sensitivity(system, point)
        slopes = np.stack([sensitivity.T, sensitivity.P], axis=1) / measured[..., None]
    raw = Deviations(np.column_stack([point.T, point.P]) / measured - 1, slopes)
    deviations = penalised(raw, system, states, [envelope_temperature_gap])
    weights, calculated = np.sqrt(measured / [1, _BAR]), {"T": point.T, "P": point.P}
    return Terms(*_weighted(deviations, weights), (False, False), states.failures(point), calculated)


def _nearest_tie_line(system: Any, states: States, y: Any) -> Any:
    return cv.tie_lines(system, states.T, states.P, nearest=(states.z, y))


def _nearest_critical_point(system: Any, states: States) -> Any:
    return cv.critical_points(system, T=states.T, nearest=(states.P, states.z))


def _paired(phases: Any, crossed: Any) -> Any:
    return np.where(crossed, np.hstack([phases.y, phases.x]), np.hstack([phases.x, phases.y]))


def _weighted(deviations: Deviations, weights: Any) -> Deviations:
    values, slopes = deviations
    return Deviations(values * weights, None if slopes is None else slopes * weights[..., None])


def _columns(phase: str, data: cv.Dataset, fractions: Any) -> dict[str, Any]:
    return {f"{phase}_{name}": fractions[:, i] for i, name in enumerate(data.components)}
