"""What each method's runs came to on each problem. Rows of different methods are never pooled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pso_plus.inputs import checks
from pso_study.experiment.labels import labelled


def summarise(rows: pd.DataFrame, keep: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each problem and label, with any settings to `keep`, such as "support_points".

    Values are over the runs that ended feasible, and `std` is the sample standard deviation.
    Evaluations are means over all the runs. `mean_error` is undefined where no optimum is known.
    """
    rows = labelled(rows)
    keys = list(dict.fromkeys(["problem", "label", *keep]))
    runs = rows.reindex(columns=[*keys, "maximize", "fun", "error", "nfev", "ncev"])
    runs[["fun", "error"]] = runs[["fun", "error"]].where(rows["feasible"])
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
    did, or if one of them has no `history` and went on from there. So is the success rate where no
    optimum is known.
    """
    within = checks.number("within", within, 0)
    rows = labelled(rows)
    succeeded = rows["feasible"] & (rows["error"] <= within)
    # Where no run is feasible, none has an error, and none has succeeded either.
    unknown = (rows["feasible"] & rows["error"].isna()).groupby(rows["problem"]).transform("any")
    measures = rows[["problem", "label"]].assign(
        feasible_rate=rows["feasible"].astype(float),
        success_rate=succeeded.astype(float).mask(unknown),
        success_performance=_evaluations_to(rows[succeeded], within),
    )
    keys = [rows["problem"], rows["label"]]
    table = measures.groupby(["problem", "label"], sort=False).mean()
    is_unknown = (succeeded & measures["success_performance"].isna()).groupby(keys).any()
    table["success_performance"] /= table["success_rate"].mask(is_unknown.reindex(table.index))
    return table.reset_index()


def _evaluations_to(runs: pd.DataFrame, within: float) -> pd.Series:
    """The evaluations that each successful run took to come `within` so much of the optimum."""
    runs = runs.reindex(columns=["nfev", "history", "fun", "error", "target"])
    # The error of a run's target, whichever the problem's sense.
    stopped_at = runs["error"] + (runs["fun"] - runs["target"]).abs()
    counts = runs["nfev"].astype(float).where(stopped_at >= 0.99 * within)
    for index, history in runs["history"].dropna().items():
        counts[index] = history["nfev"][np.argmax(history["error"] <= within)]
    return counts
