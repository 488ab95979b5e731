"""The feasible set near a point, as planes, and directions in which a short step stays inside."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from pso_plus.evaluation.noise import EPSILON
from pso_plus.extended.basics.box import UnitBox
from pso_plus.extended.repair.linearization import forced, planes, shortest_steps
from pso_plus.inputs.checks import Array

OPPOSITE = 1e-12 - 1  # the cosine between two normals that face each other
PARALLEL = 1e-6  # normals that differ by less than this count as one
# These are in the units of a step, so a plane 2 away cannot be reached from the centre.
CLEAR = 2  # a point this far from every plane needs no ellipsoid
NEAR = 3  # a plane further than this from the centre does not shape it
CLEARANCES = (1, 1e-2, 0)  # from the planes to the centre; each is tried if the last has no room
SHRINK = 0.9  # of the axes, so that curved constraints hold at their ends too


@dataclass(frozen=True)
class Point:
    """A feasible point, (size,), its cost, and c there, (rows,)."""

    x: Array
    cost: float
    c: Array


class Surroundings:
    """The constraints and then the walls around a point, as `values + slopes @ d <= 0` in `units`.

    The constraints may leave no room at all in some directions: they pin a variable to a wall, or
    two of them face each other. So d has one entry for each of the k `directions` that are left,
    (k, n), and those rows are flat. `slopes` is (rows + 2n, k), and `delta` has each row's δ.
    """

    def __init__(self, box: UnitBox, here: Point, jacobian: Array, units: Array) -> None:
        slopes = jacobian * units
        room = box.room(here.x, units)
        self.directions = np.eye(box.n)
        touching = -here.c <= EPSILON * (np.abs(jacobian) @ np.abs(here.x[box.free]))
        if touching.any():
            pinning, pinned = forced(slopes, -here.c, room)
            normals = planes(slopes, here.c)[0][:, pinned == 0] * touching[:, None]
            facing = (normals @ normals[touching].T < OPPOSITE).any(axis=1)
            self.directions = tangents(normals[facing]) @ self.directions[pinned == 0]
            slopes = slopes * ~(pinning | facing)[:, None]
        self.slopes = np.vstack([slopes @ self.directions.T, self.directions.T, -self.directions.T])
        self.values = np.append(here.c, -room)
        self.delta = np.append(box.evaluator.tolerances, np.zeros(2 * box.n))


def tangents(normals: Array) -> Array:
    """Unit steps, one in each row, at right angles to each other and to all the `normals`."""
    if not normals.size:
        return np.eye(normals.shape[1])
    return np.asarray(null_space(normals, rcond=PARALLEL).T)


def ellipsoid_inside(slopes: Array, values: Array, delta: Array) -> tuple[Array, Array]:
    """The centre, (k,), and axes, (k, k), of a nearby ellipsoid within the planes (Dikin's).

    In a corner or on an equality, a step along a variable may be infeasible both ways, whereas
    centre + axis is not. An axis is about 1 long, or shorter across a narrow band.
    """
    normals, distance, steepness = planes(slopes, values)
    centre = np.zeros(slopes.shape[1])
    axes = np.eye(slopes.shape[1])
    if distance.min() >= CLEAR:
        return centre, axes
    wanted = np.minimum(1, np.where(delta > 0, 0.5 * delta / steepness, 1))
    for share in CLEARANCES:
        [inward], _ = shortest_steps(normals[None], (distance - share * wanted)[None])
        if np.isfinite(inward[0]):
            centre = inward
            break
    room = np.maximum(distance - normals @ centre, 1e-6)
    near = room < NEAR
    shape = np.vstack([normals[near] / room[near, None], axes])
    _, stretch, axes = np.linalg.svd(shape, full_matrices=False)
    # Axes that point the centre's way keep the steps centre + axis independent.
    lengths = np.where(axes @ centre < 0, -SHRINK, SHRINK) / stretch
    return centre, axes * lengths[:, None]
