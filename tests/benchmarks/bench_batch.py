"""A batch of synthetic data sets on one core and on two, its memory, and a restart after a kill.

Usage: bench_batch.py [SETS]. psutil comes with the dask extra.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import covolume as cv


def write_sets(folder, count):
    data = cv.read_data("amorim2007", ["cyclohexane"])
    exact = cv.fit("tait", data).model.density(data.T, data.P)
    folder.mkdir()
    for seed in range(count):
        density = (exact + np.random.default_rng(seed).normal(0, 0.5, len(exact))).round(2)
        table = pd.DataFrame({"T [K]": data.T, "P [Pa]": data.P, "density [kg/m3]": density})
        table.to_csv(folder / f"set{seed:04}.csv", index=False)


def run(root, out, workers, kill_at=None):
    """The seconds taken, and the memory of all its processes in MB, by the number of finished fits."""
    words = ["batch", "sets", "-c", "cyclohexane", "-m", "tait", "--out", out, "--workers", str(workers)]
    began, memory = time.perf_counter(), {}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([sys.executable, "-m", "covolume", *words], cwd=root, **quiet)
    while process.poll() is None:
        time.sleep(0.1)
        done = len(os.listdir(root / out / "fits")) if (root / out / "fits").exists() else 0
        if kill_at is not None and done >= kill_at:
            process.kill()
        try:
            family = [process, *process.children(recursive=True)]
            memory.setdefault(done, sum(member.memory_info().rss for member in family) / 1e6)
        except psutil.NoSuchProcess:
            continue
    return time.perf_counter() - began, pd.Series(memory)


def main(count):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        write_sets(root / "sets", count)
        seconds = {}
        for workers in (1, 2):
            seconds[workers], memory = run(root, f"by{workers}", workers)
            early, late = (memory[memory.index <= share * count].iloc[-1] for share in (0.2, 0.95))
            print(
                f"{workers} workers: {seconds[workers]:.1f} s; {early:.0f} MB at 20 %, {late:.0f} MB at 95 %"
            )
        print(f"two workers are {seconds[1] / seconds[2]:.2f} times as fast as one")
        run(root, "killed", 2, kill_at=count // 2)
        print(f"killed after {len(os.listdir(root / 'killed' / 'fits'))} of {count} fits")
        run(root, "killed", 2)
        summaries = {(root / out / "summary.csv").read_bytes() for out in ("by1", "by2", "killed")}
        print("the three summaries are", "the same" if len(summaries) == 1 else "NOT the same")
        return len(summaries) == 1


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000) else 1)
