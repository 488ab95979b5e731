"""What local searches from independent starts say about the optima that a run has not yet met.

Boender and Rinnooy Kan (*Bayesian stopping rules for multistart global optimization methods*,
1987) begin with no preference for any number of optima, or for any sizes of their basins. If N
searches then meet w optima, the other basins are expected to fill the share w (w + 1) / (N (N - 1))
of the box. That is the chance that one more search finds a new optimum. If its value is as likely
to take any rank among the w known ones, then one time in w + 1 it is the best.

A run ends when its searches agree on the best cost, and one more would take more calls than that
chance of a better optimum is `WORTH`. So costly problems get fewer searches. During its first
`CHEAP` evaluations a run also goes on until a new optimum's chance falls to `EXPLORED`, or to
`WELL_EXPLORED` if there are several optima or half of the searches made no headway.
"""

from bisect import bisect_left, bisect_right, insort
from math import inf

from pso_plus.extended.basics.scores import WORTHWHILE, Scores

WORTH = 15_000  # calls of the objective and the constraints that we would give for a better optimum
BLUR = 2e-3  # a search that lags stops early, so its end is unsure by this share of its lag
EXPLORED = 0.1  # with this chance of a new optimum, a swarm is not worth its far greater cost
# Several optima make a rare one likelier than that prior has it, so the chance must fall to this.
WELL_EXPLORED = 0.02
CHEAP = 5_000  # evaluations, a sixth of the default limit. Beyond it only `WORTH` decides.
SEVERAL = 3  # optima. With so many, and a new one more likely than not, the problem is rugged


class Evidence:
    def __init__(self, scores: Scores) -> None:
        self.scores = scores
        self.evaluator = scores.evaluator
        self.ends: list[float] = []  # the cost at which each search ended, from low to high,
        self.calls = 0  # and the calls that they took
        self.optima = 0  # w
        self.proper_ends: list[float] = []  # without those that stopped just short of the best
        self.failures = 0  # searches that made no headway

    def note(self, start: float, end: float, calls: int, just_short: bool = False) -> None:
        """A search that hardly moved shows nothing, unless others have come down to its start."""
        if not (self.scores.better(end, start) or self.ended_at(end)):
            self.failures += 1
            return
        insort(self.ends, end)
        self.calls += calls
        self.optima = self._count_optima(self.ends)
        if not just_short:
            insort(self.proper_ends, end)

    def _count_optima(self, ends: list[float]) -> int:
        """The number of groups into which the ends fall."""
        best = self.evaluator.best_cost
        groups = 0
        first = 0  # of the next group
        while first < len(ends):
            blur = self.scores.tolerance(best, WORTHWHILE) + BLUR * (ends[first] - best)
            first = bisect_right(ends, ends[first] + blur, first + 1)
            groups += 1
        return groups

    def ended_at(self, cost: float) -> int:
        """How many searches have ended at this cost."""
        if cost == inf:
            return 0
        near = self.scores.tolerance(cost, WORTHWHILE)
        return bisect_right(self.ends, cost + near) - bisect_left(self.ends, cost - near)

    def confirms_best(self) -> bool:
        """Whether more searches have ended at the best cost than there are optima.

        If the best is just one of many rare optima, a better one may well be rare too.
        """
        return self.ended_at(self.evaluator.best_cost) > max(self.optima, 1)

    def unseen(self, optima: int | None = None) -> float:
        """The chance that one more search ends at a new optimum, if there are so many known."""
        w = self.optima if optima is None else optima
        n = len(self.ends)
        return w * (w + 1) / (n * (n - 1)) if n > w + 1 else 1.0

    def explored(self) -> bool:
        return self.unseen() <= EXPLORED

    def repeats_itself(self) -> bool:
        """Whether one more search of the same kind would most likely end at a known optimum."""
        return self.confirms_best() or self.unseen() <= 0.5

    def calls_for_swarms(self) -> bool:
        """Whether there are several optima, and most searches still find a new one."""
        return self.optima >= SEVERAL and self.unseen() > 0.5

    def shows_several_optima(self) -> bool:
        """Whether searches have ended at different costs, or all of them short of the best."""
        return self.optima > 1 or (self.optima == 1 and not self.ended_at(self.evaluator.best_cost))

    def suffices(self) -> bool:
        """Whether searches agree on the best cost, and one more would not be worth its calls."""
        optima = self.optima
        if len(self.proper_ends) < len(self.ends):  # a search that stopped short met no optimum
            optima = max(self._count_optima(self.proper_ends), 1)
        # The chance of a better optimum is w / (N (N - 1)), and a search takes calls / N.
        worth_another = optima * WORTH > self.calls * (len(self.ends) - 1)
        is_plain = optima == 1 and self.failures < len(self.ends)
        unlikely = self.unseen(optima) <= (EXPLORED if is_plain else WELL_EXPLORED)
        is_spent = self.evaluator.nfev >= CHEAP
        return self.confirms_best() and (unlikely or is_spent) and not worth_another
