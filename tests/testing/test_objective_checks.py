"""For each check of an objective, a deliberately wrong one that fails it."""

import itertools

import attrs
import numpy as np
import pytest

import covolume as cv
from covolume.testing import check
from covolume.testing.objectives import OBJECTIVE_CHECKS


class Right(cv.Objective):
    kinds = frozenset({"density"})
    penalty = 1e4

    def residuals(self, system, data, jacobian=False):
        densities, slopes, failures = system.nearest_densities(data.T, data.P, data.x, data.density, jacobian)
        values = np.nan_to_num(densities - data.density, nan=self.penalty)
        return attrs.evolve(cv.Residuals(values, None, False, slopes, failures), **self.change(values, data))

    def change(self, values, data):
        return {}


def wrong(change=None, **members):
    return type("Wrong", (Right,), members | ({"change": staticmethod(change)} if change else {}))


CALLS = itertools.count()
WRONG = [
    ("evaluates", wrong(lambda values, data: {"values": values[1:]})),
    ("evaluates", wrong(kinds=frozenset({"densities"}))),
    ("zero-at-truth", wrong(lambda values, data: {"values": values + 0.5})),
    ("rising-value", wrong(value=lambda self, total, points: -total)),
    ("fixed-length", wrong(lambda values, data: {"absolute": abs(values) > 10})),
    ("derivatives", wrong(lambda values, data: {"values": values / 2})),
    ("penalty", wrong(penalty=0.0)),
    ("penalty", wrong(penalty=np.nan)),
    ("penalty", wrong(lambda values, data: {"failures": {}})),
    (
        "penalty",
        wrong(lambda values, data: {"values": values[data.P > 0], "rows": np.flatnonzero(data.P > 0)}),
    ),
    ("point-order", wrong(lambda values, data: {"values": values / data.density[0]})),
    ("component-order", wrong(lambda values, data: {"values": values * data.x[:, 0]})),
    ("repeatable", wrong(lambda values, data: {"values": values + next(CALLS)})),
    ("pickling", wrong()),
    ("recovery", wrong(lambda values, data: {"values": values - 3})),
]


def test_every_check_has_a_wrong_objective():
    assert {name for name, _ in WRONG} == set(OBJECTIVE_CHECKS)


def test_the_objective_that_the_wrong_ones_come_from_passes():
    assert {outcome.status for outcome in check(Right)} == {"passed"}


@pytest.mark.parametrize(("name", "objective"), WRONG)
def test_a_wrong_objective_fails(name, objective):
    (outcome,) = check(objective, only=name)
    assert (outcome.check, outcome.status) == (name, "failed")
    assert "Error:" not in outcome.detail
