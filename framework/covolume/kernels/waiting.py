"""A sign of life during a long compilation."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from covolume.core.errors import progress

_PATIENCE = 2.0
_ANNOUNCED: set[str] = set()


def _announce(what: str) -> None:
    if what in _ANNOUNCED:
        return
    _ANNOUNCED.add(what)
    message, logger = f"Compiling {what}. Later runs reuse the result.", logging.getLogger("covolume")
    if logger.hasHandlers() or logger.level != logging.NOTSET:
        progress(message)
    elif sys.stderr is not None:
        print(f"covolume: {message}", file=sys.stderr, flush=True)


@contextmanager
def compiling(what: str) -> Iterator[None]:
    """Says once what is being compiled, if it takes long. With no logging set up, it uses standard error."""
    timer = threading.Timer(_PATIENCE, _announce, [what])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
