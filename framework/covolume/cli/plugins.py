"""`covolume plugins`: list, show, create and check plugins."""

import attrs
import typer

from covolume.cli.output import JsonFlag, print_json, print_table, tell

app = typer.Typer(help="List, show, create and check plugins.", rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def _bare(context: typer.Context, as_json: JsonFlag = False) -> None:
    if context.invoked_subcommand is None:
        list_plugins(as_json)


@app.command("list")
def list_plugins(as_json: JsonFlag = False) -> None:
    """List what the installed plugins provide, and the errors of those that are broken."""
    from covolume.host.registry import current_registry

    entries = current_registry().entries()
    if as_json:
        print_json([attrs.asdict(entry) for entry in entries])
    else:
        print_table(["name", "kind", "package", "version", "error"], map(attrs.astuple, entries))
    if broken := [entry.name for entry in entries if entry.error]:
        tell(f"Warning: these cannot be used: {', '.join(dict.fromkeys(broken))}.")
