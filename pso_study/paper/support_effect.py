"""§3.2 and §4.1: by how much do support points help, and why?"""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pso_plus
from pso_study.counting.terms import error_of
from pso_study.experiment import ranks
from pso_study.experiment.statistics import count_to_reach, final_errors
from pso_study.paper import matching
from pso_study.paper.table2 import SIDES
from pso_study.reporting.style import GREY, support_kind

SPREAD_FLOOR = 1e-16  # of the plotted spread, which below this is rounding


def gains(summary: pd.DataFrame) -> pd.DataFrame:
    """The powers of ten by which support points lower the relative error of the mean.

    There is a column for each problem of the summary, and a row for each resample.
    """
    powers = summary.assign(
        power=np.log10(matching.relative_error(summary, "mean")),
        resample=summary.get("resample", 0),
    ).pivot(index="resample", columns=["support_points", "problem"], values="power")
    return powers[False] - powers[True]


def tests(rows: pd.DataFrame) -> pd.DataFrame:
    """By problem: `findings` for the runs with support points, and each side's median error."""
    rows = rows.assign(label=rows["support_points"].map(SIDES))
    medians = errors(rows).groupby([rows["problem"], rows["support_points"]]).median().unstack()
    medians = medians.rename(columns={True: "median_with", False: "median_without"})
    return ranks.tests(ranks.scored(rows), SIDES[False]).join(medians, on="problem")


def errors(rows: pd.DataFrame) -> pd.Series:
    """The runs' final errors. All that reached their target tie, however loose it was."""
    problems = map(pso_plus.benchmark, rows["problem"])
    bars = list(map(error_of, problems, rows["target"]))
    return np.fmax(final_errors(rows), bars)


def add_speed(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `nfev_to_median`: the evaluations to reach the median error of a problem's runs.

    That median is over both sides, so it favours neither. The rows must have their histories.
    """
    medians = errors(rows).groupby(rows["problem"]).transform("median")
    counts = [
        count_to_reach(history, pso_plus.benchmark(name), median)
        for history, name, median in zip(rows["history"], rows["problem"], medians, strict=True)
    ]
    return rows.assign(nfev_to_median=counts)


def plot_errors(summaries: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each summary, with the error of each problem's mean on both sides."""
    names = list(next(iter(summaries.values()))["problem"].unique())
    size = (9.5, 2.2 + 0.27 * len(names))
    figure, [axes] = plt.subplots(
        1, len(summaries), figsize=size, sharex=True, sharey=True, squeeze=False
    )
    for ax, (title, summary) in zip(axes, summaries.items(), strict=True):
        summary = summary.assign(error=matching.relative_error(summary, "mean"))
        sides = summary.pivot(index="problem", columns="support_points", values="error").loc[names]
        ax.hlines(names, sides.min(axis="columns"), sides.max(axis="columns"), color=GREY)
        for side in sides:
            look = support_kind(side).points(label=SIDES[side], s=60 if side else 85, zorder=3)
            ax.scatter(sides[side], names, **look)
        ax.set(title=title, xscale="log", ylim=(len(names) - 0.5, -0.5))
        ax.grid(axis="x", alpha=0.4)
    axes[len(axes) // 2].set_xlabel("Relative error of the mean result (further left is better)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def plot_spread(traces: pd.DataFrame) -> Figure:
    """The median `spread` by `evaluations`: a row for each `probability`, a column a `problem`."""
    names, probabilities = traces["problem"].unique(), traces["probability"].unique()
    figure, axes = plt.subplots(
        len(probabilities), len(names), figsize=(9.5, 7), sharex=True, sharey=True, squeeze=False
    )
    for row, probability in zip(axes, probabilities, strict=True):
        for ax, name in zip(row, names, strict=True):
            some = traces[(traces["problem"] == name) & (traces["probability"] == probability)]
            for side, runs in some.groupby("support_points"):
                median = runs.groupby("evaluations")["spread"].median().clip(lower=SPREAD_FLOOR)
                ax.plot(median, **support_kind(side).line(label=SIDES[side]))
            ax.set(yscale="log", xlabel="Evaluations")
            ax.set_ylabel(f"Spread, if Z replaces B\nwith probability {probability:g}")
            ax.locator_params("x", nbins=2)
            ax.grid(alpha=0.35)
            ax.label_outer()
    for ax, name in zip(axes[0], names, strict=True):
        ax.set_title(name)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
