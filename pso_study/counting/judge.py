"""The one place where another method's calls are counted, and its best point is kept."""

import os
from dataclasses import dataclass
from typing import Any, NoReturn, Self

import numpy as np
from numpy.random import Generator
from scipy.optimize import OptimizeResult

from pso_plus import Problem
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.simulator import SimulatorEvaluator
from pso_plus.generation import Status
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array, Mask
from pso_plus.solver import evaluator_type
from pso_study.counting.points import Points
from pso_study.counting.terms import PRECISION, target_for

UNDEFINED = 1e100  # stands for a value that is not finite: the worst, yet safe to square
COPIED = (
    "The problem was copied to another process, where its calls cannot be counted. Let the method "
    "call it in this one, as with workers=1, and give `compare` the cores with jobs=."
)


@dataclass(frozen=True)
class Terms:
    """The rules of a comparison, which are the same for every method in it.

    A run ends when either budget is spent, or within `precision` of an exact optimum.
    A rival pays one call of each kind for a point that it tries, as its paper counts. With
    `thrifty` it skips the objective where it would not use the value, as PSO+ does.
    """

    max_evals: int = 30_000
    max_constraint_evals: int = 1_000_000
    eq_tol: float | None = None  # as in `pso_plus.solve`
    precision: float | None = PRECISION
    thrifty: bool = False
    target: float | None = None  # a value at which to stop, in place of the optimum's `precision`

    def __post_init__(self) -> None:
        for name in ("max_evals", "max_constraint_evals"):
            object.__setattr__(self, name, checks.whole(name, getattr(self, name)))
        if self.eq_tol is not None and not checks.number("eq_tol", self.eq_tol, 0):
            raise ValueError("eq_tol must be above 0, such as 1e-4.")
        checks.switch("thrifty", self.thrifty)
        if self.precision is not None:
            checks.number("precision", self.precision, 0)


class Finished(BaseException):
    """Ends a run from wherever its method is. It is no Exception, so that no solver catches it."""

    @property
    def status(self) -> Status:
        return Status(self.args[0])


