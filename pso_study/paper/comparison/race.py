"""The race on the bench: who runs, a second race that reuses the first, and the stored columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any

import pandas as pd

from pso_plus import Options
from pso_study.experiment.methods import Method
from pso_study.experiment.runs import Run, carry_out
from pso_study.rivals import roster
from pso_study.rivals.roster import OURS, RIVALS

COLUMNS = (
    *("algorithm", "label", "problem", "maximize", "seed", "fun", "error", "nfev", "ncev", "maxcv"),
    *("success", "status", "max_evals", "max_constraint_evals", "eq_tol", "thrifty", "x"),
)


def own_size(name: str) -> int:
    """The size of a method's population, or of each of its two, unless it is told otherwise."""
    if name in OURS:
        return Options.preset(name).reference_size
    return int(signature(RIVALS[name].search).parameters["size"].default)


def entrant(name: str, thrifty: bool = False, size: int | None = None) -> Method:
    """One of our methods or a rival, with `size` points in each population if that is given."""
    sizes = ("reference_size", "boundary_size") if name in OURS else ("size",)
    options: dict[str, Any] = dict.fromkeys(sizes, size) if size and size != own_size(name) else {}
    if thrifty and name not in OURS:
        options["thrifty"] = True
    # A worker knows only the rivals that come with the package, so any other travels as a value.
    return Method(name if RIVALS.get(name) is roster.BUILT_IN.get(name) else RIVALS[name], options)


def entrants(names: Iterable[str] | None = None, thrifty: bool = False) -> dict[str, Method]:
    """The named methods, or else our two and all the rivals."""
    return {name: entrant(name, thrifty) for name in ([*OURS, *RIVALS] if names is None else names)}


def as_stored(rows: pd.DataFrame, thrifty: bool = False) -> pd.DataFrame:
    """The bench's rows in the race's columns. Their label becomes the `algorithm`."""
    rows = rows.assign(algorithm=rows["label"], label=rows["label"].map(roster.label))
    return rows.assign(thrifty=thrifty).filter([*COLUMNS, "history"])


def under_cap(
    rows: pd.DataFrame, planned: Sequence[Run], cap: int, thrifty: bool = False, **workers: Any
) -> pd.DataFrame:
    """The race again, with a cap on constraint calls. The `rows` that it cannot alter stand."""

    def stands(row: Mapping[str, Any]) -> bool:
        # A rival paces itself by whichever budget is nearer its end, and Hu and Eberhart's start
        # by the cap. Neither matters to one that pays both budgets alike.
        paced_alike = row["ncev"] == row["nfev"] and cap >= row["max_evals"] and not thrifty
        free = row["algorithm"] in OURS or paced_alike
        return bool(free and row["ncev"] <= cap <= row["max_constraint_evals"])

    records = rows.to_dict("records")
    todo = [run for run, row in zip(planned, records, strict=True) if not stands(row)]
    if todo:
        made = carry_out([replace(run, max_constraint_evals=cap) for run in todo], **workers)
        new = iter(as_stored(made, thrifty).to_dict("records"))
        rows = pd.DataFrame(row if stands(row) else next(new) for row in records)
    return rows.assign(max_constraint_evals=cap)
