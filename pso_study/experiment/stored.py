"""Storing rows, reading them back, and repeating the run behind one."""

import glob
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import pandas as pd
from scipy.optimize import OptimizeResult

import pso_plus
from pso_plus import Problem
from pso_study.counting.terms import error_of, short_of_optimum
from pso_study.experiment import (
    cell_types,
    earlier,
    methods,
    origin,
    packing,
    runs_file,
    schema,
    setups,
)
from pso_study.experiment.history import History
from pso_study.experiment.problems import PYMOO, built
from pso_study.experiment.run import Run
from pso_study.reporting.outputs import as_csv, atomic_path

# A name with one of these suffixes promises another format than CSV.
OTHER_FORMATS = {
    *(".xlsx", ".xlsm", ".xls", ".ods", ".tsv", ".json", ".jsonl", ".html", ".md", ".tex"),
    *(".parquet", ".feather", ".h5", ".hdf5", ".pkl", ".pickle", ".npy", ".npz", ".mat"),
    *(".tar", ".tgz", ".zst", ".7z"),
}


def rerun(
    row: Mapping[str, Any], problem: Problem | None = None, method: Any = None
) -> OptimizeResult:
    """Repeat the run that made a row. Give a `problem` or a `method` of your own again.

    If the repeat does not end as the row says, a warning gives the likely cause.
    """
    run = _run_of(row, problem, method)
    result = run.solve()
    stored = {name: row[name] for name in ("fun", "nfev", "ncev") if pd.notna(row.get(name))}
    if changed := [name for name, value in stored.items() if value != result[name]]:
        figures = ", ".join(f"{name} is {result[name]}, not {stored[name]}" for name in changed)
        made_with = getattr(row, "attrs", {}).get("origin", {})
        cause = origin.why_it_differs(made_with, _shortened(row, run, result))
        warnings.warn(f"The repeat differs from its row: {figures}. {cause}", stacklevel=2)
    return result


def _run_of(row: Mapping[str, Any], problem: Problem | None, method: Any) -> Run:
    """The run that a row describes, or an error that names all that it lacks."""
    names = [*schema.CORE, "box", "allowance"]
    given = {name: row[name] for name in names if pd.notna(row.get(name)) and row[name] != ""}
    needed = ["seed", "options", "max_evals"]
    if "box" not in given:  # on a problem of the user's own, an empty δ is an automatic one
        needed.append("eq_tol")
    if method is None:
        needed.append("method")
    if given.get("status") == pso_plus.Status.TARGET:
        needed.append("target")
    lacks = []
    if empty := [name for name in needed if name not in given]:
        lacks.append(f"It has no value for {', '.join(empty)}.")
    if method is None and "method" in given and given["method"] not in methods.NAMES:
        lacks.append(
            f"Its method, {given['method']}, is not one that the package runs by name. Pass the "
            "class or function that made it: rerun(row, method=...)."
        )
    setup = given.get("setup", "standard")
    name = str(given.get("problem"))
    if problem is None and name.startswith(PYMOO):
        [problem] = built(name)
    if problem is None and (setup == "own" or name not in pso_plus.BENCHMARKS):
        lacks.append(
            f"Its problem, {name}, is none of the package's benchmarks. Pass it: "
            "rerun(row, problem=...)."
        )
    if lacks:
        raise ValueError(f"This row cannot be repeated. {' '.join(lacks)}")
    [problem] = built([problem or setups.problem_in(setup, given["problem"])])
    search, options = given["method"] if method is None else method, json.loads(given["options"])
    if isinstance(search, methods.Method):  # JSON has only the name of an option that is a function
        search, options = search.search, options | dict(search.options)
    cap = given.get("max_constraint_evals")
    return Run(
        problem,
        int(given["seed"]),
        search,
        options,
        int(given["max_evals"]),
        given.get("eq_tol"),
        given.get("target"),
        max_constraint_evals=None if cap is None else int(cap),
        allowance=float(given.get("allowance", 0)),
    )


def _shortened(row: Mapping[str, Any], run: Run, result: OptimizeResult) -> list[str]:
    """The columns of a row that have evidently lost digits."""
    fun, error = (float(row.get(name, "nan")) for name in ("fun", "error"))
    targets = [short_of_optimum(run.problem, 10.0**-digits) for digits in range(1, 13)]
    lost = {
        "fun": origin.is_shortened(fun, [result.fun])
        or (abs(error - error_of(run.problem, fun)) > 0 and float(f"{fun:.15g}") == fun),
        "target": run.target is not None
        and origin.is_shortened(run.target, [t for t in targets if t is not None]),
        "seed": isinstance(row["seed"], float) and row["seed"] >= 1e11,
    }
    return [name for name, is_lost in lost.items() if is_lost]


def write_runs(rows: pd.DataFrame, path: str | Path, *, curves: bool = True) -> None:
    """Store rows as CSV, packed if the path ends in .gz, .bz2, .xz or .zip.

    With `curves=False` it leaves out the column `history`, which makes the file much smaller.
    """
    path = Path(path).expanduser()
    refuse_suffixes(path, OTHER_FORMATS)
    if not curves:
        rows = rows.drop(columns="history", errors="ignore")
    if "history" in rows:
        as_json = rows["history"].map(lambda own: History(own).as_json(), na_action="ignore")
        rows = rows.assign(history=as_json)
    misread = [name for name in rows if cell_types.would_be_misread(name, rows[name])]
    with atomic_path(path) as temporary:
        temporary.write_bytes(packing.packed(as_csv(rows, misread).encode(), path))


def refuse_suffixes(path: Path, suffixes: set[str]) -> None:
    if suffixes & {suffix.lower() for suffix in path.suffixes[-2:]}:
        raise ValueError(
            f"Runs are written as CSV, and the name {path.name} promises another format. End it in "
            ".csv: a spreadsheet opens that too."
        )


def read_runs(
    path: str | Path | IO[Any] | Iterable[str | Path], *, encoding: str | None = None
) -> pd.DataFrame:
    """Read stored rows back, to the last bit, also after a spreadsheet has saved them again.

    Several files are joined: give a list, or a pattern such as "w*/data/experiment_runs.csv". Name
    the `encoding`, such as "cp1252", only if it is a legacy code page. The table's
    `attrs["origin"]` says what made the rows, if their provenance is beside them and is the same.
    """
    if hasattr(path, "read"):  # an open file
        return parsed(path.read(), "The runs file", encoding)
    given = [path] if isinstance(path, str | os.PathLike) else list(path)
    files = list(dict.fromkeys(file for each in given for file in _matching(Path(each))))
    if not files:
        raise ValueError("The list of runs files is empty. Give at least one.")
    tables = [parsed(packing.unpacked(file), file, encoding) for file in files]
    rows = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
    first, *others = map(origin.of_file, files)
    rows.attrs["origin"] = first if all(other == first for other in others) else {}
    return rows


def _matching(path: Path) -> list[Path]:
    """The file of that very name, or else those that it matches as a pattern."""
    path = path.expanduser()
    if path.exists() or glob.escape(str(path)) == str(path):
        return [path]
    if found := sorted(glob.glob(str(path), recursive=True)):  # noqa: PTH207 (it may be absolute)
        return list(map(Path, found))
    raise FileNotFoundError(f"No file matches {path}. The working folder is {Path.cwd()}.")


def parsed(data: bytes | str, name: Path | str, encoding: str | None = None) -> pd.DataFrame:
    """The rows in a file's contents, whichever release wrote it."""
    return earlier.translated(runs_file.parse(data, name, encoding))
