"""The measured points beside the model's values, and the statistics of their deviations."""

from typing import Any

import numpy as np
import pandas as pd

from covolume.core.dataset import DENSITY_KINDS
from covolume.regression.data import merged
from covolume.regression.scoring import Evaluation, Scorer


class Statistics(dict[str, Any]):
    """Figures by key or by attribute."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


def point_table(scorer: Scorer, evaluation: Evaluation) -> pd.DataFrame:
    """Each scored point, with its `dataset`, `calculated_<column>`, its `term`, and a `reason` if it failed."""
    starts = np.cumsum([0, *map(len, scorer.datasets)])
    size, used = starts[-1], 0
    terms, scored = np.zeros(size), np.zeros(size, dtype=bool)
    reasons, calculated = np.full(size, "", dtype=object), {}
    all_terms = evaluation.terms
    for part, result in zip(scorer.parts, evaluation.parts, strict=True):
        rows = starts[part.dataset] + part.rows
        scored[rows] = True
        owners = rows if result.rows is None else rows[result.rows]
        terms += np.bincount(owners, all_terms[used : used + len(owners)], size)
        used += len(owners)
        reasons[rows[list(result.failures)]] = list(result.failures.values())
        for column, values in result.calculated.items():
            calculated.setdefault(f"calculated_{column}", np.full(size, np.nan))[rows] = values
    frame = merged(scorer.datasets, scorer.system.components).frame
    names = np.repeat(dataset_labels(scorer), np.diff(starts))
    return frame.assign(dataset=names, **calculated, term=terms, reason=reasons)[scored].reset_index(
        drop=True
    )


def dataset_labels(scorer: Scorer) -> list[str]:
    names = [data.name or " + ".join(data.components) for data in scorer.datasets]
    return [name if names.count(name) == 1 else f"{name} ({i + 1})" for i, name in enumerate(names)]


def statistics_of(points: pd.DataFrame) -> Statistics:
    """Of the densities if there are any, and else of the pressures. Failed points are counted apart."""
    has_densities = "calculated_density" in points and points["kind"].isin(DENSITY_KINDS).any()
    quantity, unit = ("density", "kg/m3") if has_densities else ("P", "Pa")
    solved = points[points["reason"] == ""]
    measured = solved[quantity].to_numpy(dtype=float)
    deviations = np.asarray(solved.get(f"calculated_{quantity}", np.nan), dtype=float) - measured
    known = np.isfinite(deviations)
    deviations, measured = deviations[known], measured[known]
    figures: dict[str, float | None] = dict.fromkeys(("rmsd", "aad_percent", "bias", "max_deviation"))
    if known.any():
        figures = {
            "rmsd": float(np.sqrt(np.mean(deviations**2))),
            "aad_percent": float(100 * np.mean(abs(deviations / measured))),
            "bias": float(np.mean(deviations)),
            "max_deviation": float(np.max(abs(deviations))),
        }
    return Statistics(
        points=len(points), failed=len(points) - len(solved), **figures, quantity=quantity, unit=unit
    )
