"""`compare`: every model that suits the data, fitted and ranked."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, overload

import attrs
import numpy as np
import pandas as pd

from covolume.core.dataset import DENSITY_KINDS, Dataset
from covolume.core.errors import CovolumeError, InputError, progress, warn
from covolume.core.model import HelmholtzModel
from covolume.host.components import find_component
from covolume.host.registry import create, current_registry, recording
from covolume.properties.system import System
from covolume.regression import fitting
from covolume.regression.data import as_datasets, components_of
from covolume.regression.freeing import free_positions
from covolume.regression.result import FitResult, make_result


@attrs.frozen(eq=False)
class Ranked:
    """One model's row: its fit and AICc, or the reason that it has none. It answers for its fit too."""

    name: str
    fit: FitResult | None = None
    aicc: float = math.inf
    error: str | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "fit" or self.fit is None:
            raise AttributeError(name)
        return getattr(self.fit, name)


@attrs.frozen(eq=False, repr=False)
class Comparison(Sequence[Ranked]):
    """Models, best first."""

    rows: tuple[Ranked, ...]
    components: tuple[str, ...]

    @overload
    def __getitem__(self, index: int) -> Ranked: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Ranked]: ...
    def __getitem__(self, index: int | slice) -> Ranked | Sequence[Ranked]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Ranked]:
        return iter(self.rows)

    def __repr__(self) -> str:
        return str(self.frame.to_string())

    @property
    def frame(self) -> pd.DataFrame:
        def cells(row: Ranked) -> dict[str, Any]:
            figures = row.fit.statistics if row.fit else {}
            return {
                "model": row.name,
                "parameters": len(row.fit.free) if row.fit else None,
                "aicc": row.aicc if row.fit else None,
                **{
                    key: figures.get(key)
                    for key in ("rmsd", "aad_percent", "bias", "max_deviation", "failed")
                },
                "note": row.error or (" ".join(row.fit.warnings) if row.fit else ""),
            }

        return pd.DataFrame([cells(row) for row in self.rows])

    def to_list(self) -> list[dict[str, Any]]:
        """What `--json` prints."""
        statistics = dict.fromkeys(("points", "failed", "rmsd", "aad_percent"))
        empty = {"components": list(self.components), "converged": False, "parameters": {}}
        empty |= {"objective": {"name": None, "value": None}, "statistics": statistics}
        return [
            {
                "model": row.name,
                **(row.fit.to_dict() if row.fit else empty),
                "aicc": row.aicc,
                "error": row.error,
            }
            for row in self.rows
        ]


def compare(data: Any, models: Sequence[Any] | None = None, *, objective: Any = None) -> Comparison:
    """Fit each model, and rank them by AICc. By default, every installed model that suits the data.

    A model with nothing of its own to fit, such as `pr` on a pure fluid, is scored as it stands.
    One that fails gets a row with its reason, and one that fails at some points ranks after the rest.
    """
    datasets = as_datasets(data)
    components = components_of(datasets)
    registry = current_registry()
    if models is None:
        models = [name for name in registry.names("model") if _suits(name, datasets, components)]
    models = [models] if isinstance(models, str) else list(models)
    for name in models:
        if isinstance(name, str) and name not in registry.names("model"):
            registry.provider("model", name)
    rows = [_ranked(model, datasets, objective) for model in models]
    if not any(row.fit for row in rows):
        causes = " ".join(dict.fromkeys(row.error or "" for row in rows[:3]))
        raise InputError(f"No model could be fitted to these data. {causes}")
    if failed := [row.name for row in rows if row.error]:
        warn(f"{len(failed)} of {len(rows)} models could not be fitted: {', '.join(failed)}.")
    rows.sort(key=lambda row: (row.fit is None, bool(row.fit and row.fit.statistics["failed"]), row.aicc))
    return Comparison(tuple(rows), tuple(components))


def _suits(name: str, datasets: Sequence[Dataset], components: Sequence[str]) -> bool:
    try:
        model = create("model", name)
    except CovolumeError:
        return True  # Its row will show the fault.
    try:
        model.check_components([find_component(component) for component in components])
    except InputError:
        return False
    return isinstance(model, HelmholtzModel) or all(data.kinds <= DENSITY_KINDS for data in datasets)


def _ranked(model: Any, datasets: list[Dataset], objective: Any) -> Ranked:
    name = model if isinstance(model, str) else getattr(model, "__name__", type(model).__name__)
    name = model.name if isinstance(model, System) else name
    if sum(map(len, datasets)) > 2000 or not all(data.kinds <= DENSITY_KINDS for data in datasets):
        progress(f"Fitting {name}")
    try:
        with recording() as plugins:
            scorer = fitting.prepare(model, datasets, objective)
            free = free_positions(scorer, None, constants=False)
            scorer, search = fitting.optimise(scorer, free) if free else (fitting.as_it_stands(scorer), None)
        result = make_result(scorer, search, plugins)
    except CovolumeError as error:
        return Ranked(name, error=str(error))
    return Ranked(name, result, _aicc(result))


def _aicc(result: FitResult) -> float:
    """Akaike's criterion for small samples, with the spread of the errors as one more parameter."""
    evaluation = result._scorer.evaluate(result.model.parameters.vector)
    n, k = len(evaluation.residuals), len(result.free) + 1
    if n <= k + 1:
        return math.inf
    # Absolute values imply Laplace's distribution, and squares the normal one.
    power = 2 if evaluation.absolute.all() else 1
    return float(power * n * np.log(max(evaluation.terms.mean(), 1e-300)) + 2 * k * n / (n - k - 1))
