"""The Optimizer interface, and the numeric problem that it sees."""

from collections.abc import Mapping
from typing import ClassVar, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from covolume.core.dataset import Array


class Problem(Protocol):
    """Minimise `value` within the bounds. It pickles, and its variables are of order one.

    Each residual has a term: its absolute value where `absolute` is True, its square elsewhere.
    The value rises with every term. If `is_sum_of_squares`, the least sum of squared residuals
    is also the least value.
    """

    @property
    def start(self) -> Array: ...
    @property
    def lower(self) -> Array: ...
    @property
    def upper(self) -> Array: ...
    @property
    def absolute(self) -> NDArray[np.bool_]: ...
    @property
    def is_sum_of_squares(self) -> bool: ...

    def residuals(self, point: Array) -> Array: ...
    def jacobian(self, point: Array) -> Array: ...
    def value(self, point: Array) -> float: ...
    def gradient(self, point: Array) -> Array: ...

    def weights(self, point: Array) -> Array:
        """d value / d term, for each residual."""

    def starting_at(self, point: Array) -> "Problem":
        """The same problem with another start."""


@attrs.frozen(eq=False)
class Optimum:
    """The best point found, whether it is a minimum, why the search stopped, and the work done."""

    point: Array
    converged: bool
    message: str
    evaluations: int


class Optimizer:
    """Minimises a `Problem`. Write it as a frozen attrs class, whose fields are its options."""

    citation: ClassVar[str] = ""

    @property
    def known_exceptions(self) -> Mapping[str, str]:
        """Conformance checks that this optimiser is known to fail, each with the reason."""
        return {}

    def minimize(self, problem: Problem) -> Optimum:
        raise NotImplementedError
