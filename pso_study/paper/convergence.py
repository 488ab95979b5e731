"""The convergence of Table 2's runs, beside the table's published results."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pso_study.counting.terms import PRECISION
from pso_study.experiment import curves
from pso_study.experiment.labels import labelled
from pso_study.paper import published
from pso_study.paper.table2 import KEYS, SIDES, error_to_reach
from pso_study.reporting.style import KINDS, support_kind


def published_marks() -> dict[tuple[str, bool], tuple[float, float]]:
    """By problem and support setting: Table 2's evaluations and the error that reaches its best."""
    rows = published.results(2)[[*KEYS, "evaluations", "best_text"]]
    return {
        (name, side): (evaluations, error_to_reach(name, best))
        for name, side, evaluations, best in rows.to_numpy()
    }


def plot(table: pd.DataFrame) -> Figure:
    """A panel for each problem of a table from `curves`, which has kept `support_points`."""
    against = table["against"].iloc[0]
    marks = published_marks()
    methods = table.groupby(["label", "support_points"], sort=False)
    figure, axes = curves.panels(table["problem"].unique(), against, 2 * len(methods))
    legend = {}
    for (_, side), some in methods:
        kind = support_kind(side)
        legend[kind.label] = Line2D([], [], **kind.line(marker=kind.marker))
        look = _published_look(side, against)
        for name, curve in some.groupby("problem"):
            curves.draw_curve(axes[name], curve, kind)
            evaluations, error = marks[name, side]
            if against == "objective":
                [mark] = axes[name].plot(evaluations, error, **look)
            else:  # the paper does not say how often it evaluates the constraints
                mark = axes[name].axhline(error, **look)
            legend[f"Published best, {SIDES[side].lower()}"] = mark
    for ax in axes.values():
        curves.whole_decades(ax)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=2)
    return figure


def _published_look(side: bool, against: str) -> dict:
    kind = KINDS["printed"]
    if against == "constraints":
        return {"color": kind.color, "linestyle": ":" if side else "-.", "linewidth": 1.3}
    look = {"marker": kind.marker, "markersize": 14, "linestyle": "none", "color": kind.color}
    return look | {"markerfacecolor": kind.color if side else "none"}


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Each method's median error after the published number of evaluations, and at the end."""
    marks = published_marks()
    lines = []
    for (name, side, _), runs in labelled(rows).groupby([*KEYS, "label"], sort=False):
        evaluations, theirs = marks[name, side]
        grid = np.array([evaluations, np.inf])
        errors = np.array([curves.best_at(history, "nfev", grid) for history in runs["history"]])
        errors = np.where(np.isnan(errors), np.inf, np.maximum(errors, PRECISION))
        then, last = (error if error < np.inf else np.nan for error in np.median(errors, axis=0))
        lines.append([name, side, int(evaluations), theirs, then, last])
    headings = ["Problem", "Support points", "Published evaluations", "Published error, at most"]
    headings += ["Our median error by then", "Our median error at the end"]
    return pd.DataFrame(lines, columns=headings)
