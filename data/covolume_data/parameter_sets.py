"""Published parameter sets: one TOML file each, with its source and a unit on every value.

The first line says what the set is. A table [MODEL.OWNER] holds the values of one component or pair,
and perhaps a `warning` for its users. [constants.OWNER] serves every model of the file, and [limits]
is the fitted range. [options.MODEL] holds the options that the values belong to; its `fill_from`
names a data set that the model takes more from. `based_on` names a set whose tables stand where this
file has none.
"""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import attrs

import covolume as cv

_FOLDER = Path(__file__).parent / "parameters"
_SECTIONS = ("citation", "based_on", "limits", "constants", "options")


def _in_si(value: float, unit: str) -> float:
    """MPa is the only unit in these files that is not SI."""
    megapascal = re.search(r"MPa(-\d)?", unit)
    return value * 1e6 ** int(megapascal[1] or 1) if megapascal else value


@cache
def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


@attrs.frozen
class PublishedSet(cv.ParameterSet):
    """Values from a paper, or refitted to replace them."""

    name: str

    @property
    def citation(self) -> str:  # type: ignore[override]
        return str(_read(self.name)["citation"])

    def _section(self, key: str) -> dict[str, Any]:
        content = _read(self.name)
        inherited = _read(content["based_on"]).get(key, {}) if "based_on" in content else {}
        return dict(content.get(key, inherited))

    def options(self, model: str) -> Mapping[str, Any]:
        options = dict(_read(self.name).get("options", {}).get(model, {}))
        if dataset := options.pop("fill_from", None):
            options |= cv.create("model", model, **options).options_from(cv.read_data(dataset))
        return options

    def limits(self, model: str) -> Mapping[str, tuple[float, float]]:
        limits = self._section("limits") if self._section(model) else {}
        return {name: (_in_si(low, unit), _in_si(high, unit)) for name, (low, high, unit) in limits.items()}

    def values(
        self, model: str, components: Sequence[cv.Component], options: Mapping[str, Any]
    ) -> Mapping[str, float]:
        models = [key for key in _read(self.name) if key not in _SECTIONS]
        if model not in models:
            raise cv.InputError(
                f"The set '{self.name}' has no values for '{model}'. It has: {', '.join(models)}."
            )
        self._check_options(model, options)
        inner = options.get("pure")
        sections = ["constants", *([inner] if isinstance(inner, str) else []), model]
        tables = [table for section in sections for table in self._section(section).items()]
        keys = {component.key for component in components}
        used = [(owner, dict(table)) for owner, table in tables if _keys_of(owner) <= keys]
        if not used:
            known = ", ".join(dict.fromkeys(owner for owner, _ in tables if "+" not in owner))
            wanted = ", ".join(component.name for component in components)
            raise cv.InputError(f"The set '{self.name}' has no values for {wanted}. It has: {known}.")
        if warnings := [table.pop("warning") for _, table in used if "warning" in table]:
            cv.warn(" ".join(dict.fromkeys(warnings)))
        return {f"{name}[{owner}]": _in_si(*entry) for owner, table in used for name, entry in table.items()}

    def _check_options(self, model: str, options: Mapping[str, Any]) -> None:
        """Options that cut a series short would silently drop some of its terms."""
        own = {key: value for key, value in options.items() if key != "correlation"}
        declared = {parameter.name for parameter in cv.create("model", model, **own).parameters}
        listed = (name for table in self._section(model).values() for name in table)
        if dropped := [name for name in dict.fromkeys(listed) if name not in {*declared, "warning"}]:
            cv.warn(
                f"With these options '{model}' has no {', '.join(dropped)}. The other values of "
                f"'{self.name}' were fitted together with them, so they serve only to start a fit."
            )


def _keys_of(owner: str) -> set[str]:
    return {cv.find_component(name).key for name in owner.split("+")}


def _factory(name: str) -> Callable[[], PublishedSet]:
    def factory() -> PublishedSet:
        return PublishedSet(name)

    factory.__doc__ = (
        (_FOLDER / f"{name}.toml").read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    )
    return factory


FACTORIES = {path.stem: _factory(path.stem) for path in sorted(_FOLDER.glob("*.toml"))}
