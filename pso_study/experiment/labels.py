"""Which rows belong to one method? Two methods are never pooled, and one is never split."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from pso_plus.options import PRESETS
from pso_study.experiment.completion import completed

NAMES = ("label", "algorithm", "solver", "variant", "candidate", "method")  # the first serves
SETTINGS = ("support_points", "options", "max_evals", "max_constraint_evals", "eq_tol", "thrifty")
OF_A_RUN = (  # these say nothing of the method, wherever they stand
    *("problem", "seed", "x", "history", "curve", "stamp", "fun", "error"),
    *("nfev", "ncev", "nit", "maxcv", "success", "status", "count"),
)


def labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """The `completed` rows, each run once, with a `label` that stands for one method alone.

    Stored rows name the method in various columns. Where a name covers several settings, they join
    the label, and `attrs["settings"]` lists their columns.
    """
    rows = completed(rows)
    if not set(NAMES) & set(rows):
        raise ValueError("These rows do not say which method made them. Add a column `label`.")
    names = rows[[name for name in NAMES if name in rows]].astype(object).replace("", None)
    rows["label"] = names.bfill(axis="columns").iloc[:, 0].map(str)
    rows, settings = told_apart(rows, ["problem", "label"])
    for column in settings:
        varies = rows.groupby(["problem", "label"])[column].transform("nunique", dropna=False) > 1
        longer = rows["label"] + f", {column} = " + rows[column].map(str)
        rows["label"] = rows["label"].mask(rows["label"].isin(rows["label"][varies]), longer)
    rows.attrs["settings"] = settings
    return rows


def told_apart(rows: pd.DataFrame, keys: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """The rows with each run once, and the further columns that tell their methods apart.

    An option that varies among rows with the same `keys` gets a column of its own.
    """
    wider, options = _with_options(rows.reset_index(drop=True))
    found = telling_columns(wider, keys, options)
    rows = wider[[name for name in wider if name in rows or name in found]]
    if {"seed", "fun"} <= set(rows):
        rows = _each_run_once(rows, [*keys, *found])
    return rows, found


def _with_options(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str] | None]:
    """The rows with a column for each option, and those columns' names if `options` is JSON."""
    if "options" not in rows:
        return rows, None
    methods = rows.get("method", rows.get("algorithm", pd.Series("", rows.index)))
    cases = list(zip(methods.fillna(""), rows["options"].fillna("{}"), strict=True))
    try:
        given = {case: dict(json.loads(case[1] or "{}")) for case in set(cases)}
    except (ValueError, TypeError):
        return rows, None
    names = sorted({name for options in given.values() for name in options})

    def value(case: tuple[str, str], name: str) -> Any:
        found = given[case].get(name, getattr(PRESETS.get(case[0]), name, "default"))
        return json.dumps(found) if isinstance(found, list | dict | None) else found

    columns = {name: [value(case, name) for case in cases] for name in names if name not in rows}
    return rows.assign(**columns), names


def telling_columns(
    rows: pd.DataFrame, keys: Sequence[str], options: Sequence[str] | None = None
) -> list[str]:
    """The further columns that it takes to tell methods apart among rows with the same `keys`.

    A method is described by its settings, by any text, and by any column between "method" and
    "seed", which is where a run's own labels go. `options` are columns that stand for "options".
    """
    names = list(rows)
    own = []
    if {"method", "seed"} <= set(names):
        own = names[names.index("method") : names.index("seed")]
    text = [name for name in names if pd.api.types.infer_dtype(rows[name]) == "string"]
    settings = [*NAMES, *(options or []), *SETTINGS]
    ignored = [*keys, *OF_A_RUN, *([] if options is None else ["options"])]
    found: list[str] = []
    for name in dict.fromkeys([*NAMES, *own, *settings, *text]):
        if name in rows and name not in ignored:
            column = rows[name].mask(rows[name].eq(""))
            # Options that are swept together all count, though the first would be enough.
            so_far = [each for each in found if not {each, name} <= set(options or [])]
            if _tells_apart(rows, [*keys, *so_far], column, is_setting=name in settings):
                found.append(name)
    return found


def _tells_apart(rows: pd.DataFrame, keys: list[str], column: pd.Series, is_setting: bool) -> bool:
    group = rows.groupby(keys, dropna=False).ngroup()
    varies = column.groupby(group).transform("nunique", dropna=False) > 1
    if not varies.any():
        return False
    if {"seed", "fun"} <= set(rows):
        same_seed = [group, rows["seed"]]
        differ = rows["fun"].groupby(same_seed).transform("nunique", dropna=False) > 1
        if (differ & (column.groupby(same_seed).transform("nunique", dropna=False) > 1)).any():
            return True
    if is_setting:  # which some files merely leave out
        return bool(column.groupby(group).nunique().max() > 1)
    # Any other column is a note if it has gaps, or if it has another value for every run.
    column, group = column[varies], group[varies]
    return bool(column.notna().all() and pd.concat([group, column], axis=1).duplicated().any())


def _each_run_once(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Joined tables often share their baseline's runs, which must not count twice."""
    rows = rows[~rows.duplicated([*keys, "seed", "fun"]) | rows["seed"].isna()]
    twins = rows[rows.duplicated([*keys, "seed"]) & rows["seed"].notna()]
    for row in twins.head(1).to_dict("records"):
        label = next(row[name] for name in NAMES if name in row)
        raise ValueError(
            f"Two different runs are labelled {label!r} on {row['problem']} with seed "
            f"{row['seed']}, so that label stands for two methods or settings. Give each a label "
            "of its own."
        )
    return rows.reset_index(drop=True)
