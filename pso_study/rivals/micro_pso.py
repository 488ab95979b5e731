"""Fuentes Cabrera and Coello Coello's (2007) Micro-PSO, MPSO, reconstructed.

Confirmed by its abstract: five particles, restarts, mutation, and leaders chosen without a penalty.
Recalled: a random w, the constants below, the mutation's form, and the scaling of each constraint.
Guessed: one neighbourhood, a w for each particle, a chance of mutation for each coordinate, and the
bounce. Stopping on a wall trapped every run on G03, whose objective is 0 there.

Source: Fuentes Cabrera and Coello Coello (2007), *Handling Constraints in Particle Swarm
Optimization Using a Small Population Size*.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from pso_plus.inputs.checks import Array
from pso_plus.operators import new_velocity
from pso_study.counting.judge import Judge
from pso_study.counting.points import Points

SIZE = 5
C = 1.8
PERIOD, RESTARTED = 100, 2  # every PERIOD generations, this many particles start again
MUTATION = 0.1  # the chance for each coordinate


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    x = judge.draw(size, rng)
    v, best = np.zeros_like(x), judge.evaluate(x)
    while True:
        for w, (r1, r2, chance, step) in zip(
            rng.random((PERIOD, size, 1)), rng.random((PERIOD, 4, *x.shape)), strict=True
        ):
            yield x
            v = new_velocity(x, v, best.x, best.x[best.ranking()[0]], w, C, C, r1, r2)
            x = mutate(x + v, judge.low, judge.high, judge.progress, chance, step)
            inside = judge.clip(x)  # a particle bounces off a wall
            x, v = judge.clip(2 * inside - x), np.where(inside == x, v, -v)
            now = judge.evaluate(x)
            rescale(now, best)
            best.keep_better(now)
        worst = now.ranking()[-RESTARTED:]  # they keep their personal bests
        x[worst], v[worst] = judge.draw(RESTARTED, rng), 0


def mutate(x: Array, low: Array, high: Array, progress: float, chance: Array, step: Array) -> Array:
    """Non-uniform mutation: part of the way to either wall, and ever less as the run goes on."""
    wall = np.where(chance < MUTATION / 2, low, high)
    share = 1 - step ** ((1 - progress) ** 5)
    return np.where(chance < MUTATION, x + share * (wall - x), x)


def rescale(now: Points, best: Points) -> None:
    """Measure each constraint's excess against the largest that the swarm holds."""
    largest = np.maximum(now.excess, best.excess).max(axis=0, initial=1e-300)
    now.violation, best.violation = now.excess @ (1 / largest), best.excess @ (1 / largest)
