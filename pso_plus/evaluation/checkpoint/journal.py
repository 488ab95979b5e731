"""The checkpoint's file: one run at a time appends to it.

An editor or a syncing folder may put another file in its place meanwhile. Later calls would then go
to a file without a name and be lost, so each append looks for that.
"""

import errno
import gc
import os
import shutil
import warnings
from contextlib import suppress
from io import FileIO
from pathlib import Path
from time import monotonic
from typing import Any

from pso_plus.evaluation.checkpoint import lines

SYNC = 1.0  # seconds between writes through to the disk; the system has each line at once


class Journal:
    """The file of one run. A missing one is created, and nothing is written before `settle`."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()  # a user's function may change the working folder
        self.header: dict[str, Any] = {}
        self.size = 0  # in bytes, up to the last whole line that this run wrote
        self.synced = -float("inf")
        self.watched = False  # whether a file that takes its name can be told from it
        _opened(self.path).close()
        self.lock = _locked(self.path)
        self.file = _opened(self.path)

    def read(self) -> lines.Reader:
        return lines.Reader(self.file, self.path)

    def settle(self, reader: lines.Reader, header: dict[str, Any]) -> None:
        """Make the file end with a whole line, once `reader` has found all of it sound."""
        self.header = reader.header or header
        self.size = reader.end
        if self.size < self.file.seek(0, os.SEEK_END):
            self.file.truncate(self.size)
        self.file.seek(max(self.size - 1, 0))
        last = self.file.read(1)
        if not last:
            self._write(lines.header_line(header))
        elif last != b"\n":
            self._write(b"\n")
        self.watched = self._has_its_name()  # some file systems keep no steady number for a file

    def append(self, line: bytes) -> None:
        try:
            if self.file.seek(0, os.SEEK_END) != self.size:
                self._accept_edit()
            self._write(line)
            if self.watched and not self._has_its_name():
                self._restore()
        except OSError as error:
            error.add_note(
                f"The checkpoint {self.path} could not be written. Once that is mended, the same "
                "call goes on from its last whole line."
            )
            raise

    def _write(self, content: bytes) -> None:
        rest = content
        while rest:  # a disk that is nearly full takes only a part
            rest = rest[self.file.write(rest) :]
        self.size += len(content)
        if monotonic() - self.synced > SYNC:
            os.fsync(self.file.fileno())
            self.synced = monotonic()

    def _accept_edit(self) -> None:
        """Go on in a file that was written over, unless it is no longer this run's."""
        reader = self.read()
        if reader.header not in (None, self.header):
            raise ValueError(f"The first line of the checkpoint {self.path} changed in mid-run.")
        for _ in reader:
            pass
        self.settle(reader, self.header)

    def _has_its_name(self) -> bool:
        try:
            return os.path.samestat(self.path.stat(), os.fstat(self.file.fileno()))
        except FileNotFoundError:
            return False

    def _restore(self) -> None:
        """The file was deleted or replaced. The one that is still open holds every call."""
        name = self.path
        while self.path.exists() and not self._is_an_earlier_copy(self.path):
            self.path = self.path.with_name(f"{self.path.name}.rescued")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.file as old, self.path.open("wb") as new:
            old.seek(0)
            shutil.copyfileobj(old, new)
        self.file = _opened(self.path)
        if self.path != name:
            warnings.warn(
                f"The checkpoint {name} was replaced by another file, which has been left as it "
                f"is. The run's calls are now in {self.path}.",
                stacklevel=2,
            )

    def _is_an_earlier_copy(self, path: Path) -> bool:
        with suppress(OSError, ValueError), path.open("rb") as file:
            is_ours = lines.Reader(file, path).header == self.header
            return is_ours and path.stat().st_size <= self.size
        return False

    def close(self) -> None:
        with suppress(OSError, ValueError):  # closed before, or `append` has reported it
            if self.watched and not self._has_its_name():
                self._restore()
            os.fsync(self.file.fileno())
        self.file.close()
        if self.lock.is_locked:
            with suppress(OSError):
                Path(self.lock.lock_file).unlink()
            self.lock.release()


def _opened(path: Path) -> FileIO:
    """The file without a buffer, which would write the rest of a failed line at some later time."""
    try:
        if path.exists() and not path.is_file():
            raise IsADirectoryError(errno.EISDIR, "it is a folder or a device")
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("a+b", buffering=0)
    except OSError as error:
        raise type(error)(
            f"The checkpoint {path} cannot be written: {error.strerror}. Name a file that can."
        ) from None


def _locked(path: Path) -> Any:
    """A lock that the system lifts if the run is killed.

    It is on a hidden file. One on the checkpoint itself would be lost when an editor replaces that,
    and would bar every reader where locks are mandatory.
    """
    from filelock import FileLock, Timeout

    target = path.resolve()
    hidden = target.with_name(f".{target.name}.lock")
    lock = FileLock(hidden, blocking=False, thread_local=False, fallback_to_soft=False)
    for _ in range(2):
        try:
            lock.acquire()
            return lock
        except Timeout:
            gc.collect()  # a loop over `iterate` that was left early may still hold it
        except OSError:  # the file system has no locks, or nothing may be added to the folder
            return lock
    raise BlockingIOError(
        f"The checkpoint {path} is in use by another run. Give each run a file of its own, or end "
        "the other one; an unfinished `iterate` ends with close()."
    )
