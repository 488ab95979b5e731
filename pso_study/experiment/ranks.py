"""Ranks and tests among methods. They judge where the runs ended, and not what that cost."""

import numpy as np
import pandas as pd

from pso_plus import Status
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION
from pso_study.experiment import cautions
from pso_study.experiment.completion import as_name
from pso_study.experiment.labels import labelled
from pso_study.experiment.statistics import friedman_p, judged, rank_test_p, superiority, wilcoxon_p

ROUNDING = 1e-13  # a difference of this much, or of this share, is rounding alone


def scored(rows: pd.DataFrame, tie: float = PRECISION) -> pd.DataFrame:
    """The `labelled` rows, each with a `score`, of which less is better.

    The score is the error, or the cost where no optimum is known. Results within `tie` of the
    optimum are equal, and so are those within `tie` of each other where none is known. A run that
    found no feasible point comes last.
    """
    tie = checks.number("tie", tie, 0)
    rows = labelled(rows)
    sizes = rows.groupby(["problem", "label"], sort=False).size().unstack()
    for problem, label in sizes.isna().stack().loc[lambda missing: missing].index:
        raise ValueError(
            "Ranks and tests need runs of every algorithm on every problem, and there is none of "
            f"{label!r} on {problem}. Make those runs, or leave out that label or that problem."
        )
    scores = [_scores(runs, tie) for _, runs in rows.groupby("problem", sort=False)]
    return rows.assign(score=pd.concat(scores))


def _scores(runs: pd.DataFrame, tie: float) -> pd.Series:
    """The scores of one problem's runs."""
    feasible = runs[runs["feasible"]]
    if feasible["error"].isna().any():
        score = feasible["fun"].mask(feasible["maximize"], -feasible["fun"])
        margins = np.maximum(tie, ROUNDING * feasible["fun"].abs().to_numpy())
    else:
        # Rounding can leave a run that reached its target a hair above the precision asked for.
        reached = feasible.reindex(columns=["status"])["status"] == Status.TARGET
        score = feasible["error"].mask(reached, 0)
        # A run that stops at the optimum gets no credit for passing it. If none was told to stop
        # there, the optimum may be only the best known value, and then passing it counts.
        had_target = "target" not in runs or runs["target"].notna().any() or reached.any()
        score = score.mask((score if had_target else score.abs()) <= tie, tie)
        margins = np.full(len(score), min(tie, ROUNDING))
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


def by_problem(rows: pd.DataFrame, tie: float = PRECISION) -> pd.DataFrame:
    """Each label's rank (columns, best first) on each problem, by the mean place of its runs."""
    runs = scored(rows, tie)
    runs = runs.assign(place=runs.groupby("problem")["score"].rank())
    table = runs.pivot_table("place", "problem", "label").rank(axis="columns")
    return table[table.mean().sort_values(kind="stable").index]


def rank(rows: pd.DataFrame, tie: float = PRECISION) -> pd.DataFrame:
    """A row for each label, the best first, with its `mean_rank` over the problems and its `place`.

    Labels with the same mean rank all take the worse place. `friedman_p`, the same in every row, is
    the chance that methods which are all alike would be ranked so consistently.
    """
    ranks = by_problem(rows, tie)
    mean = ranks.mean()
    table = pd.DataFrame({"mean_rank": mean, "place": mean.rank(method="max").astype(int)})
    return table.reset_index().assign(friedman_p=friedman_p(ranks.to_numpy()))


def findings(rows: pd.DataFrame, baseline: str, tie: float = PRECISION) -> pd.DataFrame:
    """For each other label and problem: is it "better" than `baseline`, "worse" or "undecided"?

    Each is a Mann-Whitney test, and Holm's correction covers them all. `effect` is the chance that
    one of its runs beats one of the baseline's. A warning says if the runs are too few for any
    finding, or if a method lost after stopping early.
    """
    runs = scored(rows, tie)
    baseline = as_name(baseline)
    found = tests(runs, baseline)
    cautions.about_findings(runs, found, baseline)
    return found


def tests(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """`findings` for `scored` rows, without its warnings."""
    if baseline not in set(runs["label"]):
        raise checks.unknown("label", baseline, runs["label"].unique())
    scores = dict(list(runs.groupby(["label", "problem"], sort=False)["score"]))
    lines = []
    for (label, problem), own in scores.items():
        if label != baseline:
            base = scores[baseline, problem]
            lines.append((label, problem, superiority(own, base), rank_test_p(own, base)))
    return judged(pd.DataFrame(lines, columns=["label", "problem", "effect", "p"]))


def overall(rows: pd.DataFrame, baseline: str, tie: float = PRECISION) -> pd.DataFrame:
    """For each other label: the problems `won` and `lost`, and a `finding` for the set as a whole.

    That is Wilcoxon's signed-rank test on the problems' effects, with Holm's correction.
    """
    lines = []
    for label, one in tests(scored(rows, tie), as_name(baseline)).groupby("label"):
        leads = (one["effect"] - 0.5).round(12)
        leads = leads[leads != 0]
        lead = (leads.abs().rank() * np.sign(leads)).sum()
        won, lost = (list(one["problem"][one["finding"] == word]) for word in ("better", "worse"))
        lines.append((label, won, lost, one["effect"].mean(), wilcoxon_p(leads), lead))
    table = pd.DataFrame(lines, columns=["label", "won", "lost", "effect", "p", "lead"])
    table = table.sort_values("effect", ascending=False, kind="stable", ignore_index=True)
    return judged(table, ahead=table.pop("lead") > 0)
