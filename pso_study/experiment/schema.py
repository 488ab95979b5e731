"""The columns that every table of runs begins with, and their types. docs/formats.md explains them.

Any other column is a note, and says nothing about which method a row belongs to.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

CORE = {
    "label": "text",
    "method": "text",
    "problem": "text",
    "setup": "text",
    "seed": "count",
    "fun": "number",
    "error": "number",
    "nfev": "count",
    "ncev": "count",
    "nit": "count",
    "feasible": "switch",
    "maxcv": "number",
    "status": "count",
    "maximize": "switch",
    "support_points": "switch",
    "max_evals": "count",
    "max_constraint_evals": "count",
    "eq_tol": "number",
    "target": "number",
    "options": "json",
    "x": "json",
}

# The notes that have a type, and the columns of releases 1.0 to 1.3, in which any of `NAMES` could
# hold the label: the first that a row has.
NAMES = ("label", "algorithm", "solver", "variant", "candidate", "changes")
FURTHER = {
    "history": "history",
    "allowance": "number",
    **dict.fromkeys([*NAMES, "set"], "text"),
    **dict.fromkeys(["success", "thrifty"], "switch"),
}

# What the runs of one label on one problem must have in common. Not `target`, since the seed may
# pick an instance of the problem.
SETTINGS = (
    "method",
    "setup",
    "support_points",
    "options",
    "max_evals",
    "max_constraint_evals",
    "eq_tol",
    "box",
)
BEFORE_2 = "before 2.0"  # the note `release` of a run that is now made in another way


def table_of(rows: Iterable[Mapping[str, Any]], dtype: Any = None) -> pd.DataFrame:
    """The rows as a table: the core columns, the notes by name, and the long `history` last."""
    table = pd.DataFrame(list(rows), dtype=dtype)
    core = [name for name in CORE if name in table]
    notes = sorted(table.columns.drop(core), key=lambda name: (name == "history", str(name)))
    return table[[*core, *notes]]


def are_runs(columns: Iterable[str]) -> bool:
    """Whether a table with these columns has a row for each run, as a summary has not."""
    names = set(columns)
    return "problem" in names and bool({"seed", "fun"} & names)
