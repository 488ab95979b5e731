"""The extended search: what runs next, and why a run ends.

Two sides look for better points.

- **Multistart** runs local searches from many starts. If they agree, that `evidence` ends the run.
  While they keep finding new optima, the swarms join in.
- **Swarms** fly one after another, each twice the size of the last, and now and then a swarm's
  best point is refined. They give up after two fruitless swarms in a row, or after three if the
  second did not even find the best point again.

The two share the evaluations. Without the evidence, the run ends when both have given up.
No rule looks at `max_evals`, so a larger budget only makes the same run longer.
"""

from collections.abc import Generator as Coroutine
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.extended import diagnosis, parts
from pso_plus.extended.assessment import assessment
from pso_plus.extended.basics.reports import Reporter
from pso_plus.extended.basics.scores import ROUNDING, Scores
from pso_plus.extended.evidence import Evidence
from pso_plus.extended.multistart import Multistart
from pso_plus.extended.refiner import Refiner
from pso_plus.extended.swarm.draws import Draws
from pso_plus.extended.swarm.feasibility import seek_feasible
from pso_plus.extended.swarm.swarm import ExtendedSwarm
from pso_plus.generation import Generation, Status
from pso_plus.inputs.checks import MAX_PARTICLES, Array
from pso_plus.options import Options
from pso_plus.swarm import evolve

Side = Iterator[Generation]

HEAD_START = 30  # for each variable, the waiting with which the swarms begin,
FOR_A_SIMULATOR = 10  # or this many times that, since their repairs then cost runs too
HANDICAP = 4  # an evaluation counts this many times on the side that is not favoured
GRACE = 100  # generations for which the swarms are favoured, since they start slowly
FIRST_REFINEMENT = 2  # a swarm's age; by then its best point is more than a random one
EFFORT = 5  # a swarm spends this many times a refinement's evaluations before the next one
PATIENCE_IF_COLLAPSED = 2  # generations; a swarm on one spot has nothing left to try


