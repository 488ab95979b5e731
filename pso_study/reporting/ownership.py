"""Telling the files that we wrote from those that hold someone's work.

A *ledger* gives the hash of each file that we wrote in a folder. A file is ours for as long as it
has that hash. Any other is never removed, and if a new file needs its name, it gets another.
"""

import hashlib
import itertools
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from pso_study.reporting.outputs import atomic_path


def files_in(folder: Path) -> list[str]:
    found = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    return [path.relative_to(folder).as_posix() for path in found]


def ledger(folder: Path, files: Iterable[str]) -> dict[str, str]:
    return {file: hashlib.sha256((folder / file).read_bytes()).hexdigest() for file in files}


def untouched(folder: Path, written: Mapping[str, str]) -> set[Path]:
    """The files of a ledger that are as we wrote them, but for line ends that git has changed."""
    found = set()
    for file, known in written.items():
        path = folder / file
        if path.is_file() and path.resolve().is_relative_to(folder.resolve()):
            content = path.read_bytes()
            forms = (content, content.replace(b"\r\n", b"\n"))
            if any(hashlib.sha256(form).hexdigest() == known for form in forms):
                found.add(path)
    return found


def would_be_lost(target: Path, source: Path) -> bool:
    """Whether there is a file at `target` whose contents `source` does not have."""
    return target.is_file() and target.read_bytes() != source.read_bytes()


def keep(path: Path) -> str:
    """Rename a.csv to the first that is free of a.kept.csv, a.kept-2.csv and so on, and say so."""
    words = itertools.chain(["kept"], (f"kept-{number}" for number in itertools.count(2)))
    names = (path.with_suffix(f".{word}{path.suffix}") for word in words)
    kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    return f"{path} may hold your work, so it is kept as {kept.name}."


def replace(sources: Mapping[Path, Path], ours: Collection[Path]) -> list[str]:
    """Copy each source over the target that is its key. Returns a line on each file it `keep`s."""
    notes = []
    for target, source in sources.items():
        with atomic_path(target) as temporary:
            shutil.copyfile(source, temporary)
            if target not in ours and would_be_lost(target, source):
                notes.append(keep(target))
    return notes


def remove(files: Iterable[Path], folder: Path) -> None:
    """Remove some files, and whatever subfolders of `folder` that leaves empty."""
    for path in files:
        with suppress(OSError):  # at the first folder that holds something else
            path.unlink()
            for parent in path.relative_to(folder).parents[:-1]:
                (folder / parent).rmdir()
