"""The roots of a cubic polynomial in closed form, for use inside a traced equation."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

import covolume as cv
from covolume_empirical.series import power_series


def outer_fractions(coefficients: Sequence[cv.Number]) -> tuple[cv.Number, cv.Number]:
    """The greatest and the least root between 0 and 1, or NaN. The coefficients go by rising power."""
    c0, c1, c2 = (coefficient / coefficients[3] for coefficient in coefficients[:3])
    Q, half = (c2**2 - 3 * c1) / 9, (2 * c2**3 - 9 * c2 * c1 + 27 * c0) / 54
    excess, angle = half**2 - Q**3, np.arccos(half / Q**1.5)
    cardano = -np.sign(half) * np.cbrt(abs(half) + np.sqrt(excess))
    viete = (-2 * np.sqrt(Q) * np.cos((angle + 2 * math.pi * turn) / 3) for turn in range(3))
    roots = [cv.where(excess < 0, root, cardano + Q / cardano) - c2 / 3 for root in viete]
    # A Newton step restores the digits that a small root loses beside a large one.
    roots = [r - power_series([c0, c1, c2, 1], r) / power_series([c1, 2 * c2, 3], r) for r in roots]
    greatest = reduce(np.maximum, [cv.where((r > 0) & (r < 1), r, 0.0) for r in roots])
    least = reduce(np.minimum, [cv.where((r > 0) & (r < 1), r, 1.0) for r in roots])
    return cv.where(greatest > 0, greatest, np.nan), cv.where(least < 1, least, np.nan)
