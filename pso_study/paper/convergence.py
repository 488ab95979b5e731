"""The bench's convergence curves, by support setting and with Table 2's printed results on them."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pso_plus import benchmark
from pso_study.counting.terms import PRECISION, error_of
from pso_study.experiment import curves as bench
from pso_study.experiment.labels import told_apart
from pso_study.paper import published
from pso_study.paper.table2 import SIDES, error_to_reach
from pso_study.reporting.style import KINDS, PALETTE, Kind, literal, support_kind

COUNTS = bench.COUNTS


def curves(rows: pd.DataFrame, against: str) -> pd.DataFrame:
    """The median and the quartiles over runs, for each problem, support setting and variant.

    `against` is "objective" or "constraints". They are of the error, unless a column `of` says
    that they are of "fun", as they are for a problem with no known optimum.
    """
    table = bench.curves(_checked(rows), against, ["support_points"])
    return table.drop(columns="of") if (table["of"] == "error").all() else table


def _checked(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows as they are, or benchmarks' bare histories, completed."""
    if "fun" in rows:
        return rows
    pairs = zip(map(benchmark, rows["problem"]), rows["history"], strict=True)
    histories = [each | {"error": error_of(problem, each["fun"])} for problem, each in pairs]
    return rows.assign(history=histories, error=0.0)


def printed_results() -> dict[tuple[str, bool], tuple[float, float]]:
    """By problem and support setting: Table 2's evaluations and the error that reaches its best."""
    rows = published.results(2)[["problem", "support_points", "evaluations", "best_text"]]
    return {
        (name, side): (evaluations, error_to_reach(name, best))
        for name, side, evaluations, best in rows.to_numpy()
    }


def plot(table: pd.DataFrame) -> Figure:
    """A panel for each problem of a table from `curves`."""
    against, printed = table["against"].iloc[0], printed_results()
    keys = list(table.loc[:, "support_points":"against"])[:-1]
    groups = table.assign(of=table.get("of", "error")).groupby(keys, sort=False, dropna=False)
    figure, axes = bench.panels(table["problem"].unique(), against, 2 * len(groups))
    legend = {}
    for ((side, *variant), some), color in zip(groups, cycle(PALETTE), strict=False):
        kind = _kind(side, variant, color)
        legend[kind.label] = Line2D([], [], **kind.line(marker=kind.marker))
        for name, curve in some.groupby("problem"):
            bench.draw_curve(axes[name], curve, kind)
            if (name, side) in printed and curve["of"].iloc[0] == "error":
                evaluations, error = printed[name, side]
                look = _printed_look(side, against)
                if against == "objective":
                    [mark] = axes[name].plot(evaluations, error, **look)
                else:  # the paper gives no count of these
                    mark = axes[name].axhline(error, **look)
                legend[f"Published best, {SIDES[side].lower()}"] = mark
    for ax in axes.values():
        bench.whole_decades(ax)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=2)
    return figure


def _kind(side: bool, variant: list, color: str) -> Kind:
    if not variant:
        return support_kind(side)
    label = literal(", ".join([*map(str, variant), SIDES[side].lower()]))
    return replace(support_kind(side), label=label, color=color)


def _printed_look(side: bool, against: str) -> dict:
    printed = KINDS["printed"]
    if against == "constraints":
        return {"color": printed.color, "linestyle": ":" if side else "-.", "linewidth": 1.3}
    look = {"marker": printed.marker, "markersize": 14, "linestyle": "none", "color": printed.color}
    return look | {"markerfacecolor": printed.color if side else "none"}


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """Each problem's median error at the printed count of evaluations, and at the end."""
    marks, keys, lines = printed_results(), ["problem", "support_points"], []
    rows, further = told_apart(_checked(rows), keys)
    for (name, side, *variant), runs in rows.groupby([*keys, *further], sort=False, dropna=False):
        evaluations, printed = marks.get((name, side), (np.nan, np.nan))
        grid = np.array([np.nan_to_num(evaluations), np.inf])
        errors = np.array([bench.best_at(history, "nfev", grid) for history in runs["history"]])
        errors = np.where(np.isnan(errors), np.inf, np.maximum(errors, PRECISION))
        then, last = (error if error < np.inf else np.nan for error in np.median(errors, axis=0))
        lines.append([name, side, *variant, evaluations, printed, then, last])
    figures = ["Printed error, at most", "Our median error by then", "Our median error at the end"]
    headings = ["Problem", "Support points", *further, "Printed evaluations", *figures]
    table = pd.DataFrame(lines, columns=headings).astype({"Printed evaluations": "Int64"})
    table.attrs["digits"] = dict.fromkeys(figures, 2)
    return table
