"""The constraints' Jacobians: from a user's `jac` while it proves right, or else by differences."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.sparse import issparse
from scipy.spatial.distance import cdist

from pso_plus.evaluation import calls
from pso_plus.evaluation.noise import EPSILON
from pso_plus.extended.basics.box import UnitBox
from pso_plus.inputs import returns
from pso_plus.inputs.checks import Array, Mask

MARGIN = 1e-14  # aim inside a constraint by this share of its terms, which rounding cannot undo
STALE = 0.5  # a known Jacobian is not used if it misses the change in c by this share
MEMORY = 2_000_000  # numbers in one stack of Jacobians
MOST_KEPT = 100  # Jacobians; about a swarm's worth, as older ones are seldom the nearest
CHECK_OFFSET = 0.03  # a `jac` is checked this far from the point, as a search often sits on a kink
CHECK_LENGTHS = (1e-6, 1e-8, 1e-4, 1e-2)  # rounding spoils short steps, and curvature long ones
JAC_TOLERANCE = 0.01  # a `jac` may miss a change by this share


class Known(NamedTuple):
    """Some points, (count, size), with c, (count, rows), and J, (count, rows, n), at each."""

    points: Array
    values: Array
    jacobians: Array


class Jacobians:
    """Gives the Jacobian of c at any points of the box."""

    def __init__(self, box: UnitBox) -> None:
        self.box = box
        self.evaluator = box.evaluator
        constraints = self.evaluator.problem.constraints
        self.by_differences = [k for k, c in enumerate(constraints) if c.jacobian is None]
        self.requests = 0

    def at(self, points: Array, values: Array) -> Array:
        """J at each point, (points, rows, n), given c there. It is 0 where it is undefined."""
        rows_of = self.evaluator.rows
        self.requests += 1
        result = np.zeros((*values.shape, self.box.n))
        measured: slice | Mask = slice(None)
        if len(self.by_differences) < len(rows_of):
            owner = np.repeat(list(rows_of), [len(own.source) for own in rows_of.values()])
            for k in [k for k in rows_of if k not in self.by_differences]:
                result[:, owner == k] = self._given(k, points)
                if self.requests.bit_count() == 1:  # at the 1st, 2nd, 4th, 8th... request
                    self._check(k, points[0])
            measured = np.isin(owner, self.by_differences)
        if self.by_differences:
            result[:, measured] = self._differences(points, values[:, measured])
        result[~np.isfinite(result)] = 0
        return result

    def _differences(self, points: Array, values: Array) -> Array:
        """Forward differences for all the points in one batch."""
        probes, h = self.box.neighbours(points, of_cost=False)
        probes = probes.reshape(-1, points.shape[1])
        there = self.evaluator.some_constraints(probes, self.by_differences)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            change = there.reshape(len(points), self.box.n, -1) - values[:, None]
            return np.asarray((change / h[:, :, None]).transpose(0, 2, 1))

    def _given(self, k: int, points: Array) -> Array:
        """The rows of J that come from the matrix or the `jac` of the user's constraint k."""
        constraint = self.evaluator.problem.constraints[k]
        rows = self.evaluator.rows[k]
        name = f"the jac of {constraint.name}"
        shape = (rows.length, points.shape[1])
        matrices = []
        for x in points if callable(constraint.jacobian) else points[:1]:
            matrix = constraint.jacobian
            if callable(matrix):
                given = calls.call(matrix, name, x)
                matrix = returns.numbers(given.toarray() if issparse(given) else given, name)
            matrix = np.atleast_2d(np.asarray(matrix))
            if matrix.shape != shape:
                raise ValueError(
                    f"{name} returned shape {matrix.shape}. Return shape {shape}: a row for each "
                    "value of the constraint and a column for each variable."
                )
            matrices.append(matrix)
        return np.asarray(np.array(matrices)[:, rows.source][..., self.box.free] * rows.sign)

    def _check(self, k: int, x: Array) -> None:
        """Give up a `jac` that fits differences of no length, short or long, to either side."""
        box = self.box
        constraint = self.evaluator.problem.constraints[k]
        if not callable(constraint.jacobian):
            return
        [x] = box.along_slant(x, [CHECK_OFFSET], self.requests + 1)
        [given] = self._given(k, x[None])
        wrong = np.isfinite(given).all(axis=1)
        for length in CHECK_LENGTHS:
            points = box.along_slant(x, [0, length, 2 * length, -length], self.requests)
            steps = box.between(x, points[1:])
            c = self.evaluator.some_constraints(points, [k])
            with np.errstate(invalid="ignore", over="ignore"):
                miss, miss_twice_as_far, miss_backward = c[1:] - c[0] - steps @ given.T
                rounding = 8 * EPSILON * np.abs(c[0])
                allowed = JAC_TOLERANCE * np.abs(steps[0]) @ np.abs(given.T) + rounding
                # Curvature and kinks explain a miss that is not in proportion to the step.
                wrong &= np.abs(miss) > allowed + np.abs(miss_twice_as_far - 2 * miss)
                if np.allclose(steps[2], -steps[0], rtol=1e-3, atol=0):  # no wall is in the way
                    wrong &= np.abs(miss) > np.abs(miss + miss_backward)
            if not wrong.any():
                return
        self.by_differences = sorted([*self.by_differences, k])
        row = wrong.argmax()
        rows = self.evaluator.rows[k]
        sign = rows.sign[row, 0]
        claimed = steps[0] @ given[row]
        warnings.warn(
            f"The jac of {constraint.name} does not fit its function: on a short step from "
            f"x = {x.tolist()} it predicts a change of {sign * claimed:.3g} in value "
            f"{rows.source[row]}, which changes by {sign * (claimed + miss[row]):.3g}. "
            "Finite differences replace it in this run. Correct the jac, or leave it out.",
            RuntimeWarning,
            stacklevel=2,
        )


