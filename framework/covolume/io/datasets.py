"""Data sets from files, frames and bundled names."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from covolume.core.dataset import Array, Dataset
from covolume.core.errors import InputError, suggest
from covolume.host.registry import create, current_registry
from covolume.io import units as unit_names
from covolume.io.points import SI_MARK, complete, component_names, locate_component, make_dataset

__all__ = ["States", "make_dataset", "read_data", "read_datasets", "read_states"]

Source = str | os.PathLike[str] | pd.DataFrame | Dataset


class States(NamedTuple):
    T: Array
    P: Array
    x: Array


def read_data(source: Source, components: Sequence[str] | None = None, **options: Any) -> Dataset:
    return read_datasets(source, components, **options)[0]


def read_datasets(
    source: Source,
    components: Sequence[str] | None = None,
    *,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    given: Mapping[str, str] | None = None,
    pick: Any = None,
    measured: bool = True,
) -> list[Dataset]:
    wanted = component_names(components or ())
    if isinstance(source, Dataset):
        found = source
    elif isinstance(source, pd.DataFrame):
        found = _tidy(source, wanted, "frame", measured)
    elif Path(source).is_file():
        found = _tidy(pd.read_csv(source, comment="#"), wanted, Path(source).stem, measured)
    elif str(source) in (bundled := current_registry().names("dataset")):
        found = create("dataset", str(source))
    else:
        raise InputError(f"There is no file or bundled data set '{source}'. {suggest(str(source), bundled)}")
    if wanted:
        found = found.only([found.components[locate_component(name, found.components)] for name in wanted])
    return [found]


def read_states(source: Source, components: Sequence[str], **options: Any) -> States:
    found = read_data(source, components, measured=False, **options)
    return States(found.T, found.P, found.x)


def _tidy(frame: pd.DataFrame, wanted: tuple[str, ...], name: str, measured: bool) -> Dataset:
    values = {}
    for header, column in frame.items():
        match = re.fullmatch(r"(T|P|density|u_density) \[(.*)\]", str(header))
        if match:
            how = unit_names.conversion(match[2], {"T": "K", "P": "Pa"}.get(match[1], "kg/m3"))
            assert how
            values[match[1]] = column * how.factor + how.offset
        elif header in ("T", "P", "density") and SI_MARK not in frame.attrs:
            raise InputError(f"Column '{header}' has no unit.")
        else:
            values[str(header)] = column
    names = [header[2:] for header in values if header.startswith("x_")] or list(wanted)
    points = complete(names, values, lambda row, column: f"Row {row + 2}, column {column}", measured=measured)
    return Dataset(component_names(names), points, name)
