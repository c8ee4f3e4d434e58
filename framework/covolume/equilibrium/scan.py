"""Every saturation point along a path: stability tests on a grid that refines itself.

A narrow split can hide between two nodes. It shows as a leap in the feed's density, as a dip in the
distance of a second minimum, or as a dip in the determinant that vanishes on the spinodal. Cells are
halved for as long as one of these could hide a change of stability.
"""

import math

from covolume.equilibrium.boundary import (
    COMPOSITION,
    LEAST_LN_P,
    MOST_LN_P,
    PRESSURE,
    SAME_PHASE,
    TEMPERATURE,
    locate,
    move,
    probe,
    rates_along,
    resolution,
)
from covolume.equilibrium.fluid import Fluid, spread
from covolume.equilibrium.native import Pointer, jit, pointer, scratch
from covolume.equilibrium.outcomes import (
    BELOW_RANGE,
    NEVER_ONE_PHASE,
    NO_VALUE,
    NOT_CONVERGED,
    ONE_PHASE,
    SOLVED,
    SUPERCRITICAL,
)
from covolume.equilibrium.phase import (
    DENSE,
    DISTANCE,
    GIBBS,
    PACKING,
    ROW,
    VOLUME,
    X,
    evaluate,
    is_liquid,
    make_pure,
    separation,
    solve_downhill,
)
from covolume.equilibrium.tangent_plane import UNDECIDED, splits

# The places in a point, which x and y follow. SIDE is 1 if the feed is one phase at larger s, else -1.
OUTCOME, POINT_T, POINT_P, LIQUID_VOLUME, VAPOR_VOLUME, IS_BUBBLE, IS_STABLE = range(7)
SIDE, LIQUIDS, SEPARATION, FRACTIONS = range(7, 11)
MOST_POINTS = 12

# The places in a node, and its states.
_S, _STATE, _PACKING, _STEEPNESS, _TRIAL_PACKING, _DISTANCE, _RISE, _DETERMINANT, _VOLUME, _NODE = range(10)
_STABLE, _SPLIT, _NO_VALUE, _UNDECIDED = 1.0, -1.0, 0.0, 2.0
_LEAST_VAPOR_PRESSURE = 30.0
_MOST_NODES = 800
_WIDEST_LEAP = 0.04
_MOST_LN_T, _MOST_LN_RATIO = math.log(2000.0), 230.0


@jit
def record(fluid: Fluid, pair: Pointer, side: float, point: Pointer) -> None:
    """Write the pair as a stable point, with the phase of higher packing fraction as x."""
    is_bubble = pair[PACKING] > pair[ROW + PACKING]
    liquid, vapor = pointer(pair, 0 if is_bubble else ROW), pointer(pair, ROW if is_bubble else 0)
    point[OUTCOME], point[POINT_T], point[POINT_P] = SOLVED, fluid.T, fluid.P
    point[IS_BUBBLE], point[IS_STABLE], point[SIDE], point[LIQUIDS] = is_bubble, 1.0, side, 0.0
    point[SEPARATION] = separation(liquid, vapor, fluid.size)
    point[LIQUID_VOLUME], point[VAPOR_VOLUME] = liquid[VOLUME], vapor[VOLUME]
    spread(fluid, pointer(liquid, X), pointer(point, FRACTIONS))
    spread(fluid, pointer(vapor, X), pointer(point, FRACTIONS + fluid.components))


@jit
def swap_phases(fluid: Fluid, point: Pointer) -> None:
    point[IS_BUBBLE] = 1 - point[IS_BUBBLE]
    point[LIQUID_VOLUME], point[VAPOR_VOLUME] = point[VAPOR_VOLUME], point[LIQUID_VOLUME]
    for i in range(FRACTIONS, FRACTIONS + fluid.components):
        point[i], point[i + fluid.components] = point[i + fluid.components], point[i]


