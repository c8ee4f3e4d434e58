"""Imports plugins from files and folders that are not installed.

Each becomes a submodule of this one, under a name that spells out its path. So a pickle of its
classes finds the file again in any process, with no registry file.
"""

import hashlib
import importlib
import importlib.util
import os
import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

__path__: list[str] = []


def import_path(path: Path) -> ModuleType:
    """The module in a file, or the package in a folder. An edited one is imported afresh."""
    if path.name == "__init__.py":
        path = path.parent
    if not _source_of(path).is_file():
        raise FileNotFoundError(f"there is no file {_source_of(path)}")
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    digest = hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()[:12]
    return importlib.import_module(f"{__name__}.{digest}_{os.fsencode(path).hex()}")


def _source_of(path: Path) -> Path:
    return path / "__init__.py" if path.is_dir() else path


class _SourceLoader(SourceFileLoader):
    """Never uses bytecode, which can outlive an edit made within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: Any) -> ModuleSpec | None:
        if not name.startswith(f"{__name__}."):
            return None
        root, *parts = name.removeprefix(f"{__name__}.").split(".")
        try:
            path = Path(os.fsdecode(bytes.fromhex(root.partition("_")[2])), *parts)
        except ValueError:
            return None
        source = _source_of(path)
        if parts and not source.is_file():
            source = path.with_suffix(".py")
        if not source.is_file():
            if parts:
                return None
            raise ModuleNotFoundError(f"The plugin {path} is no longer there.", name=name)
        return importlib.util.spec_from_file_location(name, source, loader=_SourceLoader(name, str(source)))


sys.meta_path.insert(0, _Finder())
