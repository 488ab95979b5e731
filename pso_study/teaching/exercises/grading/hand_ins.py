"""Finding the notebooks that students handed in, and reading their code."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from pso_study.teaching.exercises.grading.migration import is_reworded, migrated
from pso_study.teaching.exercises.grading.questions import Question, among


@dataclass(frozen=True)
class HandIn:
    """What a notebook holds. A code cell goes by its number among all the code cells."""

    cells: dict[int, str]  # the code to run
    turns: dict[int, int]  # the order in which the student last ran the cells, where it is stored
    questions: list[Question]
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
    cells, notes = cells_of(path)
    asked = [question for question in among(cells) if not is_reworded(question)]
    hand_in = HandIn({}, {}, asked, notes)
    for number, cell in enumerate((cell for cell in cells if cell.cell_type == "code"), start=1):
        if isinstance(turn := cell.get("execution_count"), int):
            hand_in.turns[number] = turn
        if cell.source.strip():
            hand_in.cells[number] = migrated(cell.source)
    return hand_in


def cells_of(path: Path) -> tuple[list[Any], list[str]]:
    """A notebook's cells, however it was saved, and notes on anything unusual in that."""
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
        for cell in notebook.cells:
            cell.source = "".join(cell.get("source") or "")
        strange = {cell.cell_type for cell in notebook.cells} - {"code", "markdown", "raw"}
    except Exception as error:  # a damaged file fails in any of a dozen ways
        line = getattr(error.__cause__, "lineno", None)
        raise ValueError(
            f"The file is damaged{f' at line {line}' if line else ''}, or is not a notebook. "
            "Ask for it to be saved again from Jupyter."
        ) from None
    notes += [f"Cells of the unknown type {kind!r} were not run." for kind in strange]
    return notebook.cells, notes


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
