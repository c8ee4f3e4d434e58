"""Runs every example in the README and the manual, each page in a process and a folder of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(p for p in (ROOT / "docs").rglob("*.md") if "examples" not in p.parts)]
RUN_COMMAND = """
def _covolume(line):
    import shlex
    from covolume.cli import main
    try:
        main(shlex.split(line, comments=True)[1:])
    except SystemExit as stop:
        assert not stop.code, f"exit {stop.code}: {line}"
"""


def examples(page):
    """The page's Python blocks and `covolume` commands, in order, as one script."""
    steps = []
    for language, block in re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(), re.M | re.S):
        lines = block.replace("\\\n", " ").splitlines()
        commands = [f"_covolume({line!r})" for line in lines if line.startswith("covolume ")]
        steps += [block] if language == "python" else commands
    return "\n".join(steps)


def run(script, *arguments, folder):
    environment = os.environ | {"MPLBACKEND": "Agg"}
    done = subprocess.run(
        [sys.executable, script, *arguments], cwd=folder, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()[-3000:]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_page(page, tmp_path):
    (tmp_path / "page.py").write_text(RUN_COMMAND + examples(page))
    run("page.py", folder=tmp_path)


@pytest.mark.parametrize(
    "script", sorted((ROOT / "docs/examples").glob("*.py")), ids=lambda script: script.stem
)
def test_script_draws_its_pictures(script, tmp_path):
    run(script, tmp_path, folder=tmp_path)
    assert any(tmp_path.iterdir())
