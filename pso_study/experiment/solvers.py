"""SciPy's and pymoo's solvers as methods with a name, such as "scipy_de" and "pymoo:ISRES".

Each is a function of a counted problem. It starts again from another point whenever it stops, until
the run has reached its target or spent a budget. With `restart=False` it makes one attempt.
"""

import inspect
import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize

from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.counting.counted import Counted

# A local solver ends on its active constraints, as often just outside as inside, and only a point
# inside is feasible. So it keeps the first of these distances, and then goes on with each smaller.
MARGINS = (1e-8, 1e-11, 1e-14)

# Each algorithm's module in pymoo.algorithms.soo.nonconvex. PatternSearch is left out, since it
# ignores its seed in pymoo 0.6.2, and so its runs could not be repeated.
PYMOO = {
    **{name: name.lower() for name in ("BRKGA", "CMAES", "DE", "ES", "G3PCX", "GA")},
    **{name: name.lower() for name in ("ISRES", "NRBO", "PSO", "SRES", "DIRECT")},
    "EPPSO": "pso_ep",
    "NelderMead": "nelder",
    "NicheGA": "ga_niching",
    "RandomSearch": "random_search",
}


def _attempts(problem: Counted, rng: Generator, restart: bool) -> Iterator[int]:
    """A seed for each attempt. Only the first begins at the problem's `x0`."""
    for number in itertools.count(1) if restart else [1]:
        problem.details["attempts"] = number
        yield int(rng.integers(2**31))
        problem.x0 = None


def scipy_de(problem: Counted, rng: Generator, restart: bool = True, **options: Any) -> None:
    """SciPy's defaults, but it goes on until its population has collapsed, and does not polish."""
    keywords = {"maxiter": 10**6, "tol": 0, "atol": 1e-9, "polish": False, **options}
    if problem.constraints:
        keywords["constraints"] = optimize.NonlinearConstraint(problem.as_inequalities, -np.inf, 0)
    for seed in _attempts(problem, rng, restart):
        optimize.differential_evolution(
            problem.objective,
            problem.bounds,
            x0=problem.x0,
            integrality=problem.integrality,
            rng=seed,
            **keywords,
        )


def scipy_local(
    method: str,
    problem: Counted,
    rng: Generator,
    restart: bool = True,
    bands: bool = True,
    **options: Any,
) -> None:
    """SLSQP, with finite differences, or COBYQA, from a random point of the box.

    With `bands` it gets each equality as the two inequalities |h| <= δ, as every other method does.
    """
    for seed in _attempts(problem, rng, restart):
        anywhere = np.random.default_rng(seed).uniform(*problem.bounds.T)
        x = anywhere if problem.x0 is None else problem.x0
        for margin in MARGINS:
            result = optimize.minimize(
                problem.objective,
                x,
                method=method,
                bounds=problem.bounds,
                constraints=_constraints(problem, min(margin, problem.eq_tol / 10), bands),
                options=_local_options(method, margin) | options,
            )
            x = result.x
            if problem.constraints and problem.as_inequalities(x).max() > problem.eq_tol:
                break  # it ended far outside, where no smaller margin helps


def _local_options(method: str, margin: float) -> dict[str, Any]:
    """Each must meet the constraints more exactly than the margin."""
    if method == "SLSQP":
        return {"ftol": margin / 10, "maxiter": 200 if margin == MARGINS[0] else 10}
    if margin == MARGINS[0]:
        return {"feasibility_tol": margin}
    return {"feasibility_tol": margin, "initial_tr_radius": 1e-5, "final_tr_radius": 1e-9}


def _constraints(problem: Counted, margin: float, bands: bool) -> list[dict[str, Any]]:
    if not problem.constraints:
        return []
    if bands or not problem.is_equality.any():
        return [{"type": "ineq", "fun": lambda x: -problem.as_inequalities(x) - margin}]
    constraints = [{"type": "eq", "fun": problem.equalities}]
    if not problem.is_equality.all():
        constraints += [{"type": "ineq", "fun": lambda x: -problem.inequalities(x) - margin}]
    return constraints


