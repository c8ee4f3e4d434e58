"""The bundled data sets: one file each, whose first line is its credit."""

from functools import partial
from pathlib import Path

import attrs

import covolume as cv

_FOLDER = Path(__file__).parent / "measurements"
_PURE_FLUIDS = {
    "carbon-dioxide-reference": ["carbon dioxide"],
    "n-pentane-reference": ["n-pentane"],
    "toluene-reference": ["toluene"],
}


def _read(path: Path) -> cv.Dataset:
    credit = path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    return attrs.evolve(cv.read_data(path, _PURE_FLUIDS.get(path.stem)), name=path.stem, citation=credit)


FACTORIES = {path.stem: partial(_read, path) for path in sorted(_FOLDER.glob("*.csv"))}
