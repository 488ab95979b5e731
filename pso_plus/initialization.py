"""§3.1: a swarm of feasible particles, found with the constraints alone."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.exact import cube
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_plus.operators import uniform
from pso_plus.violation import minimise_violation

SAMPLES = 1000  # random draws in each round of the search for a first feasible point
BATCHES = (20, 60, 140, 300, 620)  # after so many of them we look whether one is feasible
WALK = 30  # steps of the random walk
# The lengths that a step may have, as shares of the box: twelve of each, from 1 down to 1/1024.
LENGTHS = np.repeat([1 / 4**k for k in range(6)], 12)[:, None]


def feasible_start(
    first: Array, draws: Array, repair: Callable[[Array, Array], Moves]
) -> tuple[Array, Moves]:
    """The reference swarm, from one feasible point and random `draws`, and the pulls it took.

    A feasible draw is kept. Any other is pulled along the line to the feasible point, by the
    same crossover that later repairs particles.
    """
    pulls = repair(draws, first[None])
    return np.vstack([first, pulls.applied_to(draws)]), pulls.renumbered(1)


def first_feasible(
    evaluator: Evaluator, x0: Array | None, rng: Generator, rounds: int = 30
) -> Array | None:
    """One feasible point, or None if there seems to be none.

    The paper draws it at random, which on G07 takes a million draws, and cannot hit the thin band
    around several equalities. So after a thousand draws we minimise the violation. That ends on
    the edge of the feasible set, and a random walk then takes the point inside.
    """
    if x0 is not None and evaluator.feasible(x0[None])[0]:
        return x0
    for _ in range(rounds):
        draws = uniform(evaluator.low, evaluator.high, SAMPLES, rng)
        values = []
        for batch in np.split(draws, BATCHES):
            values.append(evaluator.constraints(batch))
            feasible = (values[-1] <= 0).all(axis=1)
            if feasible.any():
                return np.array(batch[feasible.argmax()])
        edge = minimise_violation(draws, np.vstack(values), x0, evaluator)
        if edge is not None:
            return random_walk(edge, evaluator, rng) if x0 is None else edge
        x0 = None
    return None


def random_walk(x: Array, evaluator: Evaluator, rng: Generator) -> Array:
    """Walk from a feasible point. Each step is the longest of some random ones that is feasible.

    A random number's cube is often tiny, so some steps fit a set that is thin in a few variables.
    """
    low, high = evaluator.low, evaluator.high
    for _ in range(WALK):
        steps = LENGTHS * (high - low) * cube(2 * rng.random((len(LENGTHS), len(x))) - 1)
        tries = x + steps
        tries = 2 * np.clip(tries, low, high) - tries  # a wall reflects it
        feasible = evaluator.feasible(tries)
        if feasible.any():
            x = tries[feasible.argmax()]
    return x
