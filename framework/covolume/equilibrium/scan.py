"""Every saturation point along a path: stability tests on a grid that refines itself.

A narrow split can hide between two nodes. It shows as a leap in the feed's density, as a dip in the
distance of a second minimum, or as a dip in the determinant that vanishes on the spinodal. Cells are
halved for as long as one of these could hide a change of stability.
"""

import math

from covolume.core.parameter import R
from covolume.equilibrium.boundary import (
    LEAST_LN_P,
    MOST_LN_P,
    PRESSURE,
    SAME_PHASE,
    TEMPERATURE,
    locate,
    move,
    probe,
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
    DISTANCE,
    LN_PHI,
    PACKING,
    ROW,
    VOLUME,
    X,
    curvature,
    evaluate_stable,
    is_liquid,
    solve_downhill,
)
from covolume.equilibrium.tangent_plane import UNDECIDED, splits

# The places in a point, which x and y follow. SIDE is 1 if the feed is one phase at larger s, else -1.
OUTCOME, POINT_T, POINT_P, IS_BUBBLE, IS_STABLE, SIDE, LIQUIDS, LIQUID_VOLUME, VAPOR_VOLUME, FRACTIONS = (
    range(10)
)
MOST_POINTS = 12

# The places in a node, and its states.
_S, _STATE, _PACKING, _TRIAL_PACKING, _DISTANCE, _DETERMINANT, _NODE = range(7)
_STABLE, _SPLIT, _NO_VALUE, _UNDECIDED = 1.0, -1.0, 0.0, 2.0
_MOST_NODES = 800
_FAR = 1e3
_MOST_LN_T, _MOST_LN_RATIO = math.log(2000.0), 230.0


@jit
def record(fluid: Fluid, pair: Pointer, side: float, point: Pointer) -> None:
    """Write the pair as a stable point, with the phase of higher packing fraction as x."""
    is_bubble = pair[PACKING] > pair[ROW + PACKING]
    liquid, vapor = pointer(pair, 0 if is_bubble else ROW), pointer(pair, ROW if is_bubble else 0)
    point[OUTCOME], point[POINT_T], point[POINT_P] = SOLVED, fluid.T, fluid.P
    point[IS_BUBBLE], point[IS_STABLE], point[SIDE], point[LIQUIDS] = is_bubble, 1.0, side, 0.0
    point[LIQUID_VOLUME], point[VAPOR_VOLUME] = liquid[VOLUME], vapor[VOLUME]
    spread(fluid, pointer(liquid, X), pointer(point, FRACTIONS))
    spread(fluid, pointer(vapor, X), pointer(point, FRACTIONS + fluid.components))


@jit
def _visit(fluid: Fluid, pair: Pointer, s: float, node: Pointer) -> None:
    size = fluid.size
    slopes, least = scratch(size * (size + 1)), probe(fluid, pair, s)
    node[_S], node[_PACKING], node[_TRIAL_PACKING] = s, pair[PACKING], pair[max(least, 0) * ROW + PACKING]
    node[_DISTANCE], node[_DETERMINANT] = pair[least * ROW + DISTANCE] if least > 0 else _FAR, -1.0
    if least == UNDECIDED:
        node[_STATE] = _UNDECIDED if pair[PACKING] > 0 else _NO_VALUE
    elif splits(fluid, pair, least):
        node[_STATE] = _SPLIT
    else:
        stiffness = curvature(fluid, pair, pair[VOLUME], slopes)
        for i in range(size):
            slopes[i * size + i] += 1
        node[_STATE] = _STABLE
        node[_DETERMINANT] = solve_downhill(slopes, pointer(slopes, size * size), size) * min(stiffness, 1.0)


@jit
def _may_cross(node: Pointer, near: Pointer, far: Pointer, place: int) -> bool:
    """Whether a quantity is nearest zero at `node`, and its trend from `far` could reach zero before `near`."""
    sign = node[_STATE]
    value, behind, ahead = sign * node[place], sign * far[place], sign * near[place]
    if not (value <= behind and value <= ahead and value < 0.9 * _FAR):
        return False
    trend = (behind - value) * abs(near[_S] - node[_S]) / (abs(far[_S] - node[_S]) + 1e-300)
    return abs(value) < 2 * max(trend, ahead - value)


@jit
def _needs_halving(fluid: Fluid, before: Pointer, left: Pointer, right: Pointer, after: Pointer) -> bool:
    width, leap = right[_S] - left[_S], abs(right[_PACKING] - left[_PACKING])
    if width < resolution(left[_S]):
        return False
    if abs(left[_STATE]) != 1 or abs(right[_STATE]) != 1:
        return width > 1e-2 and (abs(left[_STATE]) == 1 or abs(right[_STATE]) == 1)
    if left[_STATE] != right[_STATE]:
        return leap > 0.04 and width > 1e-3
    if left[_STATE] == _SPLIT:
        steepest = 100.0 if fluid.path == TEMPERATURE else 5.0
        if width < 1e-6 or -(left[_DISTANCE] + right[_DISTANCE]) > steepest * width:
            return False
        leap = max(leap, abs(right[_TRIAL_PACKING] - left[_TRIAL_PACKING]))
        return (
            leap > 0.04
            or _may_cross(left, right, before, _DISTANCE)
            or _may_cross(right, left, after, _DISTANCE)
        )
    if leap > 0.04 or leap > 100 * width + SAME_PHASE / 10:
        return True
    for place in range(_DISTANCE, _DETERMINANT + 1):
        if width > 1e-9 and (_may_cross(left, right, before, place) or _may_cross(right, left, after, place)):
            return True
    return False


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
    """ln T where no component has a volatility left to speak of, which is below where real ones freeze."""
    s, floor = _MOST_LN_T, min(0.0, math.log(1e5 / fluid.P)) - 10
    while s > 0:
        s -= 0.12
        move(fluid, feed, s)
        if evaluate_stable(fluid, feed):
            Z, most, mean = fluid.P * feed[VOLUME] / (R * fluid.T), -math.inf, 0.0
            for i in range(fluid.size):
                most, mean = max(most, feed[LN_PHI + i]), mean + feed[X + i] * feed[LN_PHI + i]
            if most - Z < floor or mean < -250:
                break
    return s


@jit
def _survey(fluid: Fluid, pair: Pointer, low: float, high: float, nodes: Pointer) -> int:
    count, s, widest = 0, low, (high - low) / 2
    while True:
        _visit(fluid, pair, s, pointer(nodes, count * _NODE))
        count += 1
        if s >= high:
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
def _add_point(fluid: Fluid, pair: Pointer, inside: float, outside: float, point: Pointer) -> None:
    side = math.copysign(1.0, outside - inside)
    if math.isnan(locate(fluid, pair, inside, outside)):
        point[OUTCOME], point[SIDE] = NOT_CONVERGED, side
    else:
        record(fluid, pair, side, point)
        point[LIQUIDS] = is_liquid(fluid, pointer(pair, ROW if point[IS_BUBBLE] else 0))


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
                _add_point(fluid, pair, inside[_S], outside[_S], pointer(points, found * width))
                found += 1
        left = right
    points[found * width + OUTCOME] = NOT_CONVERGED if count == _MOST_NODES or found == MOST_POINTS else why
    return found
