"""How a check ends, and the comparisons that checks share."""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Checks = dict[str, Callable[[Any], None]]
"""Checks by name. The first is the one without which the others cannot run."""


class Failed(Exception):
    """The plugin breaks a rule. The message says which, and by how much."""


class NotApplicable(Exception):
    """The check has no meaning for this plugin. The message says why."""


def expect(holds: Any, complaint: str) -> None:
    if not holds:
        raise Failed(complaint)


def expect_close(found: ArrayLike, expected: ArrayLike, allowed: ArrayLike, complaint: str) -> None:
    """Fail, quoting the worst pair, if any difference is more than `allowed` or is NaN."""
    found, expected, allowed = (np.ravel(each) for each in np.broadcast_arrays(found, expected, allowed))
    excess = np.nan_to_num(abs(found - expected) - allowed, nan=np.inf)
    if (excess > 0).any():
        worst = excess.argmax()
        raise Failed(f"{complaint}: {found[worst]:.10g} against {expected[worst]:.10g}")


def expect_same(found: ArrayLike, expected: ArrayLike, complaint: str) -> None:
    """Equal apart from rounding."""
    expect_close(found, expected, 1e-9 * np.abs(expected), complaint)


def through_pickle(thing: Any) -> Any:
    try:
        return pickle.loads(pickle.dumps(thing))
    except Exception as error:
        raise Failed(
            f"it does not pickle ({error}). Define its class, and any function that it holds, at the top "
            "level of a module"
        ) from error
