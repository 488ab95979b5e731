"""The solver's own cost, on functions that are nearly free. Read times only as ratios."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import NonlinearConstraint, differential_evolution

from pso_plus import Problem, solve
from pso_plus.inputs.checks import Array

ENDLESS = {"patience": 10**9, "whole_budget": True}  # so that a run spends its budget


class Bowl:
    """Σ (x - 1)² within a ball, for points in columns. It counts its evaluations."""

    bounds = [(-2.0, 2.0)] * 10

    def __init__(self, active: bool) -> None:
        self.radius_squared, self.nfev = 5 if active else 100, 0

    def f(self, x: Array) -> Any:
        self.nfev += x.size // len(x)
        return ((x - 1) ** 2).sum(axis=0)

    def g(self, x: Array) -> Any:
        return (x * x).sum(axis=0, keepdims=True) - self.radius_squared


def _paper(bowl: Bowl, budget: int, seed: int) -> None:
    problem = Problem(bowl.f, bowl.bounds, bowl.g, vectorized=True)
    solve(problem, method="paper", options=ENDLESS, max_evals=budget, rng=seed)


def _scipy_de(bowl: Bowl, budget: int, seed: int) -> None:
    ball = NonlinearConstraint(bowl.g, -np.inf, 0)
    settings = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0}
    generations = max(budget // 150, 1)  # its population is 15 for each variable
    differential_evolution(
        bowl.f, bowl.bounds, constraints=ball, maxiter=generations, rng=seed, **settings
    )


def _pymoo_pso(bowl: Bowl, budget: int, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem as Theirs
    from pymoo.optimize import minimize

    class InColumns(Theirs):
        def _evaluate(self, points: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"], out["G"] = bowl.f(points.T), bowl.g(points.T).T

    problem = InColumns(n_var=10, n_ieq_constr=1, xl=-2.0, xu=2.0)
    minimize(problem, PSO(), ("n_eval", budget), seed=seed)


def overhead(budget: int, seeds: range) -> pd.DataFrame:
    """Median microseconds for each objective evaluation in 10 variables, and `paper`'s ratios."""
    solvers = {"paper": _paper, "SciPy DE": _scipy_de, "pymoo PSO": _pymoo_pso}
    lines = []
    for active in (True, False):
        times: dict[str, list[float]] = {name: [] for name in solvers}
        for seed in seeds:
            for name, solver in solvers.items():
                solver(Bowl(active), 1, seed)  # imports are not timed
                bowl = Bowl(active)
                _, seconds = _timed(partial(solver, bowl, budget, seed))
                times[name].append(1e6 * seconds / max(bowl.nfev, 1))
        cost = {name: float(np.median(each)) for name, each in times.items()}
        lines.append(
            {"Constraint at the optimum": "active" if active else "inactive"}
            | {f"{name}, µs": each for name, each in cost.items()}
            | {f"paper / {name}": cost["paper"] / cost[name] for name in list(solvers)[1:]}
        )
    return pd.DataFrame(lines)


def scaling(budget: int, seed: int) -> pd.DataFrame:
    """Time and peak memory with ten times the variables, and with ten times the budget."""
    lines = []
    for method in ("paper", "extended"):
        for n, max_evals in ((10, budget), (100, budget), (10, 10 * budget)):
            settings: dict[str, Any] = {"options": ENDLESS, "max_evals": max_evals, "rng": seed}
            run = partial(solve, _ripples(n), method=method, **settings)
            result, seconds = _timed(run)
            tracemalloc.start()  # in a second run, because tracing slows it
            run()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            lines.append(
                {"Method": method, "Variables": n, "Evaluations": result.nfev}
                | {"µs per evaluation": 1e6 * seconds / result.nfev, "Peak MB": peak / 1e6}
            )
    return pd.DataFrame(lines)


def _ripples(n: int) -> Problem:
    return Problem(
        lambda x: ((x - 2) ** 2 - 10 * np.cos(7 * x)).sum(axis=0),
        [(-5, 5)] * n,
        lambda x: (x * x).sum(axis=0) - 2 * n,
        vectorized=True,
    )


def large_problem() -> Problem:
    """100 variables and 50 curved constraints, 30 of them active at the optimum of 0."""
    rng = np.random.default_rng(0)
    slopes, best = rng.normal(size=(50, 100)) / 10, rng.uniform(-1, 1, 100)
    weights, active = np.logspace(0, 2, 100), np.arange(50) < 30

    def g(x: Array) -> Any:
        return slopes @ (x - best) + 0.01 * np.sum((x - best) ** 2) - ~active

    def f(x: Array) -> Any:
        return weights @ (x - best) ** 2 - g(x)[active].sum()

    return Problem(f, [(-5, 5)] * 100, g, name="100 by 50", optimum=0, optimum_x=best)


def whole_runs(problems: list[Problem], budget: int, seed: int) -> pd.DataFrame:
    """Default runs, one after another and without a target, as a user would make them."""
    lines = []
    for problem in problems:
        result, seconds = _timed(partial(solve, problem, max_evals=budget, rng=seed))
        error = abs(result.fun - problem.optimum)
        line = {"Problem": problem.name, "Error": error, "Evaluations": result.nfev}
        lines.append(line | {"Seconds": seconds})
    return pd.DataFrame(lines)


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began
