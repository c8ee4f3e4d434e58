"""Runs independent tasks on all cores."""

from collections.abc import Callable, Iterable
from typing import Any


def parallel_map(
    function: Callable[[Any], Any], items: Iterable[Any], workers: int | None = None
) -> list[Any]:
    """`function` of each item, in order, on `workers` processes (by default, all cores)."""
    import joblib

    return list(joblib.Parallel(n_jobs=workers or -1)(joblib.delayed(function)(item) for item in items))
