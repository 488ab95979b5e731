"""Each solver as a function of a counted problem. pymoo and pycma are in the `peers` extra.

In a trial on G01-G13 with other seeds, SLSQP solved more in the problems' own units than in the
unit box and COBYQA about as many, DE more without its polish than with it, and SRES more than
pymoo's DE, GA and ISRES.
"""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize

import pso_plus
from pso_plus.inputs.checks import Array
from pso_study.counting.counted import Counted
from pso_study.experiment.solvers import search

Solver = Callable[..., None]  # solver(problem, rng) makes one attempt


def ours(problem: Counted, rng: Generator, method: str) -> None:
    pso_plus.solve(problem, method=method, **_settings(problem, rng))


def ours_as_simulator(problem: Counted, rng: Generator) -> None:
    """`extended`, told that one call gives the objective and the constraints together."""

    def simulate(x: Array) -> tuple[float, Array, Array]:
        g, h = problem.inequalities(x), problem.equalities(x)
        return problem.objective(x), g, h

    simulated = pso_plus.Problem.from_simulator(simulate, problem.bounds)
    pso_plus.solve(simulated, **_settings(problem, rng))


def _settings(problem: Counted, rng: Generator) -> dict[str, Any]:
    left = problem.max_evals - problem.nfev
    return {"x0": problem.x0, "max_evals": left, "eq_tol": problem.eq_tol, "rng": _seed(rng)}


def _seed(rng: Generator) -> int:
    return int(rng.integers(2**31))


def scipy_local(problem: Counted, rng: Generator, method: str, bands: bool = True) -> None:
    """One plain call, from the standard start or else from a random point of the box.

    The solvers by name make further calls, to end strictly inside the constraints. That would raise
    their cost here, where `entries.ALLOWANCE` lets a point lie just outside.
    """
    constraints = [{"type": "ineq", "fun": lambda x: -problem.as_inequalities(x)}]
    if problem.is_equality.any() and not bands:
        constraints = [{"type": "eq", "fun": problem.equalities}]
        if not problem.is_equality.all():
            constraints += [{"type": "ineq", "fun": lambda x: -problem.inequalities(x)}]
    anywhere = np.random.default_rng(_seed(rng)).uniform(*problem.bounds.T)
    optimize.minimize(
        problem.objective,
        anywhere if problem.x0 is None else problem.x0,
        method=method,
        bounds=problem.bounds,
        constraints=constraints,
        options={"ftol": 1e-9, "maxiter": 200} if method == "SLSQP" else {},
    )


def pycma(problem: Counted, rng: Generator) -> None:
    """CMA-ES with its augmented Lagrangian and restarts, on variables scaled to one range."""
    import cma

    warnings.simplefilter("ignore")  # the import undoes the filter of `runs.attempts`
    (low, high), seed = problem.bounds.T, _seed(rng)
    rng = np.random.default_rng(seed)
    starts = [] if problem.x0 is None else [(problem.x0 - low) / (high - low)]
    cma.fmin_con2(
        lambda unit: problem.objective(_from_unit_box(problem, unit)),
        lambda: starts.pop() if starts else rng.random(len(low)),
        0.25,
        lambda unit: list(problem.as_inequalities(_from_unit_box(problem, unit))),
        restarts=9,
        options={"bounds": [0, 1], "seed": seed + 1, "verbose": -9},  # its seed 0 is the clock
    )


def _from_unit_box(problem: Counted, unit: Array) -> Array:
    low, high = problem.bounds.T
    return np.asarray(np.clip(low + unit * (high - low), low, high))


SOLVERS: dict[str, Solver] = {
    "extended": partial(ours, method="extended"),
    "paper": partial(ours, method="paper"),
    "SciPy SLSQP": partial(scipy_local, method="SLSQP"),
    "SciPy COBYQA": partial(scipy_local, method="COBYQA"),
    "SciPy DE": partial(search, "scipy_de", restart=False),
    "pymoo PSO": partial(search, "pymoo:PSO", restart=False),
    "pymoo SRES": partial(search, "pymoo:SRES", restart=False),
    "pycma": pycma,
}
OURS = ("extended", "paper")
LOCAL = ("SciPy SLSQP", "SciPy COBYQA")  # from a given start, these draw no random number


def require_peers() -> list[str]:
    """The names of the peers' packages, having checked that they are installed."""
    modules = {"pymoo": "pymoo", "cma": "cma", "coco-experiment": "cocoex"}
    modules["optiprofiler"] = "optiprofiler"
    if missing := [name for name, module in modules.items() if not find_spec(module)]:
        raise ImportError(f"This needs the peers extra: pip install {' '.join(missing)}")
    return list(modules)
