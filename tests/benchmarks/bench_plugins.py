"""The time of `--help` and `plugins list`, as whole processes, with and without 50 third-party plugins.

    python tests/benchmarks/bench_plugins.py

The plugins are what `covolume plugins new` writes. The exit code is 1 if `--help` takes 0.4 s, or
`plugins list` 1 s.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from covolume.cli.scaffold import write_package

PLUGINS, REPEATS = 50, 7
TARGETS = {"--help": 0.4, "plugins list": 1.0}


def install(site):
    """Lay the packages out as pip would."""
    for number in range(PLUGINS):
        name, module = f"trial{number}", f"covolume_trial{number}"
        with contextlib.chdir(site):
            folder, _ = write_package(name, ("model", "mixing-rule", "objective")[number % 3])
        (site / folder / module).rename(site / module)
        record = site / f"{module}-0.1.0.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: covolume-{name}\nVersion: 0.1.0\n")
        (record / "entry_points.txt").write_text(f"[covolume]\n{name} = {module}\n")


def run(command, site):
    """The least time, and the output."""
    environment, times = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": ""}, []
    for _ in range(REPEATS):
        start = time.perf_counter()
        output = subprocess.check_output(
            [sys.executable, "-m", "covolume", *command.split()], env=environment
        )
        times.append(time.perf_counter() - start)
    return min(times), output.decode()


def main():
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryDirectory() as site:
        install(Path(site))
        missed = False
        for command, target in TARGETS.items():
            (bare, _), (loaded, output) = run(command, empty), run(command, site)
            assert command == "--help" or (
                output.count("covolume-trial") == PLUGINS and "error" not in output
            )
            print(f"covolume {command:14}{bare:6.2f} s alone{loaded:6.2f} s with {PLUGINS} plugins")
            missed |= loaded >= target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
