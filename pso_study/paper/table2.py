"""Table 2: our runs summarised as the paper summarises its own, and set beside them."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

import pso_plus
from pso_study.counting.terms import PRECISION, error_of
from pso_study.experiment.labels import labelled
from pso_study.experiment.methods import Method
from pso_study.experiment.summaries import summarise
from pso_study.paper import published
from pso_study.reporting.tables import listing

PROTOCOL = {"runs": 10, "max_evals": 30_000, "eq_tol": 1e-4}
SIDES = {True: "With support points", False: "Without support points"}
KEYS = ["problem", "support_points"]  # of a row of the table


def methods(sides: Iterable[bool], options: Any = None, search: Any = "paper") -> dict[str, Method]:
    """The table's settings for `compare`: with support points (True), without, or both."""
    return {SIDES[on]: Method(search, {**(options or {}), "support_points": on}) for on in sides}


def departures(rows: pd.DataFrame) -> str:
    """A sentence on whether these runs are of our interpretation, under the paper's protocol."""
    found = {("runs", size) for size in rows.groupby(["problem", "label"]).size()}
    for name in ("method", "setup", "max_evals", "eq_tol"):
        found |= {(name, value) for value in rows[name]}
    for options in rows["options"].unique():
        found |= {(name, str(value)) for name, value in json.loads(options).items()}
    usual = PROTOCOL | {"method": "paper", "setup": "standard"}
    changed = [
        f"`{name} = {value}`" for name, value in found - usual.items() if name != "support_points"
    ]
    if not changed:
        return "The settings are those of the paper's protocol."
    return f"**These settings depart from the protocol:** {listing(sorted(changed))}."


def published_texts() -> pd.DataFrame:
    """Table 2's best, mean and evaluations as the paper writes them, for each of its rows."""
    rows = published.results(2).astype({"support_points": bool})
    return rows[[*KEYS, "best_text", "mean_text", "evaluations_text"]]


def counted(rows: pd.DataFrame) -> pd.Series:
    """Each run's evaluations as its setup counts them: its own `count`, or else its `nfev`.

    A run that finds no feasible point is left out, since it has none and would look cheap.
    """
    return rows.get("count", rows["nfev"]).astype(float).where(rows["feasible"])


def judge(rows: pd.DataFrame) -> pd.DataFrame:
    """`summarise`, with the mean `count` of evaluations and the published row's text beside it.

    `matching.compare` then says whether the two match.
    """
    rows = labelled(rows)
    groups = rows.assign(count=counted(rows)).groupby(["problem", "label"], as_index=False)
    more = groups.agg({"support_points": "first", "maximize": "first", "count": "mean"})
    return summarise(rows).merge(more).merge(published_texts(), "left")


def error_to_reach(name: str, figure: str) -> float:
    """The largest error of a value that still is as good as a published figure."""
    error = error_of(pso_plus.benchmark(name), float(figure))
    return max(error + published.last_digit(figure), PRECISION)