class Judge:
    """Stands between a method and the problem: it counts, keeps the best point, and ends the run.

    A rival hands it whole populations. Any other optimiser reaches it through `Counted`.
    """

    def __init__(self, problem: Problem, terms: Terms, eq_tol: float | None = None) -> None:
        self.terms = terms
        eq_tol = terms.eq_tol if eq_tol is None else eq_tol
        budgets = terms.max_evals, terms.max_constraint_evals
        if problem.simulator is None:
            # Two of them, so that `checker` goes on remembering the least-violating point.
            self.checker = evaluator_type(problem)(problem, eq_tol, 0, terms.max_constraint_evals)
            self.objective = Evaluator(problem, eq_tol, terms.max_evals)
        else:
            self.checker = self.objective = SimulatorEvaluator(problem, eq_tol, *budgets)
        self.low, self.high = self.checker.low, self.checker.high
        target = target_for(problem, terms.precision) if terms.target is None else terms.target
        self.goal = -np.inf if target is None else self.objective.sense * target
        self.best_x: Array | None = None
        self.best_cost = UNDEFINED
        self.history: list[tuple[int, int, float]] = []  # the counts at each better value
        self._nearest: tuple[float, Array] | None = None  # the result's violation, and its point
        self._process = os.getpid()

    def __deepcopy__(self, memo: Any) -> Self:
        """Some libraries, such as pygmo, work on a copy. Its calls must count here."""
        return self

    def __reduce__(self) -> NoReturn:
        raise RuntimeError(COPIED)

    @property
    def nfev(self) -> int:
        return self.objective.nfev

    @property
    def ncev(self) -> int:
        return self.checker.ncev

    @property
    def progress(self) -> float:
        """The share that is spent of whichever budget is nearer its end."""
        checks_spent = self.checker.ncev / self.terms.max_constraint_evals
        return max(self.objective.nfev / self.terms.max_evals, checks_spent)

    @property
    def is_equality(self) -> Mask:
        """Which columns of `Points.excess` come from equalities. Known after the first call."""
        return self.checker.tolerances > 0

    def draw(self, count: int, rng: Generator) -> Array:
        """Points drawn uniformly in the box."""
        return self.low + (self.high - self.low) * rng.random((count, len(self.low)))

    def clip(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.low), self.high)

    def halfway(self, old: Array, new: Array) -> Array:
        """A move that would leave the box goes halfway to the wall. On it, whole swarms stick."""
        inside = self.clip(new)
        return np.where(inside == new, new, (old + inside) / 2)

    def feasible(self, x: Array) -> Mask:
        """Which points are feasible. This costs constraint calls alone."""
        return np.asarray(self._constraints(x).max(axis=1, initial=0) <= 0)

    def evaluate(self, x: Array, eq_slack: Array | float = 0, penalised: bool = False) -> Points:
        """Constraints and objective at each point.

        The keywords say where a thrifty run still needs the objective: at points that miss an
        equality by up to `eq_slack`, or everywhere for a method with a penalty.
        """
        wanted, skipping = len(x), self.terms.thrifty and not penalised
        x = x[: self.terms.max_constraint_evals - self.checker.ncev]
        if not skipping:
            x = x[: self.terms.max_evals - self.objective.nfev]
        excess = np.minimum(np.maximum(self._constraints(x), 0), UNDEFINED)
        violation = excess.sum(axis=1)
        if skipping:
            needed = (excess <= eq_slack * self.is_equality).all(axis=1)
            cost = np.full(len(x), UNDEFINED)
            cost[needed] = self._costs(x[needed], violation[needed])
        else:
            cost = self._costs(x, violation)
        if len(x) < wanted:
            raise Finished(Status.MAX_CONSTRAINT_EVALS)
        return Points(x.copy(), cost, excess, violation)

    def evaluate_feasible(self, x: Array) -> Points:
        """The objective alone, at points that `feasible` has passed."""
        nothing = np.zeros(len(x))
        excess = np.zeros((len(x), len(self.checker.tolerances)))
        return Points(x.copy(), self._costs(x, nothing), excess, nothing)

    def _constraints(self, x: Array) -> Array:
        """c(x), which reads +inf at points that the budget no longer covers."""
        self.charge_constraints(0)
        return self.checker.constraints(x)

    def _costs(self, x: Array, violation: Array) -> Array:
        costs = np.minimum(self.costs(x), UNDEFINED)
        self.record(x, costs, None, violation == 0)
        return costs

    def charge_constraints(self, points: int = 1) -> None:
        """Count points at which someone else evaluates the constraints, or end the run."""
        if self.ncev >= self.terms.max_constraint_evals:
            raise Finished(Status.MAX_CONSTRAINT_EVALS)
        self.checker.ncev += points

    def costs(self, x: Array) -> Array:
        """The cost of each point, counted. The caller must then `record` them."""
        if os.getpid() != self._process:  # a fork copies without asking
            raise RuntimeError(COPIED)
        return self.objective.costs(x)

    def record(self, x: Array, costs: Array, violation: Array | None, feasible: Mask) -> None:
        """Keep the best feasible point, and end the run at its target or at its budget.

        Give each point's largest `violation` if `checker` has not seen the points.
        """
        if np.count_nonzero(better := (costs < self.best_cost) & feasible):
            best = np.where(better, costs, np.inf).argmin()
            self.best_x, self.best_cost = x[best].copy(), costs[best]
            self.history.append((self.nfev, self.ncev, self.best_fun))
            self._nearest = None if violation is None else (violation[best], x[best].copy())
            if self.best_cost <= self.goal:
                raise Finished(Status.TARGET)
        elif violation is not None and self.best_x is None:
            least = violation.argmin()
            if self._nearest is None or violation[least] < self._nearest[0]:
                self._nearest = violation[least], x[least].copy()
        self.require_budget()

    def require_budget(self) -> None:
        if self.nfev >= self.terms.max_evals:
            raise Finished(Status.MAX_EVALS)
        if self.objective.simulated:
            self.charge_constraints(0)

    @property
    def best_fun(self) -> float:
        return np.nan if self.best_x is None else float(self.objective.sense * self.best_cost)

    def result(self, status: Status) -> OptimizeResult:
        """The best feasible point or, if there was none, the least-violating one."""
        counts = (self.nfev, self.ncev)
        violation, nearest = self._nearest or (self.checker.maxcv, self.checker.best_x)
        nfev, ncev, fun = np.array([*self.history, (*counts, self.best_fun)]).T
        return OptimizeResult(
            x=nearest if self.best_x is None else self.best_x,
            fun=self.best_fun,
            feasible=self.best_x is not None,
            success=self.best_x is not None and status in (Status.TARGET, Status.STALLED),
            status=status,
            nfev=counts[0],
            ncev=counts[1],
            maxcv=violation,
            history={"nfev": nfev.astype(int), "ncev": ncev.astype(int), "fun": fun},
        )
