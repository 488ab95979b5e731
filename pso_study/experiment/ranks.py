"""Ranks and tests among methods. They judge where the runs ended, and not what that cost."""

import warnings
from itertools import combinations, count

import numpy as np
import pandas as pd

from pso_plus import Status
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION
from pso_study.experiment import fairness
from pso_study.experiment.completion import as_name, column, has_exact_optimum
from pso_study.experiment.labels import labelled
from pso_study.experiment.statistics import (
    ALPHA,
    can_decide,
    friedman_p,
    holm,
    judged,
    rank_test_p,
    superiority,
    wilcoxon_p,
)
from pso_study.reporting.words import count as counted

ROUNDING = 1e-13  # a difference of this share of a value is rounding alone


def scored(
    rows: pd.DataFrame, tie: float | None = None, allow_unequal: bool = False
) -> pd.DataFrame:
    """The `labelled` rows, each with a `score`, of which less is better. Every verdict starts here.

    Where the optimum is exact, the score is the error, and results within `tie` (1e-10) of the
    optimum are equal. Elsewhere it is the cost, and results are equal if they differ by rounding,
    or by a `tie` that is given. A run that found no feasible point comes last.
    """
    tie = None if tie is None else checks.number("tie", tie, 0)
    rows = labelled(rows)
    sizes = rows.groupby(["problem", "label"], sort=False).size().unstack()
    for problem, label in sizes.isna().stack().loc[lambda missing: missing].index:
        raise ValueError(
            "Ranks and tests need runs of every algorithm on every problem, and there is none of "
            f"{label!r} on {problem}. Make those runs, or leave out that label or that problem."
        )
    if not checks.switch("allow_unequal", allow_unequal):
        fairness.require_equal(rows)
    scores = [_scores(runs, tie) for _, runs in rows.groupby("problem", sort=False)]
    return rows.assign(score=pd.concat(scores), repeated=fairness.repeated(rows))


def _scores(runs: pd.DataFrame, tie: float | None) -> pd.Series:
    """The scores of one problem's runs."""
    feasible = runs[runs["feasible"]]
    if has_exact_optimum(runs) and feasible["error"].notna().all():
        tie = PRECISION if tie is None else tie
        # A run that was stopped at its target ties with all that are at least as good.
        stopped = (column(feasible, "status") == Status.TARGET) & column(feasible, "target").notna()
        score = feasible["error"]
        score = score.mask(score <= np.fmax(tie, score[stopped].max()), tie)
        margins = np.full(len(score), min(tie, ROUNDING))
    else:
        score = feasible["fun"].mask(feasible["maximize"], -feasible["fun"])
        margins = np.maximum(tie or 0, ROUNDING * score.abs().to_numpy())
    levelled = pd.Series(_levelled(score.to_numpy(), margins), score.index)
    return levelled.reindex(runs.index, fill_value=np.inf)


def _levelled(values: Array, margins: Array) -> Array:
    """The values, with each that is within its margin of a lower one made equal to that."""
    result, level = values.copy(), -np.inf
    for i in values.argsort():
        if values[i] > level + margins[i]:
            level = values[i]
        result[i] = level
    return result


def by_problem(runs: pd.DataFrame) -> pd.DataFrame:
    """Each label's rank (columns, best first) on each problem, by its `scored` runs' mean place."""
    runs = runs.assign(place=runs.groupby("problem")["score"].rank())
    table = runs.pivot_table("place", "problem", "label").rank(axis="columns")
    return table[table.mean().sort_values(kind="stable").index]


def rank(
    rows: pd.DataFrame, tie: float | None = None, *, allow_unequal: bool = False
) -> pd.DataFrame:
    """A row for each label, the best first, with its `mean_rank` over the problems and its `place`.

    Labels with the same mean rank all take the worse place. `friedman_p`, the same in every row, is
    the chance that methods which are all alike would be ranked so consistently.
    """
    ranks = by_problem(scored(rows, tie, allow_unequal))
    mean = ranks.mean()
    table = pd.DataFrame({"mean_rank": mean, "place": mean.rank(method="max").astype(int)})
    return table.reset_index().assign(friedman_p=friedman_p(ranks.to_numpy()))


