"""Starts a path of several phases at a critical point, and ends one there."""

import math
from itertools import combinations

import numpy as np

from covolume.core.dataset import Array
from covolume.equilibrium.curves import formulas
from covolume.equilibrium.curves.conditions import Conditions, Form, Scheme, evaluate_rows
from covolume.equilibrium.curves.continuation import NEAR_CRITICAL
from covolume.equilibrium.curves.paths import CRITICAL, UNFINISHED, End, Limits, Path, follow


def follow_from_critical(conditions: Conditions, point: Array, limits: Limits) -> Path:
    """The path on which a point's first phase parts in two, along its softest mode."""
    components = conditions.components
    critical = point[2 : 2 + components]
    rows = evaluate_rows(conditions.system, formulas.phase_rows, point[None, : 2 + components])
    mode = np.linalg.svd(rows[0, :-1, 3:])[2][-1]
    node = np.zeros(2 * conditions.size)
    node[: conditions.size], tangent = (*point[:2], *critical, *point[2:]), node[conditions.size :]
    tangent[2 : 2 + 2 * components] = *mode, *-mode
    for held, *_ in conditions.scheme.held:
        if held >= 2:
            tangent[held], tangent[held + components] = 0.0, -2 * mode[held - 2]
    length, weights = math.sqrt(tangent @ tangent), np.exp(critical - critical.max()) + 1e-3
    tangent /= length
    return follow(
        conditions, node, limits, End(CRITICAL), length * NEAR_CRITICAL / math.sqrt(weights @ mode**2)
    )


def closed_at_critical(path: Path, held: tuple[Form, ...] = ()) -> Path:
    """A binary's path that stopped short of a critical point, with that point, at which `held` stays."""
    if path.end.reason != CRITICAL:
        return path
    conditions, last = path.conditions, path.points[-1]
    phases = last[2:].reshape(-1, 2)
    pair = list(min(combinations(range(len(phases)), 2), key=lambda ij: math.dist(*phases[list(ij)])))
    others = [phase for phase in range(len(phases)) if phase not in pair]
    guess = np.concatenate((last[:2], phases[pair].mean(axis=0), *phases[others]))
    solved = conditions.changed(Scheme(len(phases) - 1, held, critical=True)).solve(guess)
    if solved is None or math.dist(solved[:2], last[:2]) > 0.1:
        return path._replace(end=End(UNFINISHED))
    node = np.zeros((2, len(phases) + 1, 2))
    point, tangent = node[0, 1:], node[1, 1:]
    node[0, 0], point[pair], point[others] = solved[:2], solved[2:4], solved[4 : len(guess)].reshape(-1, 2)
    tangent[pair] = phases[pair[::-1]] - phases[pair]
    tangent /= math.hypot(*tangent.flat)
    return path._replace(nodes=np.concatenate((path.nodes, node.reshape(1, -1))))
