"""Fit equations of state to high-pressure measurements, and predict densities and phase diagrams.

Names load on first use, which keeps the command line quick.
"""

from importlib import import_module
from typing import Any

_PUBLIC = {
    "core.component": ["Component"],
    "core.dataset": ["Dataset"],
    "core.errors": [
        "CovolumeError",
        "CovolumeWarning",
        "InputError",
        "NoSolution",
        "NotConverged",
        "PluginError",
        "TraceError",
        "warn",
    ],
    "core.files": ["read_cached", "write_cached"],
    "core.model": ["HelmholtzModel", "MixingRule", "Model", "Number", "VolumetricModel"],
    "core.objective": ["Objective", "Residuals"],
    "core.optimizer": ["Optimizer", "Optimum", "Problem"],
    "core.parameter": ["CONSTANTS", "Parameter", "ParameterSet", "R", "Tie", "Values"],
    "core.reader": ["Reader"],
    "core.table": ["Table"],
    "host.components": ["find_component"],
    "host.hooks": ["hookimpl"],
    "host.registry": ["Registry", "create"],
    "io.datasets": ["make_dataset", "read_data", "read_datasets"],
    "kernels.graph": ["require", "where"],
    "properties.binding": ["model"],
    "properties.calibration": ["calibrate_tube"],
    "properties.measured": ["derived_from_data"],
    "properties.roots": ["liquid_density", "liquid_volume"],
    "properties.system": ["System"],
    "equilibrium.points": [
        "bubble_point",
        "dew_point",
        "flash",
        "saturation_points",
        "stability",
        "tie_lines",
        "vapor_pressure",
    ],
    "equilibrium.critical": ["critical_points", "critical_sensitivity"],
    "equilibrium.diagrams": [
        "critical_lines",
        "envelope",
        "global_diagram",
        "pxy",
        "solid_line",
        "three_phase_line",
        "txy",
    ],
    "equilibrium.sensitivity": ["saturation_sensitivity", "tie_line_sensitivity"],
    "regression.batch": ["batch"],
    "regression.comparison": ["compare"],
    "regression.fitting": ["fit", "score"],
    "regression.parallel": ["parallel_map"],
    "regression.result": ["FitResult", "load"],
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_MODULE_OF)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'covolume' has no attribute '{name}'")
    value = globals()[name] = getattr(import_module(f"covolume.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
