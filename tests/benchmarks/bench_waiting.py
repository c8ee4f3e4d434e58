"""Times whole processes, as a user waits for them: from an empty cache, and then again.

python tests/benchmarks/bench_waiting.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DECANE = Path(__file__).parents[1] / "data/density/n-decane.csv"
BINARY = ["--model", "pr", "-c", "methane", "-c", "n-decane"]
COMMANDS = {
    "--help": ["--help"],
    "density fit": ["fit", "amorim2007", "-c", "cyclohexane", "--model", "vs-pr"],
    "compare": ["compare", "amorim2007", "-c", "cyclohexane"],
    "tait on 9,764 points": ["fit", DECANE, "-c", "n-decane", "--model", "tait"],
    "vs-pr on 9,764 points": ["fit", DECANE, "-c", "n-decane", "--model", "vs-pr"],
    "Pxy diagram": ["diagram", "pxy", *BINARY, "-T", "373.15 K", "--out", "pxy.png"],
    "critical lines": ["diagram", "critical", *BINARY, "--out", "critical.png"],
}


def seconds(arguments, folder):
    environment = os.environ | {"COVOLUME_CACHE": str(Path(folder, "cache"))}
    start = time.perf_counter()
    command = [sys.executable, "-m", "covolume", *arguments]
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    print(f"{'seconds':24}{'first':>8}{'later':>8}")
    for name, arguments in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            first, *later = (seconds(arguments, folder) for _ in range(4))
        print(f"{name:24}{first:8.2f}{min(later):8.2f}", flush=True)