@jit
def _visit(fluid: Fluid, pair: Pointer, s: float, node: Pointer) -> None:
    size, least = fluid.size, probe(fluid, pair, s)
    slopes, own, feeds = scratch(size * (size + 1)), scratch(size + 1), scratch(size + 1)
    node[_S], node[_PACKING], node[_VOLUME] = s, pair[PACKING], pair[VOLUME]
    if least < 0:
        node[_STATE], node[_DETERMINANT] = _UNDECIDED if least == UNDECIDED else _NO_VALUE, math.inf
        return
    trial, stiffness = pointer(pair, least * ROW), rates_along(fluid, pair, slopes, feeds)
    for i in range(size):
        slopes[i * size + i] += 1
    node[_DETERMINANT] = solve_downhill(slopes, pointer(slopes, size * size), size) * min(stiffness, 1.0)
    node[_STATE], node[_STEEPNESS] = _SPLIT if splits(fluid, pair, least) else _STABLE, abs(feeds[size])
    node[_TRIAL_PACKING], node[_DISTANCE], node[_RISE] = trial[PACKING], trial[DISTANCE], 0.0
    if least > 0:
        rates_along(fluid, trial, slopes, own)
        for i in range(size):
            node[_RISE] += trial[X + i] * ((0.0 if fluid.path == COMPOSITION else own[i]) - feeds[i])


@jit
def _distance_may_cross(node: Pointer, other: Pointer) -> bool:
    """Whether the tangent to the distance at one end of a cell, made a little steeper, reaches zero in it."""
    change = 1.5 * node[_RISE] * (other[_S] - node[_S])
    return change * node[_STATE] < 0 and abs(change) > abs(node[_DISTANCE]) + 1e-14


@jit
def _determinant_may_vanish(node: Pointer, other: Pointer, behind: Pointer) -> bool:
    """Whether it is least at this end of a cell, and changes enough around there to reach zero."""
    value = node[_DETERMINANT]
    if value > other[_DETERMINANT] or (value > behind[_DETERMINANT] and behind[_STATE] == _STABLE):
        return False
    trend = (behind[_DETERMINANT] - value) * abs(other[_S] - node[_S]) / (abs(behind[_S] - node[_S]) + 1e-300)
    return 1e-10 < value < 2 * max(trend if behind[_STATE] == _STABLE else 0.0, other[_DETERMINANT] - value)


@jit
def _needs_halving(fluid: Fluid, before: Pointer, left: Pointer, right: Pointer, after: Pointer) -> bool:
    width, leap = right[_S] - left[_S], abs(right[_PACKING] - left[_PACKING])
    if width < resolution(left[_S]):
        return False
    if abs(left[_STATE]) != 1 or abs(right[_STATE]) != 1:
        return width > 1e-2 and (abs(left[_STATE]) == 1 or abs(right[_STATE]) == 1)
    if left[_STATE] != right[_STATE]:
        return leap > _WIDEST_LEAP and width > 1e-3
    may_cross = _distance_may_cross(left, right) or _distance_may_cross(right, left)
    if left[_STATE] == _SPLIT:
        steepest = 100.0 if fluid.path == TEMPERATURE else 5.0
        is_shallow = -(left[_DISTANCE] + right[_DISTANCE]) < steepest * width
        leap = max(leap, abs(right[_TRIAL_PACKING] - left[_TRIAL_PACKING]))
        return width > 1e-6 and (may_cross or (is_shallow and leap > _WIDEST_LEAP))
    smooth = (1.5 * max(left[_STEEPNESS], right[_STEEPNESS]) + 0.2) * width + SAME_PHASE / 10
    # Near a critical point, splits are about as wide as the square root of the determinant.
    nearness = min(left[_DETERMINANT], right[_DETERMINANT])
    span = leap + width * (0.3 if fluid.path == TEMPERATURE else 0.03)
    return (
        may_cross
        or (nearness < 0.2 and span > 0.2 * math.sqrt(abs(nearness)) + 1e-5)
        or leap > _WIDEST_LEAP
        or abs(math.log(right[_VOLUME] / left[_VOLUME])) > smooth
        or _determinant_may_vanish(left, right, before)
        or _determinant_may_vanish(right, left, after)
    )


@jit
def _following(path: int, s: float) -> float:
    """The next node of the first grid."""
    if path == PRESSURE:
        return max(s + 2.3, 7.0) if s < 11.5 else s + 0.4
    if path == TEMPERATURE:
        return s + 0.06
    if s < -20 or s > 20:
        return -20.0 if s < 0 else _MOST_LN_RATIO
    return s + (0.5 if -6.1 < s < 6 else 2.0)


@jit
def _coldest(fluid: Fluid, feed: Pointer) -> float:
    """ln T where no pure component has a vapour pressure to speak of: below where real ones freeze."""
    pure, coldest, P = scratch(ROW), _MOST_LN_T, fluid.P
    fluid.P = min(P / 1000, _LEAST_VAPOR_PRESSURE)
    for member in range(fluid.size):
        make_pure(pure, member, fluid.size)
        s = _MOST_LN_T
        while s > 0:
            s -= 0.12
            move(fluid, feed, s)
            if evaluate(fluid, pure, DENSE, 1.0) and pure[GIBBS] < 0 and pure[PACKING] > 0.1:
                break
        coldest = min(coldest, s)
    fluid.P = P
    return coldest


