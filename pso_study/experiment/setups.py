"""The versions of G01-G13, which a row names in its `setup`, so that its run can be repeated.

The standard version is that of `pso_plus.benchmark`. In our reconstruction of the authors' setup,
the problems are as their public C# code states them. `paper.authors` gives the source.
"""

from collections.abc import Collection, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

import pso_plus
from pso_plus import Problem
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array, Function

TERMS = ("swarms", "count", "tolerances", "weights", "integers", "stop")  # of the reconstruction
SETUPS: dict[str, Collection[str]] = {  # each with the terms that it includes
    "standard": (),
    "reconstruction": TERMS,
    **{f"reconstruction without {term}": set(TERMS) - {term} for term in TERMS},
}

# NonLinearConstraints.cs accepts g up to this much: one value, or one for each g.
SLACK: dict[str, Sequence[float]] = {
    "G01": [1e-3, 1e-3, 10, *[1e-3] * 6],
    "G02": [0.1],
    "G04": [1e-6],
    "G05": [0.1],
    "G06": [1e-3, 5e-4],
    **{name: [1e-3] for name in ("G07", "G08", "G09", "G10", "G12")},
}

INTEGER = ("G01", "G12")  # Optimize.cs gives these two to a swarm of integer positions


def problem_in(setup: str, name: str) -> Problem:
    """The benchmark of this name, as the setup states it."""
    if setup not in SETUPS:
        raise checks.unknown("setup", setup, SETUPS)
    return with_terms(pso_plus.benchmark(name), SETUPS[setup])


def with_terms(problem: Problem, terms: Collection[str]) -> Problem:
    """A benchmark, changed by those of the reconstruction's terms that bear on it."""
    if "tolerances" in terms:
        problem = with_slack(problem)
    if "weights" in terms and problem.name == "G02":
        problem = with_weights_from_0(problem)
    if "integers" in terms and problem.name in INTEGER:
        problem = on_integers(problem)
    return problem


def setup_of(problem: Problem) -> str:
    """It is "standard" for a benchmark that nobody has changed, and "own" for any other problem."""
    if problem.name not in pso_plus.BENCHMARKS:
        return "own"
    return "standard" if _definition(problem) == _definition(benchmark(problem.name)) else "own"


benchmark = cache(pso_plus.benchmark)  # for reading only


def _definition(problem: Problem) -> list[Any]:
    """What a problem consists of. Each call of `benchmark` wraps the same code in new functions."""
    functions = [problem.objective, *(constraint.function for constraint in problem.constraints)]
    inner = [f.args[0] if isinstance(f, partial) and f.args else f for f in functions]
    code = [getattr(function, "__code__", None) for function in inner]
    box = [problem.bounds.tolist(), problem.integrality.tolist()]
    return [code, box, problem.maximize, problem.optimum, problem.jac]


def with_slack(problem: Problem) -> Problem:
    """The benchmark with g(x) <= slack in place of g(x) <= 0."""
    if problem.name not in SLACK:
        return problem
    slack = np.array(SLACK[problem.name])
    g = _functions(problem)["inequalities"]
    return _changed(problem, inequalities=lambda x: (g(x).T - slack).T)


def on_integers(problem: Problem) -> Problem:
    """A benchmark without equalities, whose functions see each point rounded to integers."""
    g = _functions(problem)["inequalities"]

    def objective(x: Array) -> Any:
        return problem.objective(np.round(x))

    def inequalities(x: Array) -> Array:
        # The rounded point alone decides what is feasible. Where it is not, the unrounded value
        # gives the search for a first feasible point a slope to follow.
        rounded = g(np.round(x))
        return np.asarray(np.where(rounded > 0, np.maximum(g(x), 1e-9), rounded))

    return _changed(problem, objective=objective, inequalities=inequalities)


def with_weights_from_0(problem: Problem) -> Problem:
    """G02 with the weights 0 to 19 in its denominator, where the standard has 1 to 20."""

    def objective(x: Array) -> Any:
        from_0 = sum(i * xi**2 for i, xi in enumerate(x))
        from_1 = sum(i * xi**2 for i, xi in enumerate(x, 1))
        return problem.objective(x) * np.sqrt(from_1 / from_0)

    return _changed(problem, objective=objective)


def _functions(problem: Problem) -> dict[str, Function]:
    """A benchmark's functions, under the names by which `Problem` takes them."""
    constraints = {constraint.name: constraint.function for constraint in problem.constraints}
    return {"objective": problem.objective, **constraints}


def _changed(problem: Problem, **functions: Function) -> Problem:
    """A benchmark with some other functions, under the same name, box, sense, optimum and δ."""
    kept = {
        key: getattr(problem, key) for key in ("bounds", "name", "maximize", "optimum", "eq_tol")
    }
    arguments: dict[str, Any] = kept | _functions(problem) | functions
    return Problem(vectorized=True, **arguments)
