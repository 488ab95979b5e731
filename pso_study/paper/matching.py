"""How near do some results come to Table 2, in either direction?

A mean matches if its relative error is within a `FACTOR` of the published mean's. The margin is the
same for every row, so runs that scatter widely match no more easily than others.
"""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pso_plus
from pso_study.paper import published
from pso_study.paper.table2 import KEYS, PROTOCOL, SIDES
from pso_study.reporting.style import GREY, KINDS, literal, support_kind

FACTOR = 2  # errors, or numbers of evaluations, within this factor of each other match
FLOOR = 1e-4  # of a relative error: most of Table 2's figures have no finer digits


def table2_summary() -> pd.DataFrame:
    """Table 2 itself, with the columns that `table2.judge` gives our runs."""
    rows = published.results(2).astype({"support_points": bool})
    return rows[[*KEYS, "maximize", "best", "mean"]].assign(count=rows["evaluations"])


def relative_error(table: pd.DataFrame, column: str) -> pd.Series:
    """How far a column of values falls short of the standard optimum, as a share of it."""
    optima = {name: pso_plus.benchmark(name).optimum for name in table["problem"].unique()}
    optimum = table["problem"].map(optima)
    error = (table[column] - optimum).mask(table["maximize"], optimum - table[column])
    return (error / optimum.abs()).clip(lower=FLOOR)


def gains(summary: pd.DataFrame) -> pd.Series:
    """By problem, the powers of ten by which support points lower the mean's relative error."""
    powers = summary.assign(power=np.log10(relative_error(summary, "mean")))
    sides = powers.pivot(index="problem", columns="support_points", values="power")
    return sides[False] - sides[True]


def compare(summary: pd.DataFrame) -> pd.DataFrame:
    """A table from `table2.judge`, beside Table 2.

    `error_ratio`      the relative error of our mean over that of the published one
    `on_mean`          "matches", "better" or "worse"
    `times`            our evaluations over the published ones
    `on_evaluations`   "matches", "fewer" or "more". It is "near the limit" in place of a match that
                       any run would score by using all the evaluations that the paper allows.
    `best_as_good`     whether our best is no worse than the published one, to its last digit

    Both verdicts are "no feasible run" where that is so.
    """
    target = table2_summary().drop(columns="maximize")
    t = summary.merge(target, on=KEYS, suffixes=("", "_published"))
    t["error_ratio"] = relative_error(t, "mean") / relative_error(t, "mean_published")
    t["on_mean"] = _verdicts(t["error_ratio"], "better", "worse")
    t["times"] = t["count"] / t["count_published"]
    t["on_evaluations"] = _verdicts(t["times"], "fewer", "more")
    limit_would_match = t["count_published"] * FACTOR >= PROTOCOL["max_evals"]
    t.loc[limit_would_match & (t["on_evaluations"] == "matches"), "on_evaluations"] = (
        "near the limit"
    )
    t["best_as_good"] = list(map(published.reaches, t["best"], t["best_text"], t["maximize"]))
    return t


def _verdicts(ratios: pd.Series, below: str, above: str) -> np.ndarray:
    cases = [ratios.isna(), ratios < 1 / FACTOR, ratios > FACTOR]
    return np.select(cases, ["no feasible run", below, above], "matches")


def in_words(compared: pd.DataFrame) -> pd.Series:
    """Both verdicts of each row of `compare`, as in "better mean, more evaluations"."""
    mean = {"matches": "mean matches", "better": "better mean", "worse": "worse mean"}
    evaluations = {
        "matches": "evaluations match",
        "fewer": "fewer evaluations",
        "more": "more evaluations",
        "near the limit": "evaluations near the limit",
    }
    both = compared["on_mean"].map(mean).str.cat(compared["on_evaluations"].map(evaluations), ", ")
    return both.fillna("no feasible run")


def plot(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """Each run's error and their mean's, beside the published mean's.

    There is a panel for each title and its runs, which are all with or all without support points.
    """
    names = list(pd.concat(panels.values())["problem"].unique())
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    size = (9.5, 1.4 + down * (0.9 + 0.27 * len(names)))
    figure, grid = plt.subplots(down, across, figsize=size, sharex=True, sharey=True, squeeze=False)
    for ax in grid.flat[len(panels) :]:
        ax.remove()
    for ax, (title, runs) in zip(figure.axes, panels.items(), strict=True):
        _draw_panel(ax, runs, names)
        ax.set(title=literal(title), xscale="log", ylim=(len(names) - 0.5, -0.5))
        ax.set_yticks(range(len(names)), names)
        ax.grid(axis="y", alpha=0.4)
    for ax in figure.axes[-across:]:
        ax.set_xlabel("Relative error (further left is better)")
        ax.tick_params(labelbottom=True)
    marks: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        marks |= dict(zip(labels, handles, strict=True))
    below: dict[str, Any] = {"loc": "outside lower center", "ncols": 2}
    figure.legend(marks.values(), marks, **below)
    return figure


def _draw_panel(ax: Any, runs: pd.DataFrame, names: list[str]) -> None:
    [side] = runs["support_points"].unique()
    theirs = table2_summary().merge(runs[KEYS].drop_duplicates())
    errors, places = relative_error(theirs, "mean"), theirs["problem"].map(names.index)
    band = {"color": "0.85", "linewidth": 14, "label": "Within a factor of two of it"}
    ax.scatter(errors, places, **KINDS["printed"].points(label="Published mean", zorder=3))
    ax.hlines(places, errors / FACTOR, errors * FACTOR, **band)

    runs = runs[runs["feasible"]]
    single = {"color": GREY, "marker": "|", "s": 70, "label": "A single run", "zorder": 2.5}
    ax.scatter(relative_error(runs, "fun"), runs["problem"].map(names.index), **single)
    means = runs.groupby(["problem", "maximize"], as_index=False)["fun"].mean()
    look = support_kind(side).points(label=f"Measured mean, {SIDES[side].lower()}", s=50, zorder=4)
    ax.scatter(relative_error(means, "fun"), means["problem"].map(names.index), **look)
