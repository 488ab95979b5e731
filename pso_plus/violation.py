"""Reaching a feasible set that random draws miss: Gauss-Newton steps on the squared violation.

This is our addition to §3.1. It uses no matrix product and no solver of SciPy's, since those round
differently on different processors. Nocedal and Wright describe the method in §10.3.
"""

from collections.abc import Callable

import numpy as np

from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs.checks import Array

STEPS = 100
DIFFERENCE = 1e-7  # the step of the finite differences, as a share of the box
INWARD = 1e-9  # how far beyond an inequality's edge we aim, relative to its typical size
SHARES = np.array([1 / 2**k for k in range(14)])[:, None]  # of a step, to be tried


def minimise_violation(
    draws: Array, values: Array, start: Array | None, evaluator: Evaluator
) -> Array | None:
    """A feasible point, from `start` or the least-violating of the `draws`; None if we get stuck.

    `values` has a row of constraints for each draw.
    """
    tolerances = evaluator.tolerances
    finite = np.isfinite(values).all(axis=1)
    if not finite.any():
        return None
    scale = np.abs(values[finite] + tolerances).mean(axis=0)  # makes the units irrelevant
    scale[scale == 0] = 1.0
    aim = np.where(tolerances > 0, -tolerances, -INWARD * scale)  # h = 0 is the middle of its band

    def excess(c: Array) -> Array:
        return np.asarray(np.clip((c - aim) / scale, -1e6, 1e6))

    tries, c = draws, values
    if start is not None:
        tries, c = start[None], evaluator.constraints(start[None])
    least = np.inf
    for _ in range(STEPS):
        violations = (np.maximum(excess(c), 0) ** 2).sum(axis=1)
        best = violations.argmin()
        if violations[best] >= least:
            return None
        x, least = tries[best], violations[best]
        step = _gauss_newton_step(x, excess(c[best]), excess, evaluator)
        tries = np.clip(x + SHARES * step, evaluator.low, evaluator.high)
        c = evaluator.constraints(tries)
        feasible = (c <= 0).all(axis=1)
        if feasible.any():
            return np.array(tries[feasible][-1])  # the shortest step
    return None


def _gauss_newton_step(
    x: Array, here: Array, excess: Callable[[Array], Array], evaluator: Evaluator
) -> Array:
    """The shortest step that mends the violated constraints, if they are linear.

    `here` is the `excess` of the constraints at x. A variable that is pushed into a wall stays.
    """
    low, high = evaluator.low, evaluator.high
    differences = np.where(x - low < high - x, DIFFERENCE, -DIFFERENCE)  # toward the middle
    near = excess(evaluator.constraints(x + np.diag(differences * (high - low))))
    violated = here > 0
    jacobian = (near - here).T[violated] / differences  # (violated constraints, variables)
    wanted = -here[violated]
    free = np.ones(len(x))
    while True:
        step = least_squares(jacobian * free, wanted)
        blocked = ((x <= low) & (step < 0)) | ((x >= high) & (step > 0))
        if not blocked.any():
            return step * (high - low)
        free[blocked] = 0


def least_squares(a: Array, b: Array) -> Array:
    """The shortest x that minimises |ax - b|, by conjugate gradients on the normal equations."""
    x = np.zeros(a.shape[1])
    descent = direction = (a * b[:, None]).sum(axis=0)
    size = first_size = (descent**2).sum()
    for _ in range(2 * min(a.shape)):
        if size <= 1e-24 * first_size:
            break
        image = (a * direction).sum(axis=1)
        length = size / (image**2).sum()
        x = x + length * direction
        b = b - length * image
        descent = (a * b[:, None]).sum(axis=0)
        size, last_size = (descent**2).sum(), size
        direction = descent + size / last_size * direction
    return x
