"""Rows from anywhere, with what they leave out worked out, and what they cannot mean refused.

A row needs a `problem` and a final value, `fun`. Its `feasible`, `maximize` and `error` follow from
that, and from the other rows of its problem or from the benchmark of that name.
"""

import unicodedata
from contextlib import suppress

import numpy as np
import pandas as pd

import pso_plus
from pso_study.counting.terms import CEC_EQ_TOL, error_of
from pso_study.experiment.cell_types import switches
from pso_study.experiment.problems import has_equalities
from pso_study.experiment.setups import benchmark

BEYOND = 1e-5  # a value that passes an exact optimum by this share of it is not a feasible one
OWN = "If it is a problem of your own under that name, give its rows the `setup` 'own'."


def completed(rows: pd.DataFrame) -> pd.DataFrame:
    """A copy of the rows that has `feasible`, `maximize` and `error` throughout."""
    if not isinstance(rows, pd.DataFrame):
        raise TypeError(f"Give the table of rows from compare or read_runs, not {rows!r}.")
    if rows.empty:
        raise ValueError("There are no runs here. Give the rows from compare or read_runs.")
    if missing := [name for name in ("problem", "fun") if name not in rows]:
        raise ValueError(
            f"These rows have no column `{missing[0]}`, and each run needs its `problem` and its "
            f"final value, `fun`. Their columns are {', '.join(map(str, rows))}."
        )
    rows = rows.reset_index(drop=True).astype({"fun": float})
    rows["problem"] = names_in(rows, "problem")
    rows["feasible"] = _feasible(rows)
    rows["maximize"] = switches(rows, "maximize")
    own = set(rows["problem"][column(rows, "setup") == "own"])
    spelt = {name: _as_benchmark(name) for name in set(rows["problem"]) - own}
    rows["problem"] = rows["problem"].replace(spelt)
    for name in sorted(set(spelt.values()) & set(pso_plus.BENCHMARKS) - own):
        _hold_to_benchmark(rows, name)
    rows["maximize"] = _maximized(rows)
    rows["error"] = _errors(rows)
    return rows


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    """A column that the rows may lack, with gaps where they do not say."""
    return rows[name] if name in rows else pd.Series(np.nan, rows.index, name=name)


def has_exact_optimum(runs: pd.DataFrame) -> bool:
    """For one problem's runs: whether they had a target, or are of a benchmark as it stands."""
    had_target = column(runs, "target").notna()
    return bool(had_target.any() or _are_standard(runs).all())


def _are_standard(runs: pd.DataFrame) -> pd.Series:
    """Which of one problem's runs are of a benchmark, on the terms for which its optimum holds."""
    name = runs["problem"].iloc[0]
    if name not in pso_plus.BENCHMARKS:
        return pd.Series(False, runs.index)
    setup = column(runs, "setup")
    is_loose = (column(runs, "eq_tol") > CEC_EQ_TOL) & has_equalities(benchmark(name))
    return (setup.isna() | setup.isin(["standard", ""])) & ~is_loose


def as_name(name: object) -> str:
    """A label or a problem as plain text, so that names which look alike are alike."""
    return unicodedata.normalize("NFC", str(name)).replace("\N{NO-BREAK SPACE}", " ").strip()


def names_in(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column of names, in which none may be missing."""
    names = rows[column].astype(object).fillna("").map(as_name)
    if names.eq("").any():
        number = names.eq("").argmax() + 1
        raise ValueError(f"Row {number} has no {column}. If it is a total or a note, remove it.")
    return names


def _as_benchmark(name: str) -> str:
    """A name such as "g8" in our spelling, and any other as it is."""
    with suppress(ValueError):
        return benchmark(name).name
    return name


def _feasible(rows: pd.DataFrame) -> pd.Series:
    """One rule for all rows: a finite value, no violation, and no word to the contrary.

    SciPy's `success` can be False at a feasible point, so it decides only where nothing else does.
    """
    has_value = np.isfinite(rows["fun"])
    maxcv = column(rows, "maxcv").astype(float)
    said = switches(rows, "feasible")
    if (lost := said.eq(True) & ~has_value).any():
        raise ValueError(
            f"Row {lost.argmax() + 1} says that its run is feasible, but its `fun` is empty. Fill "
            "in its final value, or set `feasible` to False if it found no feasible point."
        )
    success = switches(rows[said.isna() & maxcv.isna()], "success").reindex(rows.index)
    violates = maxcv > column(rows, "allowance").fillna(0)
    return has_value & ~violates & said.ne(False) & success.ne(False)


def _hold_to_benchmark(rows: pd.DataFrame, name: str) -> None:
    """Give a benchmark's rows its sense and their errors, and refuse values that it cannot have."""
    problem, here = benchmark(name), rows["problem"] == name
    assert problem.optimum is not None
    rows.loc[here & rows["maximize"].eq(not problem.maximize), "fun"] *= -1
    rows.loc[here, "maximize"] = problem.maximize
    error = error_of(problem, rows["fun"])
    rows["error"] = column(rows, "error").fillna(error.where(here & rows["feasible"]))

    outside = rows[here & rows["feasible"] & column(rows, "options").isna()]
    if outside.empty:
        return
    medians = outside["fun"].groupby(column(outside, "label"), dropna=False).median()
    if problem.maximize and (medians < 0).any():
        raise ValueError(
            f"{name} is maximised here, as in the paper, but some rows have negative values. If "
            "their program minimised -f, as CEC 2006 does, change the sign of their `fun`, or set "
            f"their `maximize` to False. {OWN}"
        )
    rounded = [round(problem.optimum, digits) for digits in range(8)]
    beyond = -error[outside.index] / abs(problem.optimum)
    is_rounded = outside["fun"].isin(rounded) & (beyond < 0.01)
    for value in outside["fun"][(beyond > BEYOND) & ~is_rounded & _are_standard(outside)]:
        raise ValueError(
            f"A run on {name} ends at {value}, beyond the optimum of {problem.optimum}, so its "
            "point is not feasible. Set `feasible` to False for such runs, or state their `eq_tol` "
            f"if it was above {CEC_EQ_TOL:g}. {OWN}"
        )


def _maximized(rows: pd.DataFrame) -> pd.Series:
    """For each row, whether its problem is a maximisation."""
    stated = rows[["problem", "maximize"]].dropna().drop_duplicates()
    for name in stated["problem"][stated["problem"].duplicated()]:
        raise ValueError(
            f"Some rows say that {name} is maximised, and others that it is minimised. Give "
            "all of its values in one sense, or give the two problems different names."
        )
    return rows["problem"].isin(stated["problem"][stated["maximize"].eq(True)])


def _errors(rows: pd.DataFrame) -> pd.Series:
    """Each run's error: as given, or from the optimum that its problem's other rows imply."""
    error, sign = column(rows, "error").astype(float), np.where(rows["maximize"], -1, 1)
    optimum = (rows["fun"] - sign * error).groupby(rows["problem"]).transform("median")
    return error.fillna((sign * (rows["fun"] - optimum)).where(rows["feasible"]))
