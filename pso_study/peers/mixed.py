"""`extended` beside SciPy's differential evolution, on problems with integer variables.

A run succeeds at its first feasible point that is within 0.01% of the known optimum, and fails
when it has spent either budget. Calls are counted from outside, in the same way for both solvers.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from numpy.random import Generator

import pso_plus
from pso_study.counting.counted import Counted
from pso_study.experiment.methods import Method
from pso_study.experiment.plans import plan
from pso_study.experiment.runs import carry_out
from pso_study.peers.entries import ALLOWANCE, Rules, to_best_known
from pso_study.peers.mixed_problems import MIXED

PRECISION = 1e-4  # as a share of the optimum
MAX_EVALS = 30_000
MAX_CONSTRAINT_EVALS = 100_000
DE_OPTIONS = {"tol": 1e-8, "atol": 0, "updating": "deferred", "vectorized": True}


def extended_once(problem: Counted, rng: Generator) -> None:
    """One call with the defaults. If it stops by itself too early, it has failed."""
    pso_plus.solve(problem, max_evals=problem.max_evals, eq_tol=problem.eq_tol, rng=rng)


def mixed_runs(seeds: range, names: Iterable[str], **workers: Any) -> pd.DataFrame:
    """A row for each run of each solver on each problem, and whether it `reached` the optimum."""
    planned = []
    for name in names:
        problem = MIXED[name]().changed(name=name)
        plain = plan(
            {"extended": extended_once, "SciPy DE": Method("scipy_de", DE_OPTIONS)},
            problem,
            runs=len(seeds),
            seed=seeds.start,
            eq_tol=Rules.eq_tol,
            max_evals=MAX_EVALS,
            max_constraint_evals=MAX_CONSTRAINT_EVALS,
        )
        planned += to_best_known(plain, PRECISION * abs(problem.optimum or 1), ALLOWANCE)
    rows = carry_out(planned, **workers)
    return rows.assign(reached=rows["status"] == pso_plus.Status.TARGET)
