"""One solver on one problem: its run and its row."""

import json
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from pso_plus.inputs.checks import Array
from pso_study.counting.counted import Counted
from pso_study.counting.terms import short_of_optimum
from pso_study.experiment.curves import best_at
from pso_study.experiment.run import Run, row_of
from pso_study.peers import entries, suites
from pso_study.peers.entries import Rules
from pso_study.peers.solvers import LOCAL, SOLVERS, Solver, ours_as_simulator

Row = dict[str, Any]
SIMULATED = "extended, as a simulator"


def row(rules: Rules, entry: Row) -> Row:
    """Run an entry, which names a `problem`, a `seed` and, as its `label`, a solver."""
    name, solver = entry["problem"], entry["label"]
    return run(solver, name, entry["seed"], entries.rules_for(name, solver, rules)) | entry


def unaided(rules: Rules, entry: Row) -> Row:
    """Run an entry as a user would: once, and until the solver stops or its budget is spent."""
    name, solver = entry["problem"], entry["label"]
    own = entries.rules_for(name, solver, rules)  # whose smaller budgets a user does not have
    rules = replace(rules, precision=own.precision, bands=own.bands, to_target=False)
    made = run(solver, name, entry["seed"], rules, restart=False)
    spent = made["nfev"] >= rules.max_evals or made["ncev"] >= rules.max_constraint_evals
    return made | {"curve": "", "cut_off": spent}


def run(solver: str, name: str, seed: int, rules: Rules, restart: bool = True) -> Row:
    """The row of one run, with its problem's `set` and whether it `reached` the optimum.

    In place of its `history`, a run without a target has a short `curve`.
    """
    problem = suites.problem(name, seed)
    if problem.optimum is None and rules.to_target:
        raise ValueError(f"To judge success, {problem!r} needs its optimum=...")
    options = {"solver": solver, "bands": rules.bands, "restart": restart}
    # One call beforehand, so that the solver's imports are not timed.
    row_of(Run(suites.problem("G08"), seed, attempts, options, 1, max_constraint_evals=1))
    planned = Run(
        problem,
        seed,
        attempts,
        options,
        max_evals=rules.max_evals,
        max_constraint_evals=rules.max_constraint_evals,
        eq_tol=rules.eq_tol,
        target=short_of_optimum(problem, rules.precision if rules.to_target else None),
        label=solver,
        allowance=entries.ALLOWANCE,
    )
    made = row_of(planned)
    best = best_at(made.pop("history"), "nfev", checkpoints(rules.max_evals), "fun")
    worst = -np.inf if problem.maximize else np.inf  # stands for no feasible point
    curve = [float(f"{value:.8g}") for value in np.where(np.isnan(best), worst, best)]
    return made | {
        "set": suites.set_of(name),
        "reached": made["feasible"] and made["error"] <= rules.precision,
        "curve": "" if rules.to_target else json.dumps(curve),
    }


def attempts(problem: Counted, rng: Generator, solver: str, bands: bool, restart: bool) -> None:
    """A method that times `solver`, and with `restart` starts it again whenever it stops.

    The first attempt begins at the problem's standard start, if it has one.
    """
    attempt: Solver = ours_as_simulator if solver == SIMULATED else SOLVERS[solver]
    if solver in LOCAL:
        attempt = partial(attempt, bands=bands)
    problem.x0 = suites.start(problem.name)
    began, number = time.perf_counter(), 0
    try:
        with warnings.catch_warnings(action="ignore"):
            while restart or not number:
                number += 1
                attempt(problem, rng)
                problem.x0 = None
    finally:
        problem.details["attempts"] = number
        problem.details["seconds"] = time.perf_counter() - began - problem.own_seconds


def checkpoints(max_evals: int) -> Array:
    """The objective calls at which a row's `curve` gives the best value: four to each doubling."""
    return np.asarray(max_evals * 2 ** (np.arange(-32, 1) / 4))
