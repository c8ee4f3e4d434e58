"""Phase diagrams, from frames of curves and of measurements in SI."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from covolume.core.errors import InputError, suggest
from covolume.plots.style import plain, style_axes

if TYPE_CHECKING:
    import pandas as pd

PRESSURE_UNITS = {"Pa": 1.0, "kPa": 1e3, "bar": 1e5, "MPa": 1e6}

_LINES: dict[str, dict[str, Any]] = {
    "vapor-pressure": {"linewidth": 0.9, "alpha": 0.55},
    "three-phase": {"linewidth": 1.3, "linestyle": ":"},
    "azeotrope": {"linewidth": 1.0, "linestyle": (0, (6, 1.5, 1, 1.5, 1, 1.5))},
}
_MARKS = {"critical point": "o", "critical end point": "^", "azeotrope": "D"}


class View(NamedTuple):
    """P or T against a component's mole fraction, or with no component P against T."""

    ordinate: str = "P"
    component: str | None = None
    pressure_unit: str = "bar"

    def label(self, axes: Any) -> None:
        if self.pressure_unit not in PRESSURE_UNITS:
            hint = suggest(self.pressure_unit, PRESSURE_UNITS)
            raise InputError(f"A plot cannot show pressure in '{self.pressure_unit}'. {hint}")
        names = {"T": "Temperature (K)", "P": f"Pressure ({self.pressure_unit})"}
        abscissa = f"Mole fraction of {self.component}" if self.component else names["T"]
        style_axes(axes, abscissa, names[self.ordinate])
        if self.component:
            axes.set_xlim(0, 1)

    def coordinates(self, frame: pd.DataFrame) -> tuple[Any, Any]:
        """One line for each phase, with a NaN after it."""
        scale = PRESSURE_UNITS[self.pressure_unit] if self.ordinate == "P" else 1.0
        columns = [f"{phase}_{self.component}" for phase in "xyz"] if self.component else ["T"]
        abscissae = [np.append(frame[column], np.nan) for column in columns if column in frame]
        return np.concatenate(abscissae), np.tile(
            np.append(frame[self.ordinate] / scale, np.nan), len(abscissae)
        )


def draw_curves(axes: Any, view: View, curves: pd.DataFrame, label: str = "", **style: Any) -> Any:
    """Draw each branch in one colour, which is returned. Only the first has the label."""
    branches = sorted(
        (rows for _, rows in curves.groupby("branch")), key=lambda rows: rows.kind.iloc[0] in _LINES
    )
    for rows in branches:
        kind = rows.kind.iloc[0]
        along, up = view.coordinates(rows)
        if kind == "three-phase" and view.component:
            along, up = [np.nanmin(along), np.nanmax(along)], [up[0], up[0]]
        (line,) = axes.plot(
            along, up, label=plain(label), **({"linewidth": 1.4} | style | _LINES.get(kind, {}))
        )
        label, style = "", style | {"color": line.get_color()}
    return style.get("color")


def draw_landmarks(axes: Any, view: View, landmarks: pd.DataFrame, color: Any) -> None:
    for kind, marker in _MARKS.items():
        if len(rows := landmarks[landmarks.kind == kind]):
            axes.plot(*view.coordinates(rows), marker, color=color, markersize=4, zorder=3)


def draw_measurements(axes: Any, view: View, points: pd.DataFrame, color: Any, label: str = "") -> None:
    axes.plot(
        *view.coordinates(points), "o", color=color, markersize=4.5, fillstyle="none", label=plain(label)
    )


def finish(axes: Any, view: View) -> None:
    """Start a linear pressure axis at zero, if it comes near, and show the legend."""
    if view.ordinate == "P" and axes.get_yscale() == "linear":
        axes.autoscale(axis="y")
        if axes.get_ylim()[0] < 0:
            axes.set_ylim(bottom=0)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, fontsize="small")
