"""The points that the paper leaves open and that `Options` lacks, as the attributes of a swarm."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from pso_plus import Options, Swarm, operators
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.exact import sum_of_squares
from pso_plus.generation import Flight, Moves
from pso_plus.inputs.checks import Array, Mask
from pso_plus.variant import TRUSTED

# The values of each open point. The first is the choice that `Swarm` makes.
OPEN_POINTS: dict[str, tuple[Any, ...]] = {
    "start_toward": ("first", "any"),
    "reference_flies": (True, False),
    "velocity_after_repair": ("step", "flight"),
    "weight_per_coordinate": (False, True),
    "retry_redirection": (True, False),
    "redirection": ("support", "none", "push", "feasible"),
}
ROUNDS = 1000  # of draws, after which the search for feasible support points ends


class Interpretation(Swarm):
    """PSO+ with other choices where the paper is silent. With the defaults it is `Swarm`.

    Set them in a subclass, or as in `Method(Interpretation, {"reference_flies": False})`.

    Attributes:
        start_toward: §3.1 pulls a draw toward the "first" feasible point, or "any" found so far.
        reference_flies: if not, a reference particle changes only when a better Z replaces it.
        velocity_after_repair: the "step" that a particle really took, or that of its "flight".
        weight_per_coordinate: eq. 4 draws its a anew for each variable.
        retry_redirection: an infeasible Z of eq. 4 is tried again nearer to F, or else dropped.
        redirection: toward a "support" point, or "none". Two controls are not the paper's: a "push"
            as long but in a random direction, and support points that are "feasible".
    """

    start_toward = "first"
    reference_flies = True
    velocity_after_repair = "step"
    weight_per_coordinate = False
    retry_redirection = True
    redirection = "support"

    def __init__(self, evaluator: Evaluator, options: Options, rng: Generator) -> None:
        super().__init__(evaluator, options, rng)
        self.choices()
        self.resting = 0  # how many particles, from the first, do not fly

    @classmethod
    def choices(cls, changes: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The value of each open point, after any `changes`. One that is not listed is refused."""
        chosen = {name: (changes or {}).get(name, getattr(cls, name)) for name in OPEN_POINTS}
        for name, value in chosen.items():
            if value not in OPEN_POINTS[name]:
                allowed = ", ".join(map(repr, OPEN_POINTS[name]))
                raise ValueError(f"{name} must be one of {allowed}, not {value!r}.")
        return chosen

    def first_reference(self, first: Array, draws: Array) -> tuple[Array, Moves]:
        if self.start_toward == "first":
            return super().first_reference(first, draws)
        reference = first[None]
        pulls = Moves.none(len(first))
        for draw in draws[:, None]:
            pull = self.repair(draw, reference)
            pulls += pull.renumbered(len(reference))
            reference = np.vstack([reference, pull.applied_to(draw)])
        return reference, pulls

    def fly(self) -> Flight:
        self.resting = 0 if self.reference_flies else self.options.reference_size
        return super().fly()

    def velocity(self, gbest: Array, r1: Array, r2: Array) -> Array:
        velocity = super().velocity(gbest, r1, r2)
        velocity[: self.resting] = 0
        return velocity

    def plan_repairs(self, points: Array, reference: Array) -> tuple[Mask, Moves]:
        """A particle at rest is not tested again, and has made no move that could be redirected."""
        feasible, repairs = super().plan_repairs(points[self.resting :], reference)
        at_rest = np.zeros(self.resting, dtype=bool)
        return np.concatenate([at_rest, feasible]), repairs.renumbered(self.resting)

    def evaluate(self, trial: Array) -> Array:
        known = self.costs[: self.resting]
        return np.concatenate([known, super().evaluate(trial[self.resting :])])

    def kept_velocity(self, flight: Flight) -> Array:
        return self.velocities if self.velocity_after_repair == "step" else flight.velocity

    def redraw_support_if_due(self, age: int) -> None:
        if self.redirection in ("support", "push"):
            super().redraw_support_if_due(age)
        is_due = self.options.support_points and age % self.options.support_interval == 0
        if self.redirection == "feasible" and is_due:
            self.support = self.feasible_draws(self.options.support_count)

    def feasible_draws(self, count: int) -> Array:
        """Random feasible points, of which there are fewer if they are very rare."""
        evaluator = self.evaluator
        found = np.empty((0, len(evaluator.low)))
        for _ in range(ROUNDS):
            if len(found) < count:
                draws = operators.uniform(evaluator.low, evaluator.high, count, self.rng)
                found = np.vstack([found, draws[evaluator.feasible(draws)]])
        return found[:count]

    def plan_redirections(self, points: Array, feasible: Mask) -> Moves:
        moves = super().plan_redirections(points, feasible)
        if self.redirection != "push":
            return moves
        width = self.evaluator.high - self.evaluator.low
        to_support = (moves.outside - moves.inside) / np.where(width > 0, width, 1)
        direction = self.rng.standard_normal(to_support.shape)
        length = np.sqrt(sum_of_squares(to_support.T) / sum_of_squares(direction.T))
        return replace(moves, outside=moves.inside + length[:, None] * direction * width)

    def cross(self, repairs: Moves, redirections: Moves) -> tuple[Moves, Moves]:
        if self.retry_redirection and not self.weight_per_coordinate:
            return super().cross(repairs, redirections)
        repairs, _ = super().cross(repairs, Moves.none(self.positions.shape[1]))
        z = self.redirected(redirections.outside, redirections.inside)
        return repairs, replace(redirections, result=z)

    def redirected(self, x: Array, f: Array) -> Array:
        """Eq. 4 for each row. Where no try is feasible, the particle stays at F."""
        tries = self.options.repair_tries if self.retry_redirection else 1
        weights = x.shape[1] if self.weight_per_coordinate else 1
        return operators.crossover(x, f, self.evaluator.feasible, tries, self.rng, weights)


TRUSTED.add(Interpretation)
