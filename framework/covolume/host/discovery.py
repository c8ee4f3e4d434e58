"""Finds the installed plugins, and reads registry files."""

import tomllib
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from covolume.core.errors import InputError, suggest
from covolume.host.hooks import HOOKS
from covolume.host.loader import Plugin

_PLUGIN_KEYS = {"module": str, "path": str, "enabled": bool, "citation": str, "provides": dict}


@attrs.frozen
class RegistryFile:
    """The tables `[plugins.NAME]`, and `[prefer]` as the chosen package by (kind, name)."""

    path: Path
    plugins: Mapping[str, Mapping[str, Any]]
    preferred: Mapping[tuple[str, str], str]


def read_registry_file(path: Path) -> RegistryFile:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the registry file {path}: {error}") from error
    _check_table(content, {"plugins": dict, "prefer": dict}, f"{path}")
    plugins, prefer = content.get("plugins", {}), content.get("prefer", {})
    _check_table(plugins, dict.fromkeys(plugins, dict), f"{path}, [plugins]")
    for name, table in plugins.items():
        _check_table(table, _PLUGIN_KEYS, f"{path}, [plugins.{name}]")
        _check_table(table.get("provides", {}), dict.fromkeys(HOOKS, list), f"{path}, [plugins.{name}]")
    _check_table(prefer, dict.fromkeys(HOOKS, dict), f"{path}, [prefer]")
    preferred = {(kind, name): str(package) for kind in prefer for name, package in prefer[kind].items()}
    return RegistryFile(path, plugins, preferred)


def _check_table(table: Mapping[str, Any], expected: Mapping[str, type], place: str) -> None:
    for key, value in table.items():
        if key not in expected:
            raise InputError(f"{place}: unknown key '{key}'. {suggest(key, expected)}")
        if not isinstance(value, expected[key]):
            raise InputError(f"{place}: '{key}' must be a {expected[key].__name__}, not {value!r}.")


def bundled_registry_file() -> RegistryFile:
    here = Path(__file__).resolve()
    packaged = here.with_name("registry.toml")
    # An editable install leaves the file at the top of the checkout.
    return read_registry_file(packaged if packaged.exists() else here.parents[3] / "registry.toml")


def installed_plugins() -> list[Plugin]:
    """One for each entry point in the group `covolume`, also where two share a name."""
    bundled = bundled_registry_file().plugins
    found: dict[tuple[str, str], Plugin] = {}
    packages: dict[int, tuple[str, str]] = {}
    for point in metadata.entry_points(group="covolume"):
        if id(point.dist) not in packages:
            fields = point.dist.metadata if point.dist else None
            packages[id(point.dist)] = (fields["Name"], fields["Version"]) if fields else ("unknown", "")
        distribution, version = packages[id(point.dist)]
        table = bundled.get(point.name, {}) if distribution == "covolume" else {}
        plugin = Plugin(point.name, point.value, distribution, version, table.get("citation", ""))
        found.setdefault((distribution, point.name), attrs.evolve(plugin, declared=_declared(table)))
    return list(found.values())


def apply_registry_file(plugins: list[Plugin], file: RegistryFile) -> list[Plugin]:
    """The plugins without those that the file disables, and with those that it adds."""
    known = {label for plugin in plugins for label in (plugin.name, plugin.distribution)}
    for name, table in file.plugins.items():
        if not table.get("enabled", True):
            if name not in known and not {"path", "module"} & set(table):
                raise InputError(
                    f"{file.path}: there is no plugin '{name}' to disable. {suggest(name, known)}"
                )
            plugins = [plugin for plugin in plugins if name not in (plugin.name, plugin.distribution)]
        elif "path" in table:
            source = (file.path.parent / Path(table["path"]).expanduser()).resolve()
            plugins = [*plugins, Plugin(name, source, source.name, citation=table.get("citation", ""))]
        elif "module" in table and all(plugin.target != table["module"] for plugin in plugins):
            plugins = [*plugins, Plugin(name, table["module"], name, citation=table.get("citation", ""))]
        elif "module" not in table and name not in known:
            raise InputError(f"{file.path}, [plugins.{name}]: give its 'path' or its 'module'.")
    return plugins


def _declared(table: Mapping[str, Any]) -> tuple[tuple[str, str], ...] | None:
    if "provides" not in table:
        return None
    return tuple((kind, name) for kind, names in table["provides"].items() for name in names)
