"""The compiled entry points. Each solves some rows of states, and writes a row of results for each.

A state is T, P and z. In a search for the nearest point, what would be unknown is the measured value;
for the nearest tie line, z holds the first component's measured fraction in each phase.
"""

import math

from covolume.core.dataset import Array
from covolume.equilibrium.boundary import COMPOSITION, LEAST_LN_P, MOST_LN_P, PRESSURE, quick_bubble
from covolume.equilibrium.fluid import Fluid, as_fluid, open_fluid, set_temperature, spread
from covolume.equilibrium.native import Pointer, copy, jit, pointer, scratch
from covolume.equilibrium.outcomes import (
    BAD_STATE,
    BELOW_RANGE,
    NO_VALUE,
    NOT_CONVERGED,
    ONLY_BUBBLE,
    ONLY_DEW,
    OTHER_BRANCH,
    SOLVED,
    TWO_LIQUIDS,
)
from covolume.equilibrium.phase import (
    AMOUNT,
    DISTANCE,
    PACKING,
    ROW,
    VOLUME,
    X,
    evaluate_stable,
    is_liquid,
    set_feed,
)
from covolume.equilibrium.scan import (
    FRACTIONS,
    IS_BUBBLE,
    IS_STABLE,
    LIQUIDS,
    MOST_POINTS,
    OUTCOME,
    POINT_P,
    POINT_T,
    SEPARATION,
    SIDE,
    record,
    scan,
    swap_phases,
)
from covolume.equilibrium.split import split
from covolume.equilibrium.tangent_plane import EXACT, MOST_MINIMA, ROUGH, UNDECIDED, least_minimum, splits

FLASH, STABILITY = range(2)
BUBBLE, LOWER_DEW, UPPER_DEW, NEAREST, EVERY = range(5)
# The places in one phase of a result, which its fractions follow. The outcome and a count come first.
SHARE, MOLAR_VOLUME, IS_LIQUID, PHASE_FRACTIONS = range(4)
PHASES = 2
# So near a critical point, rounding decides which phase is the denser.
_EITHER_KIND = 3e-3


@jit
def _begin(fluid: Fluid, T: float, P: float, z: Pointer, feed: Pointer) -> bool:
    if not (0 < T < math.inf and 0 < P < math.inf and set_feed(fluid, z, feed)):
        return False
    fluid.P = P
    set_temperature(fluid, T)
    return True


@jit
def _clear(row: Pointer, width: int) -> None:
    for i in range(width):
        row[i] = math.nan


@jit
def _write_phase(fluid: Fluid, phase: Pointer, share: float, liquid: bool, place: Pointer) -> None:
    place[SHARE], place[MOLAR_VOLUME], place[IS_LIQUID] = share, phase[VOLUME], liquid
    spread(fluid, pointer(phase, X), pointer(place, PHASE_FRACTIONS))


@jit
def _flash(fluid: Fluid, feed: Pointer, phases: Pointer, row: Pointer) -> int:
    count = split(fluid, feed, phases)
    row[1] = max(count, 0)
    for k in range(count):
        phase, rank = pointer(phases, k * ROW), 0
        for m in range(count):
            other = phases[m * ROW + PACKING]
            rank += int(other > phase[PACKING] or (other == phase[PACKING] and m < k))
        place = pointer(row, PHASES + rank * (PHASE_FRACTIONS + fluid.components))
        _write_phase(fluid, phase, phase[AMOUNT], rank < count - 1 or is_liquid(fluid, phase), place)
    return SOLVED if count > 0 else -count


@jit
def _stability(fluid: Fluid, minima: Pointer, row: Pointer) -> int:
    """The count is 1 for a stable feed, and the phase's share is its distance."""
    if not evaluate_stable(fluid, minima):
        return NO_VALUE
    least = least_minimum(fluid, minima, 1, EXACT)
    if least < 0:
        return NOT_CONVERGED if least == UNDECIDED else NO_VALUE
    is_split = splits(fluid, minima, least)
    lowest = pointer(minima, least * ROW if is_split else 0)
    row[1] = 2.0 if is_split else 1.0
    _write_phase(fluid, lowest, lowest[DISTANCE], False, pointer(row, PHASES))
    return SOLVED


@jit(entry=True)
def solve_phases(system: Array, states: Array, results: Array, job: int) -> None:
    memory = scratch(as_fluid(pointer(system, 0)).room)
    open_fluid(pointer(system, 0), memory)
    fluid, feed, phases = as_fluid(memory), scratch(MOST_MINIMA * ROW), scratch(MOST_MINIMA * ROW)
    for number in range(states.shape[0]):
        state, row = pointer(states, number * states.shape[1]), pointer(results, number * results.shape[1])
        _clear(row, results.shape[1])
        if not _begin(fluid, state[0], state[1], pointer(state, 2), feed):
            row[OUTCOME] = BAD_STATE
        else:
            row[OUTCOME] = _flash(fluid, feed, phases, row) if job == FLASH else _stability(fluid, feed, row)


@jit
def _try_bubble(fluid: Fluid, pair: Pointer, point: Pointer) -> bool:
    """Write a bubble point if Newton's method finds one: a stable one, or a vapour over a liquid that splits."""
    if fluid.path != PRESSURE or math.isnan(quick_bubble(fluid, pair)):
        return False
    record(fluid, pair, 1.0, point)
    least = least_minimum(fluid, pair, 2, ROUGH)
    if not splits(fluid, pair, least):
        return least >= 0
    point[IS_STABLE] = 0.0
    return is_liquid(fluid, pair) and not is_liquid(fluid, pointer(pair, ROW))


