"""What the correlations for one liquid share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import covolume as cv
from covolume_empirical.starting import Points


class PureLiquid(cv.VolumetricModel):
    """A correlation that has no mixing rule."""

    citation: ClassVar = "Amorim et al. 2007, doi:10.1016/j.fluid.2007.05.007"

    def check_components(self, components: Sequence[cv.Component]) -> None:
        if len(components) > 1:
            name = type(self).__name__.lower()
            raise cv.InputError(
                f"'{name}' describes one pure fluid, not {' + '.join(c.name for c in components)}. "
                f"Pick one component's rows with -c '{components[0].name}', or fit the mixture with "
                f"--model redlich-kister --set pure={name}."
            )

    def starts(self, data: cv.Dataset, p: cv.Values) -> Iterable[Mapping[str, Any]]:
        points = Points.of(data)
        return self.starts_from(points, p) if len(points.T) else ()

    def starts_from(self, points: Points, p: cv.Values) -> Iterable[Mapping[str, Any]]:
        """`starts`, from at least one measured density."""
        raise NotImplementedError
