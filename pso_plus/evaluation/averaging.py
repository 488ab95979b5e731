"""The value of a noisy objective at the best point.

The least of many noisy values is a lucky one. Only new values at that point are free of that bias.
"""

from contextlib import suppress

import numpy as np

from pso_plus.evaluation.calls import Stopped
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs.checks import Array

MOST_REPEATS = 30
LAST_DIGITS = 1e-15  # a move by this share of a variable changes nothing but the noise


def repeats_for(evaluations: int) -> int:
    """How many repeats a run of this length can afford: a tenth."""
    return min(-(-evaluations // 10), MOST_REPEATS)


def expect_noise(evaluator: Evaluator, deviation: float) -> None:
    """Note that the objective is noisy, and keep some of `max_evals` from the search."""
    evaluator.noise = deviation
    evaluator.spared = min(repeats_for(evaluator.max_evals), evaluator.max_evals - evaluator.nfev)
    evaluator.max_evals -= evaluator.spared


def repeats(evaluator: Evaluator, x: Array, count: int) -> Array:
    """Points at which to evaluate the objective at `x` again.

    An evaluator that remembers would answer from memory, so there they differ in their last digits.
    """
    if not evaluator.remembers:
        return np.tile(x, (count, 1))
    middle = (np.fmax(evaluator.low, x - 1) + np.fmin(evaluator.high, x + 1)) / 2
    step = LAST_DIGITS * np.maximum(np.abs(x), np.abs(middle - x)) * np.sign(middle - x)
    step = step * ~evaluator.integers
    sides = [x + np.outer(sign * np.arange(1, count + 1), step) for sign in (1, -1)]
    if evaluator.simulated:
        return np.asarray(np.clip(sides[0], evaluator.low, evaluator.high))
    points = np.vstack(sides)
    return np.asarray(points[evaluator.feasible(points)][:count])


def settle(evaluator: Evaluator, may_call: bool) -> str:
    """At a run's end, make `best_fun` the mean of new values. Returns a sentence that says so."""
    x, luckiest = evaluator.best_x, evaluator.best_fun
    evaluator.max_evals += evaluator.spared
    count = min(repeats_for(evaluator.nfev + evaluator.spared), evaluator.spared)
    costs = np.empty(0)
    if evaluator.record is not None:
        evaluator.record.set_aside()
    if may_call and count:
        with suppress(Stopped):
            costs = evaluator.costs(repeats(evaluator, x, count))
    values = evaluator.sense * costs[np.isfinite(costs)]
    evaluator.best_x = x
    evaluator.best_fun = float(values.mean()) if len(values) else luckiest
    deviation = values.std(ddof=1) if len(values) > 4 else evaluator.noise
    noise = f"The objective has noise, with a standard deviation of about {deviation:.2g}"
    if not len(values):
        return f"{noise}. The run could not measure x again, so fun is its luckiest value."
    return f"{noise}, so fun is the mean of {len(values)} new values at x."
