"""Imports one plugin and collects what its hooks register. A fault stays with its plugin."""

import importlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import pluggy

from covolume.core.errors import PluginError, suggest
from covolume.host.hooks import HOOKS, INTERFACE_VERSION, Specifications

Provided = dict[tuple[str, str], Callable[..., Any]]


@attrs.frozen
class Plugin:
    """Where a plugin comes from. `target` is "module[:attribute]", a file, or the object itself.

    `declared` lists its (kind, name) pairs if a registry file does, which saves the import.
    """

    name: str
    target: Any
    distribution: str
    version: str = ""
    citation: str = ""
    declared: tuple[tuple[str, str], ...] | None = None


def load(plugin: Plugin) -> Provided:
    """The plugin's factories by (kind, name). Every fault becomes a `PluginError`."""
    try:
        return _collect(_import(plugin.target))
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{type(error).__name__}: {error}") from error


def _import(target: Any) -> Any:
    if isinstance(target, Path):
        from covolume.host.local import import_path

        return import_path(target)
    if not isinstance(target, str):
        return target
    module, _, attribute = target.partition(":")
    found = importlib.import_module(module)
    for part in filter(None, attribute.split(".")):
        found = getattr(found, part)
    return found


def _collect(module: Any) -> Provided:
    needed = getattr(module, "COVOLUME_INTERFACE", INTERFACE_VERSION)
    if needed != INTERFACE_VERSION:
        raise PluginError(f"it needs plugin interface {needed}, and this covolume has {INTERFACE_VERSION}")
    manager = pluggy.PluginManager("covolume")
    manager.add_hookspecs(Specifications)
    manager.register(module)
    for caller in manager.get_hookcallers(module) or ():
        if not caller.has_spec():
            raise PluginError(f"'{caller.name}' is not a hook. {suggest(caller.name, HOOKS.values())}")
    provided: Provided = {}
    for kind, hook in HOOKS.items():
        results = getattr(manager.hook, hook)
        if hasattr(module, hook) and not results.get_hookimpls():
            raise PluginError(f"{hook} lacks the decorator @covolume.hookimpl")
        for factories in results():
            if not isinstance(factories, Mapping):
                raise PluginError(f"{hook} must return a dict by name, not {type(factories).__name__}")
            for name, factory in factories.items():
                _check_factory(kind, name, factory)
                provided[kind, name] = factory
    if not provided:
        raise PluginError("it registers nothing: no hook returns a factory")
    return provided


def _check_factory(kind: str, name: Any, factory: Any) -> None:
    if not isinstance(name, str) or not callable(factory):
        raise PluginError(
            f"{HOOKS[kind]} must map names to classes or functions, not {name!r} to {factory!r}"
        )
    expected = interface_of(kind)
    if isinstance(factory, type) and expected and not issubclass(factory, expected):
        raise PluginError(f"the {kind} '{name}' must subclass {' or '.join(c.__name__ for c in expected)}")


def interface_of(kind: str) -> tuple[type, ...]:
    """The types of which a factory of this kind must give one."""
    from covolume.core import dataset, model, objective, optimizer, parameter, reader

    interfaces: dict[str, tuple[type, ...]] = {
        "model": (model.HelmholtzModel, model.VolumetricModel),
        "mixing-rule": (model.MixingRule,),
        "objective": (objective.Objective,),
        "optimizer": (optimizer.Optimizer,),
        "reader": (reader.Reader,),
        "dataset": (dataset.Dataset,),
        "parameter-set": (parameter.ParameterSet,),
        "correlation": (parameter.Tie,),
    }
    return interfaces.get(kind, ())
