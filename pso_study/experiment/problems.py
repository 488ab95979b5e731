"""The problems of a comparison: benchmarks by name, our own `Problem`, or pymoo's and pygmo's.

Neither library is imported unless one of its problems is given.
"""

from collections import Counter, OrderedDict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

import pso_plus
from pso_plus import Problem
from pso_plus.evaluation.integrality import unseen
from pso_plus.inputs.checks import Array
from pso_plus.problem import Constraint
from pso_study.experiment.solvers import from_pymoo
from pso_study.reporting.parameters import problem_names, several

PYMOO = "pymoo:"
REMEMBERED = 10_000  # points; a method asks for f, g and h of one point within far fewer


class Foreign(Problem):
    """A problem whose one function gives f, g and h together, and is called once for a point.

    Args:
        values: from points in rows, to a row for each with f, then every g, then every h.
        g_tol, h_tol: each constraint's own tolerance. An equality with 0 is left to `eq_tol`.
    """

    def __init__(
        self, values: Callable[[Array], Array], g_tol: Array, h_tol: Array, **keywords: Any
    ) -> None:
        self._values = values
        self._known: OrderedDict[bytes, Array] = OrderedDict()
        g, h = slice(1, 1 + len(g_tol)), slice(1 + len(g_tol), None)
        constraints = [
            Constraint("inequalities", partial(self._part, g), -np.inf, g_tol),
            Constraint("equalities", partial(self._part, h), -h_tol, h_tol),
        ]
        constraints = [each for each in constraints if np.size(each.upper)]
        objective = partial(self._part, 0)
        super().__init__(objective, constraints=constraints, vectorized=True, **keywords)

    def forget(self) -> None:
        """Begin a run, which must not depend on the runs before it."""
        self._known.clear()

    def _part(self, which: int | slice, x: Any) -> Any:
        points = np.reshape(x, (len(x), -1)).T
        points = np.where(self.integrality, np.rint(points), points).astype(float)
        keys, new = unseen(points, self._known)
        if len(new):
            self._known.update(zip(map(np.ndarray.tobytes, new), self._values(new), strict=True))
        found = np.transpose([self._known[key] for key in keys])[which]
        while len(self._known) > REMEMBERED:
            self._known.popitem(last=False)
        return found if np.ndim(x) > 1 else found[..., 0]


def has_equalities(problem: Problem) -> bool:
    return any(np.any(np.equal(each.lower, each.upper)) for each in problem.constraints)


def built(problems: Any) -> list[Problem]:
    """Each as a `Problem` with a name of its own."""
    if isinstance(problems, str):
        problems = names_in(problems)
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


def names_in(given: Any) -> list[str]:
    """The problems in a list of names, or in a text such as "G04, pymoo:g24" or "all"."""
    try:
        groups = map(_named, several(str)(given))
        return list(dict.fromkeys(name for group in groups for name in group))
    except ValueError as error:
        raise ValueError(
            f"Unknown benchmark in problems={given!r}: {error} One of pymoo's is named as in "
            "pymoo:g24."
        ) from None


def _named(word: str) -> list[str]:
    return [word.lower()] if word.lower().startswith(PYMOO) else problem_names()(word)


def _one(given: Any) -> Problem:
    if isinstance(given, str) and given.strip().lower().startswith(PYMOO):
        return _pymoo_by_name(given.strip().lower())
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


def _pymoo_by_name(name: str) -> Problem:
    get_problem = from_pymoo("problems").get_problem
    try:
        given = get_problem(name.removeprefix(PYMOO))
    except Exception as error:  # pymoo raises no narrower kind
        raise ValueError(
            f"pymoo cannot make {name} ({error}). Its names include g1 to g24, ackley and "
            "rastrigin. A problem that needs arguments is given as an object."
        ) from None
    return _from_pymoo(given, name)


def _from_pymoo(given: Any, name: str | None = None) -> Problem:
    name = name or f"pymoo {given.name()}"
    _require_one_objective(name, given.n_obj)
    if hasattr(given, "vars"):
        kinds = [variable.vtype for variable in given.vars.values()]
        bounds = [_pymoo_range(variable) for variable in given.vars.values()]
    else:
        kinds = [given.vtype or float] * given.n_var
        if _is_switch(given.vtype) and not given.has_bounds():
            bounds = [(0, 1)] * given.n_var
        elif isinstance(given.xl, np.ndarray) and isinstance(given.xu, np.ndarray):
            bounds = list(zip(given.xl, given.xu, strict=True))
        else:
            raise ValueError(f"{name} needs n_var with arrays of bounds as xl and xu, or vars.")
    front = given.pareto_front()
    return Foreign(
        partial(_pymoo_values, given),
        np.zeros(given.n_ieq_constr),
        np.zeros(given.n_eq_constr),
        bounds=bounds,
        integrality=[not np.issubdtype(kind, np.floating) for kind in kinds],
        name=name,
        optimum=None if front is None else float(np.min(front)),
    )


def _is_switch(kind: Any) -> bool:
    return bool(np.issubdtype(kind, np.bool_))


def _pymoo_range(variable: Any) -> tuple[float, float]:
    """A choice is searched by the number of its option."""
    if hasattr(variable, "options"):
        return 0, len(variable.options) - 1
    return (0, 1) if _is_switch(variable.vtype) else variable.bounds


def _pymoo_value(variable: Any, number: float) -> Any:
    return variable.options[int(number)] if hasattr(variable, "options") else variable.vtype(number)


def _pymoo_values(given: Any, points: Array) -> Array:
    """Each variable is handed over in the type that the problem states."""
    if hasattr(given, "vars"):
        rows = [map(_pymoo_value, given.vars.values(), point) for point in points]
        typed = np.array([dict(zip(given.vars, row, strict=True)) for row in rows])
    else:
        typed = points.astype(given.vtype or float)
    return np.hstack(given.evaluate(typed, return_values_of=["F", "G", "H"]))


def _from_pygmo(given: Any) -> Problem:
    import pygmo

    problem = given if isinstance(given, pygmo.problem) else pygmo.problem(given)
    name = f"pygmo {problem.get_name()}"
    _require_one_objective(name, problem.get_nobj())
    kinds = [object, *(kind for kind in vars(pygmo).values() if hasattr(kind, "best_known"))]
    inner = [each for each in map(problem.extract, kinds) if hasattr(each, "best_known")]
    h_tol, g_tol = np.split(problem.c_tol, [problem.get_nec()])
    return Foreign(
        partial(_pygmo_values, problem),
        g_tol,
        h_tol,
        bounds=np.column_stack(problem.get_bounds()),
        integrality=np.arange(problem.get_nx()) >= problem.get_ncx(),
        name=name,
        optimum=float(problem.fitness(inner[0].best_known())[0]) if inner else None,
    )


def _pygmo_values(problem: Any, points: Array) -> Array:
    fitness = np.array([problem.fitness(point) for point in points])
    f, h, g = np.split(fitness, [1, 1 + problem.get_nec()], axis=1)
    return np.hstack([f, g, h])


def _require_one_objective(name: str, objectives: int) -> None:
    if objectives != 1:
        raise ValueError(f"{name} has {objectives} objectives, and these methods minimise one.")
