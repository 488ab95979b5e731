"""A `Judge` in the form of a `Problem`, for an optimiser that asks for one point at a time."""

import math
import time
from collections import OrderedDict, deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pso_plus import Problem, Status
from pso_plus.evaluation import calls
from pso_plus.evaluation.evaluator import Rows
from pso_plus.inputs.checks import Array, Function, Mask
from pso_plus.inputs.returns import numbers
from pso_study.counting.judge import Finished, Judge, Terms
from pso_study.counting.terms import CEC_EQ_TOL

REMEMBERED = 1_000  # points whose constraint values are kept, to save computing them again
REPEATS = 4  # a method may ask for known values this many times its budget, for free
UNDEFINED = 1e30  # stands for a value that is not finite, since some solvers fail on NaN


class Counted(Problem):
    """A problem as a minimisation with an unknown optimum. Its functions take x, or x in columns.

    `nfev` counts every call of the objective, `ncev` the distinct points at which the constraints
    were asked for, and `points` those at which either was. A simulator runs once at each point, and
    both counts are its runs. The result is the best feasible point that has a value of the
    objective, whatever the method returns. A point is feasible by the rule of every other method,
    unless an `allowance` lets it break a constraint by so much.
    """

    def __init__(
        self,
        problem: Problem,
        max_evals: int,
        max_constraint_evals: int,
        eq_tol: float | None = 1e-4,
        target: float | None = None,
        x0: Array | None = None,
        allowance: float = 0,
    ) -> None:
        terms = Terms(max_evals, max_constraint_evals, precision=None, target=target)
        self._judge = Judge(problem, terms, eq_tol)  # first, so that pickle meets its refusal first
        counted = [
            replace(constraint, function=partial(self._constraint, k), jacobian=None)
            for k, constraint in enumerate(problem.constraints)
        ]
        kept: dict[str, Any] = {"integrality": problem.integrality, "name": problem.name}
        super().__init__(self._objective, problem.bounds, constraints=counted, **kept)
        self.max_evals, self.max_constraint_evals = max_evals, max_constraint_evals
        self.x0 = x0
        self.details: dict[str, Any] = {"infeasible_calls": 0}  # further columns of the run's row
        self.own_seconds = 0.0  # spent on judging, and not the method's

        self._problem = problem
        self._allowance = allowance
        self._asked = 0.0
        self._visited: set[int] = set()
        self._charged: set[int] = set()
        self._recent: OrderedDict[int, tuple[list[Array], float]] = OrderedDict()

        checker = self._judge.checker
        self._has_own_bands = checker.lacks_bands
        if self._has_own_bands:  # measured as for every other method, in calls that count
            with suppress(calls.Stopped):
                checker.constraints(checker.best_x[None])
        # Where each equality has a δ of its own, the narrowest is safe for all of them.
        narrowest = min(checker.tolerances[checker.tolerances > 0], default=CEC_EQ_TOL)
        self.eq_tol: float = float(narrowest) if checker.eq_tol is None else checker.eq_tol

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # as its judge does

    @property
    def nfev(self) -> int:
        return self._judge.nfev

    @property
    def ncev(self) -> int:
        return self._judge.ncev

    @property
    def points(self) -> int:
        return len(self._visited)

    def inequalities(self, x: ArrayLike) -> Array:
        return self._asked_for(x)[~self.is_equality]

    def equalities(self, x: ArrayLike) -> Array:
        return self._asked_for(x)[self._is_h]

    def as_inequalities(self, x: ArrayLike) -> Array:
        """All the constraints as values that must be <= 0, each equality as its band of ±δ."""
        return np.asarray((self._asked_for(x).T - self._bands).T)

    @cached_property
    def _bands(self) -> Array:
        """δ for each row of `as_inequalities`, which is 0 for an inequality."""
        if self._has_own_bands:
            return self._judge.checker.tolerances
        return np.where(self.is_equality, self.eq_tol, 0.0)

    @cached_property
    def is_equality(self) -> Mask:
        """Which rows of `as_inequalities` come from equalities."""
        return np.concatenate([[], *(form.tolerance[:, 0] for form in self._forms(1))]) > 0

    @cached_property
    def _is_h(self) -> Mask:
        """An equality gives the rows h and -h, and this marks the first."""
        signs = np.concatenate([[], *(form.sign[:, 0] for form in self._exact)])
        return np.asarray(self.is_equality & (signs > 0))

    @cached_property
    def _exact(self) -> list[Rows]:
        return self._forms(0)

    def _forms(self, eq_tol: float) -> list[Rows]:
        """Finding these out costs nothing, unless it takes the first run of a simulator."""
        if not self._recent:
            middle = self._allowed(np.nan_to_num(self.bounds, posinf=0, neginf=0).mean(axis=1))
            if self._problem.simulator is not None:
                self._cost(middle)
            self._values(middle, hash(middle.tobytes()))
        values, _ = next(iter(self._recent.values()))
        pairs = zip(self.constraints, values, strict=True)
        return [Rows.of(constraint, len(each), eq_tol) for constraint, each in pairs]

    def searched_by(self, search: Function, rng: Generator, **options: Any) -> OptimizeResult:
        """Run `search(self, rng)` until it returns, reaches the target or has spent a budget."""
        try:
            if isinstance(returned := search(self, rng, **options), Iterator):
                deque(returned, maxlen=0)
            if not self._visited:
                raise ValueError(
                    "The method returned without one call of the problem that it was handed. "
                    "Only calls of that problem's functions are counted, and give the result."
                )
            status = Status.INFEASIBLE if self._judge.best_x is None else Status.STALLED
        except (Finished, calls.Stopped) as end:
            status = Status(end.status)
        result = self._judge.result(status)
        result.details = {"points": self.points, **self.details}
        return result

    def _each(self, x: ArrayLike) -> Array:
        """The points in rows."""
        x, n = np.asarray(x, dtype=float), len(self.bounds)
        if x.ndim not in (1, 2) or len(x) != n:
            raise ValueError(
                f"{self.name} takes a point of shape ({n},), or points in the columns of an array "
                f"of shape ({n}, points); it was given shape {x.shape}."
            )
        return x[None] if x.ndim == 1 else x.T

    def _objective(self, x: ArrayLike) -> Any:
        costs = [self._cost(point) for point in self._each(x)]
        return np.array(costs) if np.ndim(x) > 1 else costs[0]

    def _cost(self, x: Array) -> float:
        self._judge.require_budget()  # the method may have caught the end of its run
        before = self.nfev
        cost = self._judge.costs(x[None])
        began, key = time.perf_counter(), hash(x.tobytes())
        if self.nfev == before:  # a simulator has run here already
            self._ask_again(1 / (1 + len(self.constraints)), self.max_evals, Status.MAX_EVALS)
        else:
            self._visited.add(key)
            violation, feasible = self._violation(x, key)
            self.details["infeasible_calls"] += not feasible
            self.own_seconds += time.perf_counter() - began
            self._judge.record(x[None], cost, np.array([violation]), np.array([feasible]))
        return float(cost[0]) if math.isfinite(cost[0]) else UNDEFINED

    def _violation(self, x: Array, key: int) -> tuple[float, bool]:
        """A point's largest violation, and whether it counts as feasible."""
        if outside := np.abs(x - self._allowed(x)).max():  # no constraint may be called there
            return outside, False
        rows = self._rows_at(self._values(x, key)) - self._bands
        return rows.max(initial=0), bool(rows.max(initial=0) <= self._allowance)

    def _allowed(self, x: Array) -> Array:
        whole = np.where(self.integrality, np.rint(x), x)
        return np.minimum(np.maximum(whole, self.bounds[:, 0]), self.bounds[:, 1])

    def _asked_for(self, x: ArrayLike) -> Array:
        """Every constraint as rows that must be <= 0, with no tolerance."""
        rows = np.array([self._rows_at(self._charge(point)) for point in self._each(x)]).T
        return rows if np.ndim(x) > 1 else rows[:, 0]

    def _constraint(self, k: int, x: ArrayLike) -> Array:
        share = 1 / len(self.constraints)  # of a call of them all
        values = np.array([self._charge(point, share)[k] for point in self._each(x)]).T
        return values if np.ndim(x) > 1 else values[:, 0]

    def _charge(self, x: Array, share: float = 1) -> list[Array]:
        """Each constraint's values, for the method. Asking again at the same point is free."""
        key = hash(x.tobytes())
        if self._problem.simulator is not None:
            self._cost(x)
            return self._values(x, key)
        self._ask_again(share, self.max_constraint_evals, Status.MAX_CONSTRAINT_EVALS)
        if key not in self._charged:
            self._judge.charge_constraints()
            if key in self._recent:  # computed for judging, but now the method needs it too
                self.own_seconds -= self._recent[key][1]
            self._charged.add(key)
            self._visited.add(key)
        return self._values(x, key)

    def _ask_again(self, share: float, budget: int, status: Status) -> None:
        """End a method that only ever repeats calls which cost it nothing."""
        self._asked += share
        if self._asked > REPEATS * budget:
            raise Finished(status)

    def _values(self, x: Array, key: int) -> list[Array]:
        if key not in self._recent:
            began = time.perf_counter()
            if self._problem.simulator is None:
                values = [self._call(c.function, c.name, x) for c in self._problem.constraints]
            else:
                values = self._simulated(x)
            self._recent[key] = values, time.perf_counter() - began
            if len(self._recent) > REMEMBERED:
                self._recent.popitem(last=False)
        return self._recent[key][0]

    def _simulated(self, x: Array) -> list[Array]:
        """g and h, from the judge's memory of the simulator's run."""
        simulator = self._judge.checker
        [c] = simulator.constraints(x[None])
        ends = np.cumsum([rows.length for rows in simulator.rows.values()])
        return np.split(c + simulator.tolerances, ends)[:2]

    def _rows_at(self, values: list[Array]) -> Array:
        rows = [form.at(each[:, None]) for form, each in zip(self._exact, values, strict=True)]
        return np.concatenate([np.empty((0, 1)), *rows])[:, 0]

    def _call(self, function: Function, name: str, x: Array) -> Array:
        given = x[:, None] if self._problem.vectorized else x
        return numbers(calls.call(function, name, given), name).ravel()
