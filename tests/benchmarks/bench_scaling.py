"""How time and memory grow with the states, the threads, the points of a fit and the components.

python tests/benchmarks/bench_scaling.py
"""

import os
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from peers.workloads import binary, liquid_states

import covolume as cv


def best_time(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def on_threads(threads, work):
    os.environ["COVOLUME_THREADS"] = str(threads)
    return best_time(work)


def states_and_threads(model, random):
    for count in (10**5, 10**6, 10**7):
        states = liquid_states(random, count)
        one, two = (on_threads(threads, lambda states=states: model.density(*states)) for threads in (1, 2))
        tracemalloc.start()
        model.density(*states)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{count:>10} densities: {one / count * 1e9:.0f} ns and {peak / count:.0f} bytes each, ", end=""
        )
        print(f"{one / two:.2f} times as fast on two threads")
    z = binary(random.uniform(0.5, 0.7, 100_000))
    one, two = (on_threads(threads, lambda: cv.flash(model, 373.15, 1e7, z)) for threads in (1, 2))
    print(f"{len(z):>10} flashes: {one / two:.2f} times as fast on two threads")


def points_of_a_fit():
    data = cv.read_data(Path(__file__).parents[1] / "data/density/n-decane.csv", ["n-decane"])
    for name in ("tait", "vs-pr"):
        sets = data, data.select(np.tile(np.arange(len(data)), 10))
        small, large = (best_time(lambda each=each, name=name: cv.fit(name, each), 2) for each in sets)
        print(f"{name} on {len(data)} points: {small:.2f} s; on tenfold, {large / small:.1f} times that")


def thirty_components():
    model = cv.model("pr", [f"C{n}" for n in range(1, 31)], parameters="tassin2019")
    z = 0.7 ** np.arange(30) * 0.3 / (1 - 0.7**30)
    with tempfile.TemporaryDirectory() as empty:
        os.environ["COVOLUME_CACHE"] = empty
        first, later = (best_time(lambda: cv.flash(model, 350.0, 5e6, z), repeats) for repeats in (1, 5))
    print(f"30-component flash: {first:.1f} s to compile its kernels, then {later * 1e3:.2f} ms")


if __name__ == "__main__":
    states_and_threads(cv.model("pr", ["methane", "n-decane"], k_inf=0.03), np.random.default_rng(0))
    points_of_a_fit()
    thirty_components()
