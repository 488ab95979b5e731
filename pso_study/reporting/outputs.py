"""Writing results, so that a file is either complete or as it was before.

A notebook writes under `output_dir / "data"` and `output_dir / "figures"`, and nowhere else.
"""

import csv
import errno
import json
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pso_study.reporting import provenance

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
FORMULA = re.compile(r"(?![-+]?\d+\.?\d*([eE][-+]?\d+)?\Z)[=+\-@\t\r']")


def check_writable(folder: Path) -> None:
    """Create the folder, and fail unless it and the subfolders that we use can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for place in (folder, folder / "data", folder / "figures", folder / "notebooks"):
            if place.exists():
                tempfile.TemporaryFile(dir=place).close()
    except OSError as error:
        raise OSError(
            f"Cannot write to the output folder {folder} ({error.strerror}). Choose another one."
        ) from None


@contextmanager
def atomic_path(path: Path, durable: bool = True) -> Iterator[Path]:
    """Give a temporary path with the same suffix, and move it to `path` if the block succeeds.

    with atomic_path(output_dir / "figures" / "G06.gif") as temporary:
        image.save(temporary)

    Unless `durable`, it does not wait for the disk, so a loss of power may damage the file.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = _beside(path, "partial")
    try:
        yield temporary
        if durable:
            _to_disk(temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _beside(path: Path, purpose: str) -> Path:
    return path.with_name(f".{purpose}-{uuid.uuid4().hex}{path.suffix}")


def _to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def replace_together(sources: Mapping[Path, Path]) -> None:
    """Copy each source over the target that is its key: all of them, or none.

    The copies are made first, beside their targets, where a full disk does no harm. Then they
    change places with the earlier files, which are put back if any one of them cannot be moved.
    """
    copies = {target: _beside(target, "partial") for target in sources}
    earlier = {target: _beside(target, "earlier") for target in sources}
    begun = []
    try:
        for target, source in sources.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            shutil.copyfile(source, copies[target])
            _to_disk(copies[target])
        for target in sources:
            begun.append(target)
            with suppress(FileNotFoundError):
                target.replace(earlier[target])
            copies[target].replace(target)
    except BaseException as error:
        stranded = [each for each in begun if not _put_back(each, earlier[each], copies[each])]
        if not isinstance(error, OSError):
            raise
        left = [f"Move {earlier[each]} back to {each}." for each in stranded]
        raise OSError(
            f"Cannot replace {target} ({error.strerror}). If a program has it open, close it. "
            + (" ".join(left) or "The earlier results are as they were.")
        ) from error
    else:
        _discard(earlier.values())
    finally:
        _discard(copies.values())


def _put_back(target: Path, earlier: Path, copy: Path) -> bool:
    """Undo one exchange, however far it had got. False if the earlier file could not return."""
    with suppress(OSError):
        if os.path.lexists(earlier):
            earlier.replace(target)
        elif not copy.exists():
            target.unlink()
    return not os.path.lexists(earlier)


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 text, with the same line ends on every system."""
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Write a table's columns (not its index) at full precision, keeping text as text."""
    write_text(as_csv(table), path)


def as_csv(table: "pd.DataFrame", as_text: Collection[str] = ()) -> str:
    """The table as CSV. An apostrophe marks as text any formula, and the columns `as_text`."""

    def marked(cell: Any, always: bool = False) -> Any:
        is_text = isinstance(cell, str) and (always or FORMULA.match(cell))
        return f"'{cell}" if is_text else cell

    table = table.apply(lambda c: c.astype(object).map(partial(marked, always=c.name in as_text)))
    table = table.rename(columns=marked)
    text = table.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # some versions of Python leave it unquoted, where it would end its line
        text = table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_ALL)
    return str(text)


def save_figure(figure: "Figure", path: Path) -> None:
    """Write a figure in the format that its suffix names."""
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=120, bbox_inches="tight")


def write_provenance(
    name: str, parameters: Any, methods: Iterable[str] = ("paper",), packages: Iterable[str] = ()
) -> str:
    """Record what made a notebook's results in `data/<name>_provenance.json`."""
    record = provenance.describe(parameters, methods, packages)
    path = parameters.output_dir / "data" / f"{name}_provenance.json"
    write_text(json.dumps(record, indent=2, default=str) + "\n", path)
    return provenance.made_with(packages)
