"""Fit equations of state to high-pressure measurements, and predict densities and phase diagrams.

The public names are listed in `__init__.pyi`. They load on first use, which keeps the command line quick.
"""

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    # Kept, since `covolume.flash` in a user's loop should not cost an import each time.
    value = globals()[name] = _load(name)
    return value
