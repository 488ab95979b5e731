"""The stored runs of the authors' own program, beside the published figures and our runs.

data/authors_code/README.md says how the rows were made, and what their columns hold.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pso_plus
from pso_plus import Problem
from pso_study.counting.terms import error_of
from pso_study.paper import published, table2
from pso_study.paper.table2 import KEYS, SIDES
from pso_study.reporting.resources import ROOT
from pso_study.reporting.style import KINDS, PURPLE, Kind

RUNS = ROOT / "data" / "authors_code" / "runs.csv"
THEIRS = Kind("The authors' program", PURPLE, "p", 110)
FLOOR = 1e-5  # of the plotted shortfall; the program stops when it is this near the optimum


def read(problems: Collection[str] = pso_plus.BENCHMARKS) -> pd.DataFrame:
    """The program's runs, with the columns that `table2.judge` needs.

    `fun` is by the program's own objective, and `feasible` by its own constraints. `standard_fun`
    and `violation` judge its point by the standard problem.
    """
    rows = pd.read_csv(RUNS)
    rows = rows[rows["problem"].isin(problems)].reset_index(drop=True)
    benchmarks = list(map(pso_plus.benchmark, rows["problem"]))
    points = [np.array(text.split(), dtype=float) for text in rows["x"]]
    return rows.assign(
        label=rows["support_points"].map(SIDES) + ", " + rows["setting"],
        method="authors",
        setup="the authors' program",
        seed=rows["run"],
        feasible=True,
        target=np.nan,  # the rows do not record it
        error=list(map(error_of, benchmarks, rows["fun"])),
        nfev=rows["objective_calls"],
        ncev=rows["constraint_checks"],
        standard_fun=[float(b.objective(x)) for b, x in zip(benchmarks, points, strict=True)],
        violation=list(map(violation, benchmarks, points)),
    )


def violation(problem: Problem, x: np.ndarray) -> float:
    """The most by which a point breaks the box, an inequality, or an equality at δ = 1e-4."""
    low, high = problem.bounds.T
    beyond = np.abs(problem.equalities(x)) - table2.PROTOCOL["eq_tol"]
    return float(max(0, *problem.inequalities(x), *beyond, *(low - x), *(x - high)))


def side_by_side(theirs: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """The published best and mean beside those of two tables from `table2.judge`."""
    t = theirs.merge(ours, on=KEYS, suffixes=("", "_ours"))
    table = t[KEYS].set_axis(["Problem", "Support points"], axis="columns")
    for figure in ("mean", "best"):
        table[f"Published {figure}"] = t[f"{figure}_text"]
        table[f"Their {figure}"] = t[figure]
        table[f"Our {figure}"] = t[f"{figure}_ours"]
    return table


def counts_table(theirs: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """The published evaluations beside the mean counts of two tables from `table2.judge`."""
    t = theirs.merge(ours, on=KEYS, suffixes=("", "_ours"))
    counts = {
        "Their objective evaluations": "evaluations",
        "Our objective evaluations": "evaluations_ours",
        "Their constraint evaluations": "constraint_evaluations",
        "Our constraint evaluations": "constraint_evaluations_ours",
    }
    columns = {heading: t[name].map("{:,.0f}".format) for heading, name in counts.items()}
    printed = t["evaluations_text"].astype(int).map("{:,}".format)
    return pd.DataFrame({"Problem": t["problem"], "Published evaluations": printed, **columns})


def means_table(sources: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The published mean with support points, beside the mean of each source's runs."""
    means = {name: rows.groupby("problem")["fun"].mean() for name, rows in sources.items()}
    table = pd.DataFrame(means).rename_axis("Problem")
    table.insert(0, "Published", published.headline_rows()["mean_text"])
    return table.reset_index()


def plot(theirs: pd.DataFrame, ours: pd.DataFrame) -> Figure:
    """How far the published, their and the reconstruction's mean and best fall short."""
    names = list(theirs["problem"])
    size, place = (9.5, 2.4 + 0.34 * len(names)), np.arange(len(names))
    figure, axes = plt.subplots(1, 2, figsize=size, sharex=True, sharey=True)
    our_kind = replace(KINDS["reconstruction"], label="Ours, reconstruction")
    sources = [
        (published.headline_rows(), KINDS["printed"], -0.2),
        (theirs.set_index("problem"), THEIRS, 0),
        (ours.set_index("problem"), our_kind, 0.2),
    ]
    for ax, column, title in zip(axes, ("mean", "best"), ("Mean", "Best"), strict=True):
        for table, kind, shift in sources:
            short = [_share_short(name, table.loc[name, column]) for name in names]
            ax.scatter(short, place + shift, **kind.points(s=max(kind.size, 70), zorder=3))
        for stripe in place[::2]:
            ax.axhspan(stripe - 0.5, stripe + 0.5, color="0.94", linewidth=0)
        ax.set(title=f"{title} of the runs", xscale="log", ylim=(len(names) - 0.5, -0.5))
        ax.set_xlabel("Relative error")
    axes[0].set_yticks(place, names)
    axes[0].set_ylabel("Problem")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _share_short(name: str, value: float) -> float:
    problem = pso_plus.benchmark(name)
    assert problem.optimum is not None
    return float(np.maximum(error_of(problem, value) / abs(problem.optimum), FLOOR))
