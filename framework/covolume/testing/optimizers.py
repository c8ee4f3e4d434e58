"""The checks of an optimiser."""

from numbers import Integral

import numpy as np

from covolume.core.optimizer import Optimizer, Optimum
from covolume.testing import problems, synthetic
from covolume.testing.problems import KnownProblem
from covolume.testing.recovery import expect_recovery
from covolume.testing.verdicts import Checks, expect, expect_close, through_pickle


def _line() -> KnownProblem:
    return KnownProblem(problems.line, [0.3, -0.4], [1.0, 0.5])


def _expect_minimum(optimizer: Optimizer, problem: KnownProblem, what: str) -> Optimum:
    optimum = optimizer.minimize(problem)
    expect_close(optimum.point, problem.minimum, 2e-3, f"it misses the minimum {what}")
    return optimum


def evaluates(optimizer: Optimizer) -> None:
    optimum = optimizer.minimize(_line())
    expect(isinstance(optimum, Optimum), f"it must return an Optimum, not {type(optimum).__name__}")
    expect(np.shape(optimum.point) == (2,), "the point must have the shape of the start")
    expect(isinstance(optimum.message, str) and optimum.message, "the message must say why it stopped")
    expect(isinstance(optimum.evaluations, Integral) and optimum.evaluations > 0, "it must count its work")


def linear(optimizer: Optimizer) -> None:
    optimum = _expect_minimum(optimizer, _line(), "of a straight line's squares")
    expect(optimum.converged, "it finds the minimum, but says that it has not converged")


def curved_valley(optimizer: Optimizer) -> None:
    _expect_minimum(optimizer, KnownProblem(problems.rosenbrock, [-1.2, 1], [1, 1]), "of Rosenbrock's valley")


def bounds(optimizer: Optimizer) -> None:
    problem = KnownProblem(problems.line, [0.3, -0.4], [0.8, 0.5], bounds=(-0.4, 0.8))
    point = _expect_minimum(optimizer, problem, "that lies on a bound").point
    expect(np.all((problem.lower <= point) & (point <= problem.upper)), "it ends outside the bounds")


def absolute_values(optimizer: Optimizer) -> None:
    problem = KnownProblem(problems.scatter, [0.2], [1.0], by_absolute_value=True)
    _expect_minimum(optimizer, problem, "of a sum of absolute values")


def weights(optimizer: Optimizer) -> None:
    problem = KnownProblem(problems.scatter, [0.2], [0.75], term_weights=np.array([6.0, 1, 1, 1, 1]))
    _expect_minimum(optimizer, problem, "where the value is not the plain sum of squares")


def penalty(optimizer: Optimizer) -> None:
    _expect_minimum(optimizer, KnownProblem(problems.cliff, [0.4], [1.0]), "beside a region of penalties")


def never_worse(optimizer: Optimizer) -> None:
    problem = KnownProblem(problems.well, [1.0], [1.0])
    reached, started = problem.value(optimizer.minimize(problem).point), problem.value(problem.minimum)
    expect(reached <= started * (1 + 1e-9), f"it ends at {reached:.6g}, above its start at {started:.6g}")


def honest(optimizer: Optimizer) -> None:
    problem = KnownProblem(problems.narrow_valley, [-1.2, 1], [1, 1])
    optimum = optimizer.minimize(problem)
    if optimum.converged:
        expect_close(
            optimum.point, problem.minimum, 0.05, "it claims to have converged, far from the minimum"
        )


def repeatable(optimizer: Optimizer) -> None:
    problem = _line()
    first = np.array(optimizer.minimize(problem).point)
    expect_close(problem.start, _line().start, 0.0, "it changes the problem's start in place")
    expect_close(optimizer.minimize(problem).point, first, 0.0, "a second run ends elsewhere; seed it")


def pickling(optimizer: Optimizer) -> None:
    points = [each.minimize(_line()).point for each in (through_pickle(optimizer), optimizer)]
    expect_close(points[0], points[1], 1e-6, "a pickled copy ends elsewhere")


def recovery(optimizer: Optimizer) -> None:
    truth = synthetic.known_system()
    data = synthetic.exact_points(truth, ["density"])
    expect_recovery(truth, data, ["Pc[n-decane]", synthetic.INTERACTION], optimizer=optimizer)


OPTIMIZER_CHECKS: Checks = {
    "evaluates": evaluates,
    "linear": linear,
    "curved-valley": curved_valley,
    "bounds": bounds,
    "absolute-values": absolute_values,
    "weights": weights,
    "penalty": penalty,
    "never-worse": never_worse,
    "honest": honest,
    "repeatable": repeatable,
    "pickling": pickling,
    "recovery": recovery,
}
