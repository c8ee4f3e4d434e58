"""The paper's tables, from the bundled files."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib import resources

MODELS = ("rkpr", "pr")
CITATION = "Tassin et al. 2019, doi:10.1021/acs.jced.8b01050"


@cache
def read_table(name: str, model: str = "") -> tuple[Mapping[str, float], ...]:
    """The rows of a table. Where it has the column `model`, that model's rows."""
    text = resources.files("covolume_data").joinpath(f"tables/tassin2019_{name}.csv").read_text()
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return tuple(
        {column: float(cell) for column, cell in row.items()}
        for row in rows
        if row.pop("model", model) == model
    )
