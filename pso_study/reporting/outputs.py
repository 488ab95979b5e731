"""Writing a file, so that it is either complete or as it was before."""

import csv
import os
import re
import tempfile
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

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
def atomic_path(path: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, and move it to `path` if the block succeeds.

    with atomic_path(output_dir / "figures" / "G06.gif") as temporary:
        image.save(temporary)
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".partial-{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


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
