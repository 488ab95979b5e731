"""Convergence curves: the best so far against the calls spent, summarised over a method's runs."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION
from pso_study.experiment.completion import has_exact_optimum
from pso_study.experiment.labels import labelled
from pso_study.reporting.style import PALETTE, Kind, literal, styled

COUNTS = {"objective": "nfev", "constraints": "ncev"}
AXIS_LABELS = {"objective": "Objective evaluations", "constraints": "Constraint evaluations"}
POINTS = 100  # on each curve


def best_at(history: Mapping[str, Array], count: str, grid: Array, of: str = "error") -> Array:
    """A run's best "error" or "fun" once it had spent each number of calls in `grid`.

    A run that has stopped keeps its last, so that it stays in the median. It is NaN until the run
    has a feasible point.
    """
    values = np.append(np.nan, history[of])
    return values[np.searchsorted(history[count], grid, side="right")]


def shows_errors(runs: pd.DataFrame) -> bool:
    """Whether one problem's errors suit a logarithmic axis, which hides any below 0."""
    least = runs["error"][runs["feasible"]].min()
    return bool(pd.notna(least) and (least >= -PRECISION or has_exact_optimum(runs)))


def curves(
    rows: pd.DataFrame, against: str = "objective", keep: Sequence[str] = ()
) -> pd.DataFrame:
    """The median and the quartiles over runs, for each problem and label, with settings to `keep`.

    The column `of` says whether they are of the "error" or, with no optimum that holds, of "fun". A
    run that is not yet feasible counts as the worst infinity.
    """
    if against not in COUNTS:
        raise checks.unknown("count", against, COUNTS)
    if "history" not in rows or rows["history"].isna().all():
        raise ValueError(
            "Curves need each run's history, and these rows have none. The rows of compare have "
            "it, and write_runs stores it unless curves=False."
        )
    rows = labelled(rows)
    if (bare := rows["history"].isna()).any():
        warnings.warn(f"{bare.sum()} runs have no history, and are left out.", stacklevel=3)
    keys = list(dict.fromkeys(["label", *keep]))
    count, tables = COUNTS[against], []
    for name, of_problem in rows[~bare].groupby("problem", sort=False):
        first = max(min(history[count][0] for history in of_problem["history"]), 1)
        last = max(of_problem[count].max(), first)
        grid = np.unique(np.geomspace(first, last, POINTS).round().astype(int))
        of = "error" if shows_errors(of_problem) else "fun"
        for key, runs in of_problem.groupby(keys, sort=False, dropna=False):
            columns = {"problem": name, **dict(zip(keys, key, strict=True)), "against": against}
            quartiles = _quartiles(runs, count, grid, of)
            tables.append(pd.DataFrame(columns | {"evaluations": grid, **quartiles, "of": of}))
    return pd.concat(tables, ignore_index=True)


def _quartiles(runs: pd.DataFrame, count: str, grid: Array, of: str) -> dict[str, Array]:
    values = np.array([best_at(history, count, grid, of) for history in runs["history"]])
    worst = -np.inf if of == "fun" and runs["maximize"].iloc[0] else np.inf
    values = np.where(np.isfinite(values), values, worst)
    if of == "error":
        values = np.maximum(values, PRECISION)
    return {
        "lower_quartile": np.quantile(values, 0.25, axis=0, method="lower"),
        "median": np.median(values, axis=0),
        "upper_quartile": np.quantile(values, 0.75, axis=0, method="higher"),
    }


@styled()
def plot_convergence(
    rows: pd.DataFrame,
    against: str = "objective",
    looks: Mapping[str, Kind] | None = None,
    bands: bool = True,
) -> Figure:
    """A panel for each problem, with each label's median run and the middle half of its runs.

    `against` is "objective" or "constraints". `looks` says how to draw some labels.
    """
    table = curves(rows, against)
    kinds = kinds_of(table["label"].unique(), looks)
    figure, axes = panels(table["problem"].unique(), against, len(kinds))
    for (name, label), curve in table.groupby(["problem", "label"], sort=False):
        draw_curve(axes[name], curve, kinds[label], bands)
    for ax in axes.values():
        whole_decades(ax)
    handles = [plt.Line2D([], [], **kind.line(marker=kind.marker)) for kind in kinds.values()]
    labels = [kind.label for kind in kinds.values()]
    figure.legend(handles, labels, loc="outside lower center", ncols=2)
    return figure


def kinds_of(labels: Iterable[str], looks: Mapping[str, Kind] | None = None) -> dict[str, Kind]:
    """A colour, a marker and a line for each label, unless `looks` has one for it."""
    markers, styles = cycle("os^Dv<PX>"), cycle(["-", "--", "-.", ":", "-"])
    usual = zip(labels, cycle(PALETTE), markers, styles, strict=False)
    kinds = {
        label: Kind(literal(label), color, mark, linestyle=line)
        for label, color, mark, line in usual
    }
    return kinds | {label: kind for label, kind in (looks or {}).items() if label in kinds}


def panels(names: Sequence[str], against: str, entries: int) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each problem, with room below for a legend of so many `entries`."""
    height = 2.5 if _across(names) == 3 else 3.2
    figure, axes = grid_of(names, height, below=0.6 + 0.17 * entries)
    for ax in figure.axes:
        ax.set_xscale("log")
    for ax in figure.axes[-_across(names) :]:
        ax.set_xlabel(AXIS_LABELS[against])
    return figure, axes


def _across(names: Sequence[str]) -> int:
    return 2 if len(names) == 4 else min(len(names), 3)


def grid_of(
    names: Sequence[str], height: float, below: float = 0, across: int = 3
) -> tuple[Figure, dict[str, Any]]:
    """An empty panel for each name. The `height` of each and the room `below` are in inches."""
    across = min(across, _across(names))
    down = math.ceil(len(names) / across)
    size = (9.5, height * down + below)
    figure, grid = plt.subplots(down, across, figsize=size, squeeze=False)
    for ax in grid.flat[len(names) :]:
        ax.remove()
    for ax, name in zip(figure.axes, names, strict=True):
        ax.set_title(literal(name))
        ax.grid(alpha=0.35)
    return figure, dict(zip(names, figure.axes, strict=True))


def draw_curve(ax: Any, curve: pd.DataFrame, kind: Kind, band: bool = True) -> None:
    """One problem's and one method's part of a table from `curves`."""
    curve = curve.replace([np.inf, -np.inf], np.nan)
    x, low, high = curve["evaluations"], curve["lower_quartile"], curve["upper_quartile"]
    if curve["of"].iloc[0] == "fun":
        ax.set_ylabel("Best value so far")
    else:
        ax.set(yscale="log", ylabel="Error" if ax.get_subplotspec().is_first_col() else "")
    if band:
        ax.fill_between(x, low, high, step="post", color=kind.color, alpha=0.18, linewidth=0)
    ax.step(x, curve["median"], where="post", marker=kind.marker, markevery=[-1], **kind.line())


def whole_decades(ax: Axes) -> None:
    """Widen the logarithmic axes to powers of ten, so that each has at least two labelled ticks."""
    ax.minorticks_off()
    if ax.get_yscale() == "log":
        low, high = np.log10(ax.get_ylim())
        ax.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
    low, high = np.log10(ax.get_xlim())
    ax.set_xlim(10 ** np.floor(low + 0.3) / 2, max(10**high, 10 ** np.floor(low + 1.3)) * 1.2)
