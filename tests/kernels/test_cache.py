"""A damaged or unwritable cache only costs time."""

import logging
import threading

import numpy as np
import pytest

from covolume.kernels import compiler, waiting
from covolume.kernels.arrays import run_on_arrays


def triple(value):
    kernel = compiler.compile_kernel(lambda p, x: [p[0] * x[0]], 1, 1)
    return run_on_arrays(kernel, kernel.carried(np.array([3.0])), [np.array([value])]).item()


@pytest.mark.parametrize(
    "damage", [lambda code: b"", lambda code: code[:99], lambda code: code[:-1] + b"\xff"]
)
def test_a_damaged_entry_is_replaced(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("COVOLUME_CACHE", str(tmp_path))
    triple(1.0)
    (path,) = (tmp_path / "kernels").iterdir()
    sound = path.read_bytes()
    path.write_bytes(damage(sound))
    assert triple(2.0) == 6
    assert path.read_bytes() == sound


def test_a_sound_entry_is_used(tmp_path, monkeypatch):
    monkeypatch.setenv("COVOLUME_CACHE", str(tmp_path))
    triple(1.0)
    monkeypatch.setattr(compiler, "write_cached", lambda *_: pytest.fail("it compiled again"))
    assert triple(2.0) == 6


def test_a_cache_that_cannot_be_written(tmp_path, monkeypatch):
    # A file in the folder's place stops even root.
    (tmp_path / "file").touch()
    monkeypatch.setenv("COVOLUME_CACHE", str(tmp_path / "file" / "cache"))
    assert triple(2.0) == 6


def test_a_long_wait_shows_in_plain_python(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_PATIENCE", 0.0)
    for name, value in (("handlers", []), ("propagate", False), ("level", logging.NOTSET)):
        monkeypatch.setattr(logging.getLogger("covolume"), name, value)
    with waiting.compiling("a test"):
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.join(5)
    assert "Compiling a test" in capsys.readouterr().err
