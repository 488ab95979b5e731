"""Table 1: what each problem is like, measured from its functions and set beside the paper's."""

from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import binomtest

from pso_plus import Problem
from pso_study.paper import published
from pso_study.reporting.style import BLUE, GREY

ACTIVE = 1e-6  # an inequality this near 0 at the best known point is active there
CHUNK = 50_000  # points sampled at a time, to bound memory
HEADINGS = {
    "dimension": "Variables",
    "sense": "Sense",
    "linear_inequalities": "Linear inequalities",
    "nonlinear_inequalities": "Nonlinear inequalities",
    "nonlinear_equalities": "Nonlinear equalities",
    "active": "Active at the optimum",
}


def measure(problems: Iterable[Problem], samples: int, eq_tol: float, seed: int) -> pd.DataFrame:
    """A row for each problem, which must be vectorised and have a best known point."""
    rows = [_measure(problem, samples, eq_tol, np.random.default_rng(seed)) for problem in problems]
    return pd.DataFrame(rows)


def _measure(
    problem: Problem, samples: int, eq_tol: float, rng: np.random.Generator
) -> dict[str, Any]:
    best = np.asarray(problem.optimum_x)
    g, h = problem.inequalities(best), problem.equalities(best)
    linear = is_linear(problem.inequalities, problem, rng)
    feasible = sum(map(len, feasible_draws(problem, samples, eq_tol, rng)))
    interval = binomtest(feasible, samples).proportion_ci()
    return {
        "problem": problem.name,
        "optimum": float(problem.objective(best)),
        "dimension": len(problem.bounds),
        "sense": "max" if problem.maximize else "min",
        "linear_inequalities": int(linear.sum()),
        "nonlinear_inequalities": int((~linear).sum()),
        "nonlinear_equalities": int((~is_linear(problem.equalities, problem, rng)).sum()),
        "active": int((np.abs(g) <= ACTIVE).sum()) + len(h),
        "samples": samples,
        "feasible": feasible,
        "share_low": interval.low,
        "share_high": interval.high,
    }


def _draw(problem: Problem, count: int, rng: np.random.Generator) -> np.ndarray:
    low, high = problem.bounds.T
    return rng.uniform(low, high, (count, len(low))).T


def is_linear(constraints: Any, problem: Problem, rng: np.random.Generator) -> np.ndarray:
    """For each constraint, whether its value midway between two points is their values' mean."""
    a, b = _draw(problem, 100, rng), _draw(problem, 100, rng)
    midway, mean = constraints((a + b) / 2), (constraints(a) + constraints(b)) / 2
    return np.abs(midway - mean).max(axis=1) <= 1e-9 * np.abs(mean).max(axis=1)


def feasible_draws(
    problem: Problem, samples: int, eq_tol: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Rejection sampling: the feasible ones of `samples` uniform points, in arrays of rows."""
    for start in range(0, samples, CHUNK):
        x = _draw(problem, min(CHUNK, samples - start), rng)
        g, h = problem.inequalities(x), problem.equalities(x)
        yield x.T[(g <= 0).all(axis=0) & (np.abs(h) <= eq_tol).all(axis=0)]


def beside_published(measured: pd.DataFrame) -> pd.DataFrame:
    """The published row and ours for each problem. The paper gives no feasible share."""
    theirs = published.table1()
    headings = {"optimum": "Optimum"} | HEADINGS
    rows = []
    for ours in measured.to_dict("records"):
        sources = [
            ("Published", theirs.loc[ours["problem"]], ""),
            ("Ours", ours, share_as_text(ours["feasible"], ours["samples"])),
        ]
        for source, row, share in sources:
            cells = {heading: row[name] for name, heading in headings.items()}
            rows.append({"Problem": ours["problem"], "Source": source, **cells, "Feasible": share})
    table = pd.DataFrame(rows)
    table.attrs["digits"] = {"Optimum": 10}
    return table


def share_as_text(feasible: int, samples: int) -> str:
    if feasible == 0:
        return f"0 of {samples:,}"
    share = 100 * feasible / samples
    return f"{share:.{6 if share > 99 else 3}g}%"


def differences(measured: pd.DataFrame) -> pd.DataFrame:
    """Each cell that differs from the published one; an optimum, by more than its last digit."""
    table, rows = published.table1(), []
    for ours in measured.to_dict("records"):
        theirs = table.loc[ours["problem"]]
        unit = published.last_digit(theirs["optimum"])
        if abs(ours["optimum"] - float(theirs["optimum"])) > unit:
            rows.append([ours["problem"], "Optimum", theirs["optimum"], f"{ours['optimum']:.10g}"])
        for name, heading in HEADINGS.items():
            if ours[name] != theirs[name]:
                rows.append([ours["problem"], heading, theirs[name], ours[name]])
    return pd.DataFrame(rows, columns=["Problem", "Column", "Published", "Ours"])


def plot_shares(measured: pd.DataFrame) -> Figure:
    """The feasible share of each box, with its 95% interval."""
    table = measured.sort_values("feasible", kind="stable").reset_index(drop=True)
    hit, none = table[table["feasible"] > 0], table[table["feasible"] == 0]
    figure, ax = plt.subplots(figsize=(9, 2.5 + 0.28 * len(table)))
    if len(hit):
        share = hit["feasible"] / hit["samples"]
        bars = [share - hit["share_low"], hit["share_high"] - share]
        label = "Measured, with its 95% interval"
        ax.errorbar(share, hit.index, xerr=bars, fmt="o", color=BLUE, label=label)
    if len(none):
        label = "No feasible point drawn: at most this"
        ax.scatter(none["share_high"], none.index, marker="<", s=70, color=GREY, label=label)
    ax.set_yticks(table.index, table["problem"])
    ax.set(xscale="log", xlabel="Share of the box that is feasible", ylabel="Problem")
    ax.set_title("How often is a random point feasible?")
    ax.grid(alpha=0.4)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
