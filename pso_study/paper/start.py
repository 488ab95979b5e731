"""§3.1: what the collinear start costs, and how much variety it keeps."""

from typing import Any

import numpy as np
from numpy.random import Generator

import pso_plus
from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.paper import table1

SIZE = pso_plus.Options().reference_size
STARTS = 10  # over which a cost and a spread are averaged


def measure(name: str, samples: int, eq_tol: float, seed: int) -> dict[str, Any]:
    """The collinear start beside rejection sampling, both from uniformly random feasible points.

    `share` is the feasible share of the `samples`. If they hold `STARTS` feasible points, `pulls`
    are the evaluations of the constraints from one such point to `SIZE` particles, and
    `spread_kept` is those particles' spread over that of the feasible samples.
    """
    problem, rng = pso_plus.benchmark(name), np.random.default_rng(seed)
    points = np.vstack(list(table1.feasible_draws(problem, samples, eq_tol, rng)))
    row = {"problem": name, "share": len(points) / samples, "pulls": np.nan, "spread_kept": np.nan}
    if len(points) >= STARTS:
        starts = [_start(problem, first, eq_tol, rng) for first in points[:STARTS]]
        row["pulls"] = np.mean([start.ncev - 1 for start in starts])  # one confirms the first point
        spreads = [spread(start.evaluated, problem) for start in starts]
        row["spread_kept"] = np.mean(spreads) / spread(points, problem)
    return row


def spread(points: Array, problem: Problem) -> float:
    """How widely points scatter: 0 if they coincide, about 1 if they fill the box evenly."""
    low, high = problem.bounds.T
    return float(np.sqrt(12 * (points / (high - low)).var(axis=0, ddof=1).mean()))


def _start(problem: Problem, first: Array, eq_tol: float, rng: Generator) -> pso_plus.Generation:
    # A run needs a boundary particle. It is pulled in as the others are, so it counts as one.
    options = {"reference_size": SIZE - 1, "boundary_size": 1}
    settings: dict[str, Any] = {"method": "paper", "options": options, "eq_tol": eq_tol}
    return next(pso_plus.iterate(problem, x0=first, rng=rng, **settings))
