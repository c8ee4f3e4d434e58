"""Deviations of solved points, and penalties for the rest that are always larger.

A deviation is dimensionless: P_calc / P - 1, or the logarithm of a ratio. It counts as it is up to
10, and beyond that bends over towards 20. A penalty starts at 20, and rises with a gap that says how
far the model is from having a solution.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from covolume_pressure_aad.states import States

Array = NDArray[np.float64]

_EXACT_UP_TO = 10.0
_RISE = 20.0
_REACH = 0.02
"""The pull fades for wider gaps, so that a hopeless point cannot drag a fit away from the others."""


class Deviations(NamedTuple):
    """values[point, term], and slopes[point, term, parameter] if they are wanted."""

    values: Array
    slopes: Array | None


class Gap(NamedTuple):
    """A distance from solvability for each point, NaN where it is unknown, and its slopes."""

    values: Array
    slopes: Array


Guide = Callable[[Any, States], Gap]


def penalised(raw: Deviations, system: Any, states: States, guides: Sequence[Guide]) -> Deviations:
    """Finite deviations. A point with NaN gets a penalty from the first guide that finds its gap."""
    values, slopes = raw
    if (size := abs(values)).max() <= _EXACT_UP_TO:
        return raw
    ratio = _EXACT_UP_TO / np.maximum(size, _EXACT_UP_TO)
    values = np.where(ratio < 1, np.sign(values) * _EXACT_UP_TO * (2 - ratio), values)
    slopes = None if slopes is None else slopes * ratio[..., None] ** 2
    failed = np.flatnonzero(np.isnan(values).any(axis=1))
    level, level_slopes = _levels(system, states.select(failed), guides)
    values[failed] = 2 * _EXACT_UP_TO + _RISE * level[:, None]
    if slopes is not None:
        slopes[failed] = _RISE * level_slopes[:, None]
    return Deviations(values, slopes)


def _levels(system: Any, states: States, guides: Sequence[Guide]) -> Gap:
    """0 to 1 from the first guide, 1 to 2 from the second, and so on."""
    levels = np.full(len(states.rows), float(len(guides)))
    slopes = np.zeros((len(levels), len(system.parameters)))
    waiting = np.arange(len(levels))
    for stage, guide in enumerate(guides):
        if not waiting.size:
            break
        gap = guide(system, states.select(waiting))
        found = np.isfinite(gap.values)
        nearness = _REACH / (_REACH + abs(gap.values[found]))
        levels[waiting[found]] = stage + 1 - nearness**2
        slopes[waiting[found]] = (2 * nearness**3 / _REACH * np.sign(gap.values[found]))[
            :, None
        ] * gap.slopes[found]
        waiting = waiting[~found]
    return Gap(levels, slopes)
