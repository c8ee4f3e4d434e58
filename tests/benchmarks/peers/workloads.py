"""The work that every library is timed on: Peng-Robinson, with the constants of Tassin's Table 2.

Each library has one module here, with a function for each workload that it can do. The function
takes the states, and returns a callable that does the timed work, and optionally one that turns
its result into plain numbers. Everything is SI.
"""

from typing import NamedTuple

import numpy as np

from covolume_data.alkanes import alkane_molar_mass, tabulated_constants


class Mixture(NamedTuple):
    carbons: list
    kij: np.ndarray

    def constants(self, name):
        if name == "M":
            return np.array([alkane_molar_mass(n) for n in self.carbons])
        return np.array([tabulated_constants(n)[name] for n in self.carbons])


BINARY = Mixture([1, 10], np.array([[0, 0.03], [0.03, 0]]))
TEN = Mixture(list(range(1, 11)), np.zeros((10, 10)))
FEED = np.array([0.50, 0.10, 0.08, 0.06, 0.05, 0.05, 0.04, 0.04, 0.04, 0.04])


def binary(first):
    return np.column_stack([first, 1 - first])


def liquid_states(random, count):
    return (
        random.uniform(300, 450, count),
        random.uniform(4e7, 1e8, count),
        binary(random.uniform(0.05, 0.95, count)),
    )


def near(random, value, count):
    """Within a thousandth of the value, so that no library can remember an answer."""
    return value * random.uniform(0.999, 1.001, count)


# For each workload: how its states are drawn, and how many covolume and the peers are given.
WORKLOADS = {
    "density": (liquid_states, 100_000, 10_000),
    "ln_phi": (liquid_states, 100_000, 10_000),
    "bubble": (lambda r, n: (np.full(n, 373.15), binary(r.uniform(0.1, 0.8, n))), 5_000, 300),
    "flash": (lambda r, n: (near(r, 373.15, n), near(r, 1e7, n), binary(near(r, 0.6, n))), 10_000, 1_000),
    "flash_10": (lambda r, n: (near(r, 350, n), near(r, 5e6, n), np.tile(FEED, (n, 1))), 2_000, 100),
    "critical_line": (lambda r, n: (near(r, 0.03, n),), 20, 20),
    "pxy": (lambda r, n: (near(r, 373.15, n),), 20, 20),
    "envelope": (lambda r, n: (binary(near(r, 0.6, n)),), 20, 20),
}


def each(function, *columns):
    """The timed loop over states, with their numbers as plain Python values beforehand."""
    states = list(zip(*(column.tolist() for column in columns), strict=True))
    return lambda: [function(*state) for state in states]


def with_kij(kij):
    return BINARY._replace(kij=np.array([[0, kij], [kij, 0]]))


def pressure_at(along, P, value):
    """The highest pressure at which a curve passes this value."""
    along, P = np.asarray(along), np.asarray(P)
    crossings = np.flatnonzero((along[:-1] - value) * (along[1:] - value) < 0)
    share = (value - along[crossings]) / np.diff(along)[crossings]
    return max(P[crossings] + share * np.diff(P)[crossings], default=np.nan)


def on_critical_line(T, P):
    return [pressure_at(T, P, value) for value in (373.15, 550.0)]


def on_pxy(x, P):
    return [pressure_at(x, P, value) for value in (0.2, 0.7)]


def on_envelope(T, P):
    return [pressure_at(T, P, value) for value in (300.0, 500.0)]
