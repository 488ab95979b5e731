"""A runs file that gains a line as each run ends, so that a comparison goes on after a kill."""

import csv
import io
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import pandas as pd
from filelock import FileLock, Timeout

from pso_study.experiment import missing, packing, schema, stored
from pso_study.experiment.history import History
from pso_study.experiment.missing import Row
from pso_study.experiment.run import Run
from pso_study.reporting.notices import announce
from pso_study.reporting.outputs import FORMULA

HEADING = ",".join(schema.CORE).encode()  # how a file that we wrote begins


class Checkpoint:
    """Within a `with` block it has the file to itself. The system lifts that lock after a kill."""

    def __init__(self, path: str | Path) -> None:
        if not isinstance(path, str | Path) or Path(path).expanduser().is_dir():
            raise ValueError(f"checkpoint must name a file, such as 'runs.csv', not {path!r}.")
        stored.refuse_suffixes(Path(path), {*stored.OTHER_FORMATS, *packing.PACKED, ".zip"})
        self.path = Path(path).expanduser().resolve()
        self._lock = FileLock(self.path.with_name(f".{self.path.name}.lock"), blocking=False)
        self._rows: list[Row] = []
        self._columns: list[str] = []  # of the file, once this call has written it

    def __enter__(self) -> Self:
        try:
            self._lock.acquire()
        except Timeout:
            raise BlockingIOError(
                f"The checkpoint {self.path} is in use by another comparison. Wait for it to end, "
                "or give each a file of its own: read_runs joins several."
            ) from None
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def resume(self, runs: Sequence[Run], given: Sequence[Row | None]) -> list[Row | None]:
        """Each run's row, from the file or else as `given`, in which case the file gains it."""
        self._rows = missing.records(self._read())
        rows = missing.found(runs, self._rows, f"the checkpoint {self.path.name}")
        if known := sum(row is not None for row in rows):
            announce(f"{known} of {len(runs)} runs are in {self.path.name} already.")
        for row, other in zip(rows, given, strict=True):
            if row is None and other is not None:
                self.add(other)
        return [row or other for row, other in zip(rows, given, strict=True)]

    def _read(self) -> pd.DataFrame | None:
        """The rows in the file, without a last line that a kill or a full disk has cut short."""
        data = self.path.read_bytes() if self.path.exists() else b""
        if data[: len(HEADING)] == HEADING[: len(data)] and not data.endswith((b"\n", b"\r")):
            if b"\n" in data and not data.endswith(b","):
                with suppress(ValueError):  # an editor may leave a whole line without its end
                    return self._parsed(data)
            data = data[: data.rfind(b"\n") + 1]
        return self._parsed(data) if data.strip() else None

    def _parsed(self, data: bytes) -> pd.DataFrame:
        rows = stored.parsed(data, self.path)
        if not {*missing.KEYS, "fun"} <= set(rows):
            raise ValueError(
                f"The checkpoint {self.path} holds something other than the rows of compare. "
                "Name another file."
            )
        return rows

    def add(self, row: Row) -> None:
        """Append a row. The first of a call, and one with a new column, write the file afresh."""
        self._rows.append(row)
        if row.keys() <= set(self._columns):
            with self.path.open("a", encoding="utf-8", newline="") as file:
                file.write(_line([row.get(name) for name in self._columns]))
        else:
            self._write()

    def put_in_order(self, rows: Sequence[Row]) -> None:
        """Give these rows of the file their order, whichever worker finished first."""
        numbers = {missing.key_of(row): number for number, row in enumerate(rows)}
        places = [i for i, row in enumerate(self._rows) if missing.key_of(row) in numbers]
        ordered = sorted(places, key=lambda i: numbers[missing.key_of(self._rows[i])])
        if ordered != places:
            moved = dict(zip(places, ordered, strict=True))
            self._rows = [self._rows[moved.get(i, i)] for i in range(len(self._rows))]
            self._write()

    def _write(self) -> None:
        table = schema.table_of(self._rows, dtype=object)  # so that counts stay whole
        stored.write_runs(table, self.path)
        self._columns = list(table.columns)


def _line(values: list[Any]) -> str:
    """A line as `write_runs` writes it, in a small share of the time that pandas takes for one."""
    text = io.StringIO()
    csv.writer(text).writerow(map(_cell, values))
    return text.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, History):
        return value.as_json()
    if isinstance(value, str) and FORMULA.match(value):
        return f"'{value}"
    return "" if pd.isna(value) is True else value
