"""Brandani's excess-Gibbs mixing rule."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

import covolume as cv
from covolume_brandani.equation import CITATION, LATTICE_PACKING, attraction
from covolume_nrtl import K_VIRIAL, excess_gibbs, nrtl_parameters, virial_covolume


@attrs.frozen
class BrandaniNrtl(cv.MixingRule):
    """eps = sum_i x_i eps_i - G^E / (4 delta), with G^E from NRTL and delta = 0.773687.

    b (1 - eps / RT) = sum_ij x_i x_j (1 - k_virial_ij) (B_i + B_j) / 2, with B_i = b_i (1 - eps_i / RT).
    """

    families: ClassVar = ("brandani",)
    citation: ClassVar = CITATION
    parameters = (K_VIRIAL, *nrtl_parameters(slope_role="fitted"))

    def mix(self, T: cv.Number, n: Any, pure: Mapping[str, Any], p: cv.Values) -> dict[str, cv.Number]:
        x, energies = n / sum(n), pure["eps"] / (cv.R * T)
        energy = x @ energies - excess_gibbs(T, x, p) / attraction(LATTICE_PACKING)
        b = virial_covolume(x, pure["b"], energies, energy, p.k_virial, "eps = RT")
        return {"eps": energy * cv.R * T, "b": b}
