"""A plain swarm under the feasibility rules, for Li, Tian and Kong's PSO_CO (2005).

Confirmed by the PSO+ paper: every infeasible point scores worse than every feasible one.
Guessed: all the rest, from the textbook. We recall that the original also mutates, but not how.

Source: Li, Tian and Kong (2005), *A Novel Particle Swarm Optimization for Constrained Optimization
Problems*.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pso_plus.inputs.checks import Array
from pso_plus.operators import new_velocity
from pso_study.counting.judge import Judge

SIZE = 50
W, C = 0.7298, 1.496


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    x = judge.draw(size, rng)
    v, best = np.zeros_like(x), judge.evaluate(x)
    while True:
        yield x
        leader = best.x[best.ranking()[0]]
        r1, r2 = rng.random((2, *x.shape))
        v = new_velocity(x, v, best.x, leader, W, C, C, r1, r2)
        new = judge.halfway(x, x + v)
        x, v = new, new - x
        best.keep_better(judge.evaluate(x))
