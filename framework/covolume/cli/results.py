"""Prints a fit or a score."""

from __future__ import annotations

from typing import TYPE_CHECKING

from covolume.cli.output import print_table

if TYPE_CHECKING:
    from covolume.properties.system import System
    from covolume.regression.result import FitResult

_MOST_ROWS = 40


def describe_substances(system: System) -> list[str]:
    """What each name was taken to mean."""
    return [
        f"{s.name}: taken as {s.substance}{f', CAS {s.cas}' if s.cas else ''}"
        if s.substance
        else f"{s.name}: not a known substance, so it has no constants"
        for s in system.substances
    ]


def print_result(result: FitResult) -> None:
    content, figures = result.to_dict(), result.statistics
    print(f"{result.model.name} on {figures['points']} points")
    print(*(f"  {line}" for line in describe_substances(result.model)), sep="\n")
    verdict = "" if not result.free else ", converged" if result.converged else ", NOT converged"
    print(f"\n{result.objective} = {result.value:.6g}{verdict}, {figures['failed']} failed points")
    if figures["rmsd"] is not None:
        size, unit = (1e6, "MPa") if figures["unit"] == "Pa" else (1.0, figures["unit"])
        rmsd, bias, largest = (f"{figures[key] / size:.4g}" for key in ("rmsd", "bias", "max_deviation"))
        print(f"RMSD {rmsd}, bias {bias}, largest {largest} {unit}; AAD {figures['aad_percent']:.4g} %")
    shown = result.parameters
    if len(shown) > _MOST_ROWS:
        shown = {name: shown[name] for name in result.free}
    if shown:
        print()
        rows = ([name, f"{e.value:.10g}", e.stderr, e.unit, e.origin] for name, e in shown.items())
        print_table(["parameter", "value", "stderr", "unit", "origin"], rows)
    for key in ("datasets", "failures"):
        if len(content[key]) > (key == "datasets"):
            print()
            print_table(list(content[key][0]), (list(row.values()) for row in content[key][:_MOST_ROWS]))