class RecentJacobians:
    """Keeps the latest Jacobians from a `source`, to spare evaluations of the constraints."""

    def __init__(self, source: Jacobians) -> None:
        self.source = source
        self.box = source.box
        self.known: Known | None = None  # the latest come first

    @property
    def are_costly(self) -> bool:
        """Whether a fresh Jacobian takes finite differences."""
        return bool(self.source.by_differences)

    def fresh(self, points: Array, values: Array) -> Array:
        """J at each point, given c there. These are kept too."""
        new = Known(points, values, self.source.at(points, values))
        old = self.known or [array[:0] for array in new]
        kept = self.stack_size(values)
        self.known = Known(*(np.concatenate(pair)[:kept] for pair in zip(new, old, strict=True)))
        return new.jacobians

    def good_enough(self, points: Array, values: Array) -> Array:
        """For each point the nearest known Jacobian, if that predicts c here; else a fresh one."""
        if self.known is None or not self.are_costly:
            return self.fresh(points, values)
        jacobians, stale = self.nearest(points, values)
        if stale.any():
            jacobians[stale] = self.fresh(points[stale], values[stale])
        return jacobians

    def nearest(self, points: Array, values: Array) -> tuple[Array, Mask]:
        """The Jacobians of the nearest known points, and which of them mispredict a violation."""
        box, known = self.box, self.known
        assert known is not None
        units = box.units(points[0])
        squares = cdist(
            points[:, box.free] / units, known.points[:, box.free] / units, "sqeuclidean"
        )
        nearest = squares.argmin(axis=1)
        steps = box.between(known.points[nearest], points)[:, :, None]
        jacobians = known.jacobians[nearest]
        with np.errstate(invalid="ignore", over="ignore"):
            error = np.abs(values - known.values[nearest] - (jacobians @ steps)[:, :, 0])
            allowed = STALE * np.sqrt(jacobians**2 @ steps**2)[:, :, 0]
        return jacobians, ((values > 0) & ~(error <= allowed)).any(axis=1)

    def keep_only(self, x: Array, c: Array, jacobian: Array) -> None:
        self.known = Known(x[None], c[None], jacobian[None])

    def forget(self) -> None:
        """Drop them all, since they were measured with the wrong steps."""
        self.known = None

    def stack_size(self, values: Array) -> int:
        """How many Jacobians of these constraints, with the walls' rows, to hold at once."""
        numbers = self.box.n * (values.shape[1] + 2 * self.box.n)
        return min(max(MEMORY // numbers, 1), MOST_KEPT)


def margins(box: UnitBox, points: Array, jacobians: Array) -> Array:
    """How far below 0 to aim each row of c, so that neither rounding nor noise undoes it."""
    terms = (np.abs(jacobians) @ box.sizes(points)[..., None])[..., 0]
    return np.asarray(MARGIN * terms + 2 * box.precision.row_noise)
