"""The box, and the lengths in which the search measures its steps.

A box may be open, or a billion times wider than the answer. So lengths come from where a point
is, and near 0 from each variable's typical size. No variable's unit of measurement matters, since
that size comes from the box, from x0 and from `local.scales`.
"""

from dataclasses import dataclass

import numpy as np

from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.noise import Precision
from pso_plus.inputs.checks import Array, Mask

WIDE = 1e3  # a box that is this many times a variable's size says nothing about its scale
OTHER_SCALE = 300  # two lengths this many times apart call for other finite differences
FAR_WALL = 1e6  # in units; an open side counts as a wall this far away, which keeps sums finite
ON_WALL = 1e-10  # a step that misses a wall by this share of its length was meant to reach it
UNITS_PER_BEND = 1e4  # at most, so that a first step does not leap far over a narrow basin


@dataclass
class Scales:
    """What is assumed of each variable, as arrays of shape (n,). `local.scales` revises it."""

    typical: Array  # the size that a variable counts as having when it is near 0
    longest_bend: Array  # a cap on the length over which the functions are expected to bend
    guessed: Mask  # where x0 showed no size, so that `typical` is still to be checked
    relative: Mask  # where a variable acts by its order of magnitude, and steps are shares of it


class UnitBox:
    """The bounds of the n real variables that are free to move, and lengths within them."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.free = np.flatnonzero((evaluator.high > evaluator.low) & ~evaluator.integers)
        self.n = len(self.free)
        self.low = evaluator.low[self.free]
        self.high = evaluator.high[self.free]
        self.width = self.high - self.low
        self._columns = slice(None) if self.n == len(evaluator.low) else self.free  # is quicker
        self.precision = Precision()
        self.scales = Scales(
            typical=np.where(self.width < np.inf, self.width / 10, 1),
            longest_bend=self.width,
            guessed=np.zeros(self.n, dtype=bool),
            relative=np.zeros(self.n, dtype=bool),
        )

    def sizes(self, points: Array) -> Array:
        """How large each variable is, (..., n): its magnitude, but at least its typical size."""
        return np.asarray(np.maximum(np.abs(points[..., self._columns]), self.scales.typical))

    def sizes_within(self, points: Array) -> Array:
        """The `sizes`, but none larger than the box is wide."""
        return np.asarray(np.minimum(self.sizes(points), self.width))

    def bends(self, sizes: Array) -> Array:
        """The length over which we expect the functions to bend, in variables of these `sizes`."""
        return np.asarray(np.minimum(sizes, self.scales.longest_bend))

    def units(self, points: Array) -> Array:
        """The length that counts as 1 in each variable: the box's width, unless that is wide."""
        sizes = self.sizes(points)
        units = np.where(self.width <= WIDE * sizes, self.width, 10 * sizes)
        units = np.where(self.scales.relative, np.minimum(sizes, units), units)
        return np.asarray(np.minimum(units, UNITS_PER_BEND * self.scales.longest_bend))

    def difference_steps(self, points: Array, of_cost: bool) -> Array:
        """For each variable, a finite-difference step that balances noise and curvature."""
        precision = self.precision.of_constraints
        if of_cost or self.evaluator.simulated:  # where one set of points serves both
            precision = max(precision, self.precision.of_cost)
        sizes = self.sizes(points)
        steps = np.sqrt(precision * sizes * self.bends(sizes))
        return np.asarray(np.minimum(steps, self.width / 4))

    def neighbours(self, points: Array, of_cost: bool) -> tuple[Array, Array]:
        """For each point, n others that are a difference step away in one variable.

        Returns those, (points, n, size), and the signed steps, (points, n).
        """
        h = self.difference_steps(points, of_cost)
        x = points[:, self._columns]
        there = np.where(x + h <= self.high, x + h, x - h)
        neighbours = np.repeat(points[:, None], self.n, axis=1)
        neighbours[:, np.arange(self.n), self.free] = there
        return neighbours, there - x

    def along_slant(self, x: Array, lengths: Array | list[float], turn: int = 0) -> Array:
        """Points on a line from `x`, at `lengths` of up to half the variables' sizes.

        The line's direction has nothing special about it, and each `turn` gives another.
        """
        sizes = self.sizes_within(x)
        direction = slanted(self.n, turn)
        up, down = np.split(self.room(x, sizes), 2)
        meets_a_wall = np.where(direction > 0, up, down) < 0.5
        direction = np.where(meets_a_wall, -direction, direction)
        return self.moved(x, np.outer(lengths, direction), sizes)

    def between(self, start: Array, end: Array) -> Array:
        """The steps, (..., n), that lead from `start` to `end`."""
        return (end - start)[..., self._columns]

    def room(self, points: Array, units: Array) -> Array:
        """The distance to each upper wall and then to each lower one, (..., 2n), in `units`."""
        x = points[..., self._columns]
        both = np.concatenate([(self.high - x) / units, (x - self.low) / units], axis=-1)
        return np.asarray(np.minimum(both, FAR_WALL))

    def moved(self, points: Array, steps: Array, units: Array) -> Array:
        """Where `steps`, in `units`, lead from `points` (or all from one point), kept in the box.

        A step that misses a wall by rounding lands exactly on it: some problems are feasible
        nowhere else.
        """
        moved = np.empty((*steps.shape[:-1], points.shape[-1]))
        moved[:] = points
        x = moved[..., self._columns] + steps * units
        rounding = ON_WALL * np.abs(steps).max(axis=-1, keepdims=True) * units
        x = np.where(x < self.low + rounding, self.low, x)
        x = np.where(x > self.high - rounding, self.high, x)
        moved[..., self._columns] = x
        return moved


def far_apart(lengths: Array, others: Array) -> Mask:
    """The variables whose two lengths are of quite different scales."""
    return np.asarray((lengths > OTHER_SCALE * others) | (others > OTHER_SCALE * lengths))


def slanted(n: int, turn: int = 0) -> Array:
    """A direction whose entries differ in sign and size, with none near 0."""
    wave = np.sin((1 + turn) * (1 + 2.4 * np.arange(n)))  # 2.4 is the golden angle: no period
    return np.asarray(np.sign(wave) * (1 + np.abs(wave)) / 2)
