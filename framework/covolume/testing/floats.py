"""Checks that the compiled equation is the one that Python runs on floats.

A test of a value's type, or an `except` around what does not trace, makes them differ with no error.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from covolume.core.dataset import Array
from covolume.core.errors import NoSolution, TraceError
from covolume.core.model import HelmholtzModel
from covolume.core.parameter import R, Values
from covolume.properties.tracing import call_equation
from covolume.testing.helmholtz import compiled_outputs
from covolume.testing.specimens import Specimen
from covolume.testing.verdicts import NotApplicable, expect_close


def plain_numbers(specimen: Specimen) -> None:
    system, T, P = specimen.system, specimen.T, specimen.P
    model, x, p = system.model, specimen.fractions(len(system.components)), system.parameters.as_arrays()
    if isinstance(model, HelmholtzModel):
        V = np.asarray(system.molar_volume(T, P, x, "liquid"))
        energy, least, *_ = compiled_outputs(system, T, V, x)
        _compare(model.least_volume, least, [T, x], p)
        _compare(model.residual_helmholtz, energy, [T, V, x], p, floor=R * T.max())
    else:
        _compare(model.density, specimen.density(system), [T, P, x], p)


def _compare(
    method: Callable[..., Any], compiled: Array, columns: Sequence[Array], p: Values, floor: float = 0.0
) -> None:
    plain, answered = np.full(len(compiled), np.nan), np.zeros(len(compiled), dtype=bool)
    for i, state in enumerate(zip(*columns, strict=True)):
        try:
            plain[i], answered[i] = np.asarray(call_equation(method, *state, p)).item(), True
        except NoSolution:
            continue  # On floats `require` raises at once, even for a value that is never used.
        except TraceError as error:
            raise NotApplicable(f"it runs only when traced: {error.__cause__}") from error
    if not answered.any():
        raise NotApplicable(f"on floats, {method.__name__} refuses every trial state")
    complaint = (
        f"{method.__name__} gives another value compiled than on floats; does it test a type "
        "(isinstance, np.isscalar) or catch an exception?"
    )
    expect_close(compiled[answered], plain[answered], 1e-8 * (abs(compiled[answered]) + floor), complaint)
