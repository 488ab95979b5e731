"""The files of a slow notebook, which shows stored results unless it is asked for others."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

import pso_plus
from pso_study.experiment.stored import read_runs, write_runs
from pso_study.reporting.resources import RESULTS
from pso_study.reporting.results import Results
from pso_study.reporting.tables import listing, say, show


class StoredResults(Results):
    """`Results` that come with the package, as long as the parameters are those that made them.

    `recompute` sets them aside. The column `release` says which version made a row,
    and the provenance counts each file's rows by it.
    """

    def __init__(
        self,
        name: str,
        parameters: Any,
        methods: Iterable[str] = ("paper",),
        packages: Iterable[str] = (),
        *,
        recompute: bool,
    ) -> None:
        super().__init__(name, parameters, methods, packages)
        then = json.loads((RESULTS / f"{name}_provenance.json").read_bytes())["parameters"]
        now = self._provenance["parameters"]
        self.shows_stored = not recompute and now == then | {"recompute": False}
        self._kept: dict[str, pd.DataFrame] = {}

    def stored(self, name: str) -> pd.DataFrame | None:
        """The stored `<name>.csv`, as for `compare(done=...)`, or None if it is to be made anew."""
        return read_runs(RESULTS / f"{name}.csv") if self.shows_stored else None

    def keep(self, rows: pd.DataFrame, name: str, curves: bool = False) -> None:
        """Write `data/<name>.csv`. A row that names no `release` is from this one."""
        release = pd.Series(rows.get("release"), rows.index, dtype=object)
        rows = rows.assign(release=release.fillna(pso_plus.__version__))
        self._kept[f"{name}.csv"] = rows
        counts = self._provenance.setdefault("rows_by_release", {})
        counts[f"{name}.csv"] = rows["release"].value_counts().sort_index().to_dict()
        with self.file(f"data/{name}.csv") as path:
            write_runs(rows, path, curves=curves)

    def stored_or(self, make: Callable[[], pd.DataFrame], name: str) -> pd.DataFrame:
        """The stored `<name>.csv`, or else what `make` gives. Either is written by `keep`."""
        rows = self.stored(name)
        rows = make() if rows is None else rows
        self.keep(rows, name)
        return rows.drop(columns="release", errors="ignore")

    def notice(self, duration: str) -> str:
        """Whether the results are the stored ones, which take `duration` to make again."""
        if not self.shows_stored:
            return "These results were computed in this run of the notebook."
        return (
            "These are the stored results that come with the package. To make them again, which "
            f"takes {duration}, set `recompute = True` or change any parameter of the experiment."
        )

    def show_earlier_rows(self, why_they_stand: str) -> None:
        """Show which of the rows that were kept are from an earlier release, if any is."""
        lines = []
        for file, rows in self._kept.items():
            for release, own in rows[rows["release"] != pso_plus.__version__].groupby("release"):
                lines.append((file, release, f"{len(own):,} of {len(rows):,}", _whose(own, rows)))
        if lines:
            say(f"**Some stored rows were made by an earlier release.** {why_they_stand}")
            show(pd.DataFrame(lines, columns=["File", "Made by release", "Rows", "Methods"]))


def _whose(some: pd.DataFrame, rows: pd.DataFrame) -> str:
    """The methods that have `some` of the rows, by the shorter of two lists."""
    if len(some) == len(rows):
        return "All"
    named = list(some["label"].str.split(",").str[0].unique())
    others = [name for name in rows["label"].str.split(",").str[0].unique() if name not in named]
    return f"All but {listing(others)}" if 0 < len(others) < len(named) else listing(named)
