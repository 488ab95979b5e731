"""Repair by projection: from an infeasible point, the shortest way to the feasible set.

Crossover can only move a point along the line to a feasible one, and on a curved equality that
line is feasible at its very end alone. Projection moves it sideways, onto the curve.
"""

import numpy as np

from pso_plus.checks import Array, Mask
from pso_plus.extended.linearization import HAIR, UnitBox, planes, shortest_steps

NEWTON_STEPS = 15
MEMORY = 2_000_000  # numbers in one stack of Jacobians


class Projector:
    """Projects points by Newton's method, and keeps recent Jacobians to spare constraint calls."""

    def __init__(self, box: UnitBox) -> None:
        self.box = box
        self.known: tuple[Array, Array, Array] | None = None  # points, c and J there

    def project(self, points: Array, values: Array) -> tuple[Array, Array, Mask]:
        """Given points and c there: their projections, c at those, and which are feasible."""
        points, values = points.copy(), values.copy()
        worst = values.max(axis=1, initial=0)
        pending = np.flatnonzero((worst > 0) & (worst < np.inf))
        if self.box.n:
            size = self._stack_size(values)
            for start in range(0, len(pending), size):
                i = pending[start : start + size]
                points[i], values[i] = self._newton(points[i], values[i])
        return points, values, values.max(axis=1, initial=0) <= 0

    def jacobians(self, points: Array, values: Array) -> Array:
        """Fresh Jacobians, which are also kept for later."""
        jacobians = self.box.jacobians(points, values)
        fresh, size = (points, values, jacobians), self._stack_size(values)
        old = self.known or [array[:0] for array in fresh]
        x, c, j = (np.concatenate(pair)[:size] for pair in zip(fresh, old, strict=True))
        self.known = x, c, j
        return jacobians

    def _stack_size(self, values: Array) -> int:
        return min(max(MEMORY // (self.box.n * (values.shape[1] + 2 * self.box.n)), 1), 100)

    def _newton(self, points: Array, values: Array) -> tuple[Array, Array]:
        box, active = self.box, np.arange(len(points))
        x, c = points.copy(), values.copy()
        jacobians = self._nearby_jacobians(x, c)
        for attempt in range(NEWTON_STEPS):
            normals, distance, steepness = planes(jacobians, c)
            steps = self._steps(x, normals, distance, steepness, attempt)
            keep = np.isfinite(steps[:, 0])
            if not keep.any():
                break
            if not keep.all():
                active, x, c, jacobians = active[keep], x[keep], c[keep], jacobians[keep]
                steps, distance, steepness = steps[keep], distance[keep], steepness[keep]
            x_new = points[active] = box.moved(x, steps)
            c_new = values[active] = box.evaluator.constraints(x_new)
            worst = c_new.max(axis=1)
            keep = (worst > 0) & (worst < np.inf)
            if not keep.any():
                break
            with np.errstate(over="ignore"):
                slow = ((c_new / steepness).max(axis=1) > -0.3 * distance.min(axis=1))[keep]
            jacobians = _broyden(jacobians, box.between(x, x_new), c, c_new)[keep]
            active, x, c = active[keep], x_new[keep], c_new[keep]
            if slow.any():
                jacobians[slow] = self.jacobians(x[slow], c[slow])
        return points, values

    def _steps(
        self, x: Array, normals: Array, distance: Array, steepness: Array, attempt: int
    ) -> Array:
        """The shortest steps that satisfy the planes and the box; NaN where nothing helps."""
        box = self.box
        # Newton's method nears a convex set from outside, so aim inside it, more so with each
        # miss, but never past the middle of an equality's band.
        share = 0.02 if attempt else 1e-6
        inside = -share * distance.min(axis=1, keepdims=True) + HAIR * 2**attempt
        delta = box.evaluator.tolerances
        inside = np.minimum(inside, np.where(delta > 0, 0.9 * delta / steepness, np.inf))
        walls = np.broadcast_to(box.normals, (len(x), *box.normals.shape))
        normals, room = np.concatenate([normals, walls], axis=1), box.room(x)
        steps, _ = shortest_steps(normals, np.concatenate([distance - inside, room], axis=1))
        # Where the planes contradict each other, drop the margin; then go part of the way.
        for part in (1.0, 0.3, 0.05):
            stuck = np.isnan(steps[:, 0]) & (distance.min(axis=1) > -1e6)
            if not stuck.any():
                break
            relaxed = np.concatenate([np.maximum(distance, part * distance), room], axis=1)
            steps[stuck], _ = shortest_steps(normals[stuck], relaxed[stuck])
        return steps

    def _nearby_jacobians(self, points: Array, values: Array) -> Array:
        """For each point the nearest known Jacobian, if that predicts c here; else a fresh one."""
        if self.known is None:
            return self.jacobians(points, values)
        x, c, jacobians = self.known
        steps = self.box.between(x, points[:, None])
        squares = np.einsum("...i,...i", steps, steps)
        everyone, nearest = np.arange(len(points)), squares.argmin(axis=1)
        steps, c, jacobians = steps[everyone, nearest], c[nearest], jacobians[nearest]
        with np.errstate(invalid="ignore", over="ignore"):
            error = np.abs(values - c - (jacobians @ steps[:, :, None])[:, :, 0])
            allowed = 0.1 * np.linalg.norm(jacobians * steps[:, None], axis=2)
        stale = ((values > 0) & ~(error <= allowed)).any(axis=1)
        if stale.any():
            jacobians[stale] = self.jacobians(points[stale], values[stale])
        return jacobians


def _broyden(jacobians: Array, steps: Array, before: Array, after: Array) -> Array:
    """The least change to each Jacobian that explains what its step did to c."""
    squares = np.einsum("ki,ki->k", steps, steps)[:, None]
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        miss = (after - before - (jacobians @ steps[:, :, None])[:, :, 0]) / squares
    # A step of a few rounding errors says nothing about the slope.
    miss = np.where(np.isfinite(miss) & (squares > 1e-20), miss, 0)
    return np.asarray(jacobians + miss[:, :, None] * steps[:, None])
