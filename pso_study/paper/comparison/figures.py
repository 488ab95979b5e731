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
from pso_study.paper.comparison import standing
from pso_study.reporting import style
from pso_study.reporting.style import BLUE, GREY, KINDS, SKY, VERMILION, Kind, literal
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
MOMENTS = {  # shares of the budget
    0.0: Kind("At the start", GREY, "o", 22),
    0.15: Kind("After 15% of the evaluations", VERMILION, "X", 42),
    0.6: Kind("After 60%", BLUE, "^", 42),
}


def ranking(comparisons: Mapping[str, pd.DataFrame]) -> Figure:
    """A row for each comparison: each test's finding on the left, the mean ranks on the right."""
    size = (9.5, 2 + 4.6 * len(comparisons))
    figure, axes = plt.subplots(
        len(comparisons), 2, figsize=size, squeeze=False, width_ratios=[3, 1]
    )
    for (heading, rows), (left, right) in zip(comparisons.items(), axes, strict=True):
        mean, found = standing.ranks(rows).mean(), standing.findings(rows)
        order, problems = list(mean.index), list(rows["problem"].unique())
        x, y = found["problem"].map(problems.index), found["method"].map(order.index)
        left.scatter(x[found["short"]], y[found["short"]], **SHORT.points())
        for word, kind in FINDINGS.items():
            left.scatter(x[found["finding"] == word], y[found["finding"] == word], **kind.points())
        left.set_xticks(range(len(problems)), map(literal, problems), rotation=90, size=14)
        left.set_yticks(range(len(order)), map(roster.title, order), size=15)
        left.set(title=heading, xlim=(-0.6, len(problems) - 0.4), ylim=(len(order) - 0.4, -0.6))
        colors = [BLUE if name == "paper" else "#bbbbbb" for name in order]
        right.bar_label(right.barh(range(len(order)), mean, color=colors), fmt="%.2f", padding=3)
        right.set(title="Mean rank", xlim=(0, 1.15 * len(order)), ylim=left.get_ylim())
        right.axis("off")
    _legend(figure, 2)
    return figure


def convergence(rows: pd.DataFrame) -> Figure:
    """A panel for each problem, with every algorithm's median error against objective calls."""
    colors = cycle([*[style.ORANGE] * 2, *[style.PURPLE] * 2, style.BLACK, VERMILION, SKY, GREY])
    kinds = {"paper": KINDS["with_support"], "extended": KINDS["extended"]}
    for name, color, marker, line in zip(RIVALS, colors, cycle("sDv<PX>p"), cycle(["-", "--"])):
        kinds[name] = Kind(name, color, marker, linestyle=line)
    looks = {label(name): replace(kind, label=label(name)) for name, kind in kinds.items()}
    figure = plot_convergence(rows, looks=looks, bands=False)
    plt.setp(figure.axes, xlim=rows["max_evals"].max() * np.array([0.01, 1.25]))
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
