"""The problems of a comparison: benchmarks by name, our own `Problem`, or pymoo's and pygmo's.

Neither library is imported unless one of its problems is given.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

import pso_plus
from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.reporting.parameters import problem_names

Values = tuple[Array, Array, Array]  # f, g and h, each with a column for each point


def built(problems: Any) -> list[Problem]:
    """Each as a `Problem` with a name of its own."""
    if isinstance(problems, str):
        problems = _names(problems)
    elif not isinstance(problems, Iterable):
        problems = [problems]
    given = list(problems)
    made = [_one(each) for each in given]
    uses = Counter(problem.name for problem in made)
    for each, problem in zip(given, made, strict=True):
        if _library(each) and uses[problem.name] > 1:  # such as Rastrigin in two sizes
            problem.name += f" ({len(problem.bounds)} variables)"
    names = [problem.name for problem in made]
    if len(set(names)) < len(names):
        raise ValueError(f"The problems' names must differ, and are {names}. Give each a name=.")
    return made


def _names(text: str) -> list[str]:
    """The benchmarks in a text such as "G04, G07" or "all"."""
    try:
        return list(problem_names()(text))
    except ValueError as error:
        raise ValueError(f"Unknown benchmark in problems={text!r}: {error}") from None


def _one(given: Any) -> Problem:
    if isinstance(given, str):
        return pso_plus.benchmark(given)
    if isinstance(given, Problem):
        return given
    if library := _library(given):
        return _from_pymoo(given) if library == "pymoo" else _from_pygmo(given)
    raise TypeError(
        "A problem must be a Problem, a name such as 'G06', or a problem of pymoo or pygmo, "
        f"not {given!r}."
    )


def _library(given: Any) -> str | None:
    homes = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    if "pymoo" in homes:
        return "pymoo"
    is_pygmos_kind = hasattr(given, "fitness") and hasattr(given, "get_bounds")
    return "pygmo" if "pygmo" in homes or is_pygmos_kind else None


def _from_pymoo(given: Any) -> Problem:
    name = f"pymoo {given.name()}"
    _require_one_objective(name, given.n_obj)
    if not isinstance(given.xl, np.ndarray) or not isinstance(given.xu, np.ndarray):
        raise ValueError(f"{name} needs n_var, and arrays of bounds as xl and xu.")
    front = given.pareto_front()
    return _problem(
        partial(_pymoo_values, given),
        given.n_ieq_constr,
        given.n_eq_constr,
        bounds=np.column_stack([given.xl, given.xu]),
        integrality=np.full(given.n_var, given.vtype in (int, bool)),
        name=name,
        optimum=None if front is None else float(np.min(front)),
    )


def _pymoo_values(given: Any, x: Array) -> Values:
    f, g, h = given.evaluate(x.T, return_values_of=["F", "G", "H"])
    return f[:, 0], np.transpose(g), np.transpose(h)


def _from_pygmo(given: Any) -> Problem:
    import pygmo

    problem = given if isinstance(given, pygmo.problem) else pygmo.problem(given)
    name = f"pygmo {problem.get_name()}"
    _require_one_objective(name, problem.get_nobj())
    kinds = [object, *(kind for kind in vars(pygmo).values() if hasattr(kind, "best_known"))]
    inner = [each for each in map(problem.extract, kinds) if hasattr(each, "best_known")]
    return _problem(
        partial(_pygmo_values, problem),
        problem.get_nic(),
        problem.get_nec(),
        bounds=np.column_stack(problem.get_bounds()),
        integrality=np.arange(problem.get_nx()) >= problem.get_ncx(),
        name=name,
        optimum=float(problem.fitness(inner[0].best_known())[0]) if inner else None,
    )


def _pygmo_values(problem: Any, x: Array) -> Values:
    fitness = np.transpose([problem.fitness(point) for point in x.T])
    f, h, g = np.split(fitness, [1, 1 + problem.get_nec()])
    return f[0], g, h


def _require_one_objective(name: str, objectives: int) -> None:
    if objectives != 1:
        raise ValueError(f"{name} has {objectives} objectives, and these methods minimise one.")


def _problem(values: Callable[[Array], Values], g: int, h: int, **keywords: Any) -> Problem:
    """A problem with `g` inequalities and `h` equalities, from one function that gives all."""

    def part(k: int, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        found = values(x.reshape(len(x), -1))[k]
        return found if x.ndim > 1 else found[..., 0]

    return Problem(
        partial(part, 0),
        inequalities=partial(part, 1) if g else None,
        equalities=partial(part, 2) if h else None,
        vectorized=True,
        **keywords,
    )
