"""Finding the notebooks that students handed in, and reading their code."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat

from pso_study.teaching.exercises.grading import EXERCISES, installs
from pso_study.teaching.exercises.grading.migration import migrated

# The notebook's own checking cell, in which the student saw a mark.
CHECKING_CELL = re.compile(r"\s*marking\.(check_\w+)\([\w\s,.=]*\)\s*")


@dataclass(frozen=True)
class HandIn:
    """What a notebook holds. A code cell goes by its number among all the code cells."""

    cells: dict[int, str]  # the code to run
    checks: dict[int, str]  # the checking cells, which we need not run, each with its check
    turns: dict[int, int]  # the order in which the student last ran the cells, where it is stored
    notes: list[str]  # on anything unusual


def find(folder: Path) -> tuple[list[Path], list[Path]]:
    """The notebooks in a folder and below it, whatever they are called, and the other files."""

    def refuse(error: OSError) -> None:
        raise OSError(f"Cannot read the folder {error.filename} ({error.strerror}).")

    files = []
    for place, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        files += [Path(place, name) for name in names if not name.startswith(("._", ".~"))]
    notebooks = sorted(filter(_is_notebook, files))
    others = sorted(path for path in set(files) - set(notebooks) if not path.name.startswith("."))
    return notebooks, others


def _is_notebook(path: Path) -> bool:
    if path.suffix.lower() == ".ipynb":
        return True
    try:
        with path.open("rb") as file:
            start = file.read(65_536).replace(b"\0", b"")  # which makes UTF-16 legible too
    except OSError:
        return False
    return bool(re.match(rb'[^\w<]*\{.*"cell_type"', start, re.DOTALL))


def name_of(path: Path, folder: Path) -> str:
    """A file's name, after any subfolder, in a form that no reader of a CSV takes for a number."""
    name = path.relative_to(folder).as_posix()
    return name if re.search(r"\.[A-Za-z]", name) else f"./{name}"  # "007" or "NA"


def read(path: Path) -> HandIn:
    """Read a notebook. Raises ValueError, with a note for the teacher, if it cannot be read."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ValueError(f"The file cannot be opened ({error.strerror}).") from None
    if not raw.strip():
        raise ValueError("The file is empty.")
    notes = [] if path.suffix == ".ipynb" else ["The file's name does not end in .ipynb."]
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        text = re.sub("[\udc80-\udcff]", _as_windows, raw.decode(errors="surrogateescape"))
        notes.append("Some letters are not in UTF-8, and were read as Windows-1252.")
    try:
        # Unlike nbformat.reads, this forgives faults that do not touch the code.
        notebook = nbformat.convert(nbformat.reader.reads(text, strict=False), 4)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        sources = ["".join(cell.source) for cell in code]
        strange = {cell.cell_type for cell in notebook.cells} - {"code", "markdown", "raw"}
    except Exception as error:  # a damaged file fails in any of a dozen ways
        line = getattr(error.__cause__, "lineno", None)
        raise ValueError(
            f"The file is damaged{f' at line {line}' if line else ''}, or is not a notebook. "
            "Ask for it to be saved again from Jupyter."
        ) from None
    notes += [f"Cells of the unknown type {kind!r} were not run." for kind in strange]
    hand_in = HandIn({}, {}, {}, notes)
    for number, (cell, source) in enumerate(zip(code, sources, strict=True), start=1):
        if isinstance(turn := cell.get("execution_count"), int):
            hand_in.turns[number] = turn
        if (checking := CHECKING_CELL.fullmatch(source)) and checking[1] in EXERCISES:
            hand_in.checks[number] = checking[1]
        elif source.strip():
            harmless = installs.without(source)
            hand_in.cells[number] = migrated(harmless)
            if harmless != source:
                notes.append(f"Code cell {number} {installs.NOTE}.")
    return hand_in


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
