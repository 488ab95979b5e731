"""The bootstrap: what a table of results might have been, had the runs fallen out otherwise."""

import numpy as np
import pandas as pd

from pso_study.paper.table2 import KEYS, counted


def resampled(rows: pd.DataFrame, times: int, seed: int, size: int | None = None) -> pd.DataFrame:
    """Table 2's figures for one method's runs, and for `times` draws from them with replacement.

    There is a row for each `resample`, problem and support setting. Resample 0 is the runs as they
    are. As in `table2.judge`, `best`, `mean`, `std` and `count` describe the `feasible` runs.
    `nfev_to_median`, if the rows have it, is given as a median. With a `size`, resample 0 has only
    the first so many runs, and the others draw that many from all the runs.
    """
    rng = np.random.default_rng(seed)
    rows = rows.reset_index(drop=True)
    rows = rows.assign(fun=rows["fun"].where(rows["feasible"]), count=counted(rows))
    rows = rows.filter([*KEYS, "maximize", "fun", "count", "nfev_to_median"])
    drawn = []
    for positions in rows.groupby(KEYS, sort=False).indices.values():
        first = positions[:size]
        picks = np.vstack([first, rng.choice(positions, (times, len(first)))])
        some = rows.take(picks.ravel())
        drawn.append(some.assign(resample=np.repeat(np.arange(times + 1), len(first))))
    groups = pd.concat(drawn).groupby(["resample", *KEYS, "maximize"], sort=False)
    table = groups["fun"].agg(["min", "max", "mean", "std", "count"])
    table = table.rename(columns={"count": "feasible"}).assign(count=groups["count"].mean())
    if "nfev_to_median" in rows:
        table["nfev_to_median"] = groups["nfev_to_median"].median()
    table = table.reset_index()
    table["best"] = table.pop("max").where(table["maximize"], table.pop("min"))
    return table


def interval(values: pd.Series, level: float = 0.95) -> tuple[float, float, float]:
    """From a value for each resample: that of the runs themselves, and its interval."""
    tail = (1 - level) / 2
    low = values.quantile(tail, interpolation="lower")
    high = values.quantile(1 - tail, interpolation="higher")
    return float(values.loc[0]), float(low), float(high)
