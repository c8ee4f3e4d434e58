"""Seeded searches for the lowest of several minima."""

from typing import Any

import attrs
import numpy as np
from attrs.validators import gt, instance_of

import covolume as cv
from covolume_scipy.local_search import COUNT, LeastSquares


def _box(problem: cv.Problem, spread: float) -> tuple[Any, Any]:
    return np.maximum(problem.start - spread, problem.lower), np.minimum(
        problem.start + spread, problem.upper
    )


def _descend(problem: cv.Problem) -> tuple[float, cv.Optimum]:
    optimum = LeastSquares(max_evaluations=400).minimize(problem)
    return problem.value(optimum.point), optimum


@attrs.frozen
class Multistart(cv.Optimizer):
    """least-squares from the start and from random points around it, on all cores.

    `spread` is how far they reach, in typical sizes of the parameters. The result depends on the
    seed, and not on the number of workers.
    """

    starts: int = attrs.field(default=24, validator=COUNT)
    spread: float = attrs.field(default=1.0, validator=gt(0))
    seed: int = attrs.field(default=0, validator=instance_of(int))
    workers: int | None = None

    def minimize(self, problem: cv.Problem) -> cv.Optimum:
        random = np.random.default_rng(self.seed)
        # Near and far alike, since in many dimensions a far point is seldom any good.
        reaches = self.spread * 10 ** random.uniform(-1.3, 0, self.starts - 1)
        points = [problem.start, *(random.uniform(*_box(problem, reach)) for reach in reaches)]
        results = cv.parallel_map(_descend, [problem.starting_at(point) for point in points], self.workers)
        best = min(results, key=lambda result: result[0])[1]
        final = LeastSquares().minimize(problem.starting_at(best.point))
        spent = final.evaluations + sum(optimum.evaluations for _, optimum in results)
        return attrs.evolve(
            final, message=f"best of {self.starts} starts: {final.message}", evaluations=spent
        )


@attrs.frozen
class DifferentialEvolution(cv.Optimizer):
    """SciPy's differential evolution within `spread` typical sizes of the start, then least-squares."""

    generations: int = attrs.field(default=100, validator=COUNT)
    population: int = attrs.field(default=12, validator=COUNT)
    spread: float = attrs.field(default=2.0, validator=gt(0))
    seed: int = attrs.field(default=0, validator=instance_of(int))

    def minimize(self, problem: cv.Problem) -> cv.Optimum:
        from scipy.optimize import differential_evolution

        low, high = _box(problem, self.spread)
        bounds = list(zip(low, high, strict=True))
        result = differential_evolution(
            problem.value,
            bounds,
            maxiter=self.generations,
            popsize=self.population,
            seed=self.seed,
            polish=False,
        )
        # The start too, since a population can miss a narrow valley that the start lies in.
        ends = [LeastSquares().minimize(problem.starting_at(point)) for point in (result.x, problem.start)]
        best = min(ends, key=lambda optimum: problem.value(optimum.point))
        return attrs.evolve(best, evaluations=result.nfev + sum(end.evaluations for end in ends))
