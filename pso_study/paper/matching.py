"""How near do some results come to Table 2, in either direction?

A *summary* here is a table from `table2.judge` or from `resampling.resampled`.
"""

from collections.abc import Mapping
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import pso_plus
from pso_study.paper import published, table2
from pso_study.paper.table2 import KEYS
from pso_study.reporting.style import KINDS

FACTOR = 2  # numbers of evaluations within this factor of each other match
FLOOR = 1e-4  # of a relative error: most of Table 2's figures have no finer digits
LOOKS = (KINDS["with_support"], KINDS["reconstruction"])  # of the two setups


def table2_summary() -> pd.DataFrame:
    """Table 2 itself as a summary, with one unit of the last digit of each best and mean."""
    rows = published.results(2).astype({"support_points": bool})
    return rows[[*KEYS, "maximize", "best", "mean"]].assign(
        count=rows["evaluations"],
        best_digit=rows["best_text"].map(published.last_digit),
        mean_digit=rows["mean_text"].map(published.last_digit),
    )


def relative_error(summary: pd.DataFrame, figure: str) -> pd.Series:
    """How far a column of values falls short of the standard optimum, as a share of it."""
    optima = {name: pso_plus.benchmark(name).optimum for name in summary["problem"].unique()}
    optimum = summary["problem"].map(optima)
    error = (summary[figure] - optimum).mask(summary["maximize"], optimum - summary[figure])
    return (error / optimum.abs()).clip(lower=FLOOR)


def compare(summary: pd.DataFrame, reference: pd.DataFrame | None = None) -> pd.DataFrame:
    """The summary beside Table 2, or beside a `reference` summary that stands in for it.

    `times`       our evaluations over the published ones
    `behind`      how much worse our mean is than the published one; negative if it is better
    `count_matches`, `mean_matches`   the two halves of the rule in `07_table2`, and `matches` both
    `best_as_good`, `mean_as_good`   whether ours is no worse, to the published last digit
    `distance`    the mean of |log10(ours / published)| over the evaluations and the two errors
    """
    target = table2_summary()
    if reference is not None:
        figures = ["best", "mean", "count"]
        target = target.drop(columns=figures).merge(reference[[*KEYS, *figures]])
    t = summary.merge(target.drop(columns="maximize"), on=KEYS, suffixes=("", "_published"))
    sign = np.where(t["maximize"], -1, 1)

    t["times"] = t["count"] / t["count_published"]
    t["count_matches"] = t["times"].between(1 / FACTOR, FACTOR)

    # The published Std is not taken over runs, so ours stands for both samples.
    standard_error = t["std"] * np.sqrt(1 / t["feasible"] + 1 / table2.PROTOCOL["runs"])
    margin = (stats.t.ppf(0.975, t["feasible"] - 1) * standard_error).fillna(0)
    t["behind"] = sign * (t["mean"] - t["mean_published"])
    t["mean_matches"] = t["behind"].abs() <= t["mean_digit"] + margin

    t["matches"] = t["count_matches"] & t["mean_matches"]
    t["best_as_good"] = sign * (t["best"] - t["best_published"]) <= t["best_digit"]
    t["mean_as_good"] = t["behind"] <= t["mean_digit"]
    ratios = [relative_error(t, f) / relative_error(t, f"{f}_published") for f in ("best", "mean")]
    t["distance"] = np.abs(np.log10([t["times"], *ratios])).mean(axis=0)
    return t


def in_words(compared: pd.DataFrame) -> pd.Series:
    """For each row of `compare`: "matches", or how it differs."""

    def words(row: pd.Series) -> str:
        if not row["feasible"]:
            return "no feasible run"
        differences = []
        if not row["mean_matches"]:
            differences.append("worse mean" if row["behind"] > 0 else "better mean")
        if not row["count_matches"]:
            differences.append("more evaluations" if row["times"] > 1 else "fewer evaluations")
        return ", ".join(differences) or "matches"

    return compared.apply(words, axis="columns")


def tally(summaries: Mapping[str, pd.DataFrame], heading: str = "Setup") -> pd.DataFrame:
    """For each table from `compare`, the number of rows that pass each test."""
    tests = {
        "matches": "Rows that match",
        "count_matches": "Evaluations match",
        "mean_matches": "Mean matches",
        "best_as_good": "Best is at least as good",
    }
    counts = {name: {"Rows": len(t), **t[list(tests)].sum()} for name, t in summaries.items()}
    return pd.DataFrame(counts).T.rename(columns=tests).reset_index(names=heading)


def plot(setups: Mapping[str, pd.DataFrame]) -> Figure:
    """Our evaluations and our mean's error over the published ones, for tables from `compare`."""
    first = next(iter(setups.values()))
    sides, names = sorted(set(first["support_points"])), first["problem"].unique()
    size = (9.5, 1.4 + len(sides) * (0.7 + 0.25 * len(names)))
    figure, axes = plt.subplots(
        len(sides), 2, figsize=size, sharex="col", sharey=True, squeeze=False
    )
    for (left, right), side in zip(axes, sides, strict=True):
        left.axvspan(1 / FACTOR, FACTOR, color="0.88", label="Within a factor of two")
        for (name, compared), kind, shift in zip(setups.items(), LOOKS, (-0.1, 0.1), strict=True):
            t = compared[compared["support_points"] == side].reset_index()
            look = replace(kind, label=f"Ours, {name.lower()}", size=70).points(zorder=3)
            left.scatter(t["times"], t.index + shift, **look)
            errors = relative_error(t, "mean") / relative_error(t, "mean_published")
            right.scatter(errors, t.index + shift, **look)
        for ax in (left, right):
            ax.axvline(1, **KINDS["printed"].line(linewidth=1.5))
            ax.set(xscale="log", ylim=(len(names) - 0.4, -0.6))
            ax.grid(axis="y", alpha=0.4)
        left.set_title(table2.SIDES[side], loc="left")
        left.set_yticks(range(len(names)), names)
    left.xaxis.set_major_formatter("{x:g}")
    left.set_xlabel("Evaluations, ours ÷ published")
    right.set_xlabel("Error of the mean, ours ÷ published")
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
