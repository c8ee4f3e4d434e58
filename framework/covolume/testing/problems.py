"""Small problems whose minima are known, to try optimisers on."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from covolume.core.dataset import Array
from covolume.testing.verdicts import expect


def _floats(values: Any) -> Array:
    return np.array(values, dtype=float)


@attrs.frozen(eq=False)
class KnownProblem:
    """A `Problem` whose value is the weighted sum of its terms. It fails a step outside its bounds."""

    function: Callable[[Any], Any]
    start: Array = attrs.field(converter=_floats)
    minimum: Array = attrs.field(converter=_floats)
    bounds: tuple[float, float] = (-np.inf, np.inf)
    by_absolute_value: bool = False
    term_weights: Any = 1.0

    @property
    def lower(self) -> Array:
        return np.full(len(self.start), self.bounds[0])

    @property
    def upper(self) -> Array:
        return np.full(len(self.start), self.bounds[1])

    @property
    def absolute(self) -> NDArray[np.bool_]:
        return np.full(len(self.residuals(self.minimum)), self.by_absolute_value)

    @property
    def is_sum_of_squares(self) -> bool:
        return not self.by_absolute_value and np.ndim(self.term_weights) == 0

    def residuals(self, point: Array) -> Array:
        point = _floats(point)
        outside = (point < self.bounds[0] - 1e-12) | (point > self.bounds[1] + 1e-12)
        expect(not outside.any(), "it evaluates a point outside the bounds")
        return np.asarray(self.function(point))

    def jacobian(self, point: Array) -> Array:
        """Exact, by a complex step."""
        return np.array([self.function(point + 1e-30j * step).imag * 1e30 for step in np.eye(len(point))]).T

    def weights(self, point: Array) -> Array:
        return self.term_weights * np.ones(len(self.absolute))

    def value(self, point: Array) -> float:
        return float(np.sum(self.term_weights * abs(self.residuals(point)) ** (2 - self.by_absolute_value)))

    def gradient(self, point: Array) -> Array:
        residuals = self.residuals(point)
        slopes = np.sign(residuals) if self.by_absolute_value else 2 * residuals
        return (self.term_weights * slopes) @ self.jacobian(point)

    def starting_at(self, point: Array) -> "KnownProblem":
        return attrs.evolve(self, start=np.clip(point, *self.bounds))


def line(point: Any) -> Any:
    """A straight line through (-1, 0), (0, 2) and (1, 1). The least squares are at (1, 0.5)."""
    return point[0] + point[1] * np.array([-1, 0, 1]) - np.array([0, 2, 1])


def rosenbrock(point: Any) -> Any:
    return np.concatenate([10 * (point[1:] - point[:-1] ** 2), 1 - point[:-1]])


def narrow_valley(point: Any) -> Any:
    return np.array([300 * (point[1] - point[0] ** 2), 1 - point[0]])


def scatter(point: Any) -> Any:
    """The mean is 1.5, and the median 1."""
    return point[0] - np.array([0.0, 0.5, 1.0, 1.5, 4.5])


def cliff(point: Any) -> Any:
    """Zero at 1. From 1.2 on it is a flat penalty, and that is where Newton's first step lands."""
    return np.where(point.real < 1.2, point**3 - 1, 1e3)


def well(point: Any) -> Any:
    """A needle of a minimum at 1, in the side of a wide and shallower one at 0."""
    return np.array([(1 + point[0] ** 2) * (1 - 0.9 * np.exp(-1e8 * (point[0] - 1) ** 2))])
