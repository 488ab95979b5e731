"""The figures of `10_replication`: how much do support points help, when, and why?"""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pso_study.paper.table2 import SIDES
from pso_study.reporting.style import BLACK, BLUE, GREEN, GREY, PURPLE, SKY, support_kind

SPREAD_FLOOR = 1e-16  # of the plotted spread, which below this is rounding
BIN = 0.05  # the width of a bar, in powers of ten
ROOM = 0.55  # for the label of the last mark
MARKS = {  # the words and the colour of each gain that is marked
    "Published": ("The paper: {}", BLACK),
    "Standard": ("Our standard setup: {}", BLUE),
    "Reconstruction": ("Our reconstruction*: {}\n(chosen to fit the paper)", GREEN),
    "The authors' program": ("The authors' public program*: {}", PURPLE),
}
TITLES = {
    "swarm_size": "Particles in each swarm",
    "w": "Inertia w",
    "c": "Pulls c1 = c2",
    "replace_probability": "Chance that Z replaces B",
    "support_interval": "Generations between redraws",
    "per_coordinate": "Eq. 3 draws per coordinate",
    "weight_per_coordinate": "Eq. 4 draws per coordinate",
    "reference_flies": "Reference swarm flies",
    "velocity_after_repair": "Velocity after a repair",
    "retry_redirection": "A redirection is retried",
    "start_toward": "Start pulls toward",
}


def times(gain: float) -> str:
    """The factor by which a gain divides the error, to two digits: "1.3", or "95"."""
    return f"{float(f'{10**gain:.2g}'):,g}"


def plot_gains(gains: pd.Series, good: pd.Series, marks: Mapping[str, float]) -> Figure:
    """A histogram of the interpretations' gains, the `good` ones apart, and a line at each mark."""
    figure, ax = plt.subplots(figsize=(9.5, 5.6))
    edges = BIN * np.arange(np.floor(gains.min() / BIN), np.floor(gains.max() / BIN) + 2)
    labels = ["The quarter with the best results", "The others"]
    parts = [gains[good], gains[~good]]
    ax.hist(parts, list(edges), stacked=True, color=["0.35", "0.75"], label=labels, rwidth=0.9)
    tallest = ax.get_ylim()[1]
    _mark(ax, marks, tallest)
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= tallest and tick.is_integer()])
    ax.set(ylim=(0, 1.4 * tallest), ylabel="Number of interpretations")

    low, high = ax.get_xlim()
    factors = [0.01, 0.1, 0.5, 1, 2, 5, 10, 30, 100, 1000, 10_000]
    ticks = ["1\nno effect" if factor == 1 else f"{factor:,}" for factor in factors]
    ax.set_xticks(np.log10(factors), ticks)
    ax.set(xlim=(low, high), xlabel="Support points divide the error by this factor")
    ax.set_title(f"How much support points help, in {len(gains)} interpretations of the paper")
    figure.legend(loc="outside lower left", ncols=2, fontsize=12, columnspacing=1)
    figure.text(0.99, 0.025, "* on the authors' easier problems", ha="right", size=12)
    return figure


def _mark(ax: Axes, marks: Mapping[str, float], tallest: float) -> None:
    """Each line is shorter than the one to its left, so that no label crosses one."""
    for place, name in enumerate(sorted(marks, key=marks.__getitem__)):
        words, color = MARKS[name]
        top = (marks[name], tallest * (1.35 - 0.2 * place))
        ax.vlines(top[0], 0, top[1], color=color, linewidth=2.5)
        label = words.format(times(marks[name]))
        ax.annotate(label, top, (6, 0), textcoords="offset points", va="top")
    ax.set_xlim(right=max(ax.get_xlim()[1], max(marks.values(), default=0) + ROOM))


def plot_open_points(values: pd.DataFrame, outcomes: pd.DataFrame, shares: pd.DataFrame) -> Figure:
    """A panel for each outcome, with its mean at each value of each open point.

    `values` and `outcomes` have a row for each interpretation, and `shares` one for each open
    point, with the share of each outcome's variance that it explains.
    """
    heights = [values[point].nunique() + 0.6 for point in shares.index]
    figure, grid = plt.subplots(
        len(shares),
        outcomes.shape[1],
        figsize=(9.5, 1 + 0.25 * sum(heights)),
        sharex="col",
        sharey="row",
        height_ratios=heights,
        squeeze=False,
    )
    for row, point in zip(grid, shares.index, strict=True):
        for ax, outcome in zip(row, outcomes, strict=True):
            groups = outcomes[outcome].groupby(values[point], observed=True)
            labels = [_value_in_words(value) for value in groups.mean().index]
            ax.errorbar(
                groups.mean(), labels, xerr=2 * groups.sem(), fmt="o", color=BLUE, ecolor=SKY
            )
            ax.axvline(outcomes[outcome].mean(), color=GREY, linewidth=1, linestyle=":")
            ax.text(
                1.02, 0.5, f"{shares.loc[point, outcome]:.0%}", transform=ax.transAxes, va="center"
            )
            ax.set_ylim(len(labels) - 0.4, -0.6)
            ax.label_outer(remove_inner_ticks=True)
        title = TITLES.get(point, point)
        row[0].set_ylabel(title, rotation=0, ha="right", va="center", size=12, labelpad=12)
    for ax, outcome in zip(grid[0], outcomes, strict=True):
        ax.set_title(outcome)
    for ax in grid[-1]:
        ax.set_xlabel("Powers of ten")
    figure.align_ylabels()
    return figure


def _value_in_words(value: Any) -> str:
    if isinstance(value, pd.Interval):
        return f"{value.left:.2f} to {value.right:.2f}"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:g}"


def plot_spread(traces: pd.DataFrame, name: str) -> Figure:
    """The median `spread` by `evaluations` on one problem, with a panel for each `probability`."""
    panels = traces.groupby("probability")
    figure, [axes] = plt.subplots(1, len(panels), figsize=(9.5, 4.4), sharey=True, squeeze=False)
    for ax, (probability, some) in zip(axes, panels, strict=True):
        for side, runs in some.groupby("support_points"):
            median = runs.groupby("evaluations")["spread"].median().clip(lower=SPREAD_FLOOR)
            ax.plot(median, **support_kind(bool(side)).line(label=SIDES[bool(side)]))
        ax.set(title=f"Z replaces B with probability {probability:g}", yscale="log")
        ax.set_xlabel(f"Evaluations on {name}")
        ax.grid(alpha=0.35)
    axes[0].set_ylabel("Spread in the flattest direction")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