def findings(
    rows: pd.DataFrame, baseline: str, tie: float | None = None, *, allow_unequal: bool = False
) -> pd.DataFrame:
    """For each other label and problem: is it "better" than `baseline`, "worse" or "undecided"?

    Each is a Mann-Whitney test, and Holm's correction covers them all. `effect` is the chance that
    one of its runs beats one of the baseline's. `runs` is how many the smaller side has: 1 for a
    method that makes the same run with every seed. A warning says if all have too few to decide.
    """
    runs, baseline = scored(rows, tie, allow_unequal), as_name(baseline)
    found = tests(runs, baseline)
    sizes = runs[~runs["repeated"]].groupby(["label", "problem"]).size()
    pairs = zip(found["label"], found["problem"], strict=True)
    samples = [(sizes[label, problem], sizes[baseline, problem]) for label, problem in pairs]
    could_decide = any(can_decide(*sample, len(found)) for sample in set(samples))
    if samples and not (could_decide or runs["repeated"].any() or found["p_holm"].min() < ALPHA):
        needed = next(n for n in count(2) if can_decide(n, n, len(found)))
        warnings.warn(
            f"With {counted(min(map(min, samples)), 'run')} a side, no test can ever decide, "
            f"however large the difference: that is too few for {counted(len(found), 'test')} "
            f"under Holm's correction. At least {needed} runs could, and 25 or 30 are usual.",
            stacklevel=2,
        )
    return found.assign(runs=list(map(min, samples)))


def tests(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """`findings` for `scored` rows, without `runs` or its warning."""
    if baseline not in set(runs["label"]):
        raise checks.unknown("label", baseline, runs["label"].unique())
    scores = dict(list(runs[~runs["repeated"]].groupby(["label", "problem"], sort=False)["score"]))
    lines = []
    for (label, problem), own in scores.items():
        if label != baseline:
            base = scores[baseline, problem]
            lines.append((label, problem, superiority(own, base), rank_test_p(own, base)))
    return judged(pd.DataFrame(lines, columns=["label", "problem", "effect", "p"]))


def overall(rows: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """For each other label: the problems `won` and `lost`, and a `finding` for the set as a whole.

    That is Wilcoxon's signed-rank test on the problems' effects, with Holm's correction.
    """
    lines = []
    for label, one in tests(scored(rows), as_name(baseline)).groupby("label"):
        leads = _leads(one["effect"])
        lead = (leads.abs().rank() * np.sign(leads)).sum()
        won, lost = (list(one["problem"][one["finding"] == word]) for word in ("better", "worse"))
        lines.append((label, won, lost, one["effect"].mean(), wilcoxon_p(leads), lead))
    table = pd.DataFrame(lines, columns=["label", "won", "lost", "effect", "p", "lead"])
    table = table.sort_values("effect", ascending=False, kind="stable", ignore_index=True)
    return judged(table, ahead=table.pop("lead") > 0)


def _leads(effects: pd.Series) -> pd.Series:
    """By how much one method is ahead of another on each problem, where the two are not level."""
    leads = (effects - 0.5).round(12)
    return leads[leads != 0]


def groups(runs: pd.DataFrame) -> list[list[str]]:
    """The longest stretches of labels, in order of rank, within which no pair is told apart.

    Each pair of labels in the `scored` runs has the test of `overall`, and Holm's correction covers
    all the pairs. A label that is told from both of its neighbours is in no group.
    """
    order, problems = list(by_problem(runs).columns), runs["problem"].unique()
    by_method = runs[~runs["repeated"]].groupby(["label", "problem"])["score"]
    scores = {key: own.to_numpy() for key, own in by_method}
    pairs = list(combinations(order, 2))
    p_values = [
        wilcoxon_p(_leads(pd.Series([superiority(scores[a, p], scores[b, p]) for p in problems])))
        for a, b in pairs
    ]
    apart = {pair for pair, p in zip(pairs, holm(p_values), strict=True) if p < ALPHA}
    found: list[list[str]] = []
    for first in range(len(order)):
        group: list[str] = []
        for label in order[first:]:
            if any((member, label) in apart for member in group):
                break
            group.append(label)
        if len(group) > 1 and not (found and group[-1] in found[-1]):
            found.append(group)
    return found
