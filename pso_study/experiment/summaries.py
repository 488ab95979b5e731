"""What each method's runs came to on each problem. Rows of different methods are never pooled."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pso_plus.inputs import checks
from pso_study.experiment.completion import completed
from pso_study.experiment.labels import labelled, told_apart


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each problem and label, with a column for any setting that varies under one name.

    Values are over the runs that ended feasible, and `std` is the sample standard deviation.
    Evaluations are means over all the runs. `mean_error` is undefined where no optimum is known.
    """
    rows = labelled(rows)
    return _summarised(rows, ["problem", "label", *rows.attrs["settings"]])


def summarise_by(rows: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """The same for each value of the columns `keys`, and of any others that tell methods apart."""
    rows, further = told_apart(completed(rows), keys)
    return _summarised(rows, [*keys, *further])


def _summarised(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    runs = rows.reindex(columns=[*keys, "maximize", "fun", "error", "nfev", "ncev"])
    runs[["fun", "error"]] = runs[["fun", "error"]].where(rows["success"])
    groups = runs.groupby(keys, sort=False, dropna=False)
    values, maximize = groups["fun"], groups["maximize"].first()
    columns = {
        "runs": groups.size(),
        "feasible": values.count(),
        "best": values.max().where(maximize, values.min()),
        "worst": values.min().where(maximize, values.max()),
        # pandas sums within groups in another way, which would change the last bits.
        "mean": values.agg(lambda own: own.dropna().mean()),
        "std": values.agg(lambda own: own.dropna().std()),
        "mean_error": groups["error"].agg(lambda own: own.dropna().mean()),
        "evaluations": groups["nfev"].mean(),
        "constraint_evaluations": groups["ncev"].mean(),
    }
    return pd.DataFrame(columns).reset_index()


def success_rates(rows: pd.DataFrame, within: float = 1e-4) -> pd.DataFrame:
    """For each problem and label, the three measures of the CEC 2006 report (Liang et al.).

    `feasible_rate` is the share of the runs that found a feasible point, and `success_rate` the
    share that came `within` so much of the optimum. `success_performance` is the mean evaluations
    that the successful runs took to get there, divided by the success rate. It is undefined if none
    did, and so is the success rate where no optimum is known.
    """
    within = checks.number("within", within, 0)
    rows = labelled(rows)
    succeeded = rows["success"] & (rows["error"] <= within)
    # Where no run is feasible, none has an error, and none has succeeded either.
    unknown = (rows["success"] & rows["error"].isna()).groupby(rows["problem"]).transform("any")
    measures = rows[["problem", "label"]].assign(
        feasible_rate=rows["success"].astype(float),
        success_rate=succeeded.astype(float).mask(unknown),
        success_performance=_evaluations_to(rows[succeeded], within),
    )
    table = measures.groupby(["problem", "label"], sort=False).mean()
    table["success_performance"] /= table["success_rate"]
    return table.reset_index()


def _evaluations_to(runs: pd.DataFrame, within: float) -> pd.Series:
    """The evaluations that each successful run took to come `within` so much of the optimum."""
    runs = runs.reindex(columns=["nfev", "history", "fun", "error", "target"])
    counts = runs["nfev"].astype(float)
    has_history = runs["history"].notna()
    for index, history in runs["history"][has_history].items():
        counts[index] = history["nfev"][np.argmax(history["error"] <= within)]
    # The error of a run's target, whichever the problem's sense.
    stopped_at = runs["error"] + (runs["fun"] - runs["target"]).abs()
    if (~has_history & counts.notna() & ~(stopped_at >= 0.99 * within)).any():
        warnings.warn(
            "Some runs have no `history`, so success_performance counts all of their evaluations, "
            "and may be too high. Store the rows with write_runs(..., curves=True), or make the "
            f"runs with precision={within:g}.",
            stacklevel=3,
        )
    return counts
