"""Genocop III, for RGen.III as quoted from Kato, Sakawa and Katagiri (2008), reconstructed.

This is PSO+'s parent. *Reference points* are feasible and *search points* need not be. An
infeasible search point S is scored by a feasible Z on the line to a reference point R.
Confirmed by Michalewicz's "Genetic Algorithms + Data Structures = Evolution Programs" (§7.1, §7.5)
and the C code: SIZE, the repair, REPLACE, selection by rank, and the ten operators.
Recalled: the revision's first point minimises the squared violations, and its repair bisects.
Guessed: equal rates, an exponent of 6, BISECTIONS (4 or 10 did about as well), and the choice of Z.
Unlike the original, ours breeds a generation at once, and treats linear constraints like any other.

Source: Kato, Sakawa and Katagiri (2008), *Revision of a Floating-Point Genetic Algorithm GENOCOP V
for Nonlinear Programming Problems*.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.random import Generator

from pso_plus.initialization import first_feasible
from pso_plus.inputs.checks import Array, Indices
from pso_study.counting.judge import Judge
from pso_study.counting.points import Points

SIZE = 70
REFERENCE_SHARE = 1 / 7  # of a generation's children; the others are search points
REPLACE = 0.15  # the chance that Z replaces S
BISECTIONS = 6


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    if (first := first_feasible(judge.checker, None, rng)) is None:
        return
    pulled, _ = repair(judge.draw(size - 1, rng), np.tile(first, (size - 1, 1)), judge, rng)
    reference = judge.evaluate_feasible(np.vstack([first, pulled]))
    x, cost = score(judge.draw(size, rng), reference, judge, rng)
    brood = max(round(REFERENCE_SHARE * size), 1)
    while True:
        yield np.vstack([reference.x, x])
        order = cost.argsort()
        children, _ = breed(x, order, size - brood, judge, rng)
        worst = order[size - len(children) :]
        x[worst], cost[worst] = score(children, reference, judge, rng)
        children, parents = breed(reference.x, reference.ranking(), brood, judge, rng)
        feasible = judge.feasible(children)
        reference.offer(judge.evaluate_feasible(children[feasible]), parents[feasible])


@cache
def by_rank(size: int) -> Array:
    """The cumulative chance of each rank. Each is 0.9 times as likely as the one before."""
    return np.cumsum(0.9 ** np.arange(size)) / np.sum(0.9 ** np.arange(size))


def score(s: Array, reference: Points, judge: Judge, rng: Generator) -> tuple[Array, Array]:
    """The search points as they will be kept, and their costs. A better Z replaces its R."""
    partners = reference.ranking()[by_rank(len(reference)).searchsorted(rng.random(len(s)))]
    z, repaired = repair(s, reference.x[partners], judge, rng)
    scored = judge.evaluate_feasible(z)
    reference.offer(scored[repaired], partners[repaired])
    return np.where(rng.random((len(s), 1)) < REPLACE, z, s), scored.cost


def repair(s: Array, r: Array, judge: Judge, rng: Generator) -> tuple[Array, Indices]:
    """A feasible Z for each S, and the rows in which the two differ."""
    z, rows = s.copy(), np.flatnonzero(~judge.feasible(s))
    if len(rows):
        outside, inside = s[rows], r[rows]
        for _ in range(BISECTIONS):
            middle = (outside + inside) / 2
            ok = judge.feasible(middle)[:, None]
            outside, inside = np.where(ok, outside, middle), np.where(ok, middle, inside)
        # Z is that boundary point or, half of the time, a feasible point between it and R.
        deeper = judge.clip(inside + rng.random((len(rows), 1)) * (r[rows] - inside))
        chosen = rng.random(len(rows)) < 0.5
        chosen[chosen] = judge.feasible(deeper[chosen])
        z[rows] = np.where(chosen[:, None], deeper, inside)
    return z, rows


def breed(
    x: Array, order: Indices, count: int, judge: Judge, rng: Generator
) -> tuple[Array, Indices]:
    """Children that lie in the box, each by a random operator, and each one's first parent."""
    ranks = by_rank(len(x)).searchsorted(rng.random((3, count)))
    one = rng.integers(x.shape[1], size=(count, 1))
    a, u = rng.random((count, 1)), rng.random((3, count, x.shape[1]))
    noise = rng.standard_normal((count, x.shape[1]))
    candidates = operators(x[order], ranks, judge.low, judge.high, judge.progress, one, a, u, noise)
    children = candidates[rng.integers(len(candidates), size=count), np.arange(count)]
    in_box = ((children >= judge.low) & (children <= judge.high)).all(axis=1)
    return children[in_box], order[ranks[0]][in_box]


def operators(
    x: Array, ranks: Indices, low: Array, high: Array, progress: float,
    one: Indices, a: Array, u: Array, noise: Array,
) -> Array:  # fmt: skip
    """What each of the ten operators makes of the parents `x[ranks]`, with `x` sorted best first.

    `one` picks a coordinate for each child, `a` and `u` are uniform draws, and `noise` is normal.
    """
    p, q, r = parents = x[ranks]
    better, worse = x[ranks[:2].min(axis=0)], x[ranks[:2].max(axis=0)]
    coordinate, centre = np.arange(x.shape[1]), parents.mean(axis=0)
    blend, wall = q + a * (p - q), np.where(u[0] < 0.5, low, high)
    nudged = p + u[1] * (1 - progress) ** 6 * (wall - p)
    return np.array(
        [
            blend,  # whole arithmetical crossover
            np.where(coordinate < one, p, blend),  # simple arithmetical crossover
            better + a * (better - worse),  # heuristic crossover
            np.where(u[2] < 1 / 3, p, np.where(u[2] < 2 / 3, q, r)),  # pool recombination
            centre + a * (centre - x[ranks.max(axis=0)]),  # scatter
            low + u[1] * (high - low),  # whole uniform mutation
            np.where(coordinate == one, wall, p),  # boundary mutation
            np.where(coordinate == one, nudged, p),  # non-uniform mutation
            nudged,  # whole non-uniform mutation
            p + (1 - progress) * noise,  # Gaussian mutation
        ]
    )
