"""How the `paper` method begins: from no point, from one, or from several (a warm start)."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.integrality import share_evenly
from pso_plus.generation import Generation
from pso_plus.initialization import first_feasible
from pso_plus.inputs.checks import Array
from pso_plus.options import Options
from pso_plus.swarm import Swarm, evolve, until_stalled
from pso_plus.variant import is_trusted, watched

ROUNDS = 30  # of the search for a first feasible point


def paper_generations(
    evaluator: Evaluator, options: Options, x0: Array | None, rng: Generator, kind: type[Swarm]
) -> Iterator[Generation]:
    """PSO+ until it stalls, after a "search" generation for each round that finds no point."""
    if evaluator.integers.any():
        share_evenly(evaluator)
    if x0 is not None and len(x0) > 1:
        x0 = ranked(x0, evaluator, options.reference_size)
    for attempt in range(ROUNDS):
        first = first_feasible(evaluator, None if attempt or x0 is None else x0[0], rng, rounds=1)
        if first is not None:
            break
        yield Generation.searching(evaluator.best_x, evaluator.ncev)
    else:
        yield Generation.without_swarm(evaluator.best_x, evaluator.ncev)
        return
    if is_trusted(kind):
        swarm = kind(evaluator, options, rng)
    else:
        swarm = watched(kind, evaluator, options, rng, first)
    if x0 is not None and len(x0) > 1:
        vars(swarm)["draw"] = partial(with_given, swarm.draw, x0[1:])
    patience = sys.maxsize if options.whole_budget else options.patience
    for generation in until_stalled(evolve(swarm, first), evaluator, patience):
        if evaluator.integers.any():
            generation = replace(generation, evaluated=evaluator.rounded(generation.evaluated))
        yield generation


def ranked(points: Array, evaluator: Evaluator, room: int) -> Array:
    """The least-violating points first. If over `room` are feasible, the best of those first."""
    violation = evaluator.constraints(points).max(axis=1, initial=0)
    costs, feasible = np.zeros(len(points)), violation <= 0
    if feasible.sum() > room:
        costs[feasible] = evaluator.costs(points[feasible])
    return points[np.lexsort([costs, violation])]


def with_given(draw: Callable[[], Array], given: Array) -> Array:
    """A swarm's draws for §3.1, with the given points in place of the first that it uses."""
    draws = draw()
    draws[1 : 1 + len(given)] = given[: len(draws) - 1]
    return draws
