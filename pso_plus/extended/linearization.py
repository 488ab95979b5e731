"""Constraints as planes, c + J d <= 0, and the shortest step d that satisfies them.

Steps and slopes are measured in the unit box, so the variables' units do not matter. Variables
whose bounds are equal are left out.
"""

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import issparse

from pso_plus import calls
from pso_plus.checks import Array
from pso_plus.evaluator import Evaluator

EPSILON = float(np.finfo(float).eps)
HAIR = 2e-14  # aim this far inside a constraint, so that rounding cannot undo a step


class UnitBox:
    """A problem seen in unit-box coordinates."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.free = np.flatnonzero(evaluator.high > evaluator.low)
        self.low, self.high = evaluator.low[self.free], evaluator.high[self.free]
        self.width = self.high - self.low
        self.n = len(self.free)
        self.normals = np.vstack([np.eye(self.n), -np.eye(self.n)])  # of the walls

    def between(self, start: Array, end: Array) -> Array:
        """The steps that lead from `start` to `end`."""
        return (end - start)[..., self.free] / self.width

    def moved(self, points: Array, steps: Array) -> Array:
        """Where `steps` lead from `points` (or all from one point), kept in the box."""
        moved = np.empty((*steps.shape[:-1], points.shape[-1]))
        moved[:] = points
        free = moved[..., self.free] + steps * self.width
        moved[..., self.free] = np.minimum(np.maximum(free, self.low), self.high)
        return moved

    def room(self, points: Array) -> Array:
        """The distance to each wall, in the order of `normals`."""
        x = points[..., self.free]
        return np.concatenate([(self.high - x) / self.width, (x - self.low) / self.width], axis=-1)

    def difference_steps(self, points: Array) -> Array:
        """For each variable, a finite-difference step that balances rounding and curvature."""
        size = np.abs(points[..., self.free]) / self.width
        typical = np.clip(np.maximum(size, 1 / self.width), 1e-3, 1)
        return np.minimum(np.sqrt(EPSILON * typical * np.maximum(typical, size)), 0.25)

    def jacobians(self, points: Array, values: Array) -> Array:
        """J at each point, of shape (points, rows, n), given c there. 0 where it is undefined."""
        e = self.evaluator
        result = np.zeros((*values.shape, self.n))
        owner = np.repeat(list(e.rows), [len(rows.source) for rows in e.rows.values()])
        unknown = []
        for k, constraint in enumerate(e.problem.constraints):
            if constraint.jacobian is None:
                unknown.append(k)
            else:
                result[:, owner == k] = self._given(k, points)
        if unknown:
            rows = np.isin(owner, unknown) if len(unknown) < len(e.rows) else slice(None)
            result[:, rows] = self._differences(points, values[:, rows], unknown)
        result[~np.isfinite(result)] = 0
        return result

    def _differences(self, points: Array, values: Array, which: list[int]) -> Array:
        """Forward differences for all the points in one batch, stepping away from the walls."""
        h = self.difference_steps(points)
        h = np.where(self.room(points)[:, : self.n] >= h, h, -h)
        probes = self.moved(points[:, None], h[:, :, None] * np.eye(self.n))
        h = np.diagonal(self.between(points[:, None], probes), axis1=1, axis2=2)  # as rounded
        there = self.evaluator.some_constraints(probes.reshape(-1, points.shape[1]), which)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            change = there.reshape(len(points), self.n, -1) - values[:, None]
            return np.asarray((change / h[:, :, None]).transpose(0, 2, 1))

    def _given(self, k: int, points: Array) -> Array:
        """The rows of J that come from a user's matrix or `jac`."""
        constraint, rows = self.evaluator.problem.constraints[k], self.evaluator.rows[k]
        name, shape = f"the jac of {constraint.name}", (rows.length, points.shape[1])
        matrices = []
        for x in points if callable(constraint.jacobian) else points[:1]:
            matrix = constraint.jacobian
            if callable(matrix):
                given = calls.call(matrix, name, x)
                matrix = calls.numbers(given.toarray() if issparse(given) else given, name)
            matrix = np.atleast_2d(np.asarray(matrix))
            if matrix.shape != shape:
                raise ValueError(
                    f"{name} returned shape {matrix.shape}. Return shape {shape}: a row for each "
                    "value of the constraint and a column for each variable."
                )
            matrices.append(matrix)
        return np.array(matrices)[:, rows.source][..., self.free] * rows.sign * self.width


def planes(jacobian: Array, values: Array) -> tuple[Array, Array, Array]:
    """Each row's unit normal, the distance left to it (< 0 if violated), and its steepness.

    A row without a slope gets a zero normal and a distance beyond any step: nothing can mend it,
    or nothing can break it.
    """
    steepness = np.sqrt(np.einsum("...i,...i", jacobian, jacobian))
    steepness[steepness == 0] = 1e-150
    with np.errstate(over="ignore"):
        distance = np.minimum(np.maximum(-values / steepness, -1e6), 1e6)
    distance[(steepness == 1e-150) & (values <= 0)] = 1e6
    return jacobian / steepness[..., None], distance, steepness


def shortest_steps(normals: Array, room: Array) -> tuple[Array, Array]:
    """For each problem of a stack, the shortest d with `normals @ d <= room`, and its multipliers.

    Both are NaN where there is no such d. This least-distance problem becomes one of non-negative
    least squares (Lawson and Hanson, *Solving Least Squares Problems*, chapter 23).
    """
    count, rows, n = normals.shape
    scale = np.maximum(-room.min(axis=1, keepdims=True), 1e-100)
    matrices = np.empty((count, n + 1, rows))
    matrices[:, :n], matrices[:, n] = -normals.transpose(0, 2, 1), -room / scale
    goal = np.zeros(n + 1)
    goal[n] = 1
    multipliers = np.full((count, rows), np.nan)
    for i, matrix in enumerate(matrices):
        try:
            weights, residual = nnls(matrix, goal)
        except (RuntimeError, ValueError):  # out of iterations, or overflow in the matrix
            continue
        if residual > 1e-7:  # a zero residual proves that the planes contradict each other
            multipliers[i] = weights / residual**2
    multipliers *= scale
    return -(multipliers[:, None] @ normals)[:, 0], multipliers
