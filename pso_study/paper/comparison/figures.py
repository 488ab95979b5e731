"""The pictures of the comparison: ranks, findings, convergence, and how the points move."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pso_plus
from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.counting.judge import Terms
from pso_study.experiment.curves import plot_convergence
from pso_study.experiment.history import History
from pso_study.experiment.rank_plot import plot_ranks
from pso_study.paper.comparison import standing
from pso_study.reporting import style
from pso_study.reporting.style import BLACK, BLUE, GREY, KINDS, SKY, VERMILION, Kind, literal
from pso_study.rivals import roster
from pso_study.rivals.roster import RIVALS, label
from pso_study.teaching.animation.terrain import survey

FINDINGS = {
    "better": Kind("PSO+ is better", BLUE, "^", 130),
    "undecided": Kind("Undecided", GREY, "o", 22),
    "worse": Kind("PSO+ is worse", VERMILION, "v", 130),
}
SHORT = Kind("Our version misses its quoted figure", "#f5e3b8", "s", 620)
MARK_NOTE = fill(f"Every other algorithm is our own version. {roster.MARK_NOTE}", 75)
FIRST_SHOWN = 0.01  # the share of the evaluations at which the convergence curves begin
CURVE_POINTS = 16
CURVE_RUNS = 3  # the first of each method on each problem
MOMENTS = {  # shares of the budget
    0.0: Kind("At the start", GREY, "o", 22),
    0.15: Kind("After 15% of the evaluations", VERMILION, "X", 42),
    0.6: Kind("After 60%", BLUE, "^", 42),
}


def ranks(comparisons: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each comparison, with the mean ranks and the groups that no test tells apart."""
    figure, axes = _panels(len(comparisons), 3.9)
    looks = {label(name): Kind(roster.title(name), BLACK, "o") for name in RIVALS}
    looks[label("paper")] = Kind("PSO+", BLUE, "D")
    for (heading, rows), ax in zip(comparisons.items(), axes, strict=True):
        plot_ranks(standing.field(rows), looks=looks, ax=ax)
        ax.set_title(heading)
    figure.supxlabel(MARK_NOTE, size=12)
    return figure


def findings(comparisons: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each comparison, with the test's finding for each algorithm and problem."""
    figure, axes = _panels(len(comparisons), 4.2)
    for (heading, rows), ax in zip(comparisons.items(), axes, strict=True):
        found, problems = standing.findings(rows), list(rows["problem"].unique())
        order = list(found.groupby("method")["effect"].mean().sort_values().index)
        x, y = found["problem"].map(problems.index), found["method"].map(order.index)
        ax.scatter(x[found["short"]], y[found["short"]], **SHORT.points())
        for word, kind in FINDINGS.items():
            ax.scatter(x[found["finding"] == word], y[found["finding"] == word], **kind.points())
        ax.set_xticks(range(len(problems)), map(literal, problems), rotation=90, size=14)
        ax.set_yticks(range(len(order)), map(roster.title, order), size=15)
        ax.set(title=heading, xlim=(-0.6, len(problems) - 0.4), ylim=(len(order) - 0.4, -0.6))
    _legend(figure, 2)
    return figure


def _panels(count: int, height: float) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(count, figsize=(9.5, 1.5 + height * count), squeeze=False)
    return figure, axes[:, 0]


def with_short_curves(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with only as much of each `history` as `convergence` needs, for a small file."""
    moments = rows["max_evals"].max() * np.geomspace(FIRST_SHOWN, 1, CURVE_POINTS)

    def shortened(history: History) -> History:
        latest = np.searchsorted(history["nfev"], moments, side="right") - 1
        kept = np.unique(latest.clip(min=0))
        return History({name: values[kept] for name, values in history.items()})

    is_drawn = rows["seed"] < rows["seed"].min() + CURVE_RUNS
    return rows.assign(history=rows["history"][is_drawn].map(shortened, na_action="ignore"))


def convergence(rows: pd.DataFrame) -> Figure:
    """A panel for each problem, with every algorithm's median error against objective calls."""
    colors = cycle([*[style.ORANGE] * 2, *[style.PURPLE] * 2, BLACK, VERMILION, SKY, GREY])
    kinds = {"paper": KINDS["with_support"], "extended": KINDS["extended"]}
    for name, color, marker, line in zip(RIVALS, colors, cycle("sDv<PX>p"), cycle(["-", "--"])):
        kinds[name] = Kind(name, color, marker, linestyle=line)
    looks = {label(name): replace(kind, label=label(name)) for name, kind in kinds.items()}
    figure = plot_convergence(rows.dropna(subset="history"), looks=looks, bands=False)
    plt.setp(figure.axes, xlim=rows["max_evals"].max() * np.array([FIRST_SHOWN, 1.25]))
    figure.legends[0].set_title(MARK_NOTE)
    return figure


def populations(name: str, problem: Problem, terms: Terms, seed: int) -> list[tuple[float, Array]]:
    """A run's population after each generation, with the share of the budget spent by then."""
    seen: list[tuple[float, Array]] = []
    if name in RIVALS:
        roster.solve(name, problem, terms, seed, lambda x, judge: seen.append((judge.progress, x)))
        return seen
    settings: dict[str, Any] = {"max_evals": terms.max_evals, "eq_tol": terms.eq_tol, "rng": seed}
    run = pso_plus.iterate(problem, method=name, **settings)
    return [(g.nfev / terms.max_evals, np.vstack([g.reference, g.boundary])) for g in run]


def moves(problem: Problem, terms: Terms, seed: int) -> Figure:
    """Where the points of PSO+ and of each rival are at three moments of one run."""
    terrain = survey(problem, problem.bounds)
    grid, worst = (terrain.x1, terrain.x2), np.maximum(terrain.worst_inequality, -1)
    down = len(RIVALS) // 3 + 1
    figure = plt.figure(figsize=(9.5, 3.3 * down + 1.5))
    for number, name in enumerate(["paper", *RIVALS], 1):
        ax = figure.add_subplot(down, 3, number)
        ax.contour(
            *grid, terrain.objective, 8, colors="#cccccc", linewidths=0.7, linestyles="solid"
        )
        if len(terrain.equalities):
            for h in terrain.equalities:
                ax.contour(*grid, h, [0], colors=SKY)
        else:
            ax.contourf(*grid, worst, [-2, 0], colors=SKY, alpha=0.35)
        ax.fill([], [], color=SKY, alpha=0.35, label="Feasible points")
        seen = populations(name, problem, terms, seed)
        for layer, (moment, kind) in enumerate(MOMENTS.items() if seen else []):
            x = next((x for spent, x in seen if spent >= moment), seen[-1][1])
            ax.scatter(*x.T, **kind.points(zorder=4 + layer, clip_on=False, in_layout=False))
        if problem.optimum_x is not None:
            outline = {"facecolors": "none", "edgecolors": "black", "linewidths": 1.2}
            ax.scatter(*problem.optimum_x, **KINDS["optimum"].points(zorder=9, s=420) | outline)
        ax.set(xlabel="$x_1$", ylabel="$x_2$", xlim=problem.bounds[0], ylim=problem.bounds[1])
        ax.set_title(label(name).replace(" (", "\n("), size=14)
        ax.locator_params(nbins=4)
        ax.label_outer()
    _legend(figure, 3)
    return figure


def _legend(figure: Figure, columns: int) -> None:
    """One legend under the figure, with what the mark means."""
    handles: dict[str, Any] = {}
    for ax in figure.axes:
        handles |= dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
    look: dict[str, Any] = {"title": MARK_NOTE, "title_fontsize": 12, "labelspacing": 1}
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns, **look)
