"""The comparison with other solvers. `runs` makes each row, and `standings` the tables."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from pso_study.experiment.parallel import parallel_map
from pso_study.experiment.stored import read_runs
from pso_study.peers import entries, runs, suites
from pso_study.peers.entries import Rules
from pso_study.peers.runs import Row
from pso_study.peers.solvers import LOCAL, SOLVERS
from pso_study.reporting.resources import RESULTS

STORED = RESULTS / "comparison_runs.csv"
KEY = ["problem", "seed", "label", "stamp"]
TIMED = ("SciPy SLSQP", "SciPy DE")  # the peers whose seconds are set against ours


def stored_rows() -> pd.DataFrame | None:
    """The rows of the committed comparison, if they are here."""
    return read_runs(STORED) if STORED.exists() else None


def compare_solvers(
    names: Iterable[str],
    seeds: range,
    rules: Rules,
    jobs: int = -1,
    scheduler: str | None = None,
    *,
    everyone: bool = False,
    stored: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each run. Solvers take turns, so that a busy spell of the machine hits them all.

    With `everyone`, each solver runs on each problem. A row of `stored` stands in for a run if its
    problem, seed, label and stamp are the same; it is marked `reused`, and has no seconds.
    """
    plan = [
        {
            "label": solver,
            "problem": name,
            "seed": seed,
            "stamp": runs.stamp(name, seed, solver, rules),
        }
        for name in names
        for seed in seeds
        for solver in (SOLVERS if everyone else entries.field(name))
    ]
    done = {} if stored is None else _reusable(plan, stored)
    for seed in seeds:
        todo = []
        for entry in (e for e in plan if e["seed"] == seed and _key(e) not in done):
            first = done.get(_key(entry | {"seed": seeds[0]}))
            if first and not first["reused"] and _needs_no_seed(first):
                done[_key(entry)] = first | entry
            else:
                todo.append(entry)
        work = partial(runs.row, rules)
        for row in parallel_map(work, todo, jobs=jobs, scheduler=scheduler, label=f"Seed {seed}"):
            done[_key(row)] = row | {"reused": False}
    return pd.DataFrame([done[_key(entry)] for entry in plan])


def _key(row: Row) -> tuple[object, ...]:
    return tuple(row[column] for column in KEY)


def _needs_no_seed(row: Row) -> bool:
    """Whether the run ended in its first attempt, which every other seed would repeat."""
    from_start = row["label"] in LOCAL and suites.start(row["problem"]) is not None
    return from_start and row["attempts"] == 1


def _reusable(plan: list[Row], stored: pd.DataFrame) -> dict[tuple[object, ...], Row]:
    """The stored rows that fit the plan, less the timed peers' successes: we need their seconds."""
    wanted = pd.DataFrame(plan).query("stamp != ''")[KEY]
    fit = stored.dropna(subset="stamp").astype({"stamp": str}).merge(wanted, on=KEY)
    kept = fit[~(fit.reached & fit.label.isin(TIMED) & (fit.set != "engineering"))]
    return {_key(row): row | {"seconds": np.nan, "reused": True} for row in kept.to_dict("records")}


def repeated(rows: pd.DataFrame, stored: pd.DataFrame | None) -> pd.Series:
    """For each fresh run that was also stored: did it give the stored counts?"""
    if stored is None:
        return pd.Series([], dtype=bool)
    earlier = stored.dropna(subset="stamp").astype({"stamp": str}).query("stamp != ''")
    both = rows[~rows.reused].merge(earlier, on=KEY)
    return (both.nfev_x == both.nfev_y) & (both.ncev_x == both.ncev_y)
