"""A row's `label` says which method it belongs to, and stands for one method on each problem."""

import json
from typing import Any

import pandas as pd

from pso_plus.options import PRESETS
from pso_study.experiment.completion import column, completed, names_in
from pso_study.experiment.schema import BEFORE_2, SETTINGS


def labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """The `completed` rows, each run once. A label that covers two settings is refused."""
    rows = completed(rows)
    if "label" not in rows:
        raise ValueError("These rows do not say which method made them. Add a column `label`.")
    rows["label"] = names_in(rows, "label")
    is_old = column(rows, "release") == BEFORE_2
    release = is_old.map({True: BEFORE_2, False: "2.0 or later"})
    for name, values in [*settings_of(rows).items(), ("release", release)]:
        differs = varies(values, rows)
        if differs.any():
            _refuse(rows[differs], str(name), values)
    return _each_run_once(rows) if "seed" in rows else rows


def settings_of(rows: pd.DataFrame) -> pd.DataFrame:
    """A column for each setting and for each option, with gaps where a row does not say."""
    settings = rows.reindex(columns=SETTINGS).astype(object)
    settings = settings.mask(settings == "")
    is_automatic = settings["eq_tol"].isna() & settings["box"].notna() & settings["options"].notna()
    settings["eq_tol"] = settings["eq_tol"].mask(is_automatic, "automatic")
    texts = settings.pop("options").dropna()
    options = {text: json.loads(text) for text in set(texts)}
    presets = settings["method"].replace("reconstruction", "paper").map(PRESETS)
    for name in sorted(set().union(*options.values()) - set(settings)):
        values = {
            index: _plain(options[text].get(name, getattr(presets[index], name, "default")))
            for index, text in texts.items()
        }
        settings[name] = pd.Series(values, dtype=object)
    return settings


def _plain(option: Any) -> Any:
    return json.dumps(option) if isinstance(option, list | dict | None) else option


def varies(values: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """For each row, whether the runs of its label on its problem have several of these values."""
    return values.groupby([rows["problem"], rows["label"]]).transform("nunique") > 1


def _refuse(rows: pd.DataFrame, name: str, values: pd.Series) -> None:
    (problem, label), runs = next(iter(rows.groupby(["problem", "label"], sort=False)))
    first, second, *_ = values[runs.index].dropna().unique()
    raise ValueError(
        f"The label {label!r} covers runs on {problem} with {name} = {first} and with {name} = "
        f"{second}. Give each method or setting a label of its own before you join their rows, as "
        f"in rows.assign(label=rows['label'] + ', {name} = {second}')."
    )


def _each_run_once(rows: pd.DataFrame) -> pd.DataFrame:
    """Joined tables often share their baseline's runs, which must not count twice."""
    keys = ["problem", "label", "seed"]
    rows = rows[~rows.duplicated([*keys, "fun"]) | rows["seed"].isna()]
    twins = rows[rows.duplicated(keys) & rows["seed"].notna()]
    if len(twins):
        problem, label, seed = twins[keys].iloc[0]
        raise ValueError(
            f"Two different runs are labelled {label!r} on {problem} with seed {seed}, so that "
            "label stands for two methods or settings. Give each a label of its own."
        )
    return rows.reset_index(drop=True)
