"""Levenberg-Marquardt for a weighted mix of squares and absolute values.

Each step minimises the linearised residuals' squares and absolute values exactly, so the search
lands on kinks and follows them. A second-order correction (Fletcher's) bends a poor step back onto
a curved kink or valley.
"""

from typing import Any, NamedTuple

import numpy as np

import covolume as cv


class _Linearised(NamedTuple):
    residuals: Any
    jacobian: Any
    weights: Any
    absolute: Any

    def value(self, step: Any) -> float:
        moved = self.residuals + self.jacobian @ step
        return float(self.weights @ np.where(self.absolute, abs(moved), moved**2))


def minimize_with_kinks(problem: cv.Problem, start: Any, budget: int) -> tuple[Any, bool, int]:
    """The best point, whether it is a minimum, and the evaluations spent."""
    point, value, spent, damping = start, problem.value(start), 1, 1e-3
    sizes = np.zeros(len(start))
    while spent < budget:
        residuals, weights = problem.residuals(point), problem.weights(point)
        model = _Linearised(residuals, problem.jacobian(point), weights, problem.absolute)
        here = model.value(np.zeros(len(point)))
        sizes = np.maximum(sizes / 2, _curvatures(model))
        # A variable with no effect yet is held by the damping of the others.
        metric = np.maximum(sizes, 1e-12 * sizes.max() + 1e-300)
        room = problem.lower - point, problem.upper - point
        while True:
            step = _bounded_step(model, damping * metric, *room)
            promised = here - model.value(step)
            if promised <= 1e-11 * here and _is_flat(model, metric, room, here):
                return point, True, spent
            trial = np.clip(point + step, problem.lower, problem.upper)
            reached, spent = problem.value(trial), spent + 1
            if value - reached < 0.5 * promised:
                bent = model._replace(residuals=problem.residuals(trial) - model.jacobian @ step)
                second = np.clip(
                    point + _bounded_step(bent, damping * metric, *room), problem.lower, problem.upper
                )
                corrected, spent = problem.value(second), spent + 1
                if corrected < reached:
                    trial, reached = second, corrected
            if reached < value:
                ratio = (value - reached) / max(promised, 1e-300)
                damping = max(damping * (0.2 if ratio > 0.7 else 1.0 if ratio > 0.3 else 3.0), 1e-15)
                gain, point, value = value - reached, trial, reached
                if gain <= 1e-10 * here and ratio < 0.7:
                    return point, True, spent
                break
            damping *= 6
            if promised <= 1e-11 * here:
                return point, True, spent
            if spent >= budget:
                break
    return point, False, spent


def _is_flat(model: _Linearised, metric: Any, room: tuple[Any, Any], here: float) -> bool:
    """Whether even an almost undamped step promises nothing."""
    return here - model.value(_bounded_step(model, 1e-10 * metric, *room)) <= 1e-10 * here


def _curvatures(model: _Linearised) -> Any:
    """For each variable, the curvature of a parabola that stands in for the value along it."""
    typical = np.mean(abs(model.residuals[model.absolute])) if model.absolute.any() else 1.0
    return np.where(model.absolute, model.weights / (typical + 1e-12), 2 * model.weights) @ model.jacobian**2


def _bounded_step(model: _Linearised, damping: Any, least: Any, most: Any) -> Any:
    """Variables that would pass a bound stop there, and the others are solved for again."""
    step, moving = np.zeros(len(damping)), np.ones(len(damping), dtype=bool)
    while moving.any():
        residuals = model.residuals + model.jacobian[:, ~moving] @ step[~moving]
        step[moving] = _step(
            model._replace(residuals=residuals, jacobian=model.jacobian[:, moving]), damping[moving]
        )
        beyond = (step < least) | (step > most)
        if not beyond.any():
            break
        # Only the first bound on the way, since the others may be out of reach once it holds.
        reach = np.where(beyond, np.clip(step, least, most) / np.where(beyond, step, 1.0), np.inf)
        first = np.argmin(reach)
        step[first], moving[first] = np.clip(step[first], least[first], most[first]), False
    return step


def _step(model: _Linearised, damping: Any) -> Any:
    """The least of the model plus damping * step^2 / 2.

    Newton's method on sqrt(t^2 + e^2) in place of |t|, as e falls to nothing. Carrying each sign as
    a dual variable (Chan, Golub and Mulet) keeps it converging while it does.
    """
    kinked, unit = model.absolute, 1 / np.sqrt(damping)
    J, r, w = model.jacobian[kinked] * unit, model.residuals[kinked], model.weights[kinked]
    smooth, pull = model.jacobian[~kinked] * unit, 2 * model.weights[~kinked]
    hessian = (smooth.T * pull) @ smooth + np.eye(len(unit))
    slope = smooth.T @ (pull * model.residuals[~kinked])
    if not kinked.any():
        return -unit * _solve(hessian, slope)
    step, signs, best, least = np.zeros(len(unit)), np.zeros(len(r)), np.zeros(len(unit)), np.inf
    rounding = size = np.mean(abs(r)) + 1e-300
    for _ in range(80):
        t = r + J @ step
        if (value := w @ abs(t) + step @ (slope + hessian @ step / 2)) < least:
            best, least = step, value
        if rounding < 1e-11 * size:
            break
        length = np.hypot(t, rounding)
        stiffness = (1 - signs * t / length) / length
        change = -_solve(
            hessian + (J.T * (w * stiffness)) @ J, slope + hessian @ step + J.T @ (w * t / length)
        )
        turn = stiffness * (J @ change) + t / length - signs
        with np.errstate(all="ignore"):
            share = min(1.0, 0.99 * np.min(np.where(turn != 0, (np.sign(turn) - signs) / turn, np.inf)))
        step, signs = step + change, signs + share * turn
        rounding *= max(1 - share, 0.25)
    return unit * best


def _solve(matrix: Any, vector: Any) -> Any:
    scale = 1 / np.sqrt(np.diag(matrix))
    return scale * np.linalg.solve(
        matrix * scale * scale[:, None] + 1e-15 * np.eye(len(scale)), vector * scale
    )
