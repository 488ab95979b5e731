"""Going on with a comparison, some of whose runs are done."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pso_plus.solver import evaluator_type
from pso_study.experiment import noise, schema, setups
from pso_study.experiment.run import Run, settings_of

Row = dict[str, Any]
KEYS = ["label", "problem", "seed"]
NOISE_SAMPLES = 8


def records(done: pd.DataFrame | None) -> list[Row]:
    """Each finished row, without the notes that only other rows have."""
    if done is None or not len(done):
        return []
    if not isinstance(done, pd.DataFrame) or not {*KEYS, "fun"} <= set(done):
        raise ValueError(
            "done must be rows of compare, with their columns label, problem, seed and fun: "
            "error.rows, or what read_runs gives."
        )
    notes = done.drop(columns=list(schema.CORE), errors="ignore")
    with_gaps = notes.loc[:, notes.isna().any()].convert_dtypes()  # a gap makes floats of counts
    rows = done.drop(columns=with_gaps.columns).to_dict("records")
    for name, values in with_gaps.items():
        for row, value in zip(rows, values.tolist(), strict=True):
            if pd.notna(value) is not False:  # of a list, it is an array
                row[name] = value
    return list(rows)


def found(runs: Sequence[Run], finished: Sequence[Row], source: str) -> list[Row | None]:
    """For each run, its row among the `finished`, if that is there. Messages name their `source`.

    A label stands for one method on each problem, so its rows with other seeds must agree too.
    """
    if not finished:
        return [None] * len(runs)
    wanted = [settings_of(run) for run in runs]
    by_run = {key_of(settings): settings for settings in wanted}
    by_label = {
        key_of(settings)[:2]: {name: settings[name] for name in schema.SETTINGS if name in settings}
        for settings in wanted
    }
    for row in finished:
        if settings := by_run.get(key_of(row)) or by_label.get(key_of(row)[:2]):
            _require_same(row, settings, source)
    stored = {key_of(row): row for row in finished}
    rows = [stored.get(key_of(settings)) for settings in wanted]
    _check_problems(runs, rows, source)
    return rows


def key_of(row: Row) -> tuple[Any, ...]:
    return tuple(row[key] for key in KEYS)


def _require_same(row: Row, settings: Row, source: str) -> None:
    run = f"The run of {row['label']!r} on {row['problem']} with seed {row['seed']} is in {source}"
    for name, wanted in settings.items():
        if name in row and not _same(name, row[name], wanted):
            raise ValueError(
                f"{run} with {name} = {row[name]}, and is now asked for with {wanted}. Use the "
                f"same settings or another label, or leave those rows out of {source}."
            )
    if row.get("release") == schema.BEFORE_2:
        raise ValueError(
            f"{run} as a release before 2.0 made it, and this method has begun its search in "
            f"another way since. Use another label, or leave those rows out of {source}."
        )


def _check_problems(runs: Sequence[Run], rows: Sequence[Row | None], source: str) -> None:
    """A name does not tell a user's problems apart, so each must repeat its best stored value."""
    stored: dict[str, list[tuple[Run, Row]]] = {}
    for run, row in zip(runs, rows, strict=True):
        if row is not None and isinstance(row.get("x"), str):
            stored.setdefault(row["problem"], []).append((run, row))
    for name, pairs in stored.items():
        run, row = min(pairs, key=lambda pair: _cost(*pair))
        if (run.setup or setups.setup_of(run.problem)) == "own" and not _fits(run, row):
            raise ValueError(
                f"The rows of {name} in {source} come from another problem of that name: the run "
                f"of {row['label']!r} with seed {row['seed']} has a result that this one does not "
                f"give. Leave those rows out of {source}, or give this problem another name."
            )


def _cost(run: Run, row: Row) -> float:
    """Infinite unless the row's point is strictly feasible."""
    if pd.isna(row["fun"]) or row.get("maxcv", 0) > 0:
        return math.inf
    return float(-row["fun"] if run.problem.maximize else row["fun"])


def _fits(run: Run, row: Row) -> bool:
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
