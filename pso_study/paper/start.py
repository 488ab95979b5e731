"""§3.1: what a feasible reference swarm costs, in points at which the constraints are checked."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pso_plus
from pso_plus import Problem
from pso_study.paper import table1
from pso_study.reporting.style import BLUE, GREEN, ORANGE

SIZE = pso_plus.Options().reference_size
HARD = 0.01  # with less than this share of the box feasible, feasible points count as hard to find
MARGIN = 1.1  # a start counts as cheaper if it saves more than this factor


def one_start(name: str, seed: int, eq_tol: float) -> dict[str, Any]:
    """The cost of SIZE feasible particles, from nothing and from one feasible point."""
    problem, rng = pso_plus.benchmark(name), np.random.default_rng(seed)
    whole = _first_generation(problem, None, eq_tol, rng)
    row = {"problem": name, "seed": seed, "whole": whole.ncev, "pulls": np.nan, "spread": np.nan}
    if whole.nfev:
        rest = _first_generation(problem, whole.reference[0], eq_tol, rng)
        row["pulls"] = rest.ncev - 1  # the first check only confirms x0
        row["spread"] = spread(rest.evaluated, problem)
    return row


def spread(points: np.ndarray, problem: Problem, ddof: int = 0) -> float:
    """How widely points scatter: 0 if they coincide, about 1 if they fill the box evenly."""
    low, high = problem.bounds.T
    return float(np.sqrt(12 * (points / (high - low)).var(axis=0, ddof=ddof).mean()))


def spreads(name: str, samples: int, seed: int, eq_tol: float) -> dict[str, Any]:
    """The spread of a rejection sample, and the mean spread of collinear starts from its points.

    Both begin at uniformly random feasible points, as §3.1 asks. The variance is the unbiased one,
    so that a sample of a few points can stand beside a whole swarm.
    """
    problem, rng = pso_plus.benchmark(name), np.random.default_rng(seed)
    points: list[np.ndarray] = []
    for found in table1.feasible_draws(problem, samples, eq_tol, rng):
        points.extend(found[: SIZE - len(points)])
        if len(points) == SIZE:
            break
    row = {"problem": name, "points": len(points), "rejection": np.nan, "collinear": np.nan}
    if len(points) < 2:
        return row
    swarms = [_first_generation(problem, first, eq_tol, rng).evaluated for first in points]
    row["rejection"] = spread(np.array(points), problem, ddof=1)
    row["collinear"] = np.mean([spread(swarm, problem, ddof=1) for swarm in swarms])
    return row


def _first_generation(
    problem: Problem, first: np.ndarray | None, eq_tol: float, rng: np.random.Generator
) -> pso_plus.Generation:
    # A run needs a boundary particle. It is pulled in as the others are, so it counts as one.
    options = {"reference_size": SIZE - 1, "boundary_size": 1}
    settings: dict[str, Any] = {"method": "paper", "options": options, "eq_tol": eq_tol}
    return next(pso_plus.iterate(problem, x0=first, rng=rng, **settings))


def saving(share: Any, pulls: Any) -> Any:
    """Rejection's expected cost, SIZE / share, over the collinear start's, 1 / share + pulls."""
    return SIZE / (1 + pulls * share)


def measure(names: list[str], runs: int, seed: int, eq_tol: float) -> pd.DataFrame:
    """A row for each start."""
    return pd.DataFrame([one_start(name, seed + i, eq_tol) for name in names for i in range(runs)])


def against_rejection(starts: pd.DataFrame, samples: int, seed: int, eq_tol: float) -> pd.DataFrame:
    """For each problem, the mean cost of its starts beside that of rejection sampling.

    Where no sample was feasible, `share` is the top of its interval and the costs are lower limits.
    """
    means = starts.groupby("problem", sort=False)[["whole", "pulls", "spread"]].mean()
    shares = table1.measure(map(pso_plus.benchmark, means.index), samples, eq_tol, seed)
    t = shares[["problem", "samples", "feasible", "share_low", "share_high"]].join(means, "problem")
    t["share"] = (t["feasible"] / samples).where(t["feasible"] > 0, t["share_high"])
    t["rejection"], t["collinear"] = SIZE / t["share"], 1 / t["share"] + t["pulls"]
    t["saving_low"] = saving(t["share_high"], t["pulls"])
    t["saving_high"] = saving(t["share_low"], t["pulls"])
    return t.assign(hard=t["share_high"] < HARD, cheaper=t["saving_low"] > MARGIN)


def as_table(costs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row in costs.to_dict("records"):
        limit = "" if row["feasible"] else "over "
        low, high = f"{row['saving_low']:.1f}", f"{row['saving_high']:.1f}"
        rows.append(
            {
                "Problem": row["problem"],
                "Feasible share": table1.share_as_text(row["feasible"], row["samples"]),
                "Rejection": limit + _rounded(row["rejection"]),
                "Collinear": limit + _rounded(row["collinear"]),
                "Times cheaper": low if low == high else f"{low} to {high}",
                "Our start": _rounded(row["whole"]),
            }
        )
    return pd.DataFrame(rows)


def spread_table(spreads: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    """Rows of `spreads` for a reader, beside the spread of our own start."""
    t = spreads.merge(costs[["problem", "spread"]])
    table = pd.DataFrame(
        {
            "Problem": t["problem"],
            "Random feasible points found": t["points"],
            "Spread by rejection": t["rejection"],
            "Spread of the collinear start": t["collinear"],
            "Share kept": t["collinear"] / t["rejection"],
            "Spread of our start": t["spread"],
        }
    )
    table.attrs["digits"] = dict.fromkeys(table.columns[2:], 2)
    return table


def _rounded(count: float) -> str:
    return f"{float(f'{count:.2g}'):,.0f}"


def plot_costs(costs: pd.DataFrame) -> Figure:
    """The three starts' costs on each problem, the hardest problem on top."""
    t = costs.sort_values("rejection", kind="stable").reset_index(drop=True)
    figure, ax = plt.subplots(figsize=(10, 3 + 0.3 * len(t)))
    known = t["feasible"] > 0
    for column, label, color, marker in (
        ("rejection", "Rejection sampling", ORANGE, "s"),
        ("collinear", "Collinear, first point at random", BLUE, "o"),
    ):
        ax.scatter(t[column], t.index, 90, color=color, marker=marker, label=label)
        ax.scatter(t[column][~known], t.index[~known], 40, color="white", marker=marker)
    ax.scatter(t["whole"], t.index, 50, color=GREEN, marker="^", label="Our start")
    if not known.all():
        ax.scatter([], [], 90, "white", edgecolors="black", label="Hollow: at least this much")
    ax.set_yticks(t.index, t["problem"])
    ax.set(xscale="log", ylabel="Problem", ylim=(-0.5, len(t) - 0.5))
    ax.set_xlabel(f"Constraint evaluations for {SIZE} feasible particles")
    ax.grid(alpha=0.4)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