@jit
def _choose(fluid: Fluid, points: Pointer, count: int, job: int, row: Pointer) -> int:
    """The first point of the kind and branch, coming from the gas: from low P, or from high T."""
    width, gas_side = FRACTIONS + 2 * fluid.components, -1.0 if fluid.path == PRESSURE else 1.0
    why = int(points[count * width + OUTCOME])
    is_certain = why != NOT_CONVERGED and why != NO_VALUE and why != BELOW_RANGE
    if job == LOWER_DEW and why == BELOW_RANGE:
        return why
    # A bubble point with its one phase on the gas's side will do where there is no ordinary one.
    for attempt in range(2 if job == BUBBLE else 1):
        side = gas_side if job == LOWER_DEW or attempt else -gas_side
        for k in range(count):
            point = pointer(points, width * (k if gas_side < 0 else count - 1 - k))
            if point[OUTCOME] != SOLVED:
                if point[SIDE] == side:
                    return NOT_CONVERGED
            elif point[LIQUIDS] and point[SIDE] == gas_side:
                why = TWO_LIQUIDS if is_certain and count == 1 else why
            elif point[IS_BUBBLE] != (job == BUBBLE) and point[SEPARATION] > _EITHER_KIND:
                if is_certain and why != OTHER_BRANCH:
                    why = ONLY_DEW if job == BUBBLE else ONLY_BUBBLE
            elif point[SIDE] == side:
                copy(point, row, width)
                if point[IS_BUBBLE] != (job == BUBBLE):
                    swap_phases(fluid, row)
                return SOLVED
            elif is_certain:
                why = OTHER_BRANCH
    return why


@jit
def _gap(fluid: Fluid, point: Pointer, state: Pointer) -> float:
    if fluid.path == COMPOSITION:
        x, y = point[FRACTIONS], point[FRACTIONS + 2]
        return abs(min(x, y) - min(state[2], state[3])) + abs(max(x, y) - max(state[2], state[3]))
    return abs(point[POINT_P] - state[1]) if fluid.path == PRESSURE else abs(point[POINT_T] - state[0])


@jit
def _try_tie_line(fluid: Fluid, pair: Pointer, state: Pointer, point: Pointer) -> bool:
    """Write the tie line through the middle of the measured one, if there is one."""
    z, feed = scratch(2), scratch(ROW)
    z[0] = (state[2] + state[3]) / 2
    z[1] = 1 - z[0]
    if not (0 < z[0] < 1 and set_feed(fluid, z, feed) and split(fluid, feed, pair) == 2):
        return False
    record(fluid, pair, 1.0, point)
    return True


@jit
def _nearest(fluid: Fluid, pair: Pointer, state: Pointer, points: Pointer, row: Pointer) -> int:
    width, why = FRACTIONS + 2 * fluid.components, NOT_CONVERGED
    is_tie = fluid.path == COMPOSITION
    found = _try_tie_line(fluid, pair, state, row) if is_tie else _try_bubble(fluid, pair, row)
    least = _gap(fluid, row, state) if found else math.inf
    # Tie lines do not overlap, so any other lies wholly on one side of the middle.
    if is_tie and least <= abs(state[2] - state[3]) / 2:
        return SOLVED
    for attempt in range(2):
        low = high = radius = math.nan
        if attempt == 0:
            if fluid.path != PRESSURE:
                continue
            radius = min(0.999 * least, 0.2 * state[1])
            low, high = (
                max(math.log(state[1] - radius), LEAST_LN_P),
                min(math.log(state[1] + radius), MOST_LN_P),
            )
        count = scan(fluid, pair, low, high, points) if not low >= high else 0
        why = int(points[count * width + OUTCOME])
        for k in range(count):
            point = pointer(points, k * width)
            if point[OUTCOME] != SOLVED:
                why = NOT_CONVERGED
            elif _gap(fluid, point, state) < least:
                least = _gap(fluid, point, state)
                copy(point, row, width)
        if 0.999 * least <= radius:
            break
    return SOLVED if least < math.inf else why


@jit
def _saturate(fluid: Fluid, pair: Pointer, state: Pointer, job: int, points: Pointer, row: Pointer) -> int:
    if job == NEAREST:
        return _nearest(fluid, pair, state, points, row)
    has_bubble = job == BUBBLE and _try_bubble(fluid, pair, row)
    if has_bubble and row[IS_STABLE]:
        return SOLVED
    count = scan(fluid, pair, math.nan, math.nan, row if job == EVERY else points)
    if job == EVERY:
        return int(row[OUTCOME])
    outcome = _choose(fluid, points, count, job, row)
    return TWO_LIQUIDS if has_bubble and outcome != SOLVED and outcome != NOT_CONVERGED else outcome


@jit(entry=True)
def solve_points(system: Array, states: Array, results: Array, job: int, path: int) -> None:
    """A result is one point; for EVERY, it is MOST_POINTS + 1 of them."""
    memory = scratch(as_fluid(pointer(system, 0)).room)
    open_fluid(pointer(system, 0), memory)
    fluid, pair, equal = as_fluid(memory), scratch(MOST_MINIMA * ROW), scratch(2)
    points = scratch((MOST_POINTS + 1) * (FRACTIONS + 2 * fluid.components))
    fluid.path, equal[0], equal[1] = path, 0.5, 0.5
    for number in range(states.shape[0]):
        state, row = pointer(states, number * states.shape[1]), pointer(results, number * results.shape[1])
        _clear(row, results.shape[1])
        is_valid = _begin(
            fluid, state[0], state[1], equal if path == COMPOSITION else pointer(state, 2), pair
        )
        if is_valid and math.isfinite(state[2] + state[states.shape[1] - 1]):
            outcome = _saturate(fluid, pair, state, job, points, row)
        else:
            outcome = BAD_STATE
        if outcome != SOLVED and job != EVERY:
            _clear(row, results.shape[1])
        row[OUTCOME] = outcome
