"""Karaboga and Akay's (2011) constrained bee colony, for Ahmad and Babaeizadeh's eABC (2014).

Each food source is a point, which a bee moves along its difference from another. Good sources get
more visits, and an exhausted one is abandoned. We know nothing of what eABC changes.
Confirmed: the three phases and the move (the code abcolony/ABCPython); the feasibility rules, a
rate of change and the odds of a feasible source (pierm21/sthocastic-optimization-lib).
Recalled: SIZE, RATE, the odds of an infeasible source, and `limit`.
Guessed: δ = 1e-3 in the check, from the quoted 0.7490 on G11; each phase's bees fly together; and
they go halfway to a wall, since stopping on it, as that code does, trapped colonies on G03.

Source: Ahmad and Babaeizadeh (2014), *An Efficient Artificial Bee Colony Algorithm for Constrained
Optimization Problems*.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.random import Generator

from pso_plus.inputs.checks import Array, Indices
from pso_study.counting.judge import Judge
from pso_study.counting.points import Points

SIZE = 40
RATE = 0.8  # the chance that a move changes a coordinate


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    sources, failures = judge.evaluate(judge.draw(size, rng)), np.zeros(size, dtype=int)
    n = len(judge.low)
    limit = size * n  # both the failures that exhaust a source and the cycles between scouts

    def visit(rows: Indices) -> Points:
        others = (rows + rng.integers(1, size, size)) % size
        trial = move(sources.x[rows], sources.x[others], *rng.random((2, size, n)))
        failures[:] += np.bincount(rows, minlength=size)
        return judge.evaluate(judge.halfway(sources.x[rows], trial))

    for cycle in count(1):
        yield sources.x
        failures[sources.keep_better(visit(np.arange(size)))] = 0  # the employed bees
        chosen = onlookers(appeal(sources), rng)
        failures[sources.offer(visit(chosen), chosen)] = 0
        if cycle % limit == 0 and failures.max() >= limit:  # a scout
            exhausted = failures.argmax(axis=0, keepdims=True)
            sources[exhausted], failures[exhausted] = judge.evaluate(judge.draw(1, rng)), 0


def move(x: Array, other: Array, chance: Array, step: Array) -> Array:
    """x + φ(x - other) with φ in (-1, 1), in most coordinates and always in at least one."""
    changes = (chance < RATE) | (chance == chance.min(axis=1, keepdims=True))
    return np.where(changes, x + (2 * step - 1) * (x - other), x)


def appeal(sources: Points) -> Array:
    """The chance that an onlooker stops at each source: over a half only if it is feasible."""
    size = 1 + np.abs(sources.cost)
    fitness = np.where(sources.violation > 0, 0, np.where(sources.cost >= 0, 1 / size, size))
    if_feasible = 0.5 + 0.5 * fitness / (fitness.sum() or 1)
    if_not = 0.5 * (1 - sources.violation / (sources.violation.sum() or 1))
    return np.where(sources.violation > 0, if_not, if_feasible)


def onlookers(chances: Array, rng: Generator) -> Indices:
    """Go round the sources, stopping at each by its chance, until every onlooker has one."""
    stops = np.empty(0, dtype=np.intp)
    while len(stops) < len(chances):
        stops = np.append(stops, np.nonzero(rng.random((3, len(chances))) < chances)[1])
    return stops[: len(chances)]
