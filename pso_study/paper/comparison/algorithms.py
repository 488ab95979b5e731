"""The algorithms as methods for `compare`, and the runs that a second comparison can keep."""

import json
from collections.abc import Iterable
from inspect import signature
from typing import Any

import pandas as pd

from pso_plus import Options
from pso_study.experiment.methods import Method
from pso_study.rivals import roster
from pso_study.rivals.roster import OURS, RIVALS


def own_size(name: str) -> int:
    """The size of a method's population, or of each of its two, unless it is told otherwise."""
    if name in OURS:
        return Options.preset(name).reference_size
    return int(signature(RIVALS[name].search).parameters["size"].default)


def with_size(name: str, size: int) -> Method:
    """One of our methods or another algorithm, with `size` points in each population."""
    sizes = ("reference_size", "boundary_size") if name in OURS else ("size",)
    options: dict[str, Any] = {} if size == own_size(name) else dict.fromkeys(sizes, size)
    return Method(name, options)


def labelled(names: Iterable[str], thrifty: bool = False) -> dict[str, Method]:
    """The named methods by their labels. Our own never need the option `thrifty`."""
    return {
        roster.label(name): Method(name, {"thrifty": True} if thrifty and name in RIVALS else {})
        for name in names
    }


def under_cap(rows: pd.DataFrame, cap: int) -> pd.DataFrame:
    """The rows that would be the same with at most `cap` evaluations of the constraints."""
    # Another algorithm paces itself by whichever limit is nearer its end, and Hu and Eberhart's
    # start by the cap. Neither matters to one that uses up both limits alike.
    thrifty = rows["options"].map(lambda options: json.loads(options).get("thrifty", False))
    paced_alike = (rows["ncev"] == rows["nfev"]) & (cap >= rows["max_evals"]) & ~thrifty
    within = (rows["ncev"] <= cap) & (cap <= rows["max_constraint_evals"])
    same = within & (rows["method"].isin(OURS) | paced_alike)
    return rows[same].assign(max_constraint_evals=cap)
