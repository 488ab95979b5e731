"""One solver on one problem: its run, its row, and the stamp that says what decided the row."""

import json
import time
import warnings
import zlib
from dataclasses import astuple, replace
from functools import cache, partial
from importlib import metadata
from inspect import signature
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator

from pso_plus.inputs.checks import Array
from pso_study.counting.counted import Counted
from pso_study.counting.terms import error_of, target_for
from pso_study.experiment.curves import best_at
from pso_study.experiment.runs import Run, row_of
from pso_study.peers import entries, suites
from pso_study.peers.entries import Rules
from pso_study.peers.solvers import REVISION, SOLVERS, Solver

Row = dict[str, Any]
COSTS = ("nfev", "ncev", "points", "infeasible_calls", "attempts", "seconds", "max_evals")


def row(rules: Rules, entry: Row) -> Row:
    """Run an entry, which names a `problem`, a `seed` and a `solver`."""
    name, solver = entry["problem"], entry["solver"]
    return entry | run(SOLVERS[solver], name, entry["seed"], entries.rules_for(name, solver, rules))


def unaided(rules: Rules, entry: Row) -> Row:
    """Run an entry as a user would: once, and until the solver stops or its budget is spent."""
    name, solver = entry["problem"], entry["solver"]
    own = entries.rules_for(name, solver, rules)  # whose smaller budgets a user does not have
    rules = replace(rules, precision=own.precision, bands=own.bands, to_target=False)
    made = run(SOLVERS[solver], name, entry["seed"], rules, restart=False)
    spent = made["nfev"] >= rules.max_evals or made["ncev"] >= rules.max_constraint_evals
    return entry | made | {"curve": "", "cut_off": spent}


def run(solver: Solver, name: str, seed: int, rules: Rules, restart: bool = True) -> Row:
    """One run on the bench, with the columns of the race. Its `success` is that of the `Rules`."""
    problem = suites.problem(name, seed)
    if problem.optimum is None and rules.to_target:
        raise ValueError(f"To judge success, {problem!r} needs its optimum=...")
    if "bands" in signature(solver).parameters:
        solver = partial(solver, bands=rules.bands)
    method = partial(timed_attempts, solver=solver, restart=restart)
    row_of(Run(suites.problem("G08"), seed, method, max_evals=1, max_constraint_evals=1))  # imports
    target = target_for(problem, rules.precision if rules.to_target else None)
    planned = Run(problem, seed, method, {}, rules.max_evals, rules.eq_tol, target)
    cap, start = rules.max_constraint_evals, suites.start(name)
    made = row_of(replace(planned, max_constraint_evals=cap, x0=start))

    worst = -np.inf if problem.maximize else np.inf  # stands for no feasible point
    fun = made["fun"] if made["success"] else worst
    error = error_of(problem, fun)
    best = best_at(made["history"], "nfev", checkpoints(rules.max_evals), "fun")
    curve = [float(f"{value:.8g}") for value in np.where(np.isnan(best), worst, best)]
    outcome = {"success": bool(error <= rules.precision), "fun": fun, "error": error}
    costs = {column: made[column] for column in COSTS}
    return outcome | costs | {"curve": "" if rules.to_target else json.dumps(curve)}


def timed_attempts(problem: Counted, rng: Generator, solver: Solver, restart: bool) -> None:
    """A method that starts `solver` again whenever it stops by itself, if `restart` is on."""
    began = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            for attempt in count(1) if restart else [1]:
                problem.details["attempts"] = attempt
                solver(problem, rng)
                problem.x0 = None
    finally:
        problem.details["seconds"] = time.perf_counter() - began - problem.own_seconds


def checkpoints(max_evals: int) -> Array:
    """The objective calls at which a row's `curve` gives the best value: four to each doubling."""
    return np.asarray(max_evals * 2 ** (np.arange(-32, 1) / 4))


def stamp(name: str, seed: int, solver: str, rules: Rules) -> str:
    """The solver's version, and a checksum of all else that decides its counts but the seed.

    `extended` gets none, since it may change at any time. The results of `paper` never change.
    """
    if solver == "extended":
        return ""
    package = {"SciPy": "scipy", "pymoo": "pymoo", "pycma": "cma"}.get(solver.split()[0], "numpy")
    setting = REVISION, _version("numpy"), astuple(entries.rules_for(name, solver, rules))
    checksum = zlib.crc32(repr((setting, _sample(name, seed))).encode())
    return f"{package} {_version(package)} {checksum:08x}"


_version = cache(metadata.version)


@cache
def _sample(name: str, seed: int) -> str:
    """Enough of a problem to tell that it has changed: its box, optimum, start and some values."""
    problem, start = suites.problem(name, seed), suites.start(name)
    x = np.random.default_rng(0).uniform(*problem.bounds.T)
    with np.errstate(all="ignore"):
        values = [problem.objective(x), problem.inequalities(x), problem.equalities(x)]
    given = [each for each in (problem.bounds, problem.optimum, start) if each is not None]
    return " ".join(f"{number:.9g}" for number in np.concatenate(given + values, axis=None))
