"""`covolume data`: what was read, and how."""

from typing import Annotated

import typer

from covolume.cli.output import JsonFlag
from covolume.cli.reading import Columns, Components, Given, Pick, Units, load_datasets


def command(
    source: Annotated[str, typer.Argument(metavar="DATA", help="A file or a bundled name.")],
    components: Components = None,
    units: Units = None,
    columns: Columns = None,
    given: Given = None,
    pick: Pick = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what was read from a file, and how."""
    for dataset in load_datasets([source], components, units, columns, given, pick):
        print(dataset.frame.to_json(orient="records") if as_json else dataset.frame)
