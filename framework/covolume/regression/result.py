"""The one kind of result that `fit` and `score` give."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from covolume.core.dataset import Array
from covolume.core.files import write_atomically
from covolume.host.registry import Entry
from covolume.io.saved_fit import FORMAT, FORMAT_VERSION, read_saved_fit
from covolume.properties import binding
from covolume.properties.system import System
from covolume.regression.points import Statistics, point_table, statistics_of
from covolume.regression.scoring import Scorer


class Estimate(float):
    """A parameter's value, which also has .value, .unit, .stderr and .origin."""

    unit: str = ""
    origin: str = ""
    stderr: float | None = None

    @property
    def value(self) -> float:
        return float(self)


@attrs.frozen
class Search:
    """How an optimiser ended. `free` holds positions in the system's parameters."""

    optimizer: str
    free: tuple[int, ...]
    converged: bool
    message: str
    evaluations: int


@attrs.frozen(eq=False, repr=False)
class FitResult:
    model: System
    objective: str
    value: float
    statistics: Statistics
    residuals: Array
    points: pd.DataFrame
    _scorer: Scorer
    _search: Search | None
    _plugins: tuple[Entry, ...]

    @property
    def converged(self) -> bool:
        solved_any = self.statistics["failed"] < self.statistics["points"]
        return solved_any and (self._search is None or self._search.converged)

    @property
    def free(self) -> list[str]:
        names = list(self.model.parameters)
        return [names[position] for position in (self._search.free if self._search else ())]

    @property
    def parameters(self) -> Mapping[str, Estimate]:
        table, found = self.model.parameters, {}
        for name, origin in zip(table, table.origins, strict=True):
            declared = table.declaration(name)
            is_implicit = declared.name == "M" and not self.model._equation.declares_molar_mass
            if name in self.free or not (is_implicit or math.isnan(table[name])):
                estimate = found[name] = Estimate(table[name])
                estimate.unit, estimate.origin = declared.unit, origin
        return found

    @property
    def warnings(self) -> list[str]:
        messages = []
        if self._search and not self._search.converged:
            messages.append(f"The fit did not converge: {self._search.message}.")
        if failed := self.statistics["failed"]:
            causes = self.points["reason"][self.points["reason"] != ""].value_counts().head(3)
            listed = "; ".join(f"{reason} ({count})" for reason, count in causes.items())
            messages.append(
                f"{failed} of {len(self.points)} points have no answer and are penalised: {listed}."
            )
        return messages

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        sums = self.points.groupby("dataset", sort=False)["term"].agg(["size", "sum"])
        failed = self.points[self.points["reason"] != ""]
        return {
            "model": self.model.name,
            "components": list(self.model.components),
            "converged": self.converged,
            "objective": {"name": self.objective, "value": self.value},
            "statistics": dict(self.statistics),
            "parameters": {
                name: {"value": e.value, "unit": e.unit, "stderr": e.stderr, "origin": e.origin}
                for name, e in self.parameters.items()
            },
            "free": self.free,
            "datasets": [
                {"name": n, "points": int(row["size"]), "sum": row["sum"]} for n, row in sums.iterrows()
            ],
            "failures": failed[["dataset", "kind", "T", "P", "reason"]].to_dict("records"),
            "warnings": self.warnings,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        table = self.model.parameters
        values = {
            n: {"value": None if np.isnan(table[n]) else table[n], "origin": table.origin(n)} for n in table
        }
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, **self.to_dict()}
        write_atomically(
            path, json.dumps(content | {"options": self.model.options, "values": values}, indent=1)
        )


def make_result(scorer: Scorer, search: Search | None, plugins: Sequence[Entry]) -> FitResult:
    evaluation = scorer.evaluate(scorer.system.parameters.vector)
    points = point_table(scorer, evaluation)
    name = " + ".join(w.name if w.weight == 1 else f"{w.weight:g} {w.name}" for w in scorer.objectives)
    used = tuple(dict.fromkeys([*scorer.system._plugins, *plugins]))
    figures = scorer.value(evaluation), statistics_of(points), evaluation.residuals, points
    return FitResult(scorer.system, name, *figures, scorer, search, used)


def load(path: str | os.PathLike[str]) -> Any:
    from types import SimpleNamespace

    content = read_saved_fit(path).content
    return SimpleNamespace(model=binding.model(content["model"], content["components"], os.fspath(path)))
