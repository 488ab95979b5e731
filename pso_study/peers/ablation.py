"""What each part of the extended method is worth: add them one at a time, or take one away."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pso_plus import Options, Status, iterate
from pso_plus.options import PARTS
from pso_study.experiment.methods import Method
from pso_study.peers import suites
from pso_study.peers.scorecard import PRECISION
from pso_study.peers.standings import COSTS
from pso_study.reporting.style import KINDS

ADDING = {
    "paper": Method("paper"),
    "+ projection": Method("extended", vars(Options.preset("paper", {"projection": True}))),
    "+ settings": Method("extended", dict.fromkeys(PARTS[1:], False)),
    **{
        f"+ {part}": Method("extended", dict.fromkeys(PARTS[i + 1 :], False))
        for i, part in enumerate(PARTS)
        if i > 0
    },
}
REMOVING = {
    "extended": Method("extended"),
    **{f"no {part}": Method("extended", {part: False}) for part in PARTS},
    "with support points": Method("extended", {"support_points": True}),
}

# Problems that are hard for different reasons, so that each part has a chance to matter.
HARD = (
    *("G02", "G10"),
    *("ripples-in-ball", "funnel-on-wave", "many-equalities"),
    *("dispatch", "angles-25"),
)


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """For each variant: successes in each set, and geometric means of what its runs spent."""
    rows = rows.assign(solved=rows.error <= PRECISION, set=rows.problem.map(suites.set_of))
    lines = []
    for variant, own in rows.groupby("label", sort=False):
        line = {"Variant": variant, "Successes": int(own.solved.sum()), "Runs": len(own)}
        for name, in_set in own.groupby("set", sort=False):
            line[f"On {name}"] = f"{in_set.solved.sum()} of {len(in_set)}"
        calls = np.exp(np.log(own[["nfev", "ncev"]].clip(lower=1)).mean()).round().astype(int)
        lines.append(line | {COSTS[cost]: count for cost, count in calls.items()})
    return pd.DataFrame(lines)


def outcomes(rows: pd.DataFrame) -> pd.DataFrame:
    """For each variant and problem, what the median run did: its calls, or how far off it ended."""

    def cell(own: pd.DataFrame) -> str:
        run = own.sort_values(["shortfall", "nfev"]).iloc[len(own) // 2]
        if run.shortfall == 0:
            return f"{run.nfev:,} evaluations"
        if not run.feasible:
            return "infeasible"
        return f"f = {run.fun:.3g}" if np.isnan(run.error) else f"{run.error:.2g} short"

    rows = rows.assign(shortfall=shortfall(rows))
    cells = rows.groupby(["label", "problem"]).apply(cell).unstack()
    table = cells.loc[rows.label.unique(), rows.problem.unique()]
    return table.rename_axis(index="Variant", columns=None).reset_index()


def shortfall(rows: pd.DataFrame) -> pd.Series:
    """Lower is better: 0 at success, else the error, or the value where no optimum is known."""
    missed = rows.error.fillna(rows.fun).where(rows.feasible, np.inf)
    return missed.mask(rows.feasible & (rows.error <= PRECISION), 0.0)


def plot(rows: pd.DataFrame) -> Figure:
    """A panel for each problem: every run's objective evaluations, as a cross if it failed."""
    problems, variants = rows.groupby("problem", sort=False), list(rows.label.unique())
    across = min(len(problems), 4)
    down = -(-len(problems) // across)
    size = (max(3 * across + 1, 7), 2.7 * down + 1)
    figure, axes = plt.subplots(down, across, figsize=size, sharex=True, sharey=True, squeeze=False)
    for ax, (name, own) in zip(axes.flat, problems, strict=False):
        solved, height = own.error <= PRECISION, own.label.map(variants.index)
        height = height + 0.5 * (own.groupby("label").seed.rank(pct=True) - 0.65)
        ax.scatter(own.nfev[solved], height[solved], **KINDS["extended"].points(label="Solved"))
        failed = KINDS["boundary_infeasible"].points(label="Stopped unsolved")
        ax.scatter(own.nfev[~solved], height[~solved], **failed)
        ax.set(title=name, xscale="log", ylim=(len(variants) - 0.5, -0.5))
        ax.set_yticks(range(len(variants)), variants)
        ax.minorticks_off()
        ax.grid(axis="y", alpha=0.4)
    for ax in axes.flat[len(problems) :]:
        ax.set_axis_off()
    figure.supxlabel("Objective evaluations")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def finisher(row: Mapping[str, Any]) -> str:
    """Which part of the extended method made the successful call of a row's run.

    A scout is one of the starting points that are refined before any swarm has begun.
    """
    settings = {name: row[name] for name in ("max_evals", "eq_tol", "target")}
    run = iterate(suites.problem(row["problem"]), rng=row["seed"], **settings)
    [last] = deque(run, maxlen=1)
    if last.status != Status.TARGET:
        return "Unsolved"
    if not len(last.boundary):
        return "Refinement, from a scout"
    return "Refinement, after a swarm" if last.stage == "refinement" else "The swarm itself"
