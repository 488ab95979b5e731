"""§3: the two swarms, and the loop that takes them from one generation to the next."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.random import Generator

from pso_plus import operators
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.generation import Flight, Generation, Moves, Stage, Status
from pso_plus.initialization import feasible_start
from pso_plus.inputs.checks import Array, Mask
from pso_plus.options import Options


def evolve(swarm: "Swarm", first: Array) -> Iterator[Generation]:
    """PSO+ from one feasible point, without end: the caller decides when to stop."""
    yield swarm.start(first)  # §3.1
    for age in count():
        swarm.redraw_support_if_due(age)  # §3.2
        flight = swarm.fly()  # eq. 2-3
        feasible, repairs = swarm.plan_repairs(flight.landed, swarm.reference)  # §3.3: B and R
        redirections = swarm.plan_redirections(flight.landed, feasible)  # eq. 4: X and F
        repairs, redirections = swarm.cross(repairs, redirections)  # a feasible Z for each pair
        trial = redirections.applied_to(repairs.applied_to(flight.landed))
        costs = swarm.evaluate(trial)  # every trial point is feasible
        swarm.settle(trial, costs, repairs)  # §3.3: Z may replace B
        swarm.adopt_if_better(trial, costs, repairs)  # §3.3: Z may replace R
        swarm.velocities = swarm.kept_velocity(flight)
        yield swarm.report("flight", trial, costs, flight, repairs, redirections)


def until_stalled(
    generations: Iterator[Generation], evaluator: Evaluator, patience: int
) -> Iterator[Generation]:
    """§4.1: stop after `patience` generations in a row without a better value."""
    best, idle = np.inf, -1
    for generation in generations:
        idle = 0 if evaluator.best_cost < best else idle + 1
        best = evaluator.best_cost
        if idle >= patience:
            yield replace(generation, status=Status.STALLED)
            return
        yield generation


class Swarm:
    """Both swarms in one set of arrays: the reference particles first, then the boundary ones.

    A variant is a subclass that overrides some of the steps in docs/variants.md, such as `velocity`
    or `leaders`. Pass it as the `method` of a run.
    """

    def __init__(self, evaluator: Evaluator, options: Options, rng: Generator) -> None:
        self.evaluator, self.options, self.rng = evaluator, options, rng
        shape = (options.reference_size + options.boundary_size, len(evaluator.low))
        self.is_boundary = np.arange(shape[0]) >= options.reference_size
        self.positions, self.velocities = np.zeros(shape), np.zeros(shape)
        self.feasible = np.ones(shape[0], dtype=bool)
        self.costs = np.full(shape[0], np.inf)
        self.pbest, self.pbest_costs = np.zeros(shape), self.costs.copy()
        self.support = np.empty((0, shape[1]))

    @property
    def reference(self) -> Array:
        return self.positions[: self.options.reference_size]

    def start(self, first: Array) -> Generation:
        """A feasible reference swarm, a random boundary swarm, and their first evaluation."""
        draws, size = self.draw(), self.options.reference_size
        reference, pulls = self.first_reference(first, draws[1:size])
        repairs = self.repair(draws[size:], reference).renumbered(size)
        self.positions = np.vstack([reference, draws[size:]])
        trial = repairs.applied_to(self.positions)
        self.pbest = trial.copy()
        costs = self.evaluator.costs(trial)
        self.settle(trial, costs, repairs)
        self.adopt_if_better(trial, costs, repairs)
        self.velocities = self.first_velocity()
        return self.report("start", trial, costs, repairs=pulls + repairs)

    def draw(self) -> Array:
        """A random point of the box for each particle."""
        e = self.evaluator
        return operators.uniform(e.low, e.high, len(self.positions), self.rng)

    def first_reference(self, first: Array, draws: Array) -> tuple[Array, Moves]:
        """§3.1: the reference swarm, and the pulls that made it feasible."""
        return feasible_start(first, draws, self.repair)

    def first_velocity(self) -> Array:
        """Every particle starts at rest."""
        return np.zeros_like(self.positions)

    def fly(self) -> Flight:
        """Eq. 2-3 for every particle. One that would leave the box stops at its wall."""
        x, v, pbest, o = self.positions, self.velocities, self.pbest.copy(), self.options
        gbest = self.leaders()
        r1, r2 = self.rng.random((2, len(x), x.shape[1] if o.per_coordinate else 1))
        velocity = self.velocity(gbest, r1, r2)
        landed = np.clip(x + velocity, self.evaluator.low, self.evaluator.high)
        return Flight(x, v, pbest, gbest, r1, r2, velocity, landed)

    def velocity(self, gbest: Array, r1: Array, r2: Array) -> Array:
        """Eq. 3: each particle's next velocity."""
        x, v, o = self.positions, self.velocities, self.options
        return operators.new_velocity(x, v, self.pbest, gbest, o.w, o.c1, o.c2, r1, r2)

    def kept_velocity(self, flight: Flight) -> Array:
        """The velocity with which each particle goes on: the step that it really took."""
        return self.velocities

    def leaders(self) -> Array:
        """Each particle's gbest: the best point that either swarm has found."""
        return self.pbest[np.full(len(self.pbest), self.pbest_costs.argmin())]

    def plan_repairs(self, points: Array, reference: Array) -> tuple[Mask, Moves]:
        """Which points are feasible, and a partner for each of the others."""
        feasible = self.evaluator.feasible(points)
        return feasible, operators.plan_repairs(points, feasible, reference, self.rng)

    def redraw_support_if_due(self, age: int) -> None:
        e, o = self.evaluator, self.options
        if o.support_points and age % o.support_interval == 0 and (e.high > e.low).any():
            count = o.support_count
            self.support = operators.draw_support(e.low, e.high, count, e.feasible, self.rng)

    def plan_redirections(self, points: Array, feasible: Mask) -> Moves:
        if not len(self.support):
            return Moves.none(points.shape[1])
        chance = self.options.support_probability
        return operators.plan_redirections(points, feasible, self.support, chance, self.rng)

    def cross(self, repairs: Moves, redirections: Moves) -> tuple[Moves, Moves]:
        """Find every pair's Z. One batch for both kinds takes half the time of two."""
        e, both = self.evaluator, repairs + redirections
        z, paired = both.result, both.partners >= 0
        inside = both.inside[paired]
        outside = operators.cut_at_walls(both.outside[paired], inside, e.problem.bounds)
        z[paired] = self.crossover(outside, inside)
        count = len(repairs)
        return replace(repairs, result=z[:count]), replace(redirections, result=z[count:])

    def crossover(self, outside: Array, inside: Array) -> Array:
        """A feasible point for each pair of rows, of which `inside` is feasible."""
        is_feasible, tries = self.evaluator.feasible, self.options.repair_tries
        return operators.crossover(outside, inside, is_feasible, tries, self.rng)

    def repair(self, points: Array, reference: Array) -> Moves:
        """A feasible Z for each infeasible point, with no redirections: for the start."""
        _, repairs = self.plan_repairs(points, reference)
        return self.cross(repairs, Moves.none(points.shape[1]))[0]

    def evaluate(self, trial: Array) -> Array:
        return self.evaluator.costs(trial)

    def settle(self, trial: Array, costs: Array, repairs: Moves) -> None:
        """Move to the trial points. An infeasible boundary particle mostly stays where it was."""
        declines = self.rng.random(len(repairs)) >= self.options.replace_probability
        stays = declines & self.is_boundary[repairs.particles]
        positions = trial.copy()
        positions[repairs.particles[stays]] = repairs.outside[stays]
        self.feasible = np.ones(len(trial), dtype=bool)
        self.feasible[repairs.particles[stays]] = False
        self.velocities = positions - self.positions  # the step really taken
        self.positions, self.costs = positions, costs.copy()
        self.remember(trial, costs)

    def adopt_if_better(self, trial: Array, costs: Array, repairs: Moves) -> None:
        """A boundary particle's Z replaces its partner R, if it is better."""
        offered = self.is_boundary[repairs.particles] & (repairs.partners >= 0)
        z, r = repairs.particles[offered], repairs.partners[offered]
        np.minimum.at(self.costs, r, costs[z])  # several Z may share one R: the best wins
        wins = (costs[z] == self.costs[r]) & (costs[z] < costs[r])
        self.positions[r[wins]] = trial[z[wins]]
        self.remember(self.positions, self.costs)

    def remember(self, points: Array, costs: Array) -> None:
        """Update each particle's pbest, which is always a feasible point."""
        better = costs < self.pbest_costs
        self.pbest[better], self.pbest_costs[better] = points[better], costs[better]

    def report(
        self,
        stage: Stage,
        evaluated: Array,
        costs: Array,
        flight: Flight | None = None,
        repairs: Moves | None = None,
        redirections: Moves | None = None,
    ) -> Generation:
        e, size = self.evaluator, self.options.reference_size
        none = Moves.none(len(e.low))
        return Generation(
            stage=stage,
            reference=self.reference,
            reference_values=e.sense * self.costs[:size],
            boundary=self.positions[size:],
            boundary_feasible=self.feasible[size:],
            support=self.support,
            flight=flight,
            redirections=redirections or none,
            repairs=repairs or none,
            evaluated=evaluated,
            values=e.sense * costs,
            best_x=e.best_x,
            best_fun=e.best_fun,
            nfev=e.nfev,
            ncev=e.ncev,
        )
