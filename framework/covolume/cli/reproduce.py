from pathlib import Path
from typing import Annotated

import typer

from covolume.cli.output import JsonFlag, print_json, print_table
from covolume.core.errors import InputError


def command(
    paper: Annotated[str, typer.Argument(help="A reproduction from `plugins list`, such as amorim2007.")],
    data: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Measurements that cannot be bundled.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recalculate a paper's tables, beside the printed ones."""
    from covolume.host.registry import current_registry

    if data is not None and not data.is_dir():
        raise InputError(f"--data takes a folder, and {data} is not one.")
    tables = current_registry().factory("reproduction", paper)(data)
    if as_json:
        print_json([{"title": t.title, "rows": list(t.rows), "notes": list(t.notes)} for t in tables])
        return
    for table in tables:
        header = list(dict.fromkeys(column for row in table.rows for column in row))
        print(table.title, end="\n\n")
        print_table(header, ([row.get(column) for column in header] for row in table.rows))
        print("", *(f"- {note}" for note in table.notes), "", sep="\n")
