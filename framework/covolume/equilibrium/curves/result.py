"""A calculated phase diagram."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from covolume.core.dataset import Array, Dataset
from covolume.core.errors import InputError, warn
from covolume.equilibrium.curves.branches import Branch, Landmark
from covolume.equilibrium.curves.paths import UNFINISHED, fractions, molar_volumes
from covolume.host.components import position_of

if TYPE_CHECKING:
    import pandas as pd

SATURATION_KINDS = ("bubble", "dew", "tie", "critical", "vapor-pressure")
_KINDS_SHOWN = {
    "critical": ("critical",),
    "global": ("critical", "vapor-pressure"),
    "three-phase": (),
    "solid": ("solid",),
}
TOLERANCES = {"T": 0.3, "P": 0.01, "z": 5e-4}
"""How near a measurement must be to belong on a diagram: in K, relatively, and in mole fraction."""


@attrs.frozen(eq=False, repr=False, slots=False)
class Diagram:
    """Curves of phase equilibrium. `given` holds the T, P or z that they share.

    `branches` gives each curve's kind, and why it starts and ends where it does. `landmarks` are
    the special points. `assumed` holds the values that stand in for data that nobody gave.
    """

    kind: str
    model: str
    components: tuple[str, ...]
    given: Mapping[str, Any]
    branches: tuple[Branch, ...] = attrs.field(converter=tuple)
    landmarks: tuple[Landmark, ...] = attrs.field(converter=tuple)
    assumed: Mapping[str, float] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        curves = ", ".join(branch.kind for branch in self.branches) or "empty"
        unfinished = "" if self.complete else "; not complete"
        return f"<Diagram {self.kind} of {' + '.join(self.components)}, {self.model}: {curves}{unfinished}>"

    @property
    def problems(self) -> list[str]:
        """Where a curve could not be followed further."""
        return [
            f"The {branch.kind} curve is not finished: it was lost at "
            f"{math.exp(branch.points[index, 0]):.6g} K and {math.exp(branch.points[index, 1]):.6g} Pa."
            for branch in self.branches
            for index, reason in ((0, branch.start), (-1, branch.end))
            if reason == UNFINISHED
        ]

    @property
    def complete(self) -> bool:
        return not self.problems

    @property
    def critical_points(self) -> list[Landmark]:
        return [landmark for landmark in self.landmarks if landmark.kind == "critical point"]

    @property
    def cricondenbar(self) -> Landmark | None:
        """An envelope's highest maximum of P, if it has one. An open envelope may rise higher when cold."""
        return next((landmark for landmark in self.landmarks if landmark.kind == "cricondenbar"), None)

    @property
    def cricondentherm(self) -> Landmark | None:
        """An envelope's highest maximum of T, if it has one."""
        return next((landmark for landmark in self.landmarks if landmark.kind == "cricondentherm"), None)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """One solved point a row, in SI: T, P, kind, branch, and each phase's fractions and molar volume.

        The phases are x (liquid), y (vapour, or the lighter liquid), w (between them) and z (critical).
        """
        import pandas as pd

        parts = [self._columns(number, branch) for number, branch in enumerate(self.branches)]
        names = dict.fromkeys(["T", "P", "kind", "branch", *(name for part in parts for name in part)])
        if not parts:
            return pd.DataFrame({name: np.empty(0, object if name == "kind" else float) for name in names})
        columns = {
            name: np.concatenate([part[name] if name in part else _blank(name, part) for part in parts])
            for name in names
        }
        for name in self.given.keys() & {"T", "P"}:
            columns[name][:] = self.given[name]
        return pd.DataFrame(columns, copy=False)

    def _columns(self, number: int, branch: Branch) -> dict[str, Any]:
        count = len(branch.points)
        columns: dict[str, Any] = dict(zip("TP", np.exp(branch.points[:, :2].T), strict=True))
        columns |= {"kind": np.full(count, branch.kind, dtype=object), "branch": np.full(count, number)}
        if branch.solid:
            columns["solid"] = np.full(count, branch.solid, dtype=object)
        phases = branch.points[:, 2:].reshape(count, len(branch.phases), -1).swapaxes(0, 1)
        shown = {letter: phases[branch.phases.index(letter)] for letter in "xwyz" if letter in branch.phases}
        for letter, phase in shown.items():
            columns |= zip((f"{letter}_{name}" for name in self.components), fractions(phase).T, strict=True)
        return columns | {f"molar_volume_{letter}": molar_volumes(phase) for letter, phase in shown.items()}

    def plot(
        self,
        ax: Any = None,
        data: Dataset | None = None,
        label: str | None = None,
        pressure_unit: str = "bar",
        **style: Any,
    ) -> Any:
        """Draw on Matplotlib axes, which are returned, with the points of `data` that belong here.

        `style` goes to the lines, as in color="k". Pass the same axes again to add a diagram.
        """
        import pandas as pd

        from covolume.plots import phases
        from covolume.plots.style import COLORS, SIZE

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
            ax.set_prop_cycle(color=COLORS)
        first = self.components[0]
        view = phases.View(
            "T" if self.kind == "txy" else "P", first if self.kind in ("pxy", "txy") else None, pressure_unit
        )
        view.label(ax)
        name = ", ".join(filter(None, (self.model, self.caption(pressure_unit)))) if label is None else label
        color = phases.draw_curves(
            ax, view, self.frame, name + ("" if self.complete else " (not complete)"), **style
        )
        marks = [(mark.kind, mark.T, mark.P, mark.z[0]) for mark in self.landmarks]
        phases.draw_landmarks(ax, view, pd.DataFrame(marks, columns=["kind", "T", "P", f"z_{first}"]), color)
        if data is not None:
            points = self.measurements(data)
            if points.empty:
                warn(f"None of the points of {data.name or 'the data'} belongs on the diagram of {name}.")
            phases.draw_measurements(ax, view, points, color)
        phases.finish(ax, view)
        return ax

    def caption(self, pressure_unit: str = "bar") -> str:
        """What the curves share, in words for a legend."""
        from covolume.plots.phases import PRESSURE_UNITS

        if "T" in self.given:
            return f"{self.given['T']:g} K"
        if "P" in self.given:
            return f"{self.given['P'] / PRESSURE_UNITS[pressure_unit]:g} {pressure_unit}"
        return f"z = {self.given['z'][0]:.4g}" if "z" in self.given and len(self.components) == 2 else ""

    def measurements(self, data: Dataset) -> pd.DataFrame:
        """The points of a data set that belong on this diagram, with its names for the components."""
        if not isinstance(data, Dataset):
            raise InputError(f"data must be a data set from covolume.read_data, not {type(data).__name__}.")
        x, y = aligned_fractions(data, self.components)
        chosen = np.isin(data.kind, _KINDS_SHOWN.get(self.kind, SATURATION_KINDS))
        if "T" in self.given:
            chosen &= abs(data.T - self.given["T"]) <= TOLERANCES["T"]
        if "P" in self.given:
            chosen &= abs(data.P / self.given["P"] - 1) <= TOLERANCES["P"]
        if "z" in self.given:
            chosen &= (abs(np.array([x, y]) - self.given["z"]).max(axis=2) <= TOLERANCES["z"]).any(axis=0)
        columns = {
            f"{letter}_{name}": column
            for letter, phase in (("x", x), ("y", y))
            for name, column in zip(self.components, phase.T, strict=True)
        }
        return data.frame[["kind", "T", "P"]].assign(**columns)[chosen]


def aligned_fractions(data: Dataset, components: tuple[str, ...]) -> tuple[Array, Array]:
    """A data set's x and y with these components on the last axis."""
    placing = np.zeros((len(data.components), len(components)))
    for row, name in enumerate(data.components):
        if (position := position_of(name, components)) is None:
            raise InputError(f"The data hold {name}, and the diagram is of {' + '.join(components)}.")
        placing[row, position] = 1.0
    return data.x @ placing, data.y @ placing


def _blank(name: str, part: Mapping[str, Any]) -> Any:
    return np.full(len(part["T"]), np.nan)
