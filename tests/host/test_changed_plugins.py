"""Batches and workers see the plugins as they are now."""

import sys

import pytest

import covolume as cv
from covolume.host.registry import current_registry


@pytest.fixture
def extra_in_batch(tmp_path):
    """Runs one batch again and again, and gives the extra density of the model that made its fit."""
    mean = cv.read_data("amorim2007", ["cyclohexane"]).density.mean()

    def run(registry):
        with registry.active():
            summary = cv.batch("amorim2007", "liquid", out=tmp_path, reading={"components": ["cyclohexane"]})
            return round(
                mean - cv.model("liquid", "cyclohexane", tmp_path / summary["fit"][0]).parameters["rho"]
            )

    return run


def test_a_batch_fits_again_when_an_installed_plugin_is_edited(install, liquid, extra_in_batch, tmp_path):
    assert extra_in_batch(install("mine", liquid(extra=1))) == 1
    (tmp_path / "site/mine.py").write_text(liquid(extra=20))
    del sys.modules["mine"]
    assert extra_in_batch(cv.Registry.installed()) == 20
    journal = (tmp_path / "journal.jsonl").read_bytes()
    assert extra_in_batch(cv.Registry.installed()) == 20
    assert (tmp_path / "journal.jsonl").read_bytes() == journal


def test_a_batch_fits_again_when_a_clash_is_settled_otherwise(install, liquid, registry_file, extra_in_batch):
    install("first", liquid(extra=1))
    install("second", liquid(extra=2))
    assert extra_in_batch(registry_file('prefer.model.liquid = "first"')) == 1
    assert extra_in_batch(registry_file('prefer.model.liquid = "second"')) == 2


def test_workers_lack_what_is_disabled(registry_file):
    with registry_file("[plugins.srk]\nenabled = false").active():
        there = cv.parallel_map(lambda _: "srk" in current_registry().names("model"), range(2), 2)
    assert there == [False, False]
