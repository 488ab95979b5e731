"""A swarm of any number of variables, followed by a few numbers for each generation."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from pso_study.reporting.style import BLACK, KINDS

FLOOR = 1e-10  # of the plotted error and spread
PANELS = {
    "Error of the best": {"error": {"color": BLACK}},
    "Spread": {
        "reference": KINDS["reference"].line(),
        "boundary": KINDS["boundary_infeasible"].line(label="Boundary swarm", linestyle="--"),
    },
    "Share of particles": {
        "repaired": KINDS["repair"].line(label="Repaired"),
        "redirected": KINDS["redirection"].line(label="Redirected"),
    },
}


def plot(traces: pd.DataFrame) -> Figure:
    """A column for each `problem`, and a row of lines by `generation` for each of the `PANELS`."""
    runs = traces.groupby("problem", sort=False)
    figure, axes = plt.subplots(
        3, len(runs), figsize=(9.5, 8.5), sharex="col", sharey="row", squeeze=False
    )
    for column, (name, run) in zip(axes.T, runs, strict=True):
        for ax, (label, lines) in zip(column, PANELS.items(), strict=True):
            for quantity, look in lines.items():
                ax.plot(run["generation"], run[quantity].clip(lower=FLOOR), **look)
            ax.set(ylabel=label, xlabel="Generation", yscale="linear" if ax is column[2] else "log")
            ax.grid(alpha=0.35)
            ax.label_outer()
        column[0].set_title(name)
    handles = [line for ax in axes[1:, 0] for line in ax.lines]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, columnspacing=1)
    return figure
