"""The rank tests. In every sample, smaller is better."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads its `stats` only on use, and so spares each worker half a second
from numpy.typing import ArrayLike

from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION, error_of

ALPHA = 0.05  # the accepted chance of any false finding in one family of comparisons


def final_errors(rows: pd.DataFrame) -> pd.Series:
    """The runs' errors. All that reached the target tie, and an infeasible run comes last."""
    return rows["error"].clip(lower=PRECISION).where(rows["feasible"], np.inf)


def count_to_reach(history: Mapping[str, Array], problem: Problem, error: float) -> float:
    """The objective evaluations a run took to come within `error`; infinite if it never did."""
    within = error_of(problem, history["fun"]) <= error
    return float(history["nfev"][within.argmax()]) if within.any() else np.inf


def superiority(a: ArrayLike, b: ArrayLike, axis: int = -1) -> Any:
    """The chance that a random value of `a` beats one of `b`, a tie counting as half."""
    x, y = np.moveaxis(np.asarray(a), axis, -1), np.moveaxis(np.asarray(b), axis, -1)
    n, m = x.shape[-1], y.shape[-1]
    ranks = scipy.stats.rankdata(np.concatenate([x, y], axis=-1), axis=-1)
    return (ranks[..., n:].sum(axis=-1) - m * (m + 1) / 2) / (n * m)


def rank_test_p(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided Mann-Whitney test of two methods' runs: our one test of which is better."""
    all_equal = len(np.unique(np.concatenate([a, b]))) == 1
    return 1.0 if all_equal else float(scipy.stats.mannwhitneyu(a, b).pvalue)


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
    return float(scipy.stats.friedmanchisquare(*ranks.T).pvalue)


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
