"""Going on with a comparison, some of whose runs are done."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pso_plus.solver import evaluator_type
from pso_study.experiment import noise, setups

Row = dict[str, Any]
KEYS = ["label", "problem", "seed"]
NOISE_SAMPLES = 8


def by_run(done: pd.DataFrame | None) -> dict[tuple, Row]:
    """The finished rows, by their label, problem and seed."""
    if done is None or not len(done):
        return {}
    if not isinstance(done, pd.DataFrame) or not {*KEYS, "fun"} <= set(done):
        raise ValueError(
            "done must be rows of compare, with their columns label, problem, seed and fun: "
            "error.rows, or what read_runs gives."
        )
    return {tuple(row[key] for key in KEYS): row for row in done.to_dict("records")}


def find(finished: Mapping[tuple, Row], settings: Row) -> Row | None:
    """The finished row of the run with these settings, if there is one."""
    row = finished.get(tuple(settings[key] for key in KEYS))
    if row is None:
        return None
    for name, wanted in settings.items():
        if name in row and not _same(name, row[name], wanted):
            raise ValueError(
                f"The run of {row['label']!r} on {row['problem']} with seed {row['seed']} is in "
                f"`done` with {name} = {row[name]}, and is now asked for with {wanted}. Use the "
                "same settings, or leave those rows out of `done`."
            )
    return row


def check_problems(runs: Sequence[Any], rows: Sequence[Row | None]) -> None:
    """A name does not tell a user's problems apart, so each must repeat its best stored value."""
    stored: dict[str, list[tuple[Any, Row]]] = {}
    for run, row in zip(runs, rows, strict=True):
        if row is not None and isinstance(row.get("x"), str):
            stored.setdefault(row["problem"], []).append((run, row))
    for name, pairs in stored.items():
        run, row = min(pairs, key=lambda pair: _cost(*pair))
        if (run.setup or setups.setup_of(run.problem)) == "own" and not _fits(run, row):
            raise ValueError(
                f"The rows of {name} in `done` come from another problem of that name: the run of "
                f"{row['label']!r} with seed {row['seed']} has a result that this one does not "
                "give. Leave those rows out of `done`, or give this problem another name."
            )


def _cost(run: Any, row: Row) -> float:
    """Infinite unless the row's point is strictly feasible."""
    if pd.isna(row["fun"]) or row.get("maxcv", 0) > 0:
        return math.inf
    return float(-row["fun"] if run.problem.maximize else row["fun"])


def _fits(run: Any, row: Row) -> bool:
    """Whether the problem gives the row's value at its point, to within any noise that it has."""
    x, stored = np.array([json.loads(row["x"])], dtype=float), _cost(run, row)
    if x.shape[1] != len(run.problem.bounds):
        return False
    if stored == math.inf:
        return True
    costs = []
    with noise.seeded(run.problem, run.seed):
        for _ in range(NOISE_SAMPLES):
            evaluator = evaluator_type(run.problem)(run.problem, run.eq_tol)
            if evaluator.feasible(x)[0]:
                costs.append(evaluator.costs(x)[0])
                if math.isclose(costs[-1], stored, rel_tol=1e-9):
                    return True
    # The stored value is the luckiest of a whole run, and so lies a few deviations away.
    return bool(costs and abs(np.mean(costs) - stored) <= 4 * np.ptp(costs))


def _same(name: str, then: Any, now: Any) -> bool:
    if isinstance(now, str) and pd.isna(then):  # rows of an earlier release do not say
        return True
    if name == "options":
        return bool(json.loads(then) == json.loads(now))
    if isinstance(now, float):  # a spreadsheet keeps 15 digits
        return math.isclose(then, now, rel_tol=1e-14) or (math.isnan(then) and math.isnan(now))
    return bool(then == now)
