"""The methods' mean ranks, with the groups that no test tells apart (as in Demšar, 2006)."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pso_study.experiment import ranks
from pso_study.experiment.statistics import ALPHA, wilcoxon_p
from pso_study.reporting.style import BLACK, BLUE, GREY, Kind, literal, styled
from pso_study.reporting.words import count


@styled()
def plot_ranks(
    rows: pd.DataFrame,
    tie: float | None = None,
    *,
    looks: Mapping[str, Kind] | None = None,
    allow_unequal: bool = False,
    ax: Any = None,
) -> Figure:
    """A line for each label, the best first, with its mean rank and its rank on each problem.

    A bar joins labels that Wilcoxon's test over the problems, with Holm's correction, does not tell
    apart. `looks` says how to draw and name some labels, and `ax` is a panel to draw in.
    """
    runs = ranks.scored(rows, tie, allow_unequal)
    table, groups = ranks.by_problem(runs), ranks.groups(runs)
    labels, (problems, methods) = list(table.columns), table.shape
    if ax is None:
        _, ax = plt.subplots(figsize=(9.5, 1.9 + 0.3 * methods))
    kinds = [(looks or {}).get(label, Kind(literal(label), BLUE, "o")) for label in labels]
    for place, (label, kind) in enumerate(zip(labels, kinds, strict=True)):
        ax.scatter(table[label], np.full(problems, place), 16, color=GREY, alpha=0.4, linewidths=0)
        ax.scatter(table[label].mean(), place, **kind.points(s=90, zorder=3))
    step = 0.03 * methods
    for number, group in enumerate(groups, 2):
        ends = labels.index(group[0]) - 0.2, labels.index(group[-1]) + 0.2
        ax.vlines(methods + number * step, *ends, color=BLACK, linewidth=3)
    names = [f"{kind.label}  ({mean:.2f})" for kind, mean in zip(kinds, table.mean(), strict=True)]
    ax.set_yticks(range(methods), names)
    ticks = np.asarray(MaxNLocator(integer=True).tick_values(1, max(methods, 2)))
    ax.set_xticks([1, *ticks[(ticks > 1) & (ticks <= methods)]])
    ax.set(xlim=(1 - step, methods + (len(groups) + 2) * step), ylim=(methods - 0.4, -0.6))
    note = _note(problems, methods)
    ax.set_xlabel(
        f"Mean rank, and in grey each problem's (1 is best)\n{note}", size=11, loc="right"
    )
    ax.grid(axis="y", alpha=0.25)
    figure: Figure = ax.figure
    return figure


def _note(problems: int, methods: int) -> str:
    pairs = methods * (methods - 1) // 2
    if wilcoxon_p(1 + np.arange(problems)) * pairs >= ALPHA:
        return f"With {count(problems, 'problem')}, no test over the problems can tell any apart."
    return "A bar joins methods that a test over the problems does not tell apart."
