"""The comparison's pictures: how soon runs succeed, and how a fixed budget is spent."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from pso_plus.inputs.checks import Array
from pso_study.experiment.ecdf import plot_ecdf
from pso_study.peers import suites
from pso_study.peers.runs import checkpoints
from pso_study.peers.standings import COSTS
from pso_study.reporting.style import BLACK, GREY, KINDS, ORANGE, PURPLE, SKY, VERMILION, Kind

LOOKS = {
    "extended": Kind("", KINDS["extended"].color, KINDS["extended"].marker),
    "paper": Kind("", KINDS["with_support"].color, KINDS["with_support"].marker),
    "SciPy SLSQP": Kind("", VERMILION, "s", linestyle="--"),
    "SciPy COBYQA": Kind("", SKY, "<", linestyle="--"),
    "SciPy DE": Kind("", ORANGE, "D", linestyle="--"),
    "pymoo PSO": Kind("", GREY, "v", linestyle=":"),
    "pymoo SRES": Kind("", PURPLE, "P", linestyle=":"),
    "pycma": Kind("", BLACK, "X", linestyle="-."),
}


def runtime_distributions(rows: pd.DataFrame) -> Figure:
    """The share of runs solved within a cost: a row of panels a set, and a column a count."""
    sets, costs = rows.groupby("set", sort=False), list(COSTS.items())[:3]
    size = (13, 1.3 + 2.8 * len(sets))
    figure, axes = plt.subplots(len(sets), 3, figsize=size, sharex="col", squeeze=False)
    for panels, (name, in_set) in zip(axes, sets, strict=True):
        for ax, (cost, heading) in zip(panels, costs, strict=True):
            plot_ecdf(in_set, cost, "reached", looks=LOOKS, ax=ax)
            ax.set(xlabel=heading, ylabel=f"{name}: % solved")
            ax.minorticks_off()
            ax.label_outer()
    _legend(figure, rows)
    return figure


def curves(rows: pd.DataFrame) -> Array:
    """Each run's best value at its `checkpoints`, as an array of shape (runs, checkpoints)."""
    return np.array([json.loads(text) for text in rows.curve])


def progress(rows: pd.DataFrame) -> Figure:
    """A panel for each problem: the median and the range of the runs' best values so far."""
    problems = rows.groupby("problem", sort=False)
    across = min(len(problems), 2)
    down = -(-len(problems) // across)
    figure, axes = plt.subplots(down, across, figsize=(12, 1 + 3.6 * down), squeeze=False)
    for ax, (name, on_problem) in zip(axes.flat, problems, strict=False):
        problem = suites.problem(name)
        for solver, own in on_problem.groupby("label", sort=False):
            calls, values = checkpoints(own.max_evals.iloc[0]), curves(own)
            if problem.optimum is not None:
                values = 100 * np.abs(values / problem.optimum - 1)
            # Sorting, unlike a percentile, copes with the infinity of a run that is not feasible.
            low, middle, high = np.sort(values, axis=0)[[0, len(own) // 2, -1]]
            ax.plot(calls, middle, **LOOKS[solver].line(marker=LOOKS[solver].marker, markevery=4))
            ax.fill_between(calls, low, high, color=LOOKS[solver].color, alpha=0.15, linewidth=0)
        ax.set(title=name, xscale="log", xlabel="Objective evaluations")
        if problem.optimum is None:
            ax.set(ylabel="Best value", yscale="log")
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        else:
            ax.set_yscale("symlog", linthresh=0.01, linscale=0.5)
            least = 100 * np.clip(on_problem.error.min() / abs(problem.optimum), 0, 0.01)
            ax.set(ylabel="% from the best known", ylim=(least / 3 - 0.002, 30))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    for ax in axes.flat[len(problems) :]:
        ax.set_axis_off()
    _legend(figure, rows)
    return figure


def _legend(figure: Figure, rows: pd.DataFrame) -> None:
    lines = [
        Line2D([], [], **look.line(label=solver, marker=look.marker))
        for solver, look in LOOKS.items()
        if solver in set(rows.label)
    ]
    figure.legend(handles=lines, loc="outside lower center", ncols=4)