@jit
def _survey(fluid: Fluid, pair: Pointer, low: float, high: float, nodes: Pointer) -> int:
    count, s, widest = 0, low, (high - low) / 2
    while True:
        node = pointer(nodes, count * _NODE)
        _visit(fluid, pair, s, node)
        count += 1
        # A thin gas that no liquid even comes near will not condense on further heating.
        is_dry = node[_STATE] == _STABLE and node[_DISTANCE] == 0 and node[_PACKING] < 0.05
        if s >= high or (is_dry and fluid.path == TEMPERATURE and node[_DETERMINANT] > 0.8):
            break
        s = min(min(_following(fluid.path, s), s + widest + 1e-12), high)
    k = 0
    while k < count - 1 and count < _MOST_NODES:
        left, right = pointer(nodes, k * _NODE), pointer(nodes, (k + 1) * _NODE)
        before, after = pointer(nodes, max(k - 1, 0) * _NODE), pointer(nodes, min(k + 2, count - 1) * _NODE)
        if _needs_halving(fluid, before, left, right, after):
            s = (left[_S] + right[_S]) / 2
            for i in range(count * _NODE - 1, (k + 1) * _NODE - 1, -1):
                nodes[i + _NODE] = nodes[i]
            _visit(fluid, pair, s, right)
            count, k = count + 1, max(k - 1, 0)
        else:
            k += 1
    return count


@jit
def _add_point(fluid: Fluid, pair: Pointer, inside: float, outside: float, point: Pointer) -> bool:
    """False if the equation is irregular there, so that the change of stability is no point."""
    s, side = locate(fluid, pair, inside, outside), math.copysign(1.0, outside - inside)
    if math.isfinite(s):
        record(fluid, pair, side, point)
        point[LIQUIDS] = is_liquid(fluid, pointer(pair, ROW if point[IS_BUBBLE] else 0))
    else:
        point[OUTCOME], point[SIDE] = NOT_CONVERGED, side
    return s != math.inf


@jit
def scan(fluid: Fluid, pair: Pointer, low: float, high: float, points: Pointer) -> int:
    """Write the points from `low` to `high`, or along the whole path if those are NaN, and give their number.

    The outcome of the row after the last says why there are no more.
    """
    nodes, width = scratch(_MOST_NODES * _NODE), FRACTIONS + 2 * fluid.components
    if math.isnan(low):
        if fluid.path == TEMPERATURE:
            low, high = _coldest(fluid, pair), _MOST_LN_T
        else:
            low, high = (
                (LEAST_LN_P, MOST_LN_P) if fluid.path == PRESSURE else (-_MOST_LN_RATIO, _MOST_LN_RATIO)
            )
    count, found = _survey(fluid, pair, low, high, nodes), 0
    why = NEVER_ONE_PHASE if nodes[_STATE] == _SPLIT else ONE_PHASE if fluid.size > 1 else SUPERCRITICAL
    if fluid.path == PRESSURE and low == LEAST_LN_P and (nodes[_STATE] == _SPLIT or nodes[_PACKING] > 0.1):
        why = BELOW_RANGE
    left = nodes
    for k in range(count):
        right = pointer(nodes, k * _NODE)
        if abs(right[_STATE]) != 1:
            why = NOT_CONVERGED if right[_STATE] == _UNDECIDED or why == NOT_CONVERGED else NO_VALUE
            left = right if right[_STATE] == _NO_VALUE else left
            continue
        leap = abs(right[_PACKING] - left[_PACKING]) / (right[_PACKING] + left[_PACKING])
        jumps = left[_STATE] == _STABLE and right[_S] - left[_S] < resolution(left[_S]) and leap > SAME_PHASE
        for inside, outside in ((right, left), (left, right)):
            if outside[_STATE] == _STABLE and (inside[_STATE] == _SPLIT or jumps) and found < MOST_POINTS:
                if _add_point(fluid, pair, inside[_S], outside[_S], pointer(points, found * width)):
                    found += 1
                elif why != NOT_CONVERGED:
                    why = NO_VALUE
        left = right
    points[found * width + OUTCOME] = NOT_CONVERGED if count == _MOST_NODES or found == MOST_POINTS else why
    return found
