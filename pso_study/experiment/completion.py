"""Rows from anywhere, with what they leave out worked out, and what they cannot mean refused.

A row needs a `problem` and a final value, `fun`. Its `feasible`, `maximize` and `error` follow from
that, and from the other rows of its problem or from the benchmark of that name.
"""

import unicodedata
import warnings

import numpy as np
import pandas as pd

import pso_plus
from pso_study.experiment.setups import benchmark

BEYOND = 0.01  # a value that passes the optimum by this share of it is hardly a feasible one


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
    given = rows.reindex(columns=["feasible", "error", "status"])
    has_value = np.isfinite(rows["fun"])
    _check_success(rows, has_value)
    rows["feasible"] = given["feasible"].where(given["feasible"].notna(), has_value).astype(bool)
    rows["maximize"] = maximized(rows)
    rows["error"] = _errors(rows, given)
    lost = rows["feasible"] & ~has_value
    if lost.any() and not has_value.any():
        raise ValueError("The column `fun` is empty, and each feasible run needs its final value.")
    if lost.any():
        run = rows[lost].iloc[0]
        warnings.warn(
            f"{lost.sum()} of the runs say that they are feasible but have no `fun`, and are left "
            f"out. The first is row {run.name + 1}, on {run['problem']}. Fill in its value, or "
            "set `feasible` to False if it found no feasible point.",
            stacklevel=4,
        )
    return rows[~lost].reset_index(drop=True)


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


def _check_success(rows: pd.DataFrame, has_value: pd.Series) -> None:
    """SciPy's `success` can be False at a feasible point, so it is never taken for `feasible`."""
    said = rows.reindex(columns=["feasible", "success"])
    if (said["feasible"].isna() & said["success"].notna() & (said["success"] != has_value)).any():
        raise ValueError(
            "These rows have `success`, and no `feasible`. If it says whether a run ended at a "
            "feasible point, use rows.rename(columns={'success': 'feasible'}) before you join "
            "them to others. If it means something else, give it another name."
        )


def maximized(rows: pd.DataFrame) -> pd.Series:
    """For each row, whether its problem is a maximisation."""
    names = rows["problem"]
    senses = {name: benchmark(name).maximize for name in set(names) & set(pso_plus.BENCHMARKS)}
    if "maximize" in rows:
        stated = rows[["problem", "maximize"]].dropna().drop_duplicates()
        in_two_senses = stated["problem"][stated["problem"].duplicated()]
        if len(in_two_senses):
            name = in_two_senses.iloc[0]
            raise ValueError(
                f"Some rows say that {name} is maximised, and others that it is minimised. Give "
                "all of its values in one sense, or give the two problems different names."
            )
        senses |= dict(stated.to_numpy())
    return names.map(lambda name: bool(senses.get(name, False))).astype(bool)


def _errors(rows: pd.DataFrame, given: pd.DataFrame) -> pd.Series:
    """Each run's error: as given, or from the optimum that its problem's other rows imply."""
    error, sign = given["error"].astype(float), np.where(rows["maximize"], -1, 1)
    optimum = (rows["fun"] - sign * error).groupby(rows["problem"]).transform("median")
    # Rows of ours with no error are of a problem with no known optimum, whatever its name.
    is_ours = given["status"].notna().groupby(rows["problem"]).transform("any")
    named = rows["problem"].isin(pso_plus.BENCHMARKS) & ~is_ours
    optimum = optimum.fillna(rows["problem"][named].map(lambda name: benchmark(name).optimum))
    optimum = optimum.astype(float)
    worked_out = (sign * (rows["fun"] - optimum))[error.isna() & rows["feasible"]].dropna()
    _check_outside_values(rows.loc[worked_out.index], worked_out, optimum[worked_out.index])
    return error.fillna(worked_out)


def _check_outside_values(rows: pd.DataFrame, error: pd.Series, optimum: pd.Series) -> None:
    negated = rows["maximize"] & (optimum > 0) & (rows["fun"] < -optimum / 10)
    for name in rows["problem"][negated & rows["problem"].isin(pso_plus.BENCHMARKS)]:
        if (rows["fun"][rows["problem"] == name] <= 0).mean() > 0.25:
            raise ValueError(
                f"{name} is maximised here, as in the paper, but some rows have negative values. "
                "If their program minimised -f, as CEC 2006 does, change the sign of their `fun`."
            )
    beyond = rows["problem"].isin(pso_plus.BENCHMARKS) & (error < -BEYOND * optimum.abs())
    if beyond.any():
        run = rows[beyond].iloc[0]
        warnings.warn(
            f"A run on {run.problem} ends at {run.fun}, well beyond the optimum, so its point is "
            "hardly feasible. Set `feasible` to False for such runs, or they will rank first.",
            stacklevel=6,
        )
