"""The one place where the solver asks for the objective and the constraints, and counts them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import issparse

from pso_plus.evaluation import bands, calls, gradients
from pso_plus.evaluation.clock import Clock
from pso_plus.generation import Status
from pso_plus.inputs import checks, returns
from pso_plus.inputs.checks import Array, Indices, Mask
from pso_plus.problem import Constraint, Problem

NO_CAP = 2**62
UNMEASURED = 1e-300  # δ until `bands` has measured it. Being above 0 marks a row as an equality's
LONG_PRODUCT = 10**8  # multiplications, a tenth of a second or so, after which the clock is read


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
        above = np.flatnonzero(upper < np.inf)
        below = np.flatnonzero(lower > -np.inf)
        source = np.concatenate([above, below])
        sign = np.repeat([1.0, -1.0], [len(above), len(below)])
        bound = np.concatenate([upper[above], lower[below]])
        tolerance = np.where(lower == upper, eq_tol, 0.0)[source]
        return cls(length, source, sign[:, None], bound[:, None], tolerance[:, None])

    def at(self, values: Array) -> Array:
        """c for the constraint's values, with a column for each point."""
        if self._as_given:
            return np.ascontiguousarray(values)
        return self.sign * (values.take(self.source, 0) - self.bound) - self.tolerance

    @cached_property
    def _as_given(self) -> bool:
        """Whether the constraint is plain g <= 0. That is common, and needs no arithmetic."""
        only_upper = len(self.source) == self.length and (self.sign > 0).all()
        return bool(only_upper and not self.bound.any())


