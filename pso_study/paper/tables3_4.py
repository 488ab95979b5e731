"""The results that Tables 3 and 4 quote from other publications, and our figures of them."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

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
    printed = pd.concat([published.headline_rows().reset_index(), others])
    for name, ax in axes.items():
        _draw_printed(ax, printed[printed["problem"] == name], markers)
        for row in summary[summary["problem"] == name].to_dict("records"):
            error = max(error_of(pso_plus.benchmark(name), row["best"]), FLOOR)
            kind = KINDS["extended" if row["method"] == "extended" else "with_support"]
            label = "Our PSO+" if row["method"] == "paper" else kind.label
            ax.scatter(row["evaluations"], error, **kind.points(s=130, label=label, zorder=4))
        ax.set(yscale="log", xlim=(3, 1e6), xticks=[1e1, 1e3, 1e5])
        ax.set(ylim=(FLOOR / 5, max(2e3, ax.get_ylim()[1])), yticks=[1e-6, 1e-3, 1, 1e3])
        ax.minorticks_off()
    entries = {str(mark.get_label()): mark for ax in figure.axes for mark in ax.collections}
    labels = sorted(entries, key=lambda label: (label.endswith("(quoted)"), label))
    marks = [*(entries[label] for label in labels), Line2D([], [], linestyle=":", color=GREY)]
    figure.legend(marks, [*labels, "May lie lower"], loc="outside lower center", ncols=3)
    figure.supylabel(f"Error of the best run (floor {FLOOR:g})")
    return figure


def _draw_printed(ax: Any, rows: pd.DataFrame, markers: dict[str, str]) -> None:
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


def draw_tallies(ax: Axes, tallies: pd.DataFrame, shares: bool = False) -> None:
    """A bar for each row, split into its three counts: against, neither, and for."""
    widths = tallies.div(tallies.sum(axis=1).clip(lower=1), axis=0) if shares else tallies
    left = widths.cumsum(axis=1) - widths
    for name, (color, ink, hatch) in zip(tallies, LOOKS, strict=True):
        look = {"color": color, "hatch": hatch, "edgecolor": "white", "label": name}
        bars = ax.barh(range(len(tallies)), widths[name], 0.75, left[name], **look)
        behind = {"facecolor": color, "edgecolor": "none", "pad": 1}
        labels = [str(number or "") for number in tallies[name]]
        ax.bar_label(bars, labels, label_type="center", color=ink, weight="bold", bbox=behind)
    ax.set_yticks(range(len(tallies)), tallies.index)
    ax.set_ylim(len(tallies) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def plot_tallies(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel of `draw_tallies` for each title, whose counts are problems."""
    down = math.ceil(len(panels) / 2)
    figure = plt.figure(figsize=(9.5, down * (1.9 + 0.27 * max(map(len, panels.values())))))
    for place, (title, tallies) in enumerate(panels.items(), start=1):
        ax = figure.add_subplot(down, min(len(panels), 2), place, title=title, xlabel="Problems")
        draw_tallies(ax, tallies)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    marks: dict[str, Any] = {
        str(bars.get_label()): bars for ax in figure.axes for bars in ax.containers
    }
    figure.legend(marks.values(), marks, loc="outside lower center", ncols=4)
    return figure
