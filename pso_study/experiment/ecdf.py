"""The share of runs and targets reached within a number of evaluations, as COCO draws it."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_study.experiment.cell_types import switches
from pso_study.experiment.completion import column
from pso_study.experiment.curves import AXIS_LABELS, COUNTS, kinds_of
from pso_study.experiment.ranks import scored
from pso_study.reporting.style import Kind, styled

TARGETS = tuple(np.logspace(2, -8, 51))  # errors, five to each power of ten
POINTS = 300  # on each curve
Targets = float | Sequence[float] | str


def ecdf(
    rows: pd.DataFrame, against: str = "objective", targets: Targets = TARGETS
) -> pd.DataFrame:
    """For each label and `cost`, the `share` of the pairs of a run and a target that are reached.

    Every problem weighs the same. `spent` is the highest cost of any of the label's runs.
    """
    # Unlike other terms, unequal limits show in the figure, and favour nobody at a given cost.
    runs = scored(rows.drop(columns=["max_evals", "max_constraint_evals"], errors="ignore"))
    cost = COUNTS.get(against, against)
    if cost not in (runs if isinstance(targets, str) else COUNTS.values()):
        raise checks.unknown("count", against, COUNTS)
    if isinstance(targets, str):
        times = _at_the_end(runs, cost, targets)
    else:
        times = _along_curves(runs, cost, np.atleast_1d(np.asarray(targets, dtype=float)))
    spent = runs[cost].to_numpy(dtype=float)
    seen = np.concatenate([spent, times.ravel()])
    seen = seen[np.isfinite(seen) & (seen > 0)]
    grid = np.geomspace(0.8 * seen.min(), seen.max(), POINTS) if len(seen) else np.ones(1)
    reached = pd.DataFrame([np.searchsorted(np.sort(own), grid, side="right") for own in times])
    by_problem = (reached / times.shape[1]).groupby([runs["label"], runs["problem"]], sort=False)
    shares = by_problem.mean().groupby("label", sort=False).mean().set_axis(grid, axis="columns")
    table = shares.rename_axis(columns="cost").stack().rename("share").reset_index()
    return table.assign(spent=table["label"].map(runs.groupby("label")[cost].max()))


def _at_the_end(runs: pd.DataFrame, cost: str, reached: str) -> Array:
    """Shape (runs, 1): the whole cost of each run that has `reached` its target, or infinity."""
    if reached not in runs:
        raise checks.unknown("column", reached, list(runs))
    return np.where(switches(runs, reached).eq(True), runs[cost], np.inf)[:, None]


def _along_curves(runs: pd.DataFrame, cost: str, targets: Array) -> Array:
    """Shape (runs, targets): the cost at which each run first had each error, or infinity."""
    if (bare := column(runs, "history").isna()).any():
        raise ValueError(
            f"The figure needs each run's history, and {bare.sum()} of these rows have none. The "
            "rows of compare have it, and write_runs stores it unless curves=False."
        )
    if not targets.size or not (targets >= 0).all():
        raise ValueError(f"targets must be errors of 0 or more, such as 1e-4, not {targets}.")
    sign = np.where(runs["maximize"], -1, 1)
    costs = (sign * runs["fun"]).where(runs["feasible"])
    optimum = (costs - runs["error"]).fillna(costs.groupby(runs["problem"]).transform("min"))
    times = np.full((len(runs), len(targets)), np.inf)
    for i in np.flatnonzero(runs["feasible"]):
        history = runs["history"][i]
        errors = (
            history["error"]
            if pd.notna(runs["error"][i])
            else sign[i] * history["fun"] - optimum[i]
        )
        within = errors <= targets[:, None]
        times[i] = np.where(within.any(axis=1), history[cost][within.argmax(axis=1)], np.inf)
    return times


@styled()
def plot_ecdf(
    rows: pd.DataFrame,
    against: str = "objective",
    targets: Targets = TARGETS,
    *,
    looks: Mapping[str, Kind] | None = None,
    ax: Any = None,
) -> Figure:
    """A curve for each label, over all problems. It goes on faintly once its runs have all ended.

    Args:
        against: "objective" or "constraints", whose evaluations are the cost.
        targets: errors to reach, by default 51 from 100 to 1e-8. Where no optimum is known, they
            are measured from the best value in the rows. For runs that stop at their target, name
            instead a column that says which did. Then `against` may be any column of costs.
        looks: how to draw and name some labels.
        ax: a panel to draw in. The legend is then left to you.
    """
    table = ecdf(rows, against, targets)
    kinds = kinds_of(table["label"].unique(), looks)
    is_alone = ax is None
    if is_alone:
        _, ax = plt.subplots(figsize=(9.5, max(4.5, 0.6 + 0.25 * len(kinds))))
    lines = {}
    for number, (label, curve) in enumerate(table.groupby("label", sort=False)):
        x, y, kind = curve["cost"].to_numpy(), 100 * curve["share"].to_numpy(), kinds[label]
        end = np.searchsorted(x, curve["spent"].iloc[0])
        marks = {"marker": kind.marker, "markevery": slice(7 * number % 50, None, 50)}
        [lines[label]] = ax.step(x[: end + 1], y[: end + 1], where="post", **kind.line(**marks))
        ax.plot(x[end:], y[end:], color=kind.color, alpha=0.3, linewidth=1)
    what = "Runs that succeeded" if isinstance(targets, str) else "Runs and targets reached"
    ax.set(xscale="log", ylim=(-3, 103), ylabel=f"{what} (%)")
    ax.set_xlabel(AXIS_LABELS.get(against, against))
    ax.grid(alpha=0.35)
    figure: Figure = ax.figure
    if is_alone:  # in the order in which the curves end
        last = table.groupby("label", sort=False)["share"].last()
        order = last.sort_values(ascending=False, kind="stable").index
        entries = [lines[label] for label in order], [kinds[label].label for label in order]
        figure.legend(*entries, loc="outside right upper", fontsize=11)
    return figure
