"""An experiment from a notebook's parameters: its methods, its runs file and its table."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from pso_study.experiment.checkpoint import HEADING
from pso_study.experiment.methods import Method
from pso_study.experiment.results_table import Table
from pso_study.experiment.sweeps import sweep
from pso_study.reporting.parameters import several
from pso_study.reporting.results import Results

method_names = several(lambda name: Method(str(name)).name)


def with_sweep(names: Sequence[str], grid: Mapping[str, Any] | None) -> dict[str, Method]:
    """The sweep of each named method that has all of its settings, and the others as they are."""
    grid = grid or {}
    swept = [name for name in names if grid.keys() <= set(Method(name).option_names())]
    methods: dict[str, Method] = {}
    for name in names:  # if none has the settings, the first one says which it lacks
        methods |= sweep(name, **grid) if name in (swept or names) else {name: Method(name)}
    return methods


def by_method(table: Table, ranking: pd.DataFrame) -> pd.DataFrame:
    """The table's cells with a row for each method, the best first, which suits many methods."""
    cells = table.cells.set_index("Problem").T.loc[ranking["label"]]
    cells.insert(0, "Mean rank", ranking["mean_rank"].round(2).to_numpy())
    return cells.rename_axis(index="Method", columns=None).reset_index()


class ResumingResults(Results):
    """A notebook's files, of which one grows run by run and outlasts a kill."""

    @contextmanager
    def checkpoint(self, file: str) -> Iterator[Path]:
        """Give the path of a runs file for `compare`. It is new unless the provenance is the same.

        So a run with other parameters or versions puts the earlier files away, as any other does.
        """
        path = self.folder / file
        if not (path.exists() and self._has_same_provenance()):
            with self.file(file) as new:
                new.write_bytes(HEADING + b"\n")
        yield path
        with self.file(file) as new:  # so that the ledger knows the file as it has become
            shutil.copyfile(path, new)

    def _has_same_provenance(self) -> bool:
        try:
            stored = json.loads((self.folder / self._files.provenance).read_bytes())
        except (OSError, ValueError):
            return False
        return bool(stored == json.loads(json.dumps(self._provenance, default=str)))
