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
from pso_study.experiment.completion import completed
from pso_study.experiment.labels import told_apart
from pso_study.experiment.methods import Method
from pso_study.experiment.summaries import summarise_by
from pso_study.paper import published
from pso_study.reporting.style import KINDS, literal, support_kind
from pso_study.reporting.tables import listing

PROTOCOL = {"runs": 10, "max_evals": 30_000, "eq_tol": 1e-4}
SIDES = {True: "With support points", False: "Without support points"}
KEYS = ["problem", "method", "support_points"]
HEADINGS = {
    "best": "Best",
    "worst": "Worst",
    "mean": "Mean",
    "std": "Std",
    "evaluations": "Objective evaluations",
}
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


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """The bench's summary for each problem, method and support setting.

    Any further column that tells two variants apart, such as their label, is kept too.
    """
    return summarise_by(rows, KEYS)


def judge(rows: pd.DataFrame) -> pd.DataFrame:
    """The summary of the runs, with Table 2's published text and whether we are at least as good.

    `count` is the mean of the feasible runs' own `count`, or else of their objective calls: a run
    that finds no feasible point has none, and would look cheap. `times` is that over the published
    number. `verdict` is about the best value alone, and `matching` has the two-sided rule.
    A problem that is not in the table has no text, and reaches nothing.
    """
    keys, texts = ["problem", "support_points"], [f"{name}_text" for name in HEADINGS]
    printed = published.results(2).astype({"support_points": bool})[[*keys, *texts]]
    blank = dict.fromkeys(texts, "")
    rows, further = told_apart(completed(rows), KEYS)
    count = rows.get("count", rows["nfev"]).where(rows["success"])
    runs = rows.assign(count=count)
    runs = runs.merge(printed, "left", keys).fillna(blank)
    runs["runs_reached"] = runs["success"] & _each(published.reaches, runs, "fun", "best_text")
    groups = runs.groupby([*KEYS, *further], sort=False, dropna=False)
    found = groups.agg({"maximize": "first", "runs_reached": "sum", "count": "mean"})
    judged = summarise(rows).merge(printed, "left", keys).fillna(blank)
    judged = judged.join(found.reset_index(drop=True))
    times = judged["count"] / pd.to_numeric(judged["evaluations_text"])
    return judged.assign(
        reached=judged["runs_reached"] > 0,
        verdict=_each(verdict, judged, "best", "best_text"),
        mean_reached=_each(published.reaches, judged, "mean", "mean_text"),
        no_costlier=times <= 1,
        times=times,
    )


def _each(compare: Any, table: pd.DataFrame, ours: str, printed: str) -> pd.Series:
    return table.apply(lambda row: compare(row[ours], row[printed], row["maximize"]), axis=1)


def verdict(value: float, printed: str, maximize: bool) -> str:
    if not printed:
        return "not in Table 2"
    if pd.isna(value):
        return "no feasible run"
    if published.reaches(value, printed, maximize):
        return "reached"
    return f"missed by {float(f'{published.shortfall(value, printed, maximize):.3g}'):g}"


def stop_reasons(rows: pd.DataFrame) -> pd.DataFrame:
    """How many runs stopped for each reason."""
    counts = rows["status"].value_counts()
    reasons = [STOP_REASONS[pso_plus.Status(status)] for status in counts.index]
    return pd.DataFrame({"Stopped by": reasons, "Runs": counts.to_numpy()})


def plot_spread(rows: pd.DataFrame, judged: pd.DataFrame) -> Figure:
    """Every run's final error, and the error at which a run is as good as the published best."""
    names = list(rows["problem"].unique())
    sides = sorted(rows["support_points"].unique())
    size = (2.5 + 3.5 * len(sides), 2.4 + 0.34 * len(names))
    figure, _ = plt.subplots(1, len(sides), figsize=size, sharex=True, sharey=True)
    for ax, side in zip(figure.axes, sides, strict=True):
        kind = support_kind(side)
        runs = rows[rows["support_points"] == side]
        errors = runs["error"].where(runs["success"]).clip(lower=PRECISION)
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
        printed = judged[judged["support_points"] == side].set_index("problem")["best_text"]
        bars = [error_to_reach(name, printed[name]) for name in names]
        mark = ax.scatter(bars, np.arange(len(names)) - 0.3, **KINDS["printed"].points())
        ax.set(xscale="log", title=kind.label, ylabel="Problem")
        ax.set_yticks(range(len(names)), [literal(name) for name in names])
        ax.set(xlabel=f"Final error (floor {PRECISION:g})", ylim=(len(names) - 0.5, -0.8))
        ax.grid(alpha=0.4)
    label = "Published best, plus one unit of its last digit"
    figure.legend([mark], [label], loc="outside lower center")
    return figure


def error_to_reach(name: str, printed: str) -> float:
    """The largest error of a value that still is as good as a published figure."""
    error = error_of(pso_plus.benchmark(name), float(printed))
    return max(error + published.last_digit(printed), PRECISION)
