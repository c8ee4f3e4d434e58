"""The range of states that a model was fitted to."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from covolume.core.dataset import Array
from covolume.core.errors import warn


@attrs.frozen
class FittedRange:
    """The least and the greatest value of "T", "P" and each "x_<name>"."""

    limits: Mapping[str, tuple[float, float]] = attrs.field(hash=False)

    @staticmethod
    def common(ranges: Sequence[Mapping[str, tuple[float, float]]]) -> "FittedRange | None":
        """What lies within all of these limits, or None if there are no limits."""
        limits = {
            name: (max(r[name][0] for r in ranges if name in r), min(r[name][1] for r in ranges if name in r))
            for each in ranges
            for name in each
        }
        return FittedRange(limits) if limits else None

    def contains(self, T: float, P: float, x: Sequence[float], components: Sequence[str]) -> bool:
        """The quick test of one state. A quantity that is NaN is not tested."""
        values = {"T": T, "P": P} | {f"x_{name}": value for name, value in zip(components, x, strict=False)}
        return not any(
            values[name] < low or values[name] > high
            for name, (low, high) in self.limits.items()
            if name in values
        )

    def warn_outside(
        self, components: Sequence[str], T: Any = np.nan, P: Any = np.nan, z: Array | None = None
    ) -> None:
        """Warn once, naming each quantity that leaves the range."""
        fractions = {} if z is None else {f"x_{name}": z[..., i] for i, name in enumerate(components)}
        states, outside = {"T": T, "P": P} | fractions, []
        for name, (low, high) in self.limits.items():
            values, slack = states.get(name, np.nan), 1e-9 * max(abs(high), 1.0)
            if np.any((values < low - slack) | (values > high + slack)):
                unit, size = {"T": (" K", 1.0), "P": (" MPa", 1e6)}.get(name, ("", 1.0))
                outside.append(f"{name} from {low / size:g} to {high / size:g}{unit}")
        if outside:
            warn(f"Extrapolating: a state lies outside the fitted range, which has {' and '.join(outside)}.")
