"""Time and memory to read long tables, beside pandas reading the same file with no checks or units.

Run: python tests/benchmarks/bench_reading.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import covolume as cv

CASES = [
    ("commas.csv", 100_000),
    ("commas.csv", 1_000_000),
    ("semicolons.csv", 100_000),
    ("aligned.txt", 100_000),
    ("workbook.xlsx", 100_000),
]
PANDAS = {
    "commas.csv": pd.read_csv,
    "semicolons.csv": lambda path: pd.read_csv(path, sep=";", decimal=","),
    "aligned.txt": lambda path: pd.read_csv(path, sep=r"\s+"),
    "workbook.xlsx": pd.read_excel,
}


def write(path, rows):
    random = np.random.default_rng(0)
    ranges = {"T/K": (280, 400), "p/MPa": (0.1, 100), "rho/(kg/m3)": (750, 900)}
    frame = pd.DataFrame({header: random.uniform(*span, rows).round(3) for header, span in ranges.items()})
    if path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    elif path.suffix == ".txt":
        np.savetxt(path, frame, "%12.3f", header="  ".join(frame), comments="")
    else:
        frame.to_csv(path, index=False, **({"sep": ";", "decimal": ","} if "semi" in path.name else {}))


def measure(path):
    """In a process of its own, so that the peak of memory is this file's."""
    cv.read_data("toluene-reference")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    start = time.process_time()
    data = cv.read_data(path, ["toluene"])
    middle, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    frame = PANDAS[path.name](path)
    end = time.process_time()
    np.testing.assert_allclose(np.column_stack([data.T, data.P / 1e6, data.density]), frame, rtol=1e-13)
    print(json.dumps([middle - start, end - middle, (peak - before) / 1024]))


def main():
    print(f"{'file':16}{'rows':>10}{'covolume/s':>12}{'pandas/s':>10}{'ratio':>7}{'added MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in CASES:
            path = Path(folder, name)
            subprocess.run([sys.executable, __file__, path, str(rows)], check=True)
            ours, theirs, memory = json.loads(subprocess.check_output([sys.executable, __file__, path]))
            print(f"{name:16}{rows:>10,}{ours:>12.2f}{theirs:>10.2f}{ours / theirs:>7.1f}{memory:>10.0f}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        write(Path(sys.argv[1]), int(sys.argv[2]))
    elif len(sys.argv) == 2:
        measure(Path(sys.argv[1]))
    else:
        main()
