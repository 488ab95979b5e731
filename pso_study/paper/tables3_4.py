"""The results that Tables 3 and 4 quote from other publications, and our figures of them."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import pso_plus
from pso_study.counting.terms import error_of
from pso_study.experiment.curves import panels
from pso_study.paper import published
from pso_study.reporting.style import BLACK, BLUE, GREY, KINDS, VERMILION

QUOTED_MARKERS = "v<>sDpPXhd"
FLOOR = 1e-6  # of the plotted error; no published value is finer than this
LOOKS = (  # of a loss, a tie and a win: the bar, its text and its hatching
    (VERMILION, "white", "//"),
    ("#DDDDDD", BLACK, ""),
    (BLUE, "white", ""),
)


def quoted() -> pd.DataFrame:
    """The other algorithms' rows of both tables, where they give a best value."""
    rows = published.results().dropna(subset="best")
    return rows[~rows["algorithm"].str.startswith("PSO+")]


def plot_error_against_cost(summary: pd.DataFrame) -> Figure:
    """A panel for each problem: each algorithm's best error against its objective evaluations."""
    names = list(summary["problem"].unique())
    figure, axes = panels(names, "objective", 9)
    others = quoted().dropna(subset="evaluations")
    markers = dict(zip(others["algorithm"].unique(), QUOTED_MARKERS, strict=False))
    theirs = pd.concat([published.headline_rows().reset_index(), others])
    for name, ax in axes.items():
        _draw_published(ax, theirs[theirs["problem"] == name], markers)
        for row in summary[summary["problem"] == name].to_dict("records"):
            error = max(error_of(pso_plus.benchmark(name), row["best"]), FLOOR)
            look = KINDS["with_support"].points(s=130, label="Our PSO+", zorder=4)
            ax.scatter(row["evaluations"], error, **look)
        ax.set(yscale="log", xlim=(3, 1e6), xticks=[1e1, 1e3, 1e5])
        ax.set(ylim=(FLOOR / 5, max(2e3, ax.get_ylim()[1])), yticks=[1e-6, 1e-3, 1, 1e3])
        ax.minorticks_off()
    entries = {str(mark.get_label()): mark for ax in figure.axes for mark in ax.collections}
    labels = sorted(entries, key=lambda label: (label.endswith("(quoted)"), label))
    marks = [*(entries[label] for label in labels), Line2D([], [], linestyle=":", color=GREY)]
    figure.legend(marks, [*labels, "May lie lower"], loc="outside lower center", ncols=3)
    figure.supylabel(f"Error of the best run (floor {FLOOR:g})")
    return figure


def _draw_published(ax: Any, rows: pd.DataFrame, markers: dict[str, str]) -> None:
    """Draw the paper's rows, each no nearer the optimum than its last published digit can show."""
    for row in rows.to_dict("records"):
        error = error_of(pso_plus.benchmark(row["problem"]), row["best"])
        if error <= (unit := published.last_digit(row["best_text"])):
            error = unit
            ax.plot([row["evaluations"]] * 2, [FLOOR, unit], ":", color=GREY, linewidth=1, zorder=0)
        if row["algorithm"] == "PSO+":
            look = KINDS["printed"].points(label="Published PSO+", zorder=5)
        else:
            look = {"marker": markers[row["algorithm"]], "label": f"{row['algorithm']} (quoted)"}
            look |= {"facecolors": "none", "edgecolors": GREY, "s": 70}
        ax.scatter(row["evaluations"], error, **look)


def _draw_tallies(ax: Axes, tallies: pd.DataFrame) -> None:
    """A bar for each row, split into its losses, ties and wins."""
    left = tallies.cumsum(axis=1) - tallies
    for name, (color, ink, hatch) in zip(tallies, LOOKS, strict=True):
        look = {"color": color, "hatch": hatch, "edgecolor": "white", "label": name}
        bars = ax.barh(range(len(tallies)), tallies[name], 0.75, left[name], **look)
        behind = {"facecolor": color, "edgecolor": "none", "pad": 1}
        labels = [str(number or "") for number in tallies[name]]
        ax.bar_label(bars, labels, label_type="center", color=ink, weight="bold", bbox=behind)
    ax.set_yticks(range(len(tallies)), tallies.index)
    ax.set_ylim(len(tallies) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def plot_tallies(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each title and its table from `quoted.tallies`."""
    size = (9.5, 1.9 + 0.27 * max(map(len, panels.values())))
    figure, [axes] = plt.subplots(1, len(panels), figsize=size, squeeze=False)
    for ax, (title, tallies) in zip(axes, panels.items(), strict=True):
        _draw_tallies(ax, tallies)
        ax.set(title=title, xlabel="Problems")
        ax.locator_params("x", integer=True)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
