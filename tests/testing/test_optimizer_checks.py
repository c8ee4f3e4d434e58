"""For each check of an optimiser, a deliberately wrong one that fails it."""

import attrs
import numpy as np
import pytest
from scipy.optimize import least_squares

import covolume as cv
from covolume.testing import check
from covolume.testing.optimizers import OPTIMIZER_CHECKS


def wrong(search):
    def minimize(self, problem):
        return cv.Optimum(search(problem), True, "done", 1)

    return type("Wrong", (cv.Optimizer,), {"minimize": minimize})


def right(problem):
    return cv.create("optimizer", "least-squares").minimize(problem).point


def squares_only(problem):
    return least_squares(problem.residuals, problem.start, problem.jacobian).x


def newton(problem, steps=30):
    point = problem.start
    for _ in range(steps):
        point = point - np.linalg.lstsq(problem.jacobian(point), problem.residuals(point))[0]
    return point


def in_place(problem):
    problem.start[:] = right(problem)
    return problem.start


@attrs.frozen
class BarePoint(cv.Optimizer):
    def minimize(self, problem):
        return right(problem)


WRONG = [
    ("evaluates", BarePoint),
    ("linear", wrong(lambda problem: problem.start)),
    ("curved-valley", wrong(lambda problem: newton(problem, 1))),
    ("bounds", wrong(lambda problem: np.clip(squares_only(problem), problem.lower, problem.upper))),
    ("absolute-values", wrong(squares_only)),
    ("weights", wrong(squares_only)),
    ("penalty", wrong(newton)),
    ("never-worse", wrong(lambda problem: right(problem.starting_at(0 * problem.start)))),
    ("honest", wrong(lambda problem: newton(problem, 1))),
    ("repeatable", wrong(in_place)),
    ("repeatable", wrong(lambda problem: right(problem) + np.random.default_rng().normal(0, 1e-9))),
    ("pickling", wrong(right)),
    ("recovery", wrong(lambda problem: problem.start)),
]


def test_every_check_has_a_wrong_optimizer():
    assert {name for name, _ in WRONG} == set(OPTIMIZER_CHECKS)


@pytest.mark.parametrize(("name", "optimizer"), WRONG)
def test_a_wrong_optimizer_fails(name, optimizer):
    (outcome,) = check(optimizer, only=name)
    assert (outcome.check, outcome.status) == (name, "failed")
    assert "Error:" not in outcome.detail
