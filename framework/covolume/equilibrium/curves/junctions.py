"""Cuts a path where another phase appears, and finds the stable way on from there."""

import math
from itertools import groupby

import numpy as np

from covolume.core.dataset import Array
from covolume.core.errors import NotConverged
from covolume.equilibrium.curves import formulas
from covolume.equilibrium.curves.conditions import Conditions, evaluate_rows
from covolume.equilibrium.curves.paths import NEW_PHASE, UNFINISHED, End, Path
from covolume.equilibrium.curves.rivals import rivals

_DISTINCT = 2e-3


def stable_stretches(path: Path, most: int | None = None) -> list[Path]:
    """The parts of a path on which no other phase is more stable."""
    unstable, phases = rivals(path.conditions.system, path.nodes, *path.conditions.scheme.fluids)
    unstable[0] &= path.start.rival is None
    stretches, first = [], 0
    for is_unstable, run in groupby(unstable.tolist()):
        last = first + len(list(run)) - 1
        if not is_unstable and len(stretches) != most:
            nodes, start, end = [path.nodes[first : last + 1]], path.start, path.end
            if first:
                node, start = _junction(path, first, first - 1, phases[first - 1])
                nodes.insert(0, node[None])
            if last + 1 < len(unstable):
                node, end = _junction(path, last, last + 1, phases[last + 1])
                nodes.append(node[None])
            stretches.append(Path(path.conditions, np.concatenate(nodes), start, end))
        first = last + 1
    return stretches


def stable_start(path: Path) -> Path | None:
    """The path as far as it is stable, or None if its first node is not."""
    return next((stretch for stretch in stable_stretches(path, most=1) if stretch.start is path.start), None)


def _junction(path: Path, inside: int, outside: int, rival: Array) -> tuple[Array, End]:
    """Newton's method with one more phase, from nearer and nearer by bisection until it is right."""
    conditions, size = path.conditions, path.conditions.size
    extended = conditions.changed(conditions.scheme._replace(phases=conditions.scheme.phases + 1))
    stable, unstable = path.nodes[inside], path.nodes[outside]
    for _ in range(30):
        chord = (unstable - stable)[:size]
        solved = extended.solve(np.concatenate((unstable[:size], rival)))
        if solved is not None:
            point, phases = solved[:size], solved[2 : extended.size].reshape(-1, conditions.components)
            detour = math.dist(point, stable[:size]) + math.dist(point, unstable[:size])
            is_between = detour < 1.1 * math.sqrt(chord @ chord) + 1e-6
            is_new = abs(phases[:-1] - phases[-1]).max(axis=1).min() > _DISTINCT
            if (
                is_between
                and is_new
                and not rivals(conditions.system, solved[None], *extended.scheme.fluids)[0][0]
            ):
                node = conditions.solve(point, stable[size:])
                if node is not None:
                    return node, End(NEW_PHASE, phases[-1])
        ends = np.array([stable, unstable] if inside < outside else [unstable, stable])
        try:
            middles = path._replace(nodes=ends).crossings(chord, [chord @ ends[:, :size].mean(axis=0)])[0]
        except NotConverged:
            break
        if not len(middles):
            break
        is_unstable, found = rivals(conditions.system, middles, *conditions.scheme.fluids)
        if is_unstable[0]:
            unstable, rival = middles[0], found[0]
        else:
            stable = middles[0]
    return stable, End(UNFINISHED)


def away_from(conditions: Conditions, point: Array, rival: Array) -> Array | None:
    """The node at a junction, with its tangent pointing to where the phase left out is less stable.

    At the same temperature and fugacities, the more stable phase is the one of higher pressure.
    """
    components = conditions.components
    node = conditions.solve(point, np.cos(np.arange(conditions.size)))
    if node is None:
        return None
    tangent = node[conditions.size :]
    states = np.array([point[: 2 + components], [*point[:2], *rival]])
    own, other = evaluate_rows(conditions.system, formulas.phase_rows, states)[:, :, 1:]
    drift = own[:-1] @ tangent[: 2 + components] - other[:-1, :2] @ tangent[:2]
    if other[-1] @ np.concatenate((tangent[:2], np.linalg.solve(other[:-1, 2:], drift))) > 0:
        tangent *= -1
    return node
