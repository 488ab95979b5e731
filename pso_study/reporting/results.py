"""The one way in which a notebook writes its files, under papermill, JupyterLab or the command.

    results = Results("table2", p)                  # in the cell that reads the parameters
    results.figure(figure, "table2_answer")         # figures/table2_answer.png
    results.table(table, "table2")                  # data/table2.csv, .md and .tex
    with results.file("data/table2_runs.csv") as path:
        write_runs(rows, path)                      # any other file
    print(results.finish())                         # in the last cell

`run_files` says what becomes of the files that were there before.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from pso_study.reporting import provenance, tables
from pso_study.reporting.outputs import write_csv, write_text
from pso_study.reporting.run_files import RunFiles


class Results:
    """A notebook's files in `parameters.output_dir`, with their provenance.

    `parameters` is what `read_parameters` returned. The provenance also records the settings of
    the `methods`, and the versions of any further `packages`.
    """

    def __init__(
        self,
        name: str,
        parameters: Any,
        methods: Iterable[str] = ("paper",),
        packages: Iterable[str] = (),
    ) -> None:
        self._packages = list(packages)
        self._provenance = provenance.describe(parameters, methods, self._packages)
        self._files = RunFiles(parameters.output_dir, name)
        self._files.claim()  # now, so that a second run is refused before it computes
        self.folder = self._files.folder

    @contextmanager
    def file(self, file: str) -> Iterator[Path]:
        """Give a path to write to. When the block ends, that file becomes `folder / file`."""
        with self._files.writing(file) as path:
            yield path
            self._write_provenance()  # first, so that no file stands beside another run's

    def figure(self, figure: Figure, name: str) -> None:
        """Write `figures/<name>.png`."""
        with self.file(f"figures/{name}.png") as path:
            figure.savefig(path, dpi=120, bbox_inches="tight")

    def table(self, table: pd.DataFrame, name: str) -> None:
        """Write `data/<name>.csv` at full precision, and `.md` and `.tex` as `show` shows it."""
        with self.file(f"data/{name}.csv") as path:
            write_csv(tables.values(table), path)
        with self.file(f"data/{name}.md") as path:
            write_text(tables.to_markdown(table), path)
        with self.file(f"data/{name}.tex") as path:
            write_text(tables.to_latex(table), path)

    def finish(self) -> str:
        """Let other runs use the folder. Returns a line of versions, to print."""
        self._write_provenance()
        self._files.release()
        return provenance.made_with(self._packages)

    def _write_provenance(self) -> None:
        with self._files.writing(self._files.provenance) as path:
            write_text(json.dumps(self._provenance, indent=2, default=str) + "\n", path)
