"""The files of one run of a notebook, in a folder that may hold an earlier run and a user's work.

A file is written whole or not at all, and replaces only what this same run wrote. Of any other file
that is in its way, there are two kinds:

- An earlier run made it. Then all of that run's files move to `earlier/NAME-1`, so that they stay
  together, with their provenance.
- Someone made or edited it. Then it is renamed, as `a.kept.csv`.

The ledger in `.written/NAME.json` tells the two apart.
"""

import itertools
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pso_study.reporting import ownership
from pso_study.reporting.notices import announce
from pso_study.reporting.outputs import atomic_path, write_text

RECORDS = ".written"


class RunFiles:
    """One run's view of `folder`. A `file` is a path within it, such as "data/table2.csv"."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder = folder.absolute()  # a notebook may change its working folder
        self.name = name
        self.provenance = f"data/{name}_provenance.json"
        self.written: dict[str, str] = {}  # the ledger of this run alone
        self._record = self.folder / RECORDS / f"{name}.json"
        self._lock = FileLock(self._record.with_suffix(".lock"), is_singleton=True)

    def claim(self) -> AbstractContextManager[Any]:
        """Keep other processes from these files, for a `with` block, or until `release`."""
        try:
            return self._lock.acquire(blocking=False)
        except Timeout:
            raise BlockingIOError(
                f"Another run of {self.name} is writing to {self.folder}. Wait for it to end, "
                "shut down its kernel, or choose another output folder."
            ) from None

    def release(self) -> None:
        self._lock.release(force=True)

    def record(self) -> dict[str, Any]:
        """The ledger of the run that the folder holds, as `files`, and what `note` has added."""
        try:
            record = json.loads(self._record.read_bytes())
            return record | {"files": dict(record["files"])}
        except (OSError, ValueError, KeyError, TypeError):  # then no file counts as ours
            return {"files": {}}

    def note(self, **facts: Any) -> None:
        """Add to the record. The facts stand until the next file is written."""
        self._store(self.record() | facts)

    @contextmanager
    def writing(self, file: str) -> Iterator[Path]:
        """Give a path to write to, which becomes `file` if the block succeeds."""
        with self.claim():
            with atomic_path(self.folder / file) as new:
                yield new
                if ownership.would_be_lost(self.folder / file, new):
                    self._make_room(file)
            self.written |= ownership.ledger(self.folder, [file])
            self._store({"files": self.record()["files"] | {file: self.written[file]}})

    def _make_room(self, file: str) -> None:
        stored = self.record()["files"]
        if self._is_as_in(self.written, file):
            return
        if file == self.provenance or self._is_as_in(stored, file):
            self._put_away({file, *(stored or self._unrecorded_rows())})
        else:
            announce(ownership.keep(self.folder / file))

    def _is_as_in(self, ledger: dict[str, str], file: str) -> bool:
        return file in ledger and bool(ownership.untouched(self.folder, {file: ledger[file]}))

    def _unrecorded_rows(self) -> list[str]:
        """The runs files that belong to our provenance, in a folder that has no ledger."""
        rows = (self.folder / "data").glob("*_runs.csv")
        own = self.folder / self.provenance
        return [f"data/{path.name}" for path in rows if provenance_of(path) == own]

    def _put_away(self, files: Iterable[str]) -> None:
        """Move an earlier run's files. Those that this run has made alike stay in both places."""
        places = (self.folder / "earlier" / f"{self.name}-{n}" for n in itertools.count(1))
        earlier = next(place for place in places if not place.exists())
        # The provenance is the first to arrive and the last to leave, so no rows are without it.
        files = sorted(files, key=lambda file: file != self.provenance)
        files = [file for file in files if (self.folder / file).is_file()]
        for file in files:
            with atomic_path(earlier / file) as copy:
                shutil.copy2(self.folder / file, copy)
        announce(f"The earlier results of {self.name} are kept in {earlier}")
        staying = [file for file in files if self._is_as_in(self.written, file)]
        for file in reversed(files):
            if file not in staying:
                (self.folder / file).unlink()
        self._store({"files": {file: self.written[file] for file in staying}})

    def _store(self, record: dict[str, Any]) -> None:
        write_text(json.dumps(record, indent=1) + "\n", self._record)


def provenance_of(rows: Path) -> Path | None:
    """The provenance beside a runs file, whose name begins with that of its notebook."""
    beside = rows.parent.glob("*_provenance.json")
    fitting = [
        path for path in beside if rows.name.startswith(path.name[: -len("provenance.json")])
    ]
    return max(fitting, key=lambda path: len(path.name), default=None)
