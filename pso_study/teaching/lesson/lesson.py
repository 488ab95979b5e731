"""The island as a package `Problem`, and what else the lesson and the exercises share."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

import pso_plus
from pso_plus import Generation, Problem, operators
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs.checks import Array, Mask
from pso_study.reporting.tables import say
from pso_study.teaching.animation.terrain import g11_optimum

CLOSE_ENOUGH = 1e-3  # of the optimum of G11


def island() -> Problem:
    """The point of a crescent-shaped island that is nearest to a ship at (2, 2)."""

    def squared_distance(x: Array) -> Array:
        return (x[0] - 2) ** 2 + (x[1] - 2) ** 2

    def shores(x: Array) -> list[Array]:
        outer = x[0] ** 2 + x[1] ** 2 - 4  # <= 0 inside the large circle
        bay = 3 - (x[0] - 1) ** 2 - x[1] ** 2  # <= 0 outside the small one
        return [outer, bay]

    tip = np.array([1, np.sqrt(3)])  # where the circles cross: the answer, to judge runs by
    known: dict[str, Any] = {"optimum": squared_distance(tip), "optimum_x": tip}
    box = [(-3, 3), (-3, 3)]
    return Problem(squared_distance, box, shores, vectorized=True, name="Island", **known)


def show_source(*functions: Callable[..., Any]) -> None:
    """Show functions as they stand in the package."""
    files = {function.__module__.replace(".", "/") + ".py" for function in functions}
    code = "\n".join(inspect.cleandoc("\n" + inspect.getsource(f)) + "\n" for f in functions)
    say(f"```python\n# {', '.join(sorted(files))}\n{code}```")


def feasible(problem: Problem, points: Array) -> Mask:
    """Which rows of `points` are feasible."""
    return Evaluator(problem).feasible(points)


def violation(problem: Problem, x: Array) -> Array:
    """The sum of the amounts by which the inequalities are broken."""
    return np.maximum(problem.inequalities(x), 0).sum(axis=0)


def blind_draws(problems: Iterable[Problem], size: int, seed: int, draws: int) -> pd.DataFrame:
    """What it costs to fill a swarm of `size` by drawing points until enough are feasible."""
    rows = []
    for problem in problems:
        low, high = problem.bounds.T
        points = operators.uniform(low, high, draws, np.random.default_rng(seed))
        hits = feasible(problem, points).sum()
        needed = f"about {float(f'{size * draws / hits:.2g}'):,.0f}" if hits else "too many to tell"
        rows.append((problem.name, f"{hits:,} of {draws:,}", needed))
    return pd.DataFrame(rows, columns=["Problem", "Feasible draws", f"Draws for {size} particles"])


def runs_on_g11(eq_tol: float, seeds: Iterable[int], max_evals: int) -> list[list[Generation]]:
    """Runs at the method's own swarm size, each until it is `CLOSE_ENOUGH` or out of budget."""
    settings: dict[str, Any] = {"method": "paper", "max_evals": max_evals, "eq_tol": eq_tol}
    g11, target = pso_plus.benchmark("G11"), g11_optimum(eq_tol) + CLOSE_ENOUGH
    return [list(pso_plus.iterate(g11, target=target, rng=seed, **settings)) for seed in seeds]
