"""Rows from anywhere, with what they leave out worked out, and what they cannot mean refused.

A row needs a `problem` and a final value, `fun`. Its `success`, `maximize` and `error` follow from
that, and from the other rows of its problem or from the benchmark of that name.
"""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import pso_plus

BEYOND = 0.01  # a value that passes the optimum by this share of it is hardly a feasible one


def completed(rows: pd.DataFrame) -> pd.DataFrame:
    """A copy of the rows that has `success`, `maximize` and `error` throughout."""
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
    nameless = rows["problem"].isna() | rows["problem"].eq("")
    if nameless.any():
        number = nameless.argmax() + 1
        raise ValueError(f"Row {number} has no problem. If it is a total or a note, remove it.")
    given = rows.reindex(columns=["success", "error", "status"])
    has_value = np.isfinite(rows["fun"])
    if "attempts" in rows and "solver" in rows:  # there `success` means "reached the optimum"
        given["success"] = has_value
    rows["success"] = given["success"].where(given["success"].notna(), has_value).astype(bool)
    rows["maximize"] = maximized(rows)
    rows["error"] = _errors(rows, given)
    if (lost := rows["success"] & ~has_value).any():
        run = rows[lost].iloc[0]
        warnings.warn(
            f"{lost.sum()} of the runs say that they succeeded but have no `fun`, and are left "
            f"out. The first is row {run.name + 1}, on {run['problem']}. Fill in its value, or "
            "set `success` to False if it found no feasible point.",
            stacklevel=4,
        )
    return rows[~lost].reset_index(drop=True)


def maximized(rows: pd.DataFrame) -> pd.Series:
    """For each row, whether its problem is a maximisation."""
    names = rows["problem"]
    senses = {name: _benchmark(name).maximize for name in set(names) & set(pso_plus.BENCHMARKS)}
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


_benchmark = cache(pso_plus.benchmark)


def _errors(rows: pd.DataFrame, given: pd.DataFrame) -> pd.Series:
    """Each run's error: as given, or from the optimum that its problem's other rows imply."""
    error, sign = given["error"].astype(float), np.where(rows["maximize"], -1, 1)
    optimum = (rows["fun"] - sign * error).groupby(rows["problem"]).transform("median")
    # Rows of ours with no error are of a problem with no known optimum, whatever its name.
    is_ours = given["status"].notna().groupby(rows["problem"]).transform("any")
    named = rows["problem"].isin(pso_plus.BENCHMARKS) & ~is_ours
    optimum = optimum.fillna(rows["problem"][named].map(lambda name: _benchmark(name).optimum))
    optimum = optimum.astype(float)
    worked_out = (sign * (rows["fun"] - optimum))[error.isna() & rows["success"]].dropna()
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
            "hardly feasible. Set `success` to False for such runs, or they will rank first.",
            stacklevel=6,
        )
