"""Multistart: local searches from `x0`, and then from random points.

If they keep ending at one optimum, that `evidence` ends the run. Once they have met several, every
second search starts near the best point instead (a *hop*), and on a `plateau` it starts beyond the
edge. They give up after a long row of fruitless ones, or when three in a row cannot even move.
"""

from collections.abc import Generator as Coroutine
from collections.abc import Iterator

import numpy as np

from pso_plus.extended.local import scales
from pso_plus.extended.local.refinement import JOIN
from pso_plus.extended.local.surroundings import Point
from pso_plus.extended.plateau import Plateau
from pso_plus.extended.refiner import MUCH, STUCK, Refiner
from pso_plus.extended.swarm import starts
from pso_plus.extended.swarm.draws import Draws
from pso_plus.generation import Generation
from pso_plus.inputs.checks import Array

# Multistart gives up after this many fruitless searches in a row,
FRUITLESS = 20
FRUITLESS_PER_VARIABLE = 3  # and more where there are more directions for a hop to try.
IN_CORNER = 0.5  # once random starts repeat themselves, this share tries a corner of the box

Start = Coroutine[Generation, None, tuple[Array, float] | None]  # returns a point and its cost


class Multistart:
    """With `may_settle`, enough evidence makes it `settled`, which ends the whole run."""

    def __init__(self, draws: Draws, refiner: Refiner, project: bool, may_settle: bool) -> None:
        self.draws = draws
        self.refiner = refiner
        self.project = project
        self.may_settle = may_settle
        self.evaluator = draws.evaluator
        self.evidence = refiner.evidence
        self.reporter = refiner.reporter
        self.scores = refiner.scores
        self.plateau = Plateau(refiner.box, self.scores)
        self.settled = False

    def generations(self, given: Array) -> Iterator[Generation]:
        evaluator, evidence = self.evaluator, self.evidence
        discrete = bool(evaluator.integers.any())
        patience = FRUITLESS + FRUITLESS_PER_VARIABLE * len(evaluator.low)
        fruitless = 0
        hopping = False
        while True:
            best = evaluator.best_cost
            yield from self._one_search(given, hopping)
            given = given[:0]
            fruitless = 0 if self.scores.better(evaluator.best_cost, best) else fruitless + 1
            out_of_patience = fruitless >= patience
            enough = evidence.suffices() or (out_of_patience and evidence.explored())
            yield from self.refiner.rescale(at_once=enough)

            confirmed = evidence.confirms_best()
            on_plateau = self.plateau.flat_variables().any()
            self.settled = self.may_settle and enough and confirmed and not on_plateau
            if discrete:
                gives_up = evidence.explored()
            else:  # a hop may just have met an optimum, and a start in another basin a plateau
                gives_up = self.refiner.stuck >= STUCK and not (hopping or confirmed or on_plateau)
            if self.settled or out_of_patience or gives_up:
                return
            hopping = (discrete or on_plateau or evidence.shows_several_optima()) and not hopping

    def _one_search(self, given: Array, hopping: bool) -> Iterator[Generation]:
        """A hop depends on the best point, so only the other searches are evidence."""
        evaluator = self.evaluator
        calls_before = evaluator.nfev + evaluator.ncev
        if len(given):
            start = yield from self._lowest_of(given)
            yield from scales.shorten_guesses(self.draws.projector, self.reporter)
        elif not hopping:
            in_corner = self.evidence.repeats_itself() and self.draws.rng.random() < IN_CORNER
            start = yield from self._start_in_a_corner() if in_corner else self._random_start()
        elif self.plateau.flat_variables().any():
            start = yield from self._start_off_plateau()
        else:
            start = yield from self._lowest_of(starts.hop(self.draws, self.project))
        if start is None:
            return

        x, cost = start
        end, _ = yield from self.refiner.refine(x, cost)
        if not hopping:
            calls = evaluator.nfev + evaluator.ncev - calls_before
            self.evidence.note(cost, end.cost, calls, self._is_just_short(end))
        self.plateau.examine(end)
        yield from self.reporter.of_trials(self.plateau.trials)

    def _is_just_short(self, end: Point) -> bool:
        """Whether a search stopped beside the best point, as it may where a slope is unbounded."""
        box, best_x = self.refiner.box, self.evaluator.best_x
        best = self.evaluator.best_cost
        if not self.scores.better(best, end.cost) or self.scores.better(best, end.cost, MUCH):
            return False
        lengths = np.where(np.isfinite(box.width), box.width, box.sizes(best_x))
        distances = np.abs(box.between(end.x, best_x)) / lengths
        return bool((distances < JOIN).all())

    def _costs(self, points: Array) -> Coroutine[Generation, None, Array]:
        costs = self.evaluator.costs(points)
        yield self.reporter.generation("start", points, costs)
        return costs

    def _lowest_of(self, points: Array) -> Start:
        if not len(points):
            return None
        costs = yield from self._costs(points)
        return points[costs.argmin()], costs.min()

    def _random_start(self) -> Start:
        """The lowest of a few random points; once the best is confirmed, one that is unlike it."""
        confirmed = self.evidence.confirms_best()
        points = starts.sample(self.draws, self.project, large=confirmed)
        if not len(points):
            return None
        costs = yield from self._costs(points)
        self.scores.note_random(costs.min())
        if confirmed and self.evidence.confirms_best():  # none of these points is better
            chosen = starts.likeliest_in_another_basin(points, costs, self.evaluator)
        else:
            chosen = int(costs.argmin())
        return points[chosen], costs[chosen]

    def _start_in_a_corner(self) -> Start:
        start = yield from self._lowest_of(starts.in_a_corner(self.draws, self.project))
        if start is not None:
            yield from self.refiner.adopt_scales(*start)
        return start

    def _start_off_plateau(self) -> Start:
        """The lowest point if it is below the plateau, or else any one that is above it."""
        level = self.evaluator.best_cost
        points = starts.off_plateau(self.draws, self.plateau.flat_variables(), self.project)
        if not len(points):
            return None
        costs = yield from self._costs(points)
        chosen = int(costs.argmin())
        if not self.scores.better(costs[chosen], level):
            above = [cost < np.inf and self.scores.better(level, cost) for cost in costs]
            chosen = int(np.argmax(above))
        yield from self.refiner.adopt_scales(points[chosen], costs[chosen])
        return points[chosen], costs[chosen]
