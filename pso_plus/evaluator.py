"""The one place where the solver asks for the objective and the constraints, and counts them."""

from dataclasses import dataclass

import numpy as np

from pso_plus import calls
from pso_plus.checks import MAX_CONSTRAINTS, Array, Indices, Mask
from pso_plus.problem import Constraint, Problem


@dataclass(frozen=True)
class Rows:
    """One user constraint as rows `c = sign * (value[source] - bound) - tolerance <= 0`.

    As under eq. 1, an equality becomes two rows: h - δ <= 0 and -h - δ <= 0.
    """

    length: int
    source: Indices
    sign: Array  # a column, as are the next two
    bound: Array
    tolerance: Array

    @classmethod
    def of(cls, constraint: Constraint, length: int, eq_tol: float) -> "Rows":
        try:
            lower = np.broadcast_to(np.asarray(constraint.lower, dtype=float), length)
            upper = np.broadcast_to(np.asarray(constraint.upper, dtype=float), length)
        except ValueError:
            raise ValueError(
                f"{constraint.name} returned {length} values, which does not fit its lb and ub. "
                "Give one bound for each value, or one for all."
            ) from None
        above, below = np.flatnonzero(upper < np.inf), np.flatnonzero(lower > -np.inf)
        source = np.concatenate([above, below])
        sign = np.repeat([1.0, -1.0], [len(above), len(below)])
        bound = np.concatenate([upper[above], lower[below]])
        tolerance = np.where(lower == upper, eq_tol, 0.0)[source]
        return cls(length, source, sign[:, None], bound[:, None], tolerance[:, None])


class Evaluator:
    """Evaluates whole swarms, as arrays of shape (points, n), and remembers the best point.

    The solver always minimises a *cost*: the objective, negated for a maximisation, and +inf
    where it is not finite. Past its cap, a cost or a constraint reads +inf and nothing is called.
    """

    def __init__(
        self,
        problem: Problem,
        eq_tol: float = 1e-4,
        max_evals: int = 2**62,
        max_constraint_evals: int = 2**62,
        vectorized: bool = False,
        mapper: calls.Map | None = None,
    ) -> None:
        self.problem, self.eq_tol, self.mapper = problem, eq_tol, mapper
        self.max_evals, self.max_constraint_evals = max_evals, max_constraint_evals
        self.vectorized = vectorized or problem.vectorized
        self.low, self.high = problem.bounds.T.copy()
        self.sense = -1.0 if problem.maximize else 1.0
        self.nfev = self.ncev = 0
        self.rows: dict[int, Rows] = {}  # by constraint; known once it has been called
        # Until a feasible point is found, `best_x` is the least-violating one.
        self.best_x: Array = (self.low + self.high) / 2
        self.best_fun, self.best_cost = np.nan, np.inf
        self.maxcv = np.inf if problem.constraints else 0.0
        self.violations: Array = np.empty(0)

    def costs(self, points: Array) -> Array:
        """The cost of each point. Callers pass only points that they have found feasible."""
        allowed = points[: self.max_evals - self.nfev]
        values: list[float] = []
        costs = np.full(len(points), np.inf)
        try:
            if len(allowed):
                objective = self.problem.objective
                values += calls.objective_values(objective, allowed, self.vectorized, self.mapper)
        finally:  # what was evaluated before an exception still counts
            if values:
                signed = self.sense * np.array(values)
                costs[: len(values)] = np.where(np.isfinite(signed), signed, np.inf)
                i = costs.argmin()
                if costs[i] < self.best_cost or self.nfev == 0:
                    self.best_x, self.best_fun = points[i].copy(), values[i]
                    self.best_cost = costs[i]
                self.nfev += len(values)
        return costs

    def feasible(self, points: Array) -> Mask:
        """Which points are feasible. Those outside the box are not, and cost no call."""
        within = (points >= self.low) & (points <= self.high)
        if within.all():
            return np.asarray(self.constraints(points).max(axis=1, initial=0) <= 0)
        feasible = np.asarray(within.all(axis=1))
        feasible[feasible] = self.feasible(points[feasible])
        return feasible

    def constraints(self, points: Array) -> Array:
        """c(x) of shape (points, rows), for points in the box. Feasible means c <= 0."""
        if not self.problem.constraints:
            return np.empty((len(points), 0))
        values = self.some_constraints(points, range(len(self.problem.constraints)))
        if self.maxcv > 0 and len(points):
            worst = values.max(axis=1, initial=0.0)
            i = worst.argmin()
            if worst[i] < self.maxcv or not self.violations.size:
                self.best_x, self.violations = points[i].copy(), values[i].copy()
                self.maxcv = float(worst[i])
        return values

    def some_constraints(self, points: Array, which: range | list[int]) -> Array:
        """The rows of the chosen user constraints alone. NaN counts as +inf: infeasible."""
        allowed = points[: self.max_constraint_evals - self.ncev]
        blocks = [self._block(k, allowed) for k in which] if len(allowed) else []
        self.ncev += len(allowed)
        if blocks and len(allowed) == len(points):
            return np.fmin(np.concatenate(blocks), np.inf).T
        values = np.full((len(points), sum(len(self.rows[k].source) for k in which)), np.inf)
        if blocks:
            values[: len(allowed)] = np.fmin(np.concatenate(blocks), np.inf).T
        return values

    def _block(self, k: int, points: Array) -> Array:
        """The rows of one user constraint, with a column for each point."""
        constraint, rows = self.problem.constraints[k], self.rows.get(k)
        if isinstance(constraint.jacobian, np.ndarray):
            # One product for each point rounds as the user's own `A @ x` does.
            values = (constraint.jacobian @ points[:, :, None])[:, :, 0].T
        else:
            length = rows.length if rows else None
            values = calls.constraint_values(
                constraint.function, constraint.name, points, self.vectorized, length
            )
        if rows is None:
            rows = self.rows[k] = Rows.of(constraint, len(values), self.eq_tol)
            if (total := sum(known.length for known in self.rows.values())) > MAX_CONSTRAINTS:
                raise ValueError(
                    f"There are {total:,} constraints and the limit is {MAX_CONSTRAINTS:,}. "
                    "Merge some by returning their maximum."
                )
        return rows.sign * (values.take(rows.source, 0) - rows.bound) - rows.tolerance

    @property
    def tolerances(self) -> Array:
        """δ for each row that comes from an equality, and 0 for the others."""
        return np.concatenate([np.empty(0), *(rows.tolerance[:, 0] for rows in self.rows.values())])

    def violated(self) -> list[str]:
        """The constraints that the least-violating point breaks, and by how much."""
        names = [
            self.problem.constraints[k].name + (f"[{i}]" if rows.length > 1 else "")
            for k, rows in self.rows.items()
            for i in rows.source
        ]
        return [
            f"{name} by {amount:.3g}" if amount < np.inf else f"{name} (not finite)"
            for name, amount in zip(names, self.violations, strict=True)
            if amount > 0
        ]
