"""Replacing and removing only what we wrote.

A *ledger* gives the hash of each file that we wrote in a folder. A file is ours for as long as it
has that hash. Any other holds someone's work: it is never removed, and if a new file needs its
name, it is kept under another.
"""

import filecmp
import hashlib
import itertools
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from pso_study.reporting.outputs import replace_together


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


def free_name(path: Path) -> Path:
    """The first that is not taken of a.kept.csv, a.kept-2.csv and so on."""
    words = itertools.chain(["kept"], (f"kept-{number}" for number in itertools.count(2)))
    names = (path.with_suffix(f".{word}{path.suffix}") for word in words)
    return next(name for name in names if not os.path.lexists(name))


def replace(sources: Mapping[Path, Path], ours: Collection[Path]) -> list[str]:
    """`replace_together`, keeping each target that is not ours. Returns a line on each of those."""
    kept = {
        free_name(target): target
        for target, source in sources.items()
        if target not in ours and target.is_file() and not filecmp.cmp(target, source, False)
    }
    replace_together({**kept, **sources})
    return [f"{old} may hold your work, so it is kept as {new.name}." for new, old in kept.items()]


def remove(files: Iterable[Path], folder: Path) -> None:
    """Remove some files, and whatever subfolders of `folder` that leaves empty."""
    for path in files:
        with suppress(OSError):  # at the first folder that holds something else
            path.unlink()
            for parent in path.relative_to(folder).parents[:-1]:
                (folder / parent).rmdir()
