"""Going on with a comparison, some of whose runs are done."""

import json
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

Row = dict[str, Any]
KEYS = ["label", "problem", "seed"]


def by_run(done: pd.DataFrame | None) -> dict[tuple, Row]:
    """The finished rows, by their label, problem and seed."""
    if done is None or not len(done):
        return {}
    if not isinstance(done, pd.DataFrame) or not {*KEYS, "fun"} <= set(done):
        raise ValueError(
            "done must be rows of compare, with their columns label, problem, seed and fun: "
            "error.rows, or what read_runs gives."
        )
    return {tuple(row[key] for key in KEYS): row for row in done.to_dict("records")}


def find(finished: Mapping[tuple, Row], settings: Row) -> Row | None:
    """The finished row of the run with these settings, if there is one."""
    row = finished.get(tuple(settings[key] for key in KEYS))
    for name, wanted in settings.items() if row is not None else []:
        assert row is not None
        if name in row and not _same(name, row[name], wanted):
            raise ValueError(
                f"The run of {row['label']!r} on {row['problem']} with seed {row['seed']} is in "
                f"`done` with {name} = {row[name]}, and is now asked for with {wanted}. Use the "
                "same settings, or leave those rows out of `done`."
            )
    return row


def _same(name: str, then: Any, now: Any) -> bool:
    if name == "options":
        return bool(json.loads(then) == json.loads(now))
    if isinstance(now, float):  # a spreadsheet keeps 15 digits
        return math.isclose(then, now, rel_tol=1e-14) or (math.isnan(then) and math.isnan(now))
    return bool(then == now)