class Evaluator:
    """Evaluates whole swarms, as arrays of shape (points, n), and remembers the best point.

    The solver always minimises a *cost*: the objective, negated for a maximisation, and +inf
    where it is not finite. Past its cap, a cost or a constraint reads +inf and nothing is called.
    With no `eq_tol` here or in the problem, the first request for the constraints begins by
    measuring each equality's δ, in calls that count. `x0` gives it the scale of an open box.
    Any method may raise `calls.Stopped`, which ends the run.
    """

    simulated = False  # one call gives the cost and the constraints, also at an infeasible point
    remembers = False  # a point that was evaluated before costs nothing

    def __init__(
        self,
        problem: Problem,
        eq_tol: float | None = None,
        max_evals: int = NO_CAP,
        max_constraint_evals: int = NO_CAP,
        vectorized: bool = False,
        mapper: calls.Map | None = None,
        clock: Clock | None = None,
        x0: Array | None = None,
    ) -> None:
        # The problem and the terms of the run.
        self.eq_tol = problem.eq_tol if eq_tol is None else eq_tol
        self._x0 = x0
        self._measured = not any(np.any(np.equal(c.lower, c.upper)) for c in problem.constraints)
        self.max_evals = max_evals
        self.max_constraint_evals = max_constraint_evals
        self.low, self.high = problem.bounds.T.copy()
        self._limits = problem.bounds.T.copy()  # a search may change `low` and `high`
        self.integers: Mask = problem.integrality.copy()
        self.sense = -1.0 if problem.maximize else 1.0
        self.rows: dict[int, Rows] = {}  # by constraint; known once it has been called

        # How the functions are called.
        self.vectorized = vectorized or problem.vectorized
        self.mapper = mapper
        self.clock = clock
        self.record: calls.Recorder | None = None
        self.has_gradient = problem.jac is not None  # then `gradient` may be asked
        self._gradients = gradients.Recent(np.inf if self.remembers else gradients.KEPT)

        # What the run has found. Until a point is feasible, `best_x` is the least-violating one.
        self.nfev = 0
        self.ncev = 0
        self.njev = 0
        middle = np.where(np.isfinite(problem.bounds), problem.bounds, 0).sum(axis=1) / 2
        self.best_x: Array = self.rounded(np.clip(middle, self.low, self.high))
        self.best_fun = np.nan
        self.best_cost = np.inf
        self.maxcv = np.inf if problem.constraints else 0.0
        self.violations: Array = np.empty(0)  # c at the least-violating point, (rows,)
        self.noise = 0.0  # the objective's deviation, once it has proved to be random
        self.spared = 0  # evaluations that are then kept from `max_evals`, for `averaging`
        self.notes: list[str] = []  # sentences for the result's message
        self.assessment: Callable[[Status], list[str]] | None = None  # more, once a run has ended

        self._given = problem.constraints
        # A search finds each jac in `problem`, so those too must be rounded, timed and recorded.
        self.problem = problem.changed(
            constraints=[
                replace(c, jacobian=partial(self._jacobian, k)) if callable(c.jacobian) else c
                for k, c in enumerate(problem.constraints)
            ]
        )

    def rounded(self, points: Array) -> Array:
        """The points as a user's functions see them, with whole numbers for the integers."""
        if not self.integers.any():
            return points
        return np.where(self.integers, np.clip(np.rint(points), *self._limits) + 0.0, points)

    def costs(self, points: Array) -> Array:
        """The cost of each point. Callers pass only points that they have found feasible."""
        allowed = points[: self.max_evals - self.nfev]
        values: list[float] = []
        costs = np.full(len(points), np.inf)
        try:
            if len(allowed):
                returned = self._through("the objective", self._objective, allowed, shared=True)
                plain = self.problem.paired is None and self.record is None
                values += returned if plain else self._unpaired(allowed, returned)
        finally:  # what was evaluated before an exception still counts
            if values:
                signed = self.sense * np.array(values)
                costs[: len(values)] = np.where(np.isfinite(signed), signed, np.inf)
                i = costs.argmin()
                if costs[i] < self.best_cost or self.nfev == 0:
                    self.best_x = points[i].copy()
                    self.best_fun = values[i]
                    self.best_cost = costs[i]
                self.nfev += len(values)
        return costs

    def _unpaired(self, points: Array, returned: Iterator[Any]) -> Iterator[float]:
        """The objective's values. A gradient that comes with one is kept for `gradient`."""
        for x, value in zip(points, returned, strict=True):
            if isinstance(value, tuple):
                value, slopes = value
                self._gradients.keep(x, slopes, spared=self.best_x)
            yield value

    def gradient(self, x: Array) -> Array:
        """The gradient of the cost at a feasible point, as the user gives it, NaN and all.

        With jac=True, it costs an objective call unless the point is the best or its cost was
        asked for lately. Past the cap on those calls it is NaN.
        """
        x = self.rounded(x)
        paired = self.problem.paired is not None
        new = gradients.key(x) not in self._gradients
        if new and paired and self.nfev >= self.max_evals:
            return np.full(len(x), np.nan)
        if new:
            [slopes] = self._through(gradients.NAME, self._slopes, x[None])
            self._gradients.keep(x, slopes, spared=self.best_x)
            if paired:
                self.nfev += 1
        if new or paired:
            self.njev += 1
        return self.sense * self._gradients[gradients.key(x)]

    def feasible(self, points: Array) -> Mask:
        """Which points are feasible. Those outside the box are not, and cost no call."""
        within = (points >= self.low) & (points <= self.high)
        if np.count_nonzero(within) == within.size:  # on few points, far quicker than all()
            return np.asarray(np.maximum.reduce(self.constraints(points), axis=1, initial=0.0) <= 0)
        feasible = np.asarray(within.all(axis=1))
        feasible[feasible] = self.feasible(points[feasible])
        return feasible

    def constraints(self, points: Array) -> Array:
        """c(x) of shape (points, rows), for points in the box. Feasible means c <= 0."""
        if not self.problem.constraints:
            return np.empty((len(points), 0))
        urgent = self.clock is not None and self.maxcv > 0 and len(points) > 1
        if urgent and not (self.vectorized or self.only_linear):
            # The time may end within the batch, and its closest point so far must not be lost.
            return np.asfortranarray(np.vstack([self.constraints(x[None]) for x in points]))
        values = self.some_constraints(points, range(len(self.problem.constraints)))
        if self.maxcv > 0 and len(points):
            self._note_closest(points, values)
        return values

    def _note_closest(self, points: Array, values: Array) -> None:
        worst = values.max(axis=1, initial=0.0)
        i = worst.argmin()
        if worst[i] < self.maxcv or not self.violations.size:
            self.best_x = points[i].copy()
            self.violations = values[i].copy()
            self.maxcv = float(worst[i])

    def some_constraints(self, points: Array, which: range | list[int]) -> Array:
        """The rows of the chosen user constraints alone. NaN counts as +inf: infeasible."""
        if self.lacks_bands and len(points):
            self._measure_bands()
        allowed = points[: self.max_constraint_evals - self.ncev]
        blocks: list[Array] = []
        try:
            if len(allowed):
                blocks += (self._block(k, allowed) for k in which)
        except calls.Stopped as stop:
            self.ncev += len(allowed) if blocks else stop.done
            raise
        self.ncev += len(allowed)
        if blocks and len(allowed) == len(points):
            stacked = np.concatenate(blocks) if len(blocks) > 1 else blocks[0]
            return np.fmin(stacked, np.inf).T
        rows = sum(len(self.rows[k].source) for k in which)
        values = np.full((len(points), rows), np.inf)
        if blocks:
            values[: len(allowed)] = np.fmin(np.concatenate(blocks), np.inf).T
        return values

    @property
    def lacks_bands(self) -> bool:
        """Whether the δ of the equalities is still to be measured."""
        return self.eq_tol is None and not self._measured

    def _measure_bands(self) -> None:
        self._measured = True
        every = range(len(self._given))
        ray = bands.Ray(self._limits, self._x0, self.integers)
        constraints = partial(self.some_constraints, which=every)
        [far] = constraints(ray.at(1)[None])
        found = bands.measure(constraints, ray, far, self.tolerances > 0)
        spent = self.simulated and self.nfev >= self.max_evals
        if not spent and self.ncev < self.max_constraint_evals:  # or else some values are missing
            self._take_bands(found)

    def _take_bands(self, found: Array) -> None:
        """Give each row of c its δ."""
        for k, rows in self.rows.items():
            own, found = np.split(found, [len(rows.source)])
            self.rows[k] = replace(rows, tolerance=own[:, None])

    def _block(self, k: int, points: Array) -> Array:
        """The rows of one user constraint, with a column for each point."""
        constraint = self.problem.constraints[k]
        name = constraint.name
        length = self._length(k)
        if isinstance(constraint.jacobian, np.ndarray):
            values = self._products(constraint.jacobian, points)
        elif self.clock is None and self.record is None:
            function = constraint.function
            values = calls.constraint_values(function, name, points, self.vectorized, length)
        else:
            columns: list[Array] = []
            try:
                columns += self._through(name, partial(self._columns, k), points)
            except calls.Stopped as stop:
                stop.done = len(columns)
                raise
            values = calls.side_by_side(name, columns, length)
        return self._as_rows(k, values)

    def _length(self, k: int) -> int | None:
        """How many values a user constraint returns; None before its first call."""
        return self.rows[k].length if k in self.rows else None

    def _products(self, matrix: Array, points: Array) -> Array:
        """One product for each point, which rounds as the user's own `A @ x` does."""
        if self.clock is not None:
            self.clock.check()
            if len(points) > 1 and len(points) * matrix.size > LONG_PRODUCT:
                return np.hstack([self._products(matrix, p) for p in np.array_split(points, 2)])
        return (matrix @ points[:, :, None])[:, :, 0].T

    def _as_rows(self, k: int, values: Array) -> Array:
        if (rows := self.rows.get(k)) is None:
            checks.few_constraints(len(values) + sum(known.length for known in self.rows.values()))
            eq_tol = UNMEASURED if self.eq_tol is None else self.eq_tol
            rows = self.rows[k] = Rows.of(self.problem.constraints[k], len(values), eq_tol)
        return rows.at(values)

    def _through(
        self, name: str, evaluate: calls.Batch, points: Array, shared: bool = False
    ) -> Iterator[Any]:
        """`evaluate(points)`, by way of the checkpoint and the clock if the run has them."""
        if self.clock is not None:
            divisible = not self.vectorized and not (shared and self.mapper)
            evaluate = partial(self.clock.timed, evaluate, divisible)
        if self.record is not None:
            return self.record.values(name, evaluate, points)
        return evaluate(points)

    def functions(self) -> dict[str, calls.Batch]:
        """The user's functions by name, the objective last. These calls are not counted."""
        found: dict[str, calls.Batch] = {}
        for k, constraint in enumerate(self._given):
            found[constraint.name] = partial(self._columns, k)
            if callable(constraint.jacobian):
                found[f"the jac of {constraint.name}"] = partial(self._jacobians, k)
        if self.problem.jac and not self.problem.paired:
            found[gradients.NAME] = self._slopes
        return found | {"the objective": self._objective}

    def _objective(self, points: Array) -> Iterator[Any]:
        if self.problem.paired:
            return gradients.pairs(self.problem.paired, points, self.vectorized, self.mapper)
        return calls.objective_values(self.problem.objective, points, self.vectorized, self.mapper)

    def _slopes(self, points: Array) -> Iterator[Array]:
        assert self.problem.jac is not None
        if self.problem.paired:
            return (slopes for _, slopes in self._objective(points))
        return gradients.gradients(self.problem.jac, points)

    def _columns(self, k: int, points: Array) -> Iterator[Array]:
        """The values of one user constraint, point by point."""
        function = self._given[k].function
        name = self._given[k].name
        length = self._length(k)
        for batch in [points] if self.vectorized else points[:, None]:
            values = calls.constraint_values(function, name, batch, self.vectorized, length)
            length = len(values)
            yield from values.T

    def _jacobian(self, k: int, x: Array) -> Array:
        name = f"the jac of {self._given[k].name}"
        [matrix] = self._through(name, partial(self._jacobians, k), self.rounded(x[None]))
        return np.array(matrix, order="C")  # as a replay gives it: the order can affect rounding

    def _jacobians(self, k: int, points: Array) -> Iterator[Array]:
        name = f"the jac of {self._given[k].name}"
        jacobian = self._given[k].jacobian
        assert callable(jacobian)
        for given in calls.each(jacobian, name, points, None):
            if issparse(given):
                checks.few_constraints(given.shape[0] if given.ndim > 1 else 1)
                given = given.toarray()
            yield returns.numbers(given, name)

    @property
    def replaying(self) -> bool:
        """Whether the run is still going over what its checkpoint holds."""
        return self.record is not None and self.record.replaying

    @property
    def only_linear(self) -> bool:
        """Whether there are constraints, and matrices give them all."""
        return bool(self._given) and all(isinstance(c.jacobian, np.ndarray) for c in self._given)

    @property
    def tolerances(self) -> Array:
        """δ for each row that comes from an equality, and 0 for the others."""
        return np.concatenate([np.empty(0), *(rows.tolerance[:, 0] for rows in self.rows.values())])

    def row_names(self) -> list[str]:
        """What the user calls each row of c. Both rows of an equality have the same name."""
        return [
            self.problem.constraints[k].name + (f"[{i}]" if rows.length > 1 else "")
            for k, rows in self.rows.items()
            for i in rows.source
        ]

    def violated(self) -> list[str]:
        """The constraints that the least-violating point breaks, and by how much."""
        return [
            f"{name} by {amount:.3g}" if amount < np.inf else f"{name} (not finite)"
            for name, amount in zip(self.row_names(), self.violations, strict=True)
            if amount > 0
        ]
