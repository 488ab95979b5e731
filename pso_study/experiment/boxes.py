"""Box plots of where the runs ended."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION
from pso_study.experiment.curves import grid_of, shows_errors
from pso_study.experiment.labels import labelled
from pso_study.reporting.style import BLACK, PALETTE, literal, styled


@styled()
def plot_errors(rows: pd.DataFrame) -> Figure:
    """A panel for each problem, with a box for each label's final errors, or else its final values.

    A box holds the middle half of the feasible runs, its line is their median, and a dot is a run.
    """
    rows = labelled(rows)
    labels = list(rows["label"].unique())
    figure, axes = grid_of(rows["problem"].unique(), height=1.3 + 0.35 * len(labels))
    for name, runs in rows.groupby("problem", sort=False):
        ax, feasible = axes[name], runs[runs["feasible"]]
        values, title = feasible["fun"], "Final value"
        if shows_errors(runs):
            values, title = feasible["error"].clip(lower=PRECISION), "Final error"
            ax.set_xscale("log")
        for place, label in enumerate(labels):
            own = values[feasible["label"] == label].to_numpy()
            color = PALETTE[place % len(PALETTE)]
            _draw_box(ax, own, place, color)
            if failed := ((runs["label"] == label) & ~runs["feasible"]).sum():
                where = {"xycoords": ("axes fraction", "data"), "ha": "right", "va": "bottom"}
                ax.annotate(f"{failed} infeasible", (1, place - 0.22), size=10, **where)
        first = ax.get_subplotspec().is_first_col()
        ax.set_yticks(range(len(labels)), [literal(label) * first for label in labels])
        ax.set(xlabel=title, ylim=(len(labels) - 0.5, -0.7))
        _few_ticks(ax)
    return figure


def _draw_box(ax: Any, values: Array, place: int, color: str) -> None:
    if not len(values):
        return
    [statistics] = cbook.boxplot_stats(values)
    box = {"facecolor": to_rgba(color, 0.3), "edgecolor": color}
    look = {"boxprops": box, "medianprops": {"color": BLACK, "linewidth": 2}, "showfliers": False}
    # Matplotlib 3.10 renamed this keyword.
    lying = {"orientation": "horizontal"} if mpl.__version_info__ >= (3, 10) else {"vert": False}
    ax.bxp(
        [statistics], [place], widths=0.5, patch_artist=True, manage_ticks=False, **look, **lying
    )
    ax.scatter(values, np.full(len(values), place), 14, color=color, zorder=3)


def _few_ticks(ax: Any) -> None:
    if ax.get_xscale() == "log":
        low, high = np.log10(ax.get_xlim())
        ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        ax.locator_params("x", numticks=4)
        ax.minorticks_off()
    else:
        ax.locator_params("x", nbins=3)
