"""The Model and MixingRule interfaces.

Equations take their arguments in the order T, V or P, n or x, p. Capitals are the textbook's:
T in K, P in Pa, V in m3. n is in mol and x in mole fractions, both NumPy arrays.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from covolume.core.component import Component
from covolume.core.dataset import Dataset
from covolume.core.parameter import Parameter, Tie, Values

Number = Any
"""A float, or the symbol that stands for one while an equation is traced."""


class Model:
    """An equation and the parameters in it. Subclass `HelmholtzModel` or `VolumetricModel`.

    Write it as a frozen attrs class: its fields are its options, and its docstring gives the
    equation. `parameters` may be a class attribute or a property.
    """

    citation: ClassVar[str] = ""

    @property
    def parameters(self) -> Sequence[Parameter]:
        """The declarations. The molar mass `M` is always added."""
        return ()

    @property
    def ties(self) -> Sequence[Tie]:
        """Rules, in order, for parameters that follow from others unless they are given."""
        return ()

    @property
    def known_exceptions(self) -> Mapping[str, str]:
        """Conformance checks that this model is known to fail, each with the reason."""
        return {}

    def check_components(self, components: Sequence[Component]) -> None:
        """Raise `InputError` if the equation cannot describe these components."""

    def options_from(self, data: Dataset) -> Mapping[str, Any]:
        """Options to take from the data before a fit or score, as JSON values. They are saved."""
        return {}

    def starts(self, data: Dataset, p: Values) -> Iterable[Mapping[str, Any]]:
        """Starting points from the data, each an array or number by base name.

        `p` holds the values known so far, NaN elsewhere. A fit tries all and refines the best.
        """
        return ()


class HelmholtzModel(Model):
    """A residual Helmholtz energy. It gives densities, derived properties and phase equilibria."""

    def residual_helmholtz(self, T: Number, V: Number, n: Any, p: Values) -> Number:
        """A - A(ideal gas at the same T, V and n), in J."""
        raise NotImplementedError

    def least_volume(self, T: Number, n: Any, p: Values) -> Number:
        """The volume in m3 at and below which the equation has no meaning: the covolume."""
        raise NotImplementedError

    def volume_shortcut(self, T: Number, P: Number, x: Any, p: Values) -> tuple[Number, Number] | None:
        """Optionally a closed form for the molar volumes of the densest and the lightest root."""
        return None


class VolumetricModel(Model):
    """The density of a liquid. It gives densities and derived properties, and no equilibria."""

    @property
    def traceable(self) -> bool:
        """False if `density` calls outside code. It then gets floats, one state at a time."""
        return True

    @property
    def why_no_derivatives(self) -> str:
        """The reason, if the density cannot be differentiated in T and P."""
        return ""

    def density(self, T: Number, P: Number, x: Any, p: Values) -> Number:
        """Mass density in kg/m3, explicitly or through `liquid_volume`."""
        raise NotImplementedError


class MixingRule:
    """Turns the pure components' quantities into the mixture's, and owns the binary parameters.

    `families` names the model families that it serves. Each family says what `pure` holds and
    what it needs back.
    """

    citation: ClassVar[str] = ""
    families: ClassVar[tuple[str, ...]] = ()

    @property
    def parameters(self) -> Sequence[Parameter]:
        return ()

    @property
    def known_exceptions(self) -> Mapping[str, str]:
        """Conformance checks that this rule is known to fail, each with the reason."""
        return {}

    def mix(self, T: Number, n: Any, pure: Mapping[str, Any], p: Values) -> Mapping[str, Number]:
        """The mixture's molar quantities, from an array of each over the components."""
        raise NotImplementedError
