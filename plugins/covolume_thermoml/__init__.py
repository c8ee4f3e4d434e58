"""Reads ThermoML, the IUPAC format of the NIST archive of published measurements."""

import re
from collections.abc import Callable
from pathlib import Path

import covolume as cv


class ThermoML(cv.Reader):
    def accepts(self, path: Path, head: bytes) -> bool:
        # Without its zero bytes, UTF-16 looks like ASCII.
        text = head.replace(b"\0", b"")
        return bool(re.search(rb"<(?:\w+:)?DataReport[\s>]|<\?xml.*ThermoML", text, re.DOTALL))

    def read(self, path: Path) -> list[cv.Dataset]:
        from covolume_thermoml.datasets import read_report

        return read_report(path)


@cv.hookimpl
def covolume_readers() -> dict[str, Callable[[], cv.Reader]]:
    return {"thermoml": ThermoML}
