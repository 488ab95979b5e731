"""Tables 3 and 4: the cost of our runs with support points, beside the printed and quoted costs."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pso_plus
from pso_plus.study import published, table2, tables3_4
from pso_plus.study.replication.statistics import count_to_reach
from pso_plus.study.style import KINDS, VERMILION


def add_time_to_printed(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `nfev_to_printed`: the evaluations to reach PSO+'s printed best. It needs histories."""
    bests = published.headline_rows()["best_text"]
    counts = [
        count_to_reach(history, pso_plus.benchmark(name), table2.error_to_reach(name, bests[name]))
        for history, name in zip(rows["history"], rows["problem"], strict=True)
    ]
    return rows.assign(nfev_to_printed=counts)


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """For each problem, what our runs with support points cost, and the printed count."""
    runs = rows[rows["support_points"]].groupby("problem", sort=False)
    costs = runs.agg(
        runs=("seed", "size"),
        nfev=("nfev", "mean"),
        ncev=("ncev", "mean"),
        arrived=("nfev_to_printed", lambda counts: np.isfinite(counts).sum()),
        fastest=("nfev_to_printed", "min"),
    )
    costs["printed"] = published.headline_rows()["evaluations"]
    return costs.assign(as_fast=costs["fastest"] <= costs["printed"]).reset_index()


def against_quoted(costs: pd.DataFrame) -> pd.DataFrame:
    """A row for each quoted result that has a count, with PSO+'s three counts beside it."""
    quoted = tables3_4.quoted().dropna(subset="evaluations")
    pairs = quoted[["problem", "algorithm", "evaluations"]].rename(
        columns={"evaluations": "quoted"}
    )
    return costs[["problem", "printed", "nfev", "ncev"]].merge(pairs, on="problem")


def as_table(costs: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "Problem": row["problem"],
            "Printed evaluations": round(row["printed"]),
            "Our runs that reach the printed best": f"{row['arrived']} of {row['runs']}",
            "Our fastest run to it": round(row["fastest"]) if row["arrived"] else "never",
            "Our objective evaluations": round(row["nfev"]),
            "Our constraint evaluations": round(row["ncev"]),
            "Our ratio": f"{row['ncev'] / max(row['nfev'], 1):.1f}",
        }
        for row in costs.to_dict("records")
    ]
    return pd.DataFrame(rows)


def plot_counts(costs: pd.DataFrame) -> Figure:
    """Every count on one axis: printed, quoted, and our two."""
    figure, ax = plt.subplots(figsize=(10, 3 + 0.3 * len(costs)))
    pairs = against_quoted(costs)
    place = pairs["problem"].map({name: i for i, name in enumerate(costs["problem"])})
    ax.scatter(pairs["quoted"], place - 0.2, **KINDS["quoted"].points(s=70))
    ax.scatter(costs["printed"], costs.index, **KINDS["printed"].points(label="Printed PSO+"))
    ax.hlines(costs.index, costs["nfev"], costs["ncev"], color=VERMILION, linewidth=1, zorder=0)
    ours = KINDS["with_support"].points(s=80, label="Ours: objective evaluations")
    ax.scatter(costs["nfev"], costs.index, **ours)
    ours |= {"color": VERMILION, "marker": "D", "s": 60, "label": "Ours: constraint evaluations"}
    ax.scatter(costs["ncev"], costs.index, **ours)
    ax.set_yticks(costs.index, costs["problem"])
    ax.set(xscale="log", xlabel="Evaluations in one run", ylabel="Problem")
    ax.set_ylim(len(costs) - 0.5, -0.7)
    ax.grid(alpha=0.4)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
