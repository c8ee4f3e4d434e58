"""Calls a model's own code with symbols, and explains what goes wrong there."""

import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from covolume.core.errors import CovolumeError, TraceError
from covolume.kernels.graph import Symbol

_LIBRARIES = (str(Path(__file__).parents[1]) + os.sep, str(Path(np.__file__).parent) + os.sep)


def call_equation(method: Callable[..., Any], T: Any, *arguments: Any) -> Any:
    """The method's result as a symbol, a tuple of them, or None."""
    try:
        result = method(T, *arguments)
        if not isinstance(T, Symbol) or (result is None and method.__name__ == "volume_shortcut"):
            return result
        return tuple(map(T.graph.number, result)) if isinstance(result, tuple) else T.graph.number(result)
    except Exception as error:
        # A TraceError with a cause comes from an inner equation, and names its line already.
        if isinstance(error, CovolumeError) and (type(error) is not TraceError or error.__cause__):
            raise
        raise TraceError(_explain(method, error)) from error


def _explain(method: Callable[..., Any], error: BaseException) -> str:
    name = f"{type(getattr(method, '__self__', None)).__name__}.{method.__name__}"
    if isinstance(error, NotImplementedError):
        return f"{name} is not defined."
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(_LIBRARIES)]
    place = f" at {frames[-1].filename}, line {frames[-1].lineno}: `{frames[-1].line}`" if frames else ""
    # NumPy wraps an error that it meets while filling an array.
    cause = error.__cause__ if isinstance(error.__cause__, TraceError) else error
    what = str(cause) if isinstance(cause, TraceError) else f"{type(cause).__name__}: {cause}"
    return f"Cannot trace {name}{place}: {what}."
