"""The default fit of each density model against a long multistart, on each pure fluid.

    python tests/benchmarks/bench_starts.py [--starts 200] [MODEL ...]

The multistart shares only the equation with the fit: it draws its points from wide boxes, never
asks the model for a start, and calls SciPy itself. The exit code is 1 if a default fit is more than
1 % above the best that it finds.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import covolume as cv

FOLDER = Path(__file__).parents[1] / "data" / "density"
FILES = {"bmim_NTf2": 0.41936, "methyl_laurate": None, "n-decane": None, "squalane": None, "toluene": None}
"""With the molar mass, where no source has it."""
SEARCHED_POINTS, POLISHED = 400, 5


def fluids():
    amorim = cv.read_data("amorim2007")
    for name in amorim.components:
        yield amorim.only([name]), {}
    for name, M in FILES.items():
        yield cv.read_data(FOLDER / f"{name}.csv", components=[name]), {} if M is None else {"M": M}


def log_uniform(random, low, high):
    return np.exp(random.uniform(np.log(low), np.log(high)))


def draw_tait(random, data, M):
    ends = [data.T.min(), data.T.max()]
    rho0_1, rho0_0 = np.polyfit(data.T, data.density, 1)
    B1, B0 = np.polyfit(ends, [log_uniform(random, 2e6, 1e9) for _ in ends], 1)
    C1, C0 = np.polyfit(ends, random.uniform(0.02, 0.2, 2), 1)
    return {"rho0_0": rho0_0, "rho0_1": rho0_1, "B0": B0, "B1": B1, "C0": C0, "C1": C1}


def draw_scaled(random, data, M):
    tau, pi = data.T.max() * log_uniform(random, 1.1, 5), log_uniform(random, 5e5, 3e8)
    a0 = data.density.mean() * 0.0778 * cv.R * tau / pi / random.uniform(0.6, 0.95)
    return {"tau": tau, "pi": pi, "k": random.uniform(-0.9, 2), "a0": a0, "a1": random.normal() * a0}


def draw_soft(random, data, M):
    tau, zeta = data.T.max() * log_uniform(random, 1.1, 8), random.uniform(0.1, 1.3)
    b = M / data.density.mean() * random.uniform(0.6, 0.95)
    k = random.uniform(-0.9, 2) * random.choice([1, 1, 5, -10])
    Omega_b = random.uniform(0.06, 0.1 + 0.2 * zeta)
    return {
        "tau": tau,
        "pi": Omega_b * cv.R * tau / b,
        "k": k,
        "lambda": random.uniform(-0.4, 0.1),
        "zeta": zeta,
    }


def draw_linearity(random, data, M):
    molar, b = data.density.mean() / M, log_uniform(random, 3, 300)
    c = b * random.uniform(-1, 0.5)
    values = np.array([-(b + c + 1), random.normal(), b, random.normal(), c]) / molar ** np.array(
        [1, 1, 3, 3, 2]
    )
    return dict(zip(("a0", "a1", "b0", "b1", "c"), values, strict=True))


def draw_brandani(random, data, M):
    beta = log_uniform(random, 1e-3, 10) * random.choice([1, 1, -0.05])
    return {"a0": random.normal(), "a1": random.normal(), "a2": random.normal(), "beta": beta}


DRAWS = {
    "tait": draw_tait,
    "vs-pr": draw_scaled,
    "pr-b": draw_soft,
    "pt-b": draw_soft,
    "linearity": draw_linearity,
    "brandani": draw_brandani,
}


def descend(system, names, start, data, evaluations):
    """The RMSD and the values at the end of one local search."""
    positions = [system.parameters.position(name) for name in names]
    low, high = np.array([system.parameters.declaration(name).bounds for name in names]).T

    def densities(values, jacobian=False):
        moved = system.with_parameters(dict(zip(names, values, strict=True)))
        return moved.nearest_densities(data.T, data.P, data.x, data.density, jacobian)

    result = least_squares(
        lambda values: np.nan_to_num(densities(values).values, nan=0.0) - data.density,
        np.clip(start, low, high),
        lambda values: np.nan_to_num(densities(values, jacobian=True).jacobian[:, positions]),
        (low, high),
        x_scale="jac",
        xtol=1e-15,
        max_nfev=evaluations,
    )
    return np.sqrt(np.mean(result.fun**2)), result.x


def multistart(system, names, data, starts):
    random = np.random.default_rng(0)
    few = data.select(random.permutation(len(data))[:SEARCHED_POINTS])
    draws = [DRAWS[system.name](random, data, system.parameters["M"]) for _ in range(starts)]
    ends = [descend(system, names, [draw[name] for name in names], few, 200) for draw in draws]
    distinct = {round(np.log(rmsd), 2): values for rmsd, values in sorted(ends, key=lambda end: -end[0])}
    return min(descend(system, names, distinct[key], data, 2000)[0] for key in sorted(distinct)[:POLISHED])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", default=list(DRAWS))
    parser.add_argument("--starts", type=int, default=200)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"{'model':10} {'fluid':15} {'default':>9} {'multistart':>10} {'ratio':>7} {'CPU s':>6}")
    worst = 0.0
    for model in options.models:
        for data, given in fluids():
            try:
                system = cv.model(model, data.components, **given)
            except cv.InputError:
                print(f"{model:10} {data.components[0]:15} no critical constants")
                continue
            began = time.process_time()
            fit = cv.fit(system, data)
            spent, reached = time.process_time() - began, fit.statistics["rmsd"]
            best = multistart(system, [name.partition("[")[0] for name in fit.free], data, options.starts)
            worst = max(worst, reached / best)
            figures = f"{reached:9.4f} {best:10.4f} {reached / best:7.4f} {spent:6.2f}"
            print(f"{model:10} {data.components[0]:15} {figures}", flush=True)
    print(f"The worst ratio is {worst:.4f}.")
    return int(worst > 1.01)


if __name__ == "__main__":
    sys.exit(main())
