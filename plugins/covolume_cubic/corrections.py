"""Corrections that turn a cubic's liquid volume into a density (Amorim et al. 2007)."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

import covolume as cv
from covolume_cubic.pure_fit import ScaledLiquid
from covolume_cubic.quadratic import arithmetic_mean_rule
from covolume_empirical.starting import Points


class Correction:
    @property
    def parameters(self) -> tuple[cv.Parameter, ...]:
        return ()

    def density(self, v: cv.Number, T: cv.Number, P: cv.Number, x: Any, p: cv.Values) -> cv.Number:
        """Mass density from the cubic's molar volume v."""
        raise NotImplementedError

    def starts(self, cubic: Any, data: cv.Dataset, p: cv.Values) -> Iterable[Mapping[str, Any]]:
        return ()


@attrs.frozen
class Scaling(Correction):
    """density = a_s / v, with a_s = a0 + a1 / T, mixed quadratically with the binary parameter m."""

    @property
    def parameters(self) -> tuple[cv.Parameter, ...]:
        return (
            cv.Parameter("a0", "kg/mol", "volume scale"),
            cv.Parameter("a1", "kg K/mol", "volume scale, term in 1/T", scale=1.0),
            cv.Parameter(
                "m", "", "volume-scale interaction", per="pair", default=0.0, bounds=(-5, 1), scale=0.05
            ),
        )

    def density(self, v: cv.Number, T: cv.Number, P: cv.Number, x: Any, p: cv.Values) -> cv.Number:
        return arithmetic_mean_rule(x, p.a0 + p.a1 / T, p.m) / v

    def starts(self, cubic: Any, data: cv.Dataset, p: cv.Values) -> Iterable[Mapping[str, Any]]:
        points = Points.of(data)
        if len(points.T) and len(data.components) == 1:
            return ScaledLiquid(points).starts()
        return ()
