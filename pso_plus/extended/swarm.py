"""The paper's swarm with three of its steps exchanged. The loop is still `swarm.evolve`."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from pso_plus import operators
from pso_plus.checks import Array, Indices, Mask
from pso_plus.evaluator import Evaluator
from pso_plus.extended.projection import Projector
from pso_plus.generation import Flight, Generation, Moves
from pso_plus.options import Options
from pso_plus.swarm import Swarm

# The ways to move: by eq. 2-3, or by a differential move in all the variables or in a few.
FLIGHT, ALL, FEW = range(3)
# Moves in a few variables succeed less often than the others, but keep the swarm spread out.
PREFERENCE = np.array([1, 1, 4])
LEAST_SHARE = 0.05


class ExtendedSwarm(Swarm):
    def __init__(
        self, evaluator: Evaluator, options: Options, rng: Generator, projector: Projector
    ) -> None:
        super().__init__(evaluator, options, rng)
        self.projector = projector
        self.ways: Indices | None = None  # how each particle moved last
        self.wins, self.uses = np.ones(3), np.full(3, 3.0)  # of each way, lately

    def start(self, first: Array) -> Generation:
        generation = super().start(first)
        self.extent = np.ptp(self.pbest, axis=0)
        return generation

    def leaders(self) -> Array:
        """In a ring, a particle follows the best of itself and its two neighbours."""
        if not self.options.ring:
            return super().leaders()
        everyone = np.arange(len(self.pbest))
        neighbours = (everyone[:, None] + [0, -1, 1]) % len(everyone)
        return self.pbest[neighbours[everyone, self.pbest_costs[neighbours].argmin(axis=1)]]

    def fly(self) -> Flight:
        """Eq. 2-3 or a differential move: each particle tends to the way that works of late."""
        flight = super().fly()
        if not self.options.differential:
            return flight
        merit = PREFERENCE * self.wins / self.uses + 1e-9
        shares = LEAST_SHARE + (1 - 3 * LEAST_SHARE) * merit / merit.sum()
        self.ways = self.rng.choice(3, len(self.pbest), p=shares)
        moved = differential_moves(self.pbest, self.pbest_costs, self.ways == FEW, self.rng)
        # Past a wall, go halfway to it: clipping would pile the particles up there.
        wall = np.clip(moved, self.evaluator.low, self.evaluator.high)
        moved = np.where(moved == wall, moved, (self.pbest + wall) / 2)
        flies = self.ways[:, None] == FLIGHT
        velocity = np.where(flies, flight.velocity, moved - flight.origin)
        return replace(flight, velocity=velocity, landed=np.where(flies, flight.landed, moved))

    def plan_repairs(self, points: Array, reference: Array) -> tuple[Mask, Moves]:
        """Project each infeasible point. Where that fails, cross it over as the paper does."""
        if not self.options.projection:
            return super().plan_repairs(points, reference)
        values = self.evaluator.constraints(points)
        feasible = values.max(axis=1, initial=0) <= 0
        projected, _, mended = self.projector.project(points, values)
        i = np.flatnonzero(mended & ~feasible)
        moves = Moves(i, np.full(len(i), -1), points[i], projected[i], projected[i])
        return feasible, moves + operators.plan_repairs(points, mended, reference, self.rng)

    def settle(self, trial: Array, costs: Array, repairs: Moves) -> None:
        if self.ways is not None:
            self.wins = 0.9 * self.wins + np.bincount(self.ways, costs < self.pbest_costs, 3)
            self.uses = 0.9 * self.uses + np.bincount(self.ways, minlength=3)
        super().settle(trial, costs, repairs)


def differential_moves(pbest: Array, costs: Array, few: Mask, rng: Generator) -> Array:
    """New points from differences between personal bests, which follow the landscape's shape.

    Both moves come from differential evolution. A particle marked in `few` takes about two
    variables from a + F (b - c); any other heads for one of the best fifth, plus F (b - c).
    """
    size, n = pbest.shape
    a, b, c = pbest[rng.integers(size, size=(3, size))]
    elite = pbest[costs.argsort()[rng.integers(max(size // 5, 1), size=size)]]
    scale = rng.uniform(0.4, 1.0, (size, 1))
    changed = rng.random((size, n)) < 1 / n
    changed[np.arange(size), rng.integers(n, size=size)] = True
    in_few = np.where(changed, a + scale * (b - c), pbest)
    return np.where(few[:, None], in_few, pbest + scale * (elite - pbest + b - c))
