"""The registry: what the plugins provide, by kind and name."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from covolume.core.errors import CovolumeError, InputError, PluginError, suggest
from covolume.host import discovery, loader
from covolume.host.loader import Plugin


@attrs.frozen
class Entry:
    """One thing that a plugin provides, or with the kind "plugin" one plugin that failed."""

    name: str
    kind: str
    distribution: str
    version: str
    error: str | None = None


class Registry:
    """A set of plugins. `Registry()` is empty, and `Registry.installed()` has what pip installed."""

    def __init__(
        self, plugins: Iterable[Plugin] = (), preferred: Mapping[tuple[str, str], str] | None = None
    ) -> None:
        self.plugins = list(plugins)
        self._preferred = dict(preferred or {})
        self._loaded: dict[int, loader.Provided | PluginError] = {}

    @classmethod
    def installed(cls, file: str | os.PathLike[str] | None = None) -> "Registry":
        """The installed plugins, changed as a user's registry file says."""
        plugins = discovery.installed_plugins()
        if not file:
            return cls(plugins)
        changes = discovery.read_registry_file(Path(file))
        return cls(discovery.apply_registry_file(plugins, changes), changes.preferred)

    def add(self, plugin: Any, name: str = "local") -> None:
        """Add a module or object that implements hooks."""
        self.plugins.append(Plugin(name, plugin, name))

    @contextmanager
    def active(self) -> Iterator["Registry"]:
        """Look names up in this registry within the block."""
        token = _active.set(self)
        try:
            yield self
        finally:
            _active.reset(token)

    def entries(self) -> list[Entry]:
        found = []
        for plugin in self.plugins:
            for kind, name in self._offers(plugin):
                clash = self._clash(kind, name, self._providers(kind, name))
                found.append(Entry(name, kind, plugin.distribution, plugin.version, clash))
            if isinstance(fault := self._loaded.get(id(plugin)), PluginError):
                found.append(Entry(plugin.name, "plugin", plugin.distribution, plugin.version, str(fault)))
        return found

    def names(self, kind: str) -> list[str]:
        offers = (offer for plugin in self.plugins for offer in self._offers(plugin))
        return list(dict.fromkeys(name for offered, name in offers if offered == kind))

    def provider(self, kind: str, name: str) -> Plugin:
        providers = self._providers(kind, name)
        if not providers:
            broken = [f"{e.name} ({e.error})" for e in self.entries() if e.kind == "plugin"]
            hint = f" These plugins failed to load: {'; '.join(broken)}." if broken else ""
            raise InputError(f"There is no {kind} '{name}'. {suggest(name, self.names(kind))}{hint}")
        if clash := self._clash(kind, name, providers):
            raise PluginError(clash)
        return providers[0]

    def factory(self, kind: str, name: str) -> Callable[..., Any]:
        plugin = self.provider(kind, name)
        provided = self._load(plugin)
        if isinstance(provided, PluginError) or (kind, name) not in provided:
            fault = provided if isinstance(provided, PluginError) else "its hooks do not register it"
            raise PluginError(f"The {kind} '{name}' of {plugin.distribution} cannot be loaded: {fault}")
        if (used := _used.get()) is not None:
            used.append(Entry(name, kind, plugin.distribution, plugin.version))
        return provided[kind, name]

    def _load(self, plugin: Plugin) -> loader.Provided | PluginError:
        if id(plugin) not in self._loaded:
            try:
                self._loaded[id(plugin)] = loader.load(plugin)
            except PluginError as fault:
                self._loaded[id(plugin)] = fault
        return self._loaded[id(plugin)]

    def _offers(self, plugin: Plugin) -> Iterable[tuple[str, str]]:
        if plugin.declared is not None:
            return plugin.declared
        provided = self._load(plugin)
        return () if isinstance(provided, PluginError) else provided.keys()

    def _providers(self, kind: str, name: str) -> list[Plugin]:
        providers = [plugin for plugin in self.plugins if (kind, name) in self._offers(plugin)]
        choice = self._preferred.get((kind, name))
        return [plugin for plugin in providers if choice in (plugin.distribution, plugin.name)] or providers

    @staticmethod
    def _clash(kind: str, name: str, providers: list[Plugin]) -> str | None:
        if len(providers) < 2:
            return None
        return (
            f"The {kind} '{name}' comes from both {' and '.join(p.distribution for p in providers)}. "
            f'Uninstall one, or choose with the line prefer.{kind}."{name}" = "{providers[-1].distribution}" '
            "in a file named by --registry or COVOLUME_REGISTRY."
        )


_active: ContextVar[Registry | None] = ContextVar("registry", default=None)
_used: ContextVar[list[Entry] | None] = ContextVar("used", default=None)
_installed = cache(Registry.installed)


def current_registry() -> Registry:
    return _active.get() or _installed(os.environ.get("COVOLUME_REGISTRY"))


@contextmanager
def recording() -> Iterator[list[Entry]]:
    """Collect the entries that are used within the block."""
    used: list[Entry] = []
    token = _used.set(used)
    try:
        yield used
    finally:
        _used.reset(token)


def option_names(factory: Callable[..., Any]) -> list[str]:
    """The keywords that a factory names."""
    accepted = inspect.signature(factory).parameters.values()
    return [p.name for p in accepted if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)]


def create(kind: str, name: Any, /, *arguments: Any, **options: Any) -> Any:
    """Make a plugin's object from its name. A class, or the object itself, can stand for the name."""
    expected = loader.interface_of(kind)
    if isinstance(name, expected):
        if not options or arguments:
            return name
        if not attrs.has(type(name)):
            raise InputError(f"{type(name).__name__} takes no options, so not '{next(iter(options))}'.")
        factory: Any = type(name)
        given = {f.alias: getattr(name, f.name) for f in attrs.fields(factory) if f.init}
        options = given | options
    else:
        factory = current_registry().factory(kind, name) if isinstance(name, str) else name
    label = name if isinstance(name, str) else getattr(factory, "__name__", repr(name))
    if not callable(factory):
        raise InputError(f"{name!r} is not a {kind}, nor the name of one.")
    _check_options(factory, options, f"The {kind} '{label}'")
    try:
        made = factory(*arguments, **options)
    except CovolumeError:
        raise
    except Exception as error:
        blame = InputError if options and isinstance(error, TypeError | ValueError) else PluginError
        cause = error.args[0] if error.args else type(error).__name__
        raise blame(f"Cannot make the {kind} '{label}': {cause}") from error
    if expected and not isinstance(made, expected):
        wanted = " or ".join(interface.__name__ for interface in expected)
        raise PluginError(f"The {kind} '{label}' gave a {type(made).__name__}, not a {wanted}.")
    return made


def _check_options(factory: Callable[..., Any], options: Mapping[str, Any], subject: str) -> None:
    if not options or any(p.kind is p.VAR_KEYWORD for p in inspect.signature(factory).parameters.values()):
        return
    known = option_names(factory)
    for option in options:
        if option not in known:
            raise InputError(f"{subject} has no option '{option}'. {suggest(option, known)}")
