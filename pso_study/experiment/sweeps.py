"""A method with every combination of some settings, and those settings as the rows state them."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pso_study.experiment.completion import column
from pso_study.experiment.methods import Method
from pso_study.experiment.plans import check_size


def sweep(method: Any, /, **settings: Any) -> dict[str, Method]:
    """The method with each combination of the settings' values, as a dict for `compare`.

    `sweep("paper", w=[0.5, 0.9], c1=[1, 2])` gives four, labelled as in "paper, w=0.5, c1=1". A
    setting is anything that `Method` takes as an option. One with a single value holds for all.
    """
    base = Method.of(method)
    grid = {name: _values(name, given) for name, given in settings.items()}
    check_size(math.prod(map(len, grid.values())))
    methods = {}
    for values in itertools.product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        parts = [f"{name}={as_text(value)}" for name, value in {**base.options, **chosen}.items()]
        methods[", ".join([base.name, *parts])] = Method(base.search, {**base.options, **chosen})
    return methods


def _values(name: str, given: Any) -> list[Any]:
    """Plain values in a fixed order, each of which reads differently in a label."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        given = [given]
    listed = sorted(given) if isinstance(given, set | frozenset) else given
    values = [value.item() if isinstance(value, np.generic) else value for value in listed]
    texts = list(map(as_text, values))
    if not texts or len(set(texts)) < len(texts):
        raise ValueError(f"The sweep needs values of {name} that differ, and has {texts}.")
    return values


def as_text(value: Any) -> str:
    """A value in a label. The 0.30000000000000004 of `np.linspace` reads 0.3."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(getattr(value, "__name__", value))


def stated(rows: pd.DataFrame, name: str) -> pd.Series:
    """Each row's value of a setting, from its options or else from a column, or a gap."""
    options = column(rows, "options").map(json.loads, na_action="ignore")
    values = [
        _hashable(own[name]) if isinstance(own, dict) and name in own else np.nan for own in options
    ]
    found = pd.Series(values, rows.index, dtype=object)
    return found if found.notna().any() else column(rows, name).astype(object)


def _hashable(value: Any) -> Any:
    if isinstance(value, float):
        return float(as_text(value))
    return json.dumps(value) if isinstance(value, list | dict | None) else value
