"""The rank tests. In every sample, smaller is better."""

import math
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its `stats` only on use, and so spares each worker half a second
from numpy.typing import ArrayLike

from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION

ALPHA = 0.05  # the accepted chance of any false finding in one family of comparisons
EXACT_PAIRS = 400  # up to 20 runs a side, the Mann-Whitney test counts every case
EXACT_CASES = 300_000  # and Friedman's test does, as long as that takes no more than so many sums


def final_errors(rows: pd.DataFrame) -> pd.Series:
    """The runs' errors. All that reached the target tie, and an infeasible run comes last."""
    return rows["error"].clip(lower=PRECISION).where(rows["feasible"], np.inf)


def superiority(a: ArrayLike, b: ArrayLike, axis: int = -1) -> Any:
    """The chance that a random value of `a` beats one of `b`, a tie counting as half."""
    x, y = np.moveaxis(np.asarray(a), axis, -1), np.moveaxis(np.asarray(b), axis, -1)
    n, m = x.shape[-1], y.shape[-1]
    ranks = scipy.stats.rankdata(np.concatenate([x, y], axis=-1), axis=-1)
    return (ranks[..., n:].sum(axis=-1) - m * (m + 1) / 2) / (n * m)


def rank_test_p(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided Mann-Whitney test of two methods' runs: our one test of which is better."""
    a, b = sorted([np.asarray(a), np.asarray(b)], key=len)
    ranks = (2 * scipy.stats.rankdata(np.concatenate([a, b]))).astype(int)  # ties give halves
    if not np.ptp(ranks):
        return 1.0
    if len(a) * len(b) > EXACT_PAIRS:
        return float(scipy.stats.mannwhitneyu(a, b, method="asymptotic").pvalue)
    # SciPy's exact test ignores ties. ways[k, s] counts the sets of k ranks whose sum is s.
    ways = np.zeros((len(a) + 1, len(a) * ranks.max() + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    seen, sums = ranks[: len(a)].sum(), ways[-1]
    return float(min(1, 2 * min(sums[: seen + 1].sum(), sums[seen:].sum()) / sums.sum()))


def friedman_p(ranks: Array) -> float:
    """Friedman's test, on a row of ranks for each problem. With two methods it is the sign test."""
    problems, methods = ranks.shape
    if problems < 2 or methods < 2:
        return np.nan
    decided = ranks[np.ptp(ranks, axis=1) > 0]
    if not len(decided):
        return 1.0
    if methods == 2:
        return float(scipy.stats.binomtest(int((decided[:, 0] == 1).sum()), len(decided)).pvalue)
    return _exact_friedman_p(decided) or float(scipy.stats.friedmanchisquare(*ranks.T).pvalue)


def _exact_friedman_p(ranks: Array) -> float | None:
    """The chance of rank sums as far apart, if each row is shuffled. None if the cases are many."""
    methods = ranks.shape[1]
    sums, chances, cases = ranks[:1], np.ones(1), 0  # each row of `sums` stands for all its orders
    for row in ranks[1:]:
        cases += len(sums) * math.factorial(methods)
        if cases > EXACT_CASES:
            return None
        orders = np.array(list(permutations(row)))
        outcomes = np.sort(sums[:, None] + orders).reshape(-1, methods)
        merged = (
            pd.Series(chances.repeat(len(orders)) / len(orders)).groupby(list(outcomes.T)).sum()
        )
        sums, chances = merged.index.to_frame().to_numpy(), merged.to_numpy()
    return float(min(1, chances[(sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum()].sum()))


def wilcoxon_p(differences: ArrayLike) -> float:
    """SciPy's two-sided p-value for differences that are not 0.

    Up to 13 with ties, SciPy tries every pattern of signs in turn, which takes it a second or two.
    We try them all at once.
    """
    differences = np.asarray(differences)
    if (n := len(differences)) > 13:
        return float(scipy.stats.wilcoxon(differences).pvalue)
    ranks = scipy.stats.rankdata(np.abs(differences))
    sums, seen = (np.arange(2**n)[:, None] >> np.arange(n) & 1) @ ranks, ranks @ (differences > 0)
    return float(min(1, 2 * min(np.mean(sums <= seen), np.mean(sums >= seen))))


def holm(p_values: ArrayLike) -> Array:
    """Holm's correction: the smallest of m p-values times m, the next times m - 1, and so on."""
    p = np.asarray(p_values, dtype=float)
    order = p.argsort()
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1.0)


def judged(tests: pd.DataFrame, ahead: Any = None) -> pd.DataFrame:
    """A family of tests, each with its corrected p and its `finding`."""
    p_holm = holm(tests["p"])
    direction = np.where(tests["effect"] > 0.5 if ahead is None else ahead, "better", "worse")
    return tests.assign(p_holm=p_holm, finding=np.where(p_holm < ALPHA, direction, "undecided"))


def can_decide(n: int, m: int, tests: int) -> bool:
    """Whether samples of these sizes give a finding if every run of one beats all of the other."""
    return rank_test_p(np.arange(n), n + np.arange(m)) * tests < ALPHA
