"""Local refinement: sequential quadratic programming that never leaves the feasible set.

SciPy's SLSQP takes the same kind of step, but it calls the objective outside the constraints,
both in its line search and in its finite differences. Here every trial point is projected first,
and the differences are taken along directions that stay inside.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError
from numpy.random import Generator

from pso_plus.checks import Array
from pso_plus.extended.linearization import EPSILON, HAIR, planes, shortest_steps
from pso_plus.extended.projection import Projector
from pso_plus.operators import crossover

FIRST_STEP = 0.2  # of the box, while nothing is known of the curvature
BOOST = 5  # the most by which one try lengthens a step
HOPELESS = 1e3  # give up when the best known cost is this many expected gains away


@dataclass(frozen=True)
class Point:
    """A feasible point, its cost, and c there."""

    x: Array
    cost: float
    c: Array


class Descent:
    """One descent from a feasible point. Iterating yields the points and costs of each step."""

    def __init__(
        self, x: Array, cost: float, projector: Projector, tries: int, rng: Generator
    ) -> None:
        self.projector, self.box, self.evaluator = projector, projector.box, projector.box.evaluator
        self.tries, self.rng = tries, rng  # for crossover, where projection fails
        self.here = Point(x, float(cost), self.evaluator.constraints(x[None])[0])
        self.tried: list[tuple[Array, Array]] = []
        self.crossovers = 0

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        if not self.box.n or self.here.cost == np.inf:
            return
        for _ in self._steps():
            if self.tried:
                points, costs = map(np.concatenate, zip(*self.tried, strict=True))
                self.tried = []
                yield points, costs

    def _steps(self) -> Iterator[None]:
        """The descent itself, pausing after each step so that the run can report and stop."""
        box, hessian, last, curvature = self.box, None, None, 0.0
        for iteration in range(50 + 10 * box.n):
            here = self.here
            jacobian = self._jacobian(here)
            gradient = self._gradient(here, jacobian)
            if not gradient.any():
                break
            if hessian is None:
                hessian = np.eye(box.n) * np.linalg.norm(gradient) / FIRST_STEP
            elif last is not None:
                step, old_gradient, old_jacobian, weights = last
                curvature = float(step @ (gradient - old_gradient) / (step @ step))
                change = gradient - old_gradient + weights @ (jacobian - old_jacobian)
                hessian = _bfgs(hessian, step, change, rescale=iteration == 1)
            multipliers = self._line_search(gradient, jacobian, hessian)
            if multipliers is not None:
                last = box.between(here.x, self.here.x), gradient, jacobian, multipliers
            elif curvature > 0 and self._leap(gradient, curvature):
                hessian, last = np.eye(box.n) * curvature, None
            else:
                break
            yield
        yield

    def _costs(self, points: Array) -> Array:
        costs = self.evaluator.costs(points)
        self.tried.append((points, costs))
        return costs

    def _jacobian(self, point: Point) -> Array:
        if not point.c.size:
            return np.empty((0, self.box.n))
        return np.asarray(self.projector.jacobians(point.x[None], point.c[None])[0])

    def _gradient(self, here: Point, jacobian: Array) -> Array:
        """The slope of the cost, from n feasible points near `here`."""
        box = self.box
        h = box.difference_steps(here.x)
        centre, axes = ellipsoid_inside(
            np.vstack([jacobian, box.normals]) * h,
            np.append(here.c, -box.room(here.x)),
            np.append(self.evaluator.tolerances, np.zeros(2 * box.n)),
        )
        probes = box.moved(here.x, (centre + axes) * h)
        change = self._changes(probes)
        if (failed := np.isinf(change)).any():  # an edge that the Jacobian does not show
            probes[failed] = box.moved(here.x, (centre - axes[failed]) * h)
            change[failed] = self._changes(probes[failed])
        known = np.isfinite(change)
        steps = box.between(here.x, probes[known]) / h
        return np.asarray(np.linalg.lstsq(steps, change[known], rcond=1e-9)[0] / h)

    def _changes(self, probes: Array) -> Array:
        change, feasible = np.full(len(probes), np.inf), self.evaluator.feasible(probes)
        change[feasible] = self._costs(probes[feasible]) - self.here.cost
        return change

    def _line_search(self, gradient: Array, jacobian: Array, hessian: Array) -> Array | None:
        """Move to a better point if the quadratic model leads to one. Returns the multipliers."""
        start = self.here
        step, multipliers = self._model_step(start, gradient, jacobian, hessian)
        slope = float(gradient @ step)
        if not slope < -10 * EPSILON * abs(start.cost):
            return None
        gap = start.cost - self.evaluator.best_cost
        if -slope * HOPELESS < gap:
            return None
        length = 1.0
        for _ in range(8):
            trial = self._trial(start, length * step)
            gain = (trial.cost - start.cost) / (length * slope)  # 1 on a straight line
            if gain > 1e-4:
                break
            length *= max(0.5 / (1 - gain), 0.1) if gain > -np.inf else 0.3  # a parabola's minimum
            if np.abs(length * step).max() < 1e-11:
                return None
        else:
            return None
        self.here = trial
        boost = 1.0
        while length == 1 and gain > 0.75 and boost < 1e4:
            # The cost hardly curves. A longer step takes one evaluation, and a gradient n.
            boost *= min(0.5 / (1 - gain), BOOST) if gain < 1 else BOOST
            longer, others = self._model_step(start, gradient, jacobian, hessian / boost)
            if not gradient @ longer < 1.1 * slope:
                break
            trial, slope = self._trial(start, longer), float(gradient @ longer)
            if not trial.cost < self.here.cost:
                break
            self.here, multipliers, gain = trial, others, (trial.cost - start.cost) / slope
        return multipliers

    def _model_step(
        self, start: Point, gradient: Array, jacobian: Array, hessian: Array
    ) -> tuple[Array, Array]:
        """Minimise g·d + d·B·d / 2 within the planes and the box; NaN if that fails.

        With B = L Lᵀ and y = Lᵀ d + L⁻¹ g, this is again a search for the shortest step.
        """
        normals, distance, steepness = planes(jacobian, start.c)
        normals = np.vstack([normals, self.box.normals])
        room = np.append(np.maximum(distance - HAIR, 0), self.box.room(start.x))
        size = np.trace(hessian)
        try:
            inverse = np.linalg.inv(np.linalg.cholesky(hessian / size))
        except LinAlgError:
            return gradient * np.nan, distance
        shift, normals = inverse @ gradient / size, normals @ inverse.T
        room, lengths = room + normals @ shift, np.maximum(np.linalg.norm(normals, axis=1), 1e-9)
        y, multipliers = shortest_steps((normals / lengths[:, None])[None], (room / lengths)[None])
        multipliers = (multipliers[0] / lengths)[: len(distance)] * size / steepness
        return (y[0] - shift) @ inverse, multipliers

    def _trial(self, start: Point, step: Array) -> Point:
        """The feasible point that `step` leads to, evaluated."""
        x = self.box.moved(start.x, step[None])
        projected, c, feasible = self.projector.project(x, self.evaluator.constraints(x))
        if not feasible[0]:
            self.crossovers += 1
            projected = crossover(x, start.x[None], self.evaluator.feasible, self.tries, self.rng)
            c = self.evaluator.constraints(projected)
        if np.array_equal(projected[0], start.x):
            return start
        return Point(projected[0], float(self._costs(projected)[0]), c[0])

    def _leap(self, gradient: Array, curvature: float) -> bool:
        """From a local optimum, aim at the cost's own minimum as if there were no constraints.

        The planes hide whatever lies beyond a gap in the feasible set; this step can cross it.
        """
        start = self.here
        step = np.clip(-gradient / curvature, -1, 1)
        if np.abs(step).max() < 1e-3:
            return False
        trial = self._trial(start, step)
        if trial.cost < start.cost and np.abs(self.box.between(start.x, trial.x)).max() > 1e-3:
            self.here = trial
        return self.here is not start


def ellipsoid_inside(slopes: Array, values: Array, delta: Array) -> tuple[Array, Array]:
    """The centre and axes of a nearby ellipsoid within `values + slopes @ d <= 0` (Dikin's).

    In a corner or on an equality, a step along a variable may be infeasible both ways, whereas
    centre + axis is not. An axis is about 1 long, or shorter across a narrow band.
    """
    normals, distance, steepness = planes(slopes, values)
    centre, axes = np.zeros(slopes.shape[1]), np.eye(slopes.shape[1])
    if distance.min() >= 2:
        return centre, axes
    wanted = np.minimum(1, np.where(delta > 0, 0.5 * delta / steepness, 1))
    for share in (1, 1e-2, 0):
        inward = shortest_steps(normals[None], (distance - share * wanted)[None])[0][0]
        if np.isfinite(inward[0]):
            centre = inward
            break
    room = np.maximum(distance - normals @ centre, 1e-6)
    near = room < 3
    shape = np.vstack([normals[near] / room[near, None], axes])
    _, stretch, axes = np.linalg.svd(shape, full_matrices=False)
    # Axes that point the centre's way keep the steps centre + axis independent.
    return centre, axes * (np.where(axes @ centre < 0, -0.9, 0.9) / stretch)[:, None]


def _bfgs(hessian: Array, step: Array, change: Array, rescale: bool) -> Array:
    """The BFGS update, with Powell's damping to keep the matrix positive definite."""
    if rescale and step @ change > 0:
        hessian = np.eye(len(step)) * (step @ change) / (step @ step)
    pushed = hessian @ step
    expected, seen = step @ pushed, step @ change
    if seen < 0.2 * expected:
        weight = 0.8 * expected / (expected - seen)
        change = weight * change + (1 - weight) * pushed
        seen = step @ change
    return hessian + np.outer(change, change / seen) - np.outer(pushed, pushed / expected)
