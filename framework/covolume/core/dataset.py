"""Measurements of one pure fluid or one mixture."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from covolume.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[np.float64]

DENSITY_KINDS = frozenset({"density", "saturated-density"})
KINDS = DENSITY_KINDS | {"vapor-pressure", "bubble", "dew", "tie", "critical", "solid"}


@attrs.frozen(eq=False, repr=False)
class Dataset:
    """Measured points in SI, one a row. Get one from `read_data`.

    `frame` always has the columns kind, T, P, density, u_density (a standard uncertainty), and
    x_<name> and y_<name> for each component; NaN is "not measured". It may have more, such as
    source. x is the liquid, the single phase or the critical phase, and y the vapour.
    `reading` tells how a file was understood. The arrays are taken from `frame` once, so after an edit
    to it, get fresh ones with `read_data(data)`. A fit does that by itself.
    """

    components: tuple[str, ...]
    frame: pd.DataFrame
    name: str = ""
    citation: str = ""
    reading: Any = None

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {len(self)} points of {' + '.join(self.components)}>"

    @cached_property
    def kind(self) -> NDArray[np.str_]:
        return self.frame["kind"].to_numpy(dtype=str)

    @cached_property
    def kinds(self) -> frozenset[str]:
        return frozenset(self.frame["kind"].unique())

    @cached_property
    def T(self) -> Array:
        return self._numbers("T")

    @cached_property
    def P(self) -> Array:
        return self._numbers("P")

    @cached_property
    def density(self) -> Array:
        return self._numbers("density")

    @cached_property
    def u_density(self) -> Array:
        return self._numbers("u_density")

    @cached_property
    def x(self) -> Array:
        return self._numbers([f"x_{name}" for name in self.components])

    @cached_property
    def y(self) -> Array:
        return self._numbers([f"y_{name}" for name in self.components])

    def select(self, rows: ArrayLike) -> Dataset:
        """The points at a boolean mask or at positions, which may repeat."""
        return attrs.evolve(self, frame=self.frame.iloc[np.asarray(rows)].reset_index(drop=True))

    def only(self, names: str | Sequence[str]) -> Dataset:
        """The points that hold no component but these, as a data set of these in this order."""
        names = [names] if isinstance(names, str) else names
        if not set(names) <= set(self.components):
            raise InputError(f"The data hold {', '.join(self.components)}, not {', '.join(names)}.")
        others = [i for i, name in enumerate(self.components) if name not in names]
        if not others:
            return attrs.evolve(self, components=tuple(names))
        absent = ~((self.x[:, others] > 0) | (self.y[:, others] > 0)).any(axis=1)
        columns = [f"{phase}_{self.components[i]}" for phase in "xy" for i in others]
        frame = self.frame[absent].drop(columns=columns).reset_index(drop=True)
        return attrs.evolve(self, components=tuple(names), frame=frame)

    def _numbers(self, columns: str | list[str]) -> Array:
        values = np.array(self.frame[columns].to_numpy(dtype=float), order="C")
        values.flags.writeable = False
        return values
