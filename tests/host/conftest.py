import sys

import pytest

import covolume as cv

LIQUID = """
import covolume as cv

class Liquid(cv.VolumetricModel):
    parameters = (cv.Parameter("rho", default=700.0),)

    def density(self, T, P, x, p):
        return x @ p.rho + {extra}

@cv.hookimpl
def covolume_models():
    return {{"{name}": Liquid}}
"""


@pytest.fixture
def liquid():
    """The source of a plugin with one model, whose density is 700 kg/m3 and the extra."""
    return lambda name="liquid", extra=0: LIQUID.format(name=name, extra=extra)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip would, and gives the registry that then results."""
    site, modules = tmp_path / "site", []
    site.mkdir()

    def install_one(package, source, entry_points=None):
        modules.append(module := package.replace("-", "_"))
        (site / f"{module}.py").write_text(source)
        record = site / f"{module}-1.2.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {package}\nVersion: 1.2\n")
        (record / "entry_points.txt").write_text(f"[covolume]\n{entry_points or f'plugin = {module}'}\n")
        monkeypatch.syspath_prepend(site)
        return cv.Registry.installed()

    yield install_one
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def registry_file(tmp_path):
    """Writes a registry file, with other files beside it, and gives its registry."""

    def write(text, **sources):
        for stem, source in sources.items():
            (tmp_path / f"{stem}.py").write_text(source)
        (tmp_path / "registry.toml").write_text(text)
        return cv.Registry.installed(tmp_path / "registry.toml")

    return write
