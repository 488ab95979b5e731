"""The rows that releases 1.0 to 1.3 stored, in today's columns. Only `read_runs` needs this.

Nothing is lost: a column is renamed or kept, and a label is only ever made longer.
"""

import numpy as np
import pandas as pd

from pso_plus import BENCHMARKS
from pso_study.experiment import labels, schema, setups
from pso_study.experiment.schema import BEFORE_2, NAMES

SWEPT = ("stage", "without", "limit", "thrifty")  # settings that had columns of their own
STARTED_OTHERWISE = ("paper", "reconstruction", "genocop", "hu_eberhart")


def translated(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of today's schema, and tables of anything but runs, come back as they are."""
    is_current = "feasible" in rows or ("label" in rows and "success" not in rows)
    if is_current or not schema.are_runs(rows) or not {*NAMES, "method"} & set(rows):
        return rows
    rows = rows.rename(columns={"setup": "own_setup"})
    rows = _with_label(_with_own_problems(_with_settings(_with_feasible(rows))))
    rows = _with_release(rows)
    core = [name for name in schema.CORE if name in rows]
    return rows[[*core, *rows.columns.drop(core)]]


def _with_feasible(rows: pd.DataFrame) -> pd.DataFrame:
    """In the benchmarks of the appendix, `success` meant that the run reached the optimum."""
    if "solver" in rows and ("attempts" in rows or ("error" in rows and "fun" not in rows)):
        value = rows["fun"] if "fun" in rows else rows["error"]
        return rows.rename(columns={"success": "reached"}).assign(feasible=np.isfinite(value))
    return rows.rename(columns={"success": "feasible"})


def _with_settings(rows: pd.DataFrame) -> pd.DataFrame:
    """The method, its options and the setup, as far as the rows show them."""
    if "algorithm" in rows and "method" not in rows:
        rows = rows.rename(columns={"algorithm": "method"})
    if "method" in rows:
        rows["method"] = rows["method"].replace("Reconstruction", "reconstruction")
    if {"method", "thrifty"} <= set(rows) and "options" not in rows:
        skips = rows["thrifty"].eq(True) & ~rows["method"].isin(["paper", "extended"])
        rows["options"] = np.where(skips, '{"thrifty": true}', "{}")
    if "infeasible_calls" in rows:  # the rows of functions, whose points had this allowance
        rows["allowance"] = np.where(rows["infeasible_calls"].notna(), 1e-8, np.nan)
    if {"count", "without"} <= set(rows):
        names = "reconstruction without " + rows["without"]
        rows["setup"] = names.str.removesuffix(" without none")
    elif {"count", "nfev"} <= set(rows):
        is_halved = rows["count"] == rows["nfev"] // 2  # as only the reconstruction counts
        rows["setup"] = pd.Series("reconstruction", rows.index).where(is_halved)
    return rows


def _with_release(rows: pd.DataFrame) -> pd.DataFrame:
    """Mark the runs of each method whose first feasible point has been another since 2.0."""
    own = rows.reindex(columns=["method", "nit", "options"])
    is_variant = (own["nit"] > 0) & (own["method"] != "extended")  # only a swarm has generations
    changed = own["options"].notna() & (own["method"].isin(STARTED_OTHERWISE) | is_variant)
    if changed.any() and "release" not in rows:
        rows["release"] = pd.Series(BEFORE_2, rows.index).where(changed)
    return rows


def _with_own_problems(rows: pd.DataFrame) -> pd.DataFrame:
    """A user's problem under a benchmark's name shows in errors that are from another optimum."""
    if {"options", "fun", "error"} <= set(rows):
        optimum = rows["problem"].map({name: setups.benchmark(name).optimum for name in BENCHMARKS})
        fits = np.isclose((rows["fun"] - optimum).abs(), rows["error"].abs(), 1e-2, 1e-2)
        differs = rows["options"].notna() & rows["fun"].notna() & ~fits
        if differs.any():
            rows.loc[rows["problem"].isin(rows["problem"][differs]), "setup"] = "own"
    return rows


def _with_label(rows: pd.DataFrame) -> pd.DataFrame:
    """The first name that a row has, followed by each setting that varies under that name."""
    names = rows[[name for name in (*NAMES, "method") if name in rows]].astype(object)
    rows["label"] = names.mask(names == "").bfill(axis="columns").iloc[:, 0].map(str, "ignore")
    further = rows[[name for name in (*NAMES[1:], *SWEPT) if name in rows]]
    for name, values in [*further.items(), *labels.settings_of(rows).items()]:
        _lengthen(rows, str(name), values, labels.varies(values, rows))
    if {"seed", "fun"} <= set(rows):  # a user's own text told apart two runs with one seed
        notes = rows.drop(columns=[*schema.CORE, "history", "curve"], errors="ignore")
        for name, values in notes.select_dtypes(exclude="number").items():
            one_seed = rows.groupby(["problem", "label", "seed"])[["fun", name]]
            differ = (one_seed.transform("nunique", dropna=False) > 1).all(axis="columns")
            _lengthen(rows, str(name), values, differ)
    renamed = [name for name in ("solver", "variant", "candidate") if name in rows]
    return rows.drop(columns=[name for name in renamed if rows[name].eq(rows["label"]).all()])


def _lengthen(rows: pd.DataFrame, name: str, values: pd.Series, varies: pd.Series) -> None:
    """Add a setting to each label under which it varies, on all problems alike."""
    which = rows["label"].isin(rows["label"][varies]) & values.notna()
    if which.any():
        rows.loc[which, "label"] += f", {name} = " + values[which].map(str)
