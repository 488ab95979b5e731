"""What our runs cost when they are not told the optimum, and up to the published best."""

import json

import pandas as pd

import pso_plus
from pso_plus import Status
from pso_study.experiment.runs import Run, carry_out
from pso_study.experiment.statistics import count_to_reach
from pso_study.paper import published, table2


def add_no_target(rows: pd.DataFrame, jobs: int, scheduler: str | None) -> pd.DataFrame:
    """Add `nfev_no_target` and `ncev_no_target`: the cost if the optimum is not known beforehand.

    The rows are runs of `paper` on the standard problems. A target can only end such a run, so
    those that ended otherwise stand as they are.
    """
    altered = (rows["status"] == Status.TARGET).to_numpy()
    plan = [
        Run(
            pso_plus.benchmark(row["problem"]),
            row["seed"],
            row["method"],
            json.loads(row["options"]),
            row["max_evals"],
            row["eq_tol"],
        )
        for row in rows[altered].to_dict("records")
    ]
    rows = rows.assign(nfev_no_target=rows["nfev"], ncev_no_target=rows["ncev"])
    if plan:
        again = carry_out(plan, jobs=jobs, scheduler=scheduler)[["nfev", "ncev"]]
        rows.loc[altered, ["nfev_no_target", "ncev_no_target"]] = again.to_numpy()
    return rows


def add_time_to_printed(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `nfev_to_printed`: the evaluations to reach PSO+'s published best. It needs histories."""
    bests = published.headline_rows()["best_text"]
    counts = [
        count_to_reach(history, pso_plus.benchmark(name), table2.error_to_reach(name, bests[name]))
        for history, name in zip(rows["history"], rows["problem"], strict=True)
    ]
    return rows.assign(nfev_to_printed=counts)
