"""Hernández Aguirre, Muñoz Zavala and Villa Diharce's COPSO (2007, 2009), reconstructed.

Confirmed by the abstracts: the singly-linked ring, two perturbations of the personal bests alone,
the feasibility rules, a changing δ, and an archive, which here is the judge's best point.
Recalled: SIZE, the neighbours, w, c = 1, the perturbations and their falling chance, and a δ that
falls from 1 to 1e-6. In a comparison it falls to the common δ.
Guessed: the walls; and the flight and the C-perturbation draw once for each particle. We recall a
draw for each coordinate, but that was never feasible on G05 and far from the quoted mean on G10.

Source: Hernández Aguirre, Muñoz Zavala and Villa Diharce, *COPSO: Constrained Optimization via PSO
Algorithm* (2007) and *Continuous Constrained Optimization with Dynamic Tolerance Using the COPSO
Algorithm* (2009).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from pso_plus.inputs.checks import Array, Indices
from pso_plus.operators import new_velocity
from pso_study.counting.judge import Judge
from pso_study.counting.points import Points

SIZE = 100
FIRST_TOLERANCE = 1.0
TIGHT_FROM = 0.9  # the share of the budget after which δ is the problem's own


def search(judge: Judge, rng: Generator, size: int = SIZE) -> Iterator[Array]:
    x = judge.draw(size, rng)
    v, best = np.zeros_like(x), judge.evaluate(x, FIRST_TOLERANCE)
    is_equality = judge.is_equality

    def attempt(trial: Array) -> None:
        slack = extra_tolerance(judge.progress, judge.checker.tolerances)
        tried = judge.evaluate(trial, slack)
        for points in (tried, best):
            points.violation = np.maximum(points.excess - slack * is_equality, 0).sum(axis=1)
        best.keep_better(tried)

    while True:
        yield x
        w: Any = rng.uniform(0.5, 1, (size, 1))
        r1, r2 = rng.random((2, size, 1))
        v = new_velocity(x, v, best.x, best.x[leaders(best)], w, 1, 1, r1, r2)
        attempt(x := judge.halfway(x, x + v))
        if rng.random() > judge.progress:
            a, b = rng.integers(size, size=(2, size))
            attempt(judge.halfway(best.x, c_perturbation(best.x, a, b, rng.random((size, 1)))))
        if rng.random() > judge.progress:  # the M-perturbation: redraw about one coordinate
            attempt(np.where(rng.random(x.shape) < 1 / x.shape[1], judge.draw(size, rng), best.x))


def leaders(best: Points) -> Indices:
    """The singly-linked ring: k listens to k + 1 and k - 2, and neither of them listens to k."""
    k = np.arange(len(best))
    ahead, behind = (k + 1) % len(k), (k - 2) % len(k)
    return np.where(best[behind].beats(best[ahead]), behind, ahead)


def c_perturbation(best: Array, a: Indices, b: Indices, r: Array) -> Array:
    """Add part of the difference between two others, as differential evolution does."""
    return best + r * (best[a] - best[b])


def extra_tolerance(progress: float, eq_tol: Array) -> Array:
    """How much looser than δ the equalities still are. It falls in a straight line to 0."""
    return np.maximum(FIRST_TOLERANCE - eq_tol, 0) * max(1 - progress / TIGHT_FROM, 0)
