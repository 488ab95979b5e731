"""Hu and Eberhart's (2002) feasibility-preserving swarm, PSO_Eb, reconstructed.

Confirmed by the PSO+ paper: particles are redrawn until feasible, and remember only such points.
Recalled: w, C, and speeds no greater than the box.
Guessed: SIZE, one leader, the walls, and the start. One particle gets the first point of our PSO+.
The others are drawn until START_SHARE is spent, and any that are still infeasible start anywhere.

Source: Hu and Eberhart (2002), *Solving Constrained Nonlinear Optimization Problems with Particle
Swarm Optimization*.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pso_plus.initialization import first_feasible
from pso_plus.inputs.checks import Array
from pso_plus.operators import new_velocity
from pso_study.counting.judge import Judge

SIZE = 50
C = 1.49445
START_SHARE = 0.5  # of the constraint budget; the original draws for as long as it takes


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    if (first := first_feasible(judge.checker, None, rng)) is None:
        return
    found = np.vstack([first, feasible_draws(size - 1, judge, rng)])
    x = np.vstack([found, judge.draw(size - len(found), rng)])
    v, width = np.zeros_like(x), judge.high - judge.low
    best, best_cost = x.copy(), np.full(size, np.inf)
    best_cost[: len(found)] = judge.evaluate_feasible(found).cost
    while True:
        yield x
        w = 0.5 + rng.random() / 2
        r1, r2 = rng.random((2, *x.shape))
        v = np.clip(
            new_velocity(x, v, best, best[best_cost.argmin()], w, C, C, r1, r2), -width, width
        )
        x = judge.halfway(x, x + v)
        now = judge.evaluate(x)
        better = (now.violation == 0) & (now.cost < best_cost)
        best[better], best_cost[better] = x[better], now.cost[better]
        blank = np.isinf(best_cost)  # with nothing to remember yet, only the leader pulls
        best[blank] = x[blank]


def feasible_draws(wanted: int, judge: Judge, rng: Generator) -> Array:
    """Draw until there are so many feasible points, or the allowance is spent."""
    allowance = max(int(START_SHARE * judge.terms.max_constraint_evals), 1)
    found, drawn = judge.draw(0, rng), 0
    while len(found) < wanted and drawn < allowance:
        # Batches grow for speed, but so slowly that at most a tenth of the draws is wasted.
        count = min(max(wanted - len(found), drawn // 10), 5000, allowance - drawn)
        draws = judge.draw(count, rng)
        found, drawn = np.vstack([found, draws[judge.feasible(draws)]]), drawn + count
    return found[:wanted]
