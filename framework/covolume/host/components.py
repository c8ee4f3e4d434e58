"""Turns names into components, through the plugins that know substances."""

from collections.abc import Sequence
from functools import lru_cache

from covolume.core.component import Component
from covolume.core.errors import InputError
from covolume.host.registry import Registry, current_registry


def find_component(name: str | Component) -> Component:
    """The substance with this name, synonym or CAS number. An unknown name has no constants."""
    if isinstance(name, Component):
        return name
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A component needs a name, not {name!r}.")
    return _find(current_registry(), name.strip())


@lru_cache(maxsize=4096)
def _find(registry: Registry, name: str) -> Component:
    # A source that someone added is more specific than a general database, so it goes first.
    sources = registry.names("components")
    for source in sorted(sources, key=lambda s: registry.provider("components", s).declared is not None):
        if found := registry.factory("components", source)(name):
            return found
    return Component(name)


def position_of(name: str | Component, among: Sequence[str | Component]) -> int | None:
    """Where this substance stands among the others, under any of its names."""
    label = name if isinstance(name, str) else name.name
    labels = [other if isinstance(other, str) else other.name for other in among]
    if label in labels:
        return labels.index(label)
    key = find_component(name).key
    return next((i for i, other in enumerate(among) if find_component(other).key == key), None)
