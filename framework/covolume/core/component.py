"""A chemical substance and its constants."""

from collections.abc import Mapping

import attrs


@attrs.frozen
class Component:
    """A substance under the name that results show.

    `constants` holds what is known, in SI: M, Tc, Pc, omega, Zc, Tm and Hfus. `substance` says
    what the name was taken to mean, and is empty for a name that no source knows.
    `carbon_number` is set for n-alkanes only. `caveat` is shown to whoever needs the constants.
    """

    name: str
    cas: str = ""
    substance: str = ""
    constants: Mapping[str, float] = attrs.field(factory=dict, hash=False)
    carbon_number: int | None = None
    source: str = ""
    caveat: str = ""

    @property
    def key(self) -> str:
        """Equal for all synonyms of one substance."""
        if self.carbon_number:
            return f"n-alkane {self.carbon_number}"
        return self.cas or " ".join(self.name.casefold().replace("_", " ").split())
