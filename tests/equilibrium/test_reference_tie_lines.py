"""Every reference tie line, found with no guess by each solver that can find it.

The reference comes from the convex hull of the Gibbs energy, and its method agrees with yaeos and teqp.
"""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import covolume as cv

TABLE = pd.read_csv(Path(__file__).parents[1] / "data" / "reference" / "tie_lines.csv")
SYSTEMS = dict(list(TABLE.groupby(["model", "light", "heavy"])))


@pytest.fixture(scope="module", params=SYSTEMS, ids=lambda key: "{}-C{}-C{}".format(*key))
def case(request):
    name, light, heavy = request.param
    T, P, x, y, liquid, vapor = SYSTEMS[request.param].iloc[:, 3:].to_numpy().T
    return SimpleNamespace(
        model=cv.model(name, [f"C{light}", f"C{heavy}"], parameters="tassin2019"),
        T=T,
        P=P * 1e5,
        x=np.column_stack([x, 1 - x]),
        y=np.column_stack([1 - y, y]),
        expected=np.column_stack([P * 1e5, x, y, liquid / 1e3, vapor / 1e3]),
    )


def numbers(line):
    return np.column_stack([line.P, line.x[:, 0], line.y[:, 1], line.liquid_volume, line.vapor_volume])


def assert_among(lines, expected):
    errors = np.array([abs(numbers(line) / expected - 1).max(axis=1) for line in lines])
    np.testing.assert_array_less(np.nanmin(errors, axis=0), 1e-5)


def test_the_table_is_whole():
    assert len(TABLE) == 684


def test_flash(case):
    result = cv.flash(case.model, case.T, case.P, (case.x + case.y) / 2)
    liquid, vapor, _ = result.phases
    found = [
        result.P,
        liquid.composition[:, 0],
        vapor.composition[:, 1],
        liquid.molar_volume,
        vapor.molar_volume,
    ]
    np.testing.assert_allclose(np.column_stack(found), case.expected, rtol=1e-5)
    np.testing.assert_allclose(vapor.fraction, 0.5, rtol=1e-5)


def test_bubble_point(case):
    assert_among([cv.bubble_point(case.model, T=case.T, x=case.x)], case.expected)


def test_dew_point_among_all_saturation_points(case):
    assert_among(cv.saturation_points(case.model, T=case.T, z=case.y), case.expected)


@pytest.mark.parametrize("phase", ["x", "y"])
def test_saturation_temperature(case, phase):
    assert_among(cv.saturation_points(case.model, P=case.P, z=getattr(case, phase)), case.expected)


def test_tie_lines(case):
    assert_among(cv.tie_lines(case.model, case.T, case.P), case.expected)
    assert_among([cv.tie_lines(case.model, case.T, case.P, nearest=(case.x, case.y))], case.expected)
