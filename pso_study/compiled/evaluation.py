"""The benchmarks' own functions, compiled, and the counts of their evaluations."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload, register_jitable

import pso_plus
from pso_plus import Problem, exact
from pso_plus.inputs.checks import Array, Function, Indices

# Marks a function for compiled code to call. Without Numba's counting of references it is several
# times as fast, but it cannot make an array.
compiled = register_jitable(_nrt=False, error_model="numpy")
inlined = register_jitable(_nrt=False, error_model="numpy", forceinline=True)  # for a short one

inlined(exact.cube)
inlined(exact.sum_of_squares)
inlined(exact.product)
overload(exact.sin)(lambda x: lambda x: math.sin(x))
overload(exact.cos)(lambda x: lambda x: math.cos(x))
overload(exact.exp)(lambda x: lambda x: math.exp(x))
overload(exact.ratio)(lambda top, bottom: lambda top, bottom: top / bottom if bottom else np.nan)

NFEV, NCEV = 0, 1  # the places in `Task.counts`
FUN, COST = 0, 1  # and in `Task.best`


class Task(NamedTuple):
    """What `pso_plus`'s `Evaluator` knows: a benchmark, the limits, and what the run has found."""

    number: int  # its place in BENCHMARKS
    low: Array
    high: Array
    sense: float  # -1 for a maximisation
    eq_tol: float
    max_evals: int
    max_constraint_evals: int
    goal: float  # the cost at which the run stops
    counts: Indices
    best_x: Array
    best: Array


def _objective(problem: Problem) -> Function:
    f = _formula(problem.objective)
    return inlined(lambda number, x, eq_tol: f(x))


def _test_of_feasibility(problem: Problem) -> Function:
    given = {constraint.name: _formula(constraint.function) for constraint in problem.constraints}
    g = given.get("inequalities", _no_constraint)
    h = given.get("equalities", _no_constraint)

    def holds(number: int, x: Array, eq_tol: float) -> bool:
        feasible = True
        for value in g(x):
            feasible &= value <= 0
        for value in h(x):
            feasible &= abs(value) <= eq_tol
        return feasible

    return inlined(holds)


@inlined
def _no_constraint(x: Array) -> tuple[float]:
    return (0.0,)


def _formula(function: Any) -> Function:
    """The lines in `pso_plus.benchmarks`, without the wrapper that hands them columns."""
    return inlined(function.args[0])


def _by_number(functions: Sequence[Function], offset: int = 0) -> Function:
    """One function that calls the one of this number. Compiled code cannot look it up in a list."""
    if len(functions) == 1:
        return functions[0]
    half = len(functions) // 2
    middle = offset + half
    lower = _by_number(functions[:half], offset)
    upper = _by_number(functions[half:], middle)

    def chosen(number: int, x: Array, eq_tol: float) -> Any:
        return lower(number, x, eq_tol) if number < middle else upper(number, x, eq_tol)

    return inlined(chosen)


_PROBLEMS = [pso_plus.benchmark(name) for name in pso_plus.BENCHMARKS]
_objectives = _by_number([_objective(problem) for problem in _PROBLEMS])
_tests = _by_number([_test_of_feasibility(problem) for problem in _PROBLEMS])


@compiled
def _value(number: int, x: Array) -> float:
    return _objectives(number, x, 0.0)


@compiled
def _holds(number: int, x: Array, eq_tol: float) -> bool:
    return _tests(number, x, eq_tol)


@inlined
def is_feasible(task: Task, x: Array) -> bool:
    """As `Evaluator.feasible`: a point outside the box, or past the limit, costs no evaluation."""
    inside = True
    for j in range(len(x)):
        inside &= (x[j] >= task.low[j]) & (x[j] <= task.high[j])
    if not inside or task.counts[NCEV] >= task.max_constraint_evals:
        return False
    task.counts[NCEV] += 1
    return _holds(task.number, x, task.eq_tol)


@inlined
def cost(task: Task, x: Array) -> float:
    """As `Evaluator.costs`, for one point."""
    if task.counts[NFEV] >= task.max_evals:
        return np.inf
    fun = _value(task.number, x)
    cost = task.sense * fun if np.isfinite(fun) else np.inf
    if cost < task.best[COST] or task.counts[NFEV] == 0:
        copy(x, task.best_x)
        task.best[FUN] = fun
        task.best[COST] = cost
    task.counts[NFEV] += 1
    return cost


@inlined
def copy(source: Array, target: Array) -> None:
    """A loop, which compiles far sooner than `target[:] = source`."""
    for j in range(len(source)):
        target[j] = source[j]
