"""Storing rows, reading them back, and repeating the run behind one."""

import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd
from scipy.optimize import OptimizeResult

import pso_plus
from pso_plus import Problem
from pso_study.counting.terms import error_of, target_for
from pso_study.experiment import cell_types, methods, origin, runs_file
from pso_study.experiment.history import History
from pso_study.experiment.runs import Run
from pso_study.reporting.outputs import as_csv, atomic_path

# The columns of table2_runs.csv and its kin, which docs/formats.md describes.
TABLE_COLUMNS = (
    *("problem", "method", "support_points", "seed", "fun", "error", "nfev", "ncev", "nit"),
    *("maxcv", "success", "status", "max_evals", "eq_tol", "target", "options", "x"),
)


def rerun(
    row: Mapping[str, Any], problem: Problem | None = None, method: Any = None
) -> OptimizeResult:
    """Repeat the run that made a row. Give a `problem` or a `method` of your own again.

    If the repeat does not end as the row says, a warning gives the likely cause.
    """
    if method is None and row["method"] not in methods.names():
        raise ValueError(
            f"The row's method, {row['method']}, does not come with the package. Pass the class "
            "or function that made it: rerun(row, method=...)."
        )
    cap = row.get("max_constraint_evals", float("nan"))
    run = Run(
        problem or pso_plus.benchmark(row["problem"]),
        int(row["seed"]),
        methods.Method.of(row["method"] if method is None else method).search,
        json.loads(row["options"]),
        int(row["max_evals"]),
        float(row["eq_tol"]),
        None if pd.isna(row["target"]) else float(row["target"]),
        max_constraint_evals=None if pd.isna(cap) else int(cap),
    )
    result = run.solve()
    stored = {name: row[name] for name in ("fun", "nfev", "ncev") if pd.notna(row.get(name))}
    if changed := [name for name, value in stored.items() if value != result[name]]:
        figures = ", ".join(f"{name} is {result[name]}, not {stored[name]}" for name in changed)
        made_with = getattr(row, "attrs", {}).get("origin", {})
        cause = origin.why_it_differs(made_with, row["method"], _shortened(row, run, result))
        warnings.warn(f"The repeat differs from its row: {figures}. {cause}", stacklevel=2)
    return result


def _shortened(row: Mapping[str, Any], run: Run, result: OptimizeResult) -> list[str]:
    """The columns of a row that have evidently lost digits."""
    fun, error = (float(row.get(name, "nan")) for name in ("fun", "error"))
    targets = [target_for(run.problem, 10.0**-digits) for digits in range(1, 13)]
    lost = {
        "fun": origin.is_shortened(fun, [result.fun])
        or (abs(error - error_of(run.problem, fun)) > 0 and float(f"{fun:.15g}") == fun),
        "target": run.target is not None
        and origin.is_shortened(run.target, [t for t in targets if t is not None]),
        "seed": isinstance(row["seed"], float) and row["seed"] >= 1e11,
    }
    return [name for name, is_lost in lost.items() if is_lost]


def write_runs(
    rows: pd.DataFrame,
    path: str | Path,
    columns: Sequence[str] | None = None,
    *,
    curves: bool = False,
) -> None:
    """Store rows as CSV, packed if the path ends in .gz, .bz2, .xz or .zip.

    It holds the given `columns`, or all but `history`. With `curves` it holds that too.
    """
    names = [name for name in rows if name != "history"] if columns is None else list(columns)
    if curves and "history" not in rows:
        raise ValueError("These rows have no history to store. Leave out curves=True.")
    rows = rows[list(dict.fromkeys([*names, "history"] if curves else names))]
    if "history" in rows:
        as_json = rows["history"].map(lambda own: History(own).as_json(), na_action="ignore")
        rows = rows.assign(history=as_json)
    misread = [name for name in rows if cell_types.would_be_misread(name, rows[name])]
    path = Path(path).expanduser()
    with atomic_path(path) as temporary:
        temporary.write_bytes(runs_file.packed(as_csv(rows, misread).encode(), path))


def read_runs(path: str | Path | IO[Any], *, encoding: str | None = None) -> pd.DataFrame:
    """Read stored rows back, to the last bit, also after a spreadsheet has saved them again.

    Name the `encoding`, such as "cp1252", only if it is a legacy code page. The table's
    `attrs["origin"]` says what made the rows, if their provenance is beside them.
    """
    if hasattr(path, "read"):  # an open file
        return runs_file.parse(path.read(), "The runs file", encoding)
    path = Path(path).expanduser()
    rows = runs_file.parse(runs_file.contents(path), path, encoding)
    rows.attrs["origin"] = origin.of_file(path)
    return rows
