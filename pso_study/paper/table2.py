"""Table 2: our runs summarised as the paper summarises its own, and set beside them."""

from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

import pso_plus
from pso_study.counting.terms import PRECISION, error_of
from pso_study.experiment.labels import labelled
from pso_study.experiment.methods import Method
from pso_study.experiment.summaries import summarise
from pso_study.paper import published
from pso_study.reporting.style import KINDS, support_kind
from pso_study.reporting.tables import listing

PROTOCOL = {"runs": 10, "max_evals": 30_000, "eq_tol": 1e-4}
SIDES = {True: "With support points", False: "Without support points"}
KEYS = ["problem", "support_points"]  # of a row of the table
STOP_REASONS = {
    pso_plus.Status.TARGET: "Reaching the optimum",
    pso_plus.Status.STALLED: "Generations without improvement",
    pso_plus.Status.MAX_EVALS: "The limit on objective evaluations",
    pso_plus.Status.MAX_CONSTRAINT_EVALS: "The limit on constraint evaluations",
    pso_plus.Status.INFEASIBLE: "Finding no feasible point",
}


def methods(sides: Iterable[bool], options: Any = None, search: Any = "paper") -> dict[str, Method]:
    """The table's settings for `compare`: with support points (True), without, or both."""
    return {SIDES[on]: Method(search, {**(options or {}), "support_points": on}) for on in sides}


def departures(runs: int, max_evals: int, eq_tol: float, options: Any = None) -> str:
    """A sentence on whether these settings are the ones that reproduce the paper."""
    given = {"runs": runs, "max_evals": max_evals, "eq_tol": eq_tol, **(options or {})}
    changed = [f"`{name} = {value}`" for name, value in given.items() - PROTOCOL.items()]
    if not changed:
        return "The settings are those of the paper's protocol."
    return f"**These settings depart from the protocol above:** {listing(sorted(changed))}."


def published_texts() -> pd.DataFrame:
    """Table 2's best, mean and evaluations as the paper writes them, for each of its rows."""
    rows = published.results(2).astype({"support_points": bool})
    return rows[[*KEYS, "best_text", "mean_text", "evaluations_text"]]


def counted(rows: pd.DataFrame) -> pd.Series:
    """Each run's evaluations as its setup counts them: its own `count`, or else its `nfev`.

    A run that finds no feasible point is left out, since it has none and would look cheap.
    """
    return rows.get("count", rows["nfev"]).astype(float).where(rows["feasible"])


def judge(rows: pd.DataFrame) -> pd.DataFrame:
    """`summarise`, with the mean `count` of evaluations and the published row's text beside it.

    `matching.compare` then says whether the two match.
    """
    rows = labelled(rows)
    groups = rows.assign(count=counted(rows)).groupby(["problem", "label"], as_index=False)
    more = groups.agg({"support_points": "first", "maximize": "first", "count": "mean"})
    return summarise(rows).merge(more).merge(published_texts(), "left")


def stop_reasons(rows: pd.DataFrame) -> pd.DataFrame:
    """How many runs stopped for each reason."""
    counts = rows["status"].value_counts()
    reasons = [STOP_REASONS[pso_plus.Status(status)] for status in counts.index]
    return pd.DataFrame({"Stopped by": reasons, "Runs": counts.to_numpy()})


def plot_spread(rows: pd.DataFrame) -> Figure:
    """Every run's final error, and the error at which a run is as good as the published best."""
    names = list(rows["problem"].unique())
    sides = sorted(rows["support_points"].unique())
    bests = published_texts().set_index(KEYS)["best_text"]
    size = (2.5 + 3.5 * len(sides), 2.4 + 0.34 * len(names))
    figure, _ = plt.subplots(1, len(sides), figsize=size, sharex=True, sharey=True)
    for ax, side in zip(figure.axes, sides, strict=True):
        kind = support_kind(side)
        runs = rows[rows["support_points"] == side]
        errors = runs["error"].where(runs["feasible"]).clip(lower=PRECISION)
        sns.stripplot(
            x=errors,
            y=runs["problem"],
            order=names,
            jitter=False,  # seaborn's jitter is unseeded, and would change the figure at each run
            color=kind.color,
            marker=kind.marker,
            size=8,
            alpha=0.55,
            ax=ax,
        )
        bars = [error_to_reach(name, bests[name, side]) for name in names]
        mark = ax.scatter(bars, np.arange(len(names)) - 0.3, **KINDS["printed"].points())
        ax.set(xscale="log", title=kind.label, ylabel="Problem")
        ax.set(xlabel=f"Final error (floor {PRECISION:g})", ylim=(len(names) - 0.5, -0.8))
        ax.grid(alpha=0.4)
    label = "Published best, plus one unit of its last digit"
    figure.legend([mark], [label], loc="outside lower center")
    return figure


def error_to_reach(name: str, figure: str) -> float:
    """The largest error of a value that still is as good as a published figure."""
    error = error_of(pso_plus.benchmark(name), float(figure))
    return max(error + published.last_digit(figure), PRECISION)
