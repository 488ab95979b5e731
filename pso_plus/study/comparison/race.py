"""Every solver on every problem under the same rules, and the tables that follow from it."""

import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from pso_plus.study.comparison import suites
from pso_plus.study.comparison.referee import Finished, Referee, Rules
from pso_plus.study.comparison.solvers import OURS, SOLVERS, Solver
from pso_plus.study.parallel import parallel_map

COSTS = {"nfev": "Objective calls", "ncev": "Constraint calls", "seconds": "Seconds"}


def race(
    names: Iterable[str],
    seeds: range,
    rules: Rules,
    jobs: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """A row for each run. Solvers take turns, so that a busy spell of the machine hits them all."""
    entries = [
        {"set": suites.set_of(name), "problem": name, "seed": seed, "solver": solver}
        for name in names
        for seed in seeds
        for solver in SOLVERS
    ]
    rows = parallel_map(partial(_row, rules), entries, jobs=jobs, scheduler=scheduler)
    return pd.DataFrame(rows)


def _row(rules: Rules, entry: dict[str, Any]) -> dict[str, Any]:
    return entry | run(SOLVERS[entry["solver"]], entry["problem"], entry["seed"], rules)


def run(solver: Solver, name: str, seed: int, rules: Rules) -> dict[str, Any]:
    """One run. A solver that stops by itself is started again, until the referee ends the run."""
    _attempts(solver, Referee(suites.problem("G08"), Rules(1, 1)), seed)  # imports are not timed
    referee = Referee(suites.problem(name, seed), rules)
    began = time.perf_counter()
    _attempts(solver, referee, seed)
    return {
        "success": referee.success,
        "error": referee.error,
        "nfev": referee.nfev,
        "ncev": referee.ncev,
        "infeasible_calls": referee.infeasible_calls,
        "seconds": time.perf_counter() - began - referee.own_seconds,
    }


def _attempts(solver: Solver, referee: Referee, seed: int) -> None:
    rng = np.random.default_rng(seed)
    with suppress(Finished), warnings.catch_warnings(action="ignore"):
        while True:
            solver(referee, int(rng.integers(2**31)))


def overview(rows: pd.DataFrame) -> pd.DataFrame:
    """For each solver: its successes, their median costs, and its calls at infeasible points."""
    lines = []
    for solver, own in rows.groupby("solver", sort=False):
        solved = own[own.success]
        line = {"Solver": solver, "Successes": f"{len(solved)} of {len(own)}"}
        line |= {heading: solved[column].median() for column, heading in COSTS.items()}
        share = own.infeasible_calls.sum() / max(own.nfev.sum(), 1)
        lines.append(line | {"Objective calls that were infeasible": f"{share:.0%}"})
    table = pd.DataFrame(lines)
    table.attrs["digits"] = {"Seconds": 2}
    return table


def by_problem(rows: pd.DataFrame) -> pd.DataFrame:
    """Successes on each problem and, in brackets, their median objective calls."""

    def cell(own: pd.DataFrame) -> str:
        solved = own.nfev[own.success]
        return f"{len(solved)} ({solved.median():,.0f})" if len(solved) else "0"

    cells = rows.groupby(["problem", "solver"], sort=False)[["success", "nfev"]].apply(cell)
    table = cells.unstack().loc[rows.problem.unique(), rows.solver.unique()]
    return table.rename_axis(index="Problem", columns=None).reset_index()


def ratio(rows: pd.DataFrame, peer: str, cost: str) -> tuple[float, int]:
    """`extended` over `peer`: the geometric mean over the problems both solve, and their number.

    Each problem counts with the median cost of its successful runs.
    """
    medians = rows[rows.success].pivot_table(cost, "problem", "solver", aggfunc="median")
    both = medians.reindex(columns=["extended", peer]).dropna()
    return (float(gmean(both.extended / both[peer])) if len(both) else np.nan), len(both)


def best_peer(rows: pd.DataFrame) -> tuple[str, int]:
    """The peer with the most successes, and their number."""
    successes = rows[~rows.solver.isin(OURS)].groupby("solver").success.sum()
    return str(successes.idxmax()), int(successes.max())


def peer_wins(rows: pd.DataFrame) -> pd.DataFrame:
    """Each problem on which a peer succeeds more often than `extended`, or as often for less."""
    lines = []
    for name, own in rows.groupby("problem", sort=False):
        solved = own[own.success].groupby("solver")
        scores = solved[list(COSTS)].median().assign(successes=solved.size())
        mine = scores.successes.get("extended", 0)
        peers = scores.drop(list(OURS), errors="ignore")
        line = {"More successes": ", ".join(peers.index[peers.successes > mine])}
        for column, heading in COSTS.items():
            cheaper = peers[column] < scores[column].get("extended", np.inf)
            line[f"Fewer {heading.lower()}"] = ", ".join(
                peers.index[cheaper & (peers.successes >= mine)]
            )
        if any(line.values()):
            lines.append({"Problem": name} | line)
    return pd.DataFrame(lines)
