"""Counts a solver's calls from outside, and ends its run at success or at the budget."""

import time
from dataclasses import dataclass

import numpy as np

from pso_plus import Problem
from pso_plus.checks import Array

# A solver that nears a constraint from outside may end a rounding error beyond it.
SLACK = 1e-8


@dataclass(frozen=True)
class Rules:
    """The same for every solver. Success is a feasible point within `precision` of the optimum."""

    max_evals: int = 30_000
    max_constraint_evals: int = 100_000
    eq_tol: float = 1e-4
    precision: float = 1e-4


class Finished(BaseException):
    """Ends a run. It is no Exception, so that no solver catches it."""


class Referee:
    """A problem as a minimisation, one point at a time. A solver sees nothing but this."""

    def __init__(self, problem: Problem, rules: Rules) -> None:
        if problem.optimum is None:
            raise ValueError(f"To judge success, {problem!r} needs its optimum=...")
        self._problem, self.rules, self.bounds = problem, rules, problem.bounds
        self._sense, self._optimum = -1 if problem.maximize else 1, problem.optimum
        middle = self.bounds.mean(axis=1)
        self.is_equality = np.concatenate(
            [np.full(np.size(c.function(middle)), c.lower == c.upper) for c in problem.constraints]
        )
        self.nfev = self.ncev = self.infeasible_calls = 0
        self.error = np.inf  # of the best feasible point so far
        self.own_seconds = 0.0  # spent on judging, and not charged to the solver

    @property
    def success(self) -> bool:
        return bool(self.error <= self.rules.precision)

    def objective(self, x: Array) -> float:
        self.nfev += 1
        value = float(self._problem.objective(x))
        began = time.perf_counter()
        outside = np.any((x < self.bounds[:, 0]) | (x > self.bounds[:, 1]))
        if outside or not np.all(self._as_inequalities(self._values(x)) <= SLACK):
            self.infeasible_calls += 1
        else:
            self.error = min(self.error, self._sense * (value - self._optimum))
        self.own_seconds += time.perf_counter() - began
        if self.success or self.nfev >= self.rules.max_evals:
            raise Finished
        return self._sense * value if np.isfinite(value) else 1e30  # some solvers fail on NaN

    def constraints(self, x: Array) -> Array:
        """g(x) and h(x) in one call; `is_equality` tells them apart."""
        if self.ncev >= self.rules.max_constraint_evals:
            raise Finished
        self.ncev += 1
        return self._values(x)

    def inequalities(self, x: Array) -> Array:
        """All the constraints as values <= 0, each equality as its band of ±δ."""
        return self._as_inequalities(self.constraints(x))

    def _values(self, x: Array) -> Array:
        return np.concatenate([np.ravel(c.function(x)) for c in self._problem.constraints])

    def _as_inequalities(self, values: Array) -> Array:
        h, delta = values[self.is_equality], self.rules.eq_tol
        return np.concatenate([values[~self.is_equality], h - delta, -h - delta])
