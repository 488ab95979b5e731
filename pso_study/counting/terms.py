"""How near its optimum a run has come, and how near it must come to stop."""

from typing import Any

from pso_plus import Problem

PRECISION = 1e-10  # §4.1: a run stops once it is this near the optimum
CEC_EQ_TOL = 1e-4  # the δ at which the benchmarks' optima hold; a wider one lets a run pass them


def target_for(problem: Problem, precision: float | None = PRECISION) -> float | None:
    """The value at which a run stops. An optimum that may yet be beaten gives none."""
    return short_of_optimum(problem, precision) if problem.optimum_is_exact else None


def short_of_optimum(problem: Problem, precision: float | None) -> float | None:
    """The value, in the problem's own sense, that is `precision` short of its stated optimum."""
    if problem.optimum is None or precision is None:
        return None
    return problem.optimum - precision if problem.maximize else problem.optimum + precision


def error_of(problem: Problem, value: Any) -> Any:
    """How far a value, or an array of them, falls short of the optimum; NaN if that is unknown."""
    optimum = float("nan") if problem.optimum is None else problem.optimum
    return optimum - value if problem.maximize else value - optimum