def pymoo(
    name: str, problem: Counted, rng: Generator, restart: bool = True, **options: Any
) -> None:
    """An algorithm of pymoo's with its defaults. Integer variables are rounded."""
    pymoo_problem = from_pymoo("core.problem").Problem

    class Watched(pymoo_problem):  # type: ignore[misc, valid-type]
        def _evaluate(self, points: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            points = np.clip(np.where(problem.integrality, np.rint(points), points), low, high)
            if problem.constraints:
                out["G"] = np.array([problem.as_inequalities(x) for x in points])
            out["F"] = np.array([problem.objective(x) for x in points])

    low, high = problem.bounds.T
    watched = Watched(n_var=len(low), n_ieq_constr=len(problem.is_equality), xl=low, xu=high)
    for seed in _attempts(problem, rng, restart):
        method = _pymoo_class(name)(**options)
        if name in ("SRES", "ISRES"):  # pymoo 0.6.2 does not seed their stochastic ranking
            ranking = np.random.default_rng(seed)
            method.survival.do = partial(method.survival.do, random_state=ranking)
        from_pymoo("optimize").minimize(watched, method, ("n_eval", problem.max_evals), seed=seed)


def from_pymoo(module: str) -> Any:
    try:
        import_module("pymoo")
    except ImportError:
        raise ImportError(
            'A name that begins with "pymoo:" needs that package: pip install "pymoo>=0.6.1".'
        ) from None
    return import_module(f"pymoo.{module}")


def _pymoo_class(name: str) -> Any:
    return getattr(from_pymoo(f"algorithms.soo.nonconvex.{PYMOO[name]}"), name)


SOLVERS: dict[str, Callable[..., None]] = {
    "scipy_de": scipy_de,
    "scipy_slsqp": partial(scipy_local, "SLSQP"),
    "scipy_cobyqa": partial(scipy_local, "COBYQA"),
    **{f"pymoo:{name}": partial(pymoo, name) for name in PYMOO},
}
LOCAL = {  # with the options that SciPy documents for each
    "scipy_slsqp": ("ftol", "eps", "maxiter", "finite_diff_rel_step"),
    "scipy_cobyqa": (
        *("maxfev", "maxiter", "feasibility_tol", "scale"),
        *("initial_tr_radius", "final_tr_radius"),
    ),
}


def search(name: str, problem: Counted, rng: Generator, **options: Any) -> None:
    """Run a solver, without its warnings about single attempts."""
    with warnings.catch_warnings(action="ignore"):
        SOLVERS[name](problem, rng, **options)


def option_names(name: str) -> list[str]:
    """The options of a solver. pymoo and SciPy's local solvers would pass over a misspelt one."""
    if name in LOCAL:
        known = {"bands", *LOCAL[name]}
    elif name == "scipy_de":
        known = set(inspect.signature(optimize.differential_evolution).parameters)
        known -= {"func", "bounds", "args", "constraints", "x0", "integrality", "rng", "seed"}
    else:
        kinds = _pymoo_class(name.removeprefix("pymoo:")).__mro__
        known = {each for kind in kinds for each in inspect.signature(kind.__init__).parameters}
        known -= {"self", "args", "kwargs", "seed"}
        if name == "pymoo:DE":  # it passes these on to its variant
            known |= {"F", "CR", "jitter"}
    return sorted({"restart", *known})


def check_problem(name: str, problem: Problem) -> None:
    if not (problem.bounds.size and np.isfinite(problem.bounds).all()):
        raise ValueError(f"{name} needs a finite box. Give {problem.name} both bounds throughout.")
    if name in LOCAL and problem.integrality.any():
        raise ValueError(f"{name} needs real variables, and {problem.name} has integers.")
