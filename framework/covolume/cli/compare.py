from typing import Annotated

import typer

from covolume.cli import modelling
from covolume.cli.modelling import Objectives, Sources
from covolume.cli.output import JsonFlag, print_json, print_table
from covolume.cli.reading import Columns, Components, Given, Pick, Units, load_datasets


def command(
    data: Sources,
    components: Components = None,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", "-m", metavar="NAME", help="By default, all that suit the data."),
    ] = None,
    objective: Objectives = None,
    units: Units = None,
    columns: Columns = None,
    given: Given = None,
    pick: Pick = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit every model that suits the data, and rank them by AICc."""
    from covolume.regression.comparison import compare

    datasets = load_datasets(data, components, units, columns, given, pick)
    comparison = compare(datasets, models or None, objective=modelling.objective_weights(objective))
    if as_json:
        print_json(comparison.to_list())
        return
    frame = comparison.frame
    print_table(list(frame.columns), frame.itertuples(index=False))
    print(f"\nRMSD, bias and largest deviation are in {comparison[0].statistics['unit']}.")
