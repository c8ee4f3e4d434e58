"""The saved-fit format: plain JSON, documented in docs/saved-fits.md."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from covolume.core.component import Component
from covolume.core.errors import InputError
from covolume.core.parameter import ParameterSet
from covolume.host.components import position_of

FORMAT, FORMAT_VERSION = "covolume-fit", 1


@attrs.frozen
class SavedParameters(ParameterSet):
    """An earlier fit as a source of values. Those that were tied or assumed are so again."""

    model: str
    components: Sequence[str]
    saved_options: Mapping[str, Any]
    saved_values: Mapping[str, float]
    origins: Mapping[str, str]

    def options(self, model: str) -> Mapping[str, Any]:
        return self.saved_options if model == self.model else {}

    def values(
        self, model: str, components: Sequence[Component], options: Mapping[str, Any]
    ) -> Mapping[str, float]:
        if model != self.model and self.model not in options.values():
            raise InputError(f"These parameters were fitted for the model '{self.model}', not for '{model}'.")
        if all(position_of(name, components) is None for name in self.components):
            raise InputError(f"These parameters are for {', '.join(self.components)}, which the model lacks.")
        return {
            name: v for name, v in self.saved_values.items() if self.origins[name] not in ("tied", "assumed")
        }


@attrs.frozen
class SavedFit:
    content: Mapping[str, Any]

    def parameter_set(self) -> SavedParameters:
        content = self.content
        values = {
            name: entry["value"] for name, entry in content["values"].items() if entry["value"] is not None
        }
        origins = {name: entry["origin"] for name, entry in content["values"].items()}
        return SavedParameters(content["model"], content["components"], content["options"], values, origins)


def read_saved_fit(path: str | os.PathLike[str]) -> SavedFit:
    try:
        return SavedFit(json.loads(Path(path).read_bytes()))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the saved fit {path}: {error}") from error
