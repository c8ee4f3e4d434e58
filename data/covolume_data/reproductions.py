"""The tables of the density papers, recalculated. Each loads its models only when it is asked for."""

from __future__ import annotations

import warnings
from importlib import import_module
from pathlib import Path

import covolume as cv


def _tables(module: str) -> list[cv.Table]:
    # The tables' notes say what the warnings would.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cv.CovolumeWarning)
        return list(import_module(f"covolume_data.{module}").tables())


def amorim2007(data_folder: str | Path | None = None) -> list[cv.Table]:
    """Tables 1 and 3 of Amorim et al.'s modelling paper, and lines of the other paper's Tables 4 and 5."""
    return _tables("amorim")


def brandani2006(data_folder: str | Path | None = None) -> list[cv.Table]:
    """The critical constants and Table 1 of Brandani et al. 2006, and stand-ins for its Tables 3 and 5."""
    return _tables("brandani")


FACTORIES = {"amorim2007": amorim2007, "brandani2006": brandani2006}
