"""Runtime distributions: the share of runs that have succeeded within a given cost."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pso_plus.study.comparison.race import COSTS
from pso_plus.study.comparison.solvers import SOLVERS
from pso_plus.study.style import BLACK, GREY, KINDS, ORANGE, PURPLE, VERMILION, Kind

LOOKS = [
    Kind("", KINDS["extended"].color, KINDS["extended"].marker),
    Kind("", KINDS["with_support"].color, KINDS["with_support"].marker),
    Kind("", VERMILION, "s", linestyle="--"),
    Kind("", ORANGE, "D", linestyle="--"),
    Kind("", GREY, "v", linestyle=":"),
    Kind("", PURPLE, "P", linestyle=":"),
    Kind("", BLACK, "X", linestyle="-."),
]


def runtime_distributions(rows: pd.DataFrame) -> Figure:
    """A row of panels for each set of problems, and a column for each cost."""
    sets = rows.groupby("set", sort=False)
    size = (13, 1 + 3.1 * len(sets))
    figure, axes = plt.subplots(len(sets), 3, figsize=size, sharex="col", squeeze=False)
    for panels, (label, in_set) in zip(axes, sets, strict=True):
        for ax, (cost, heading) in zip(panels, COSTS.items(), strict=True):
            spent = rows[cost].clip(lower=1e-3 if cost == "seconds" else 1)
            grid = np.geomspace(0.8 * spent.min(), spent.max(), 300)
            for i, (solver, look) in enumerate(zip(SOLVERS, LOOKS, strict=True)):
                own = in_set[in_set.solver == solver]
                solved = np.sort(own[cost][own.success])
                share = 100 * np.searchsorted(solved, grid, side="right") / len(own)
                marks = {"marker": look.marker, "markevery": (7 * i, 50)}
                ax.step(grid, share, where="post", **look.line(label=solver, **marks))
            ax.set(xscale="log", ylim=(-3, 103), xlabel=heading)
            ax.minorticks_off()
            ax.label_outer()
        panels[0].set_ylabel(f"{label}: % of runs solved")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=len(SOLVERS))
    return figure