class Search:
    """One run of the extended method, as a stream of `generations`."""

    def __init__(
        self, evaluator: Evaluator, options: Options, rng: Generator, has_target: bool = False
    ) -> None:
        self.evaluator = evaluator
        self.options = options
        self.rng = rng
        self.projector = parts.projector_for(evaluator)
        self.reporter = Reporter(evaluator)
        self.scores = Scores(self.projector.box)
        self.evidence = Evidence(self.scores)
        searches = parts.local_searches(self.projector, options.repair_tries, rng)
        self.refiner = Refiner(searches, self.evidence, self.reporter)
        self.swarms_flown = 0
        # Searches among integers share what they learn, so their agreement is weak evidence, and
        # many a start is an optimum already. A target says that there is a better point.
        self.may_settle = not (evaluator.integers.any() or has_target or options.whole_budget)

    @property
    def has_multistart(self) -> bool:
        """Whether local searches from many starts take turns with the swarms."""
        return self.options.restarts and self.options.refinement

    def generations(self, x0: Array | None) -> Iterator[Generation]:
        evaluator, options = self.evaluator, self.options
        draws = Draws(self.projector, x0, self.rng)
        points = yield from seek_feasible(x0, draws, options.projection)
        diagnosis.note_no_interior(draws)
        if not len(points):
            yield Generation.without_swarm(evaluator.best_x, evaluator.ncev)
            return

        multistart = Multistart(draws, self.refiner, options.projection, self.may_settle)
        if self.has_multistart:
            evaluator.assessment = partial(assessment, self.evidence, multistart.plateau)
        unboundedness = diagnosis.Unboundedness(draws)
        given = points[:0] if x0 is None else points
        status = None
        while not status:  # once, unless the whole budget is to be spent
            for generation in self._in_turn(multistart, points, self._swarms(draws, given)):
                yield generation
                status = unboundedness.verdict()
                yield from self.reporter.of_trials(unboundedness.trials)
                if status:
                    break
            status = status or unboundedness.verdict(ended=True)
            yield from self.reporter.of_trials(unboundedness.trials)
            points = given = points[:0]
            if not status and not options.whole_budget:
                status = Status.STALLED
        yield self.reporter.end(status)

    def _in_turn(self, multistart: Multistart, first: Array, swarms: Side) -> Iterator[Generation]:
        """The side that has waited less goes next, unless the evidence holds the swarms back.

        A side's waiting is what it has spent since it last improved the best point. The other
        side's success cuts that to the head start at most, so that neither is starved. During the
        swarms' `GRACE` a success earns nothing, since local searches find early gains easily.
        """
        evaluator, evidence = self.evaluator, self.evidence
        searches = multistart.generations(first) if self.has_multistart else iter(())
        head_start = HEAD_START * len(evaluator.low)
        if evaluator.simulated:
            head_start *= FOR_A_SIMULATOR
        waiting = {searches: 0, swarms: head_start}  # of the sides that have not given up
        leader = searches
        flights = 0
        while waiting and not multistart.settled:
            best = evaluator.best_cost
            before = evaluator.nfev
            searches_keep_up = leader is searches or evidence.ended_at(best) > 0
            if searches in waiting and searches_keep_up and not evidence.calls_for_swarms():
                side = searches
            else:
                side = min(waiting, key=waiting.__getitem__)
            generation = next(side, None)
            if generation is None:
                del waiting[side]
                continue
            yield generation
            if generation.stage == "flight":
                flights += 1
            improved = self.scores.better(evaluator.best_cost, best)
            if improved:
                leader = side
            in_grace = flights < GRACE
            if improved and not in_grace:
                waiting = {each: min(waited, head_start) for each, waited in waiting.items()}
                waiting[side] = 0
            else:
                favoured = swarms if in_grace else leader
                spent = 1 + evaluator.nfev - before
                waiting[side] += spent if side is favoured else HANDICAP * spent

    def _swarms(self, draws: Draws, given: Array) -> Side:
        options = self.options
        fruitless = 0
        while True:
            best = self.evaluator.best_cost
            points = draws(options.reference_size + options.boundary_size)
            points[: len(given)] = given[: len(points)]
            given = given[:0]
            swarm = ExtendedSwarm(points, options, self.rng, self.projector)
            reached = yield from self._flight(swarm)
            self.swarms_flown += 1
            fruitless = 0 if self.scores.better(self.evaluator.best_cost, best) else fruitless + 1
            patience = 2 if self.scores.same(reached, best) else 3
            if fruitless >= patience or not options.restarts:
                break
            options = replace(
                options, reference_size=min(2 * options.reference_size, MAX_PARTICLES)
            )
        if options.refinement:
            yield from self.refiner.rescale(at_once=True)

    def _flight(self, swarm: ExtendedSwarm) -> Coroutine[Generation, None, float]:
        """Fly until the swarm stalls, or its best point keeps leading to one local optimum.

        The swarm is never told where a refinement has ended, so that it goes on exploring.
        Returns the lowest cost that it or they reached.
        """
        scores = self.scores
        size = len(swarm.positions)
        record_best = record_median = np.inf
        idle = 0  # generations since either improved
        refined_from = np.inf  # the cost at its last refinement,
        due = FIRST_REFINEMENT  # and the age at its next
        ends: list[float] = []  # the costs at which they ended
        for age, generation in enumerate(evolve(swarm, self.evaluator.best_x)):
            yield self.reporter.of_swarm(generation, self.swarms_flown)
            best, quartile, median = np.sort(swarm.pbest_costs)[[0, size // 4, size // 2]]
            if age == 0:
                scores.note_random(quartile)
            best_improved = scores.better(best, record_best, ROUNDING)
            if best_improved or scores.better(median, record_median, ROUNDING):
                record_best, record_median = best, median
                idle = 0
            else:
                idle += 1
            collapsed = median < np.inf and scores.same(best, median, ROUNDING)
            stalled = idle >= (PATIENCE_IF_COLLAPSED if collapsed else self.options.patience)

            if self.options.refinement and best < refined_from and (stalled or age >= due):
                refined_from = best
                x = swarm.pbest[swarm.pbest_costs.argmin()].copy()
                end, spent = yield from self.refiner.refine(x, best)
                ends.append(end.cost)
                yield from self.refiner.rescale()
                due = age + EFFORT * max(spent // size, 1) * (1 + self.refiner.stuck)
            if stalled or self._keep_agreeing(ends):
                break
        return float(min([best, *ends]))

    def _keep_agreeing(self, ends: list[float]) -> bool:
        """Whether so many of the latest ends are equal that chance would hardly give them."""
        enough = max(self.evidence.optima, 1) + 2
        latest = ends[-enough:]
        return len(latest) == enough and self.scores.same(min(latest), max(latest))
