"""Phase diagrams, from frames of curves and of measurements in SI."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from covolume.core.errors import InputError, suggest
from covolume.plots.style import COLORS, SIZE, plain, style_axes

if TYPE_CHECKING:
    import pandas as pd

PRESSURE_UNITS = {"Pa": 1.0, "kPa": 1e3, "bar": 1e5, "MPa": 1e6}

_LINES: dict[str, dict[str, Any]] = {
    "vapor-pressure": {"linewidth": 0.9, "alpha": 0.55},
    "three-phase": {"linewidth": 1.3, "linestyle": ":"},
    "azeotrope": {"linewidth": 1.0, "linestyle": (0, (6, 1.5, 1, 1.5, 1, 1.5))},
}
_MEASURED: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 4.5, "fillstyle": "none"}
_MARKS = {"critical point": "o", "critical end point": "^", "azeotrope": "D"}


def pascals_in(unit: str) -> float:
    if unit not in PRESSURE_UNITS:
        raise InputError(f"A plot cannot show pressure in '{unit}'. {suggest(unit, PRESSURE_UNITS)}")
    return PRESSURE_UNITS[unit]


def new_axes() -> Any:
    """On a figure that pyplot keeps, so that a notebook or `pyplot.show` shows it."""
    from matplotlib import pyplot

    axes = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    axes.set_prop_cycle(color=COLORS)
    return axes


class View(NamedTuple):
    """P or T against a component's mole fraction, or with no component P against T."""

    ordinate: str = "P"
    component: str | None = None
    pressure_unit: str = "bar"

    def label(self, axes: Any) -> None:
        names = {"T": "Temperature (K)", "P": f"Pressure ({self.pressure_unit})"}
        abscissa = f"Mole fraction of {self.component}" if self.component else names["T"]
        style_axes(axes, abscissa, names[self.ordinate])
        if self.component:
            axes.set_xlim(0, 1)

    def coordinates(self, frame: pd.DataFrame) -> tuple[Any, Any]:
        """One line for each phase, with a NaN after it."""
        scale = pascals_in(self.pressure_unit) if self.ordinate == "P" else 1.0
        columns = [f"{phase}_{self.component}" for phase in "xyz"] if self.component else ["T"]
        abscissae = [np.append(frame[column], np.nan) for column in columns if column in frame]
        return np.concatenate(abscissae), np.tile(
            np.append(frame[self.ordinate] / scale, np.nan), len(abscissae)
        )


def draw_curves(
    axes: Any, view: View, curves: pd.DataFrame, label: str = "", top: float = math.inf, **style: Any
) -> Any:
    """Draw each branch in one colour, which is returned. The axes need show no pressure above `top`."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    style, extent, has_label = normalize_kwargs(style, Line2D), axes.dataLim.frozen(), bool(label)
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
    if view.ordinate == "P" and len(curves):
        # Autoscaling then sees the cropped curves, and starts a linear axis at zero if they come near.
        axes.dataLim.y1 = max(extent.y1, min(top, curves.P.max()) / pascals_in(view.pressure_unit))
        if axes.get_yscale() == "linear":
            if curves.P.min() < 0.1 * min(top, curves.P.max()):
                axes.dataLim.y0 = 0.0
            axes.lines[-1].sticky_edges.y.append(0.0)
    if has_label and len(curves):
        axes.legend(frameon=False, fontsize="small")
    return style.get("color")


def draw_landmarks(axes: Any, view: View, landmarks: pd.DataFrame, color: Any) -> None:
    for kind, marker in _MARKS.items():
        if len(rows := landmarks[landmarks.kind == kind]):
            axes.plot(*view.coordinates(rows), marker, color=color, markersize=4, zorder=3)


def draw_measurements(axes: Any, view: View, points: pd.DataFrame, color: Any) -> None:
    axes.plot(*view.coordinates(points), color=color, **_MEASURED)


def draw_key(
    axes: Any, lines: Mapping[str, Mapping[str, Any]], kinds: Collection[str], measured: bool
) -> None:
    """A legend of these line styles, then of the kinds of curve that have their own, and of measurements."""
    from matplotlib.lines import Line2D

    entries = {
        **lines,
        **{
            kind.replace("vapor-", "vapour "): {"color": "black", **_LINES[kind]}
            for kind in _LINES
            if kind in kinds
        },
        **({"measured": {"color": "black", **_MEASURED}} if measured else {}),
    }
    handles = [Line2D([], [], label=plain(label), **style) for label, style in entries.items()]
    axes.legend(handles=handles, frameon=False, fontsize="small")
