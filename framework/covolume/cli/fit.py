from typing import Annotated

import typer

from covolume.cli import modelling
from covolume.cli.modelling import ModelName, Objectives, ParameterSources, Settings, Sources
from covolume.cli.output import JsonFlag, print_json
from covolume.cli.reading import Columns, Components, Given, Pick, Units, load_datasets
from covolume.cli.results import print_result


def command(
    data: Sources,
    model: ModelName = None,
    components: Components = None,
    parameters: ParameterSources = None,
    settings: Settings = None,
    free: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A parameter to fit, by whole or base name.")
    ] = None,
    objective: Objectives = None,
    optimizer: Annotated[str | None, typer.Option(metavar="NAME", help="By default, least-squares.")] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Save the fit as JSON.")] = None,
    units: Units = None,
    columns: Columns = None,
    given: Given = None,
    pick: Pick = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a model to measurements."""
    from covolume.regression.data import components_of
    from covolume.regression.fitting import fit

    modelling.check_writable(out)
    datasets = load_datasets(data, components, units, columns, given, pick)
    system = modelling.build_system(model, components_of(datasets), parameters, settings)
    weights = modelling.objective_weights(objective)
    result = fit(system, datasets, objective=weights, optimizer=optimizer, free=free or None)
    if out and result.converged:
        result.save(out)
    if as_json:
        print_json(result.to_dict())
    else:
        print_result(result)
    if not result.converged:
        raise typer.Exit(1)
