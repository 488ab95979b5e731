"""Reading a runs file, also after a spreadsheet has saved it in the manner of its own country.

What the file itself shows is followed: its encoding, its separator and, in `cell_types`, its
decimal mark. What would need a guess is refused with its line and column. pandas' reader is not
used, as it guesses: it takes a problem named NA for a gap, and pads a line cut short.
"""

import csv
import io
import re
import zipfile
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import pandas as pd

from pso_study.experiment import cell_types
from pso_study.reporting.text_file import decode

# For each suffix of a packed file: its module, and the bytes that such a file begins with.
PACKED = {".gz": ("gzip", b"\x1f\x8b"), ".bz2": ("bz2", b"BZh"), ".xz": ("lzma", b"\xfd7zXZ")}
SEPARATORS = ",;\t|"
SPELLINGS = {"maximise": "maximize"}
LONGEST_CELL = 2**30  # a run's history is far longer than the csv module expects

Line = tuple[int, list[str]]  # its number in the file, and its cells


def contents(path: Path) -> bytes:
    """A file's bytes, unpacked if need be. Releases up to 1.2 wrote plain text under any suffix."""
    data, suffix = path.read_bytes(), path.suffix.lower()
    if suffix == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if len(archive.namelist()) != 1:
                raise ValueError(f"{path} does not hold exactly one file. Unpack it first.")
            return archive.read(archive.namelist()[0])
    if suffix in PACKED and data.startswith(PACKED[suffix][1]):
        return bytes(import_module(PACKED[suffix][0]).decompress(data))
    return data


def packed(data: bytes, path: Path) -> bytes:
    """The bytes to write to `path`: packed, if its suffix asks for that."""
    suffix = path.suffix.lower()
    if suffix == ".zip":
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(path.stem, data)
        return file.getvalue()
    return bytes(import_module(PACKED[suffix][0]).compress(data)) if suffix in PACKED else data


def parse(data: bytes | str, path: Path | str, encoding: str | None = None) -> pd.DataFrame:
    """The rows in a file's contents, each column in its own type."""
    text = data if isinstance(data, str) else decode(data, path, encoding)
    usual_limit = csv.field_size_limit(LONGEST_CELL)
    try:
        (_, heading), *lines = _table(text)
        columns = {
            name: [(number, cells[i]) for number, cells in lines]
            for i, name in enumerate(_names(heading))
        }
        padded = any(name != name.strip() for name in heading)
        return cell_types.typed(columns, padded, path)
    except ValueError as error:
        raise ValueError(f"{path}{error}") from None
    finally:
        csv.field_size_limit(usual_limit)


def _table(text: str) -> list[Line]:
    """The heading and the rows, all of one length, without titles, empty rows or empty columns."""
    physical = list(io.StringIO(text.rstrip("\x1a"), newline=""))  # DOS ends a file with Ctrl-Z
    start, separator = _find_heading(physical)
    spaced = f"{separator} " in physical[start]
    reader = csv.reader(physical[start:], delimiter=separator, skipinitialspace=spaced)
    try:
        lines = [(start + reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise ValueError(f", line {start + reader.line_num}, is not CSV: {error}.") from None
    heading = lines[0][1]
    width = max((i + 1 for i, name in enumerate(heading) if name.strip()), default=0)
    table = [(lines[0][0], heading[:width])]
    for number, cells in lines[1:]:
        if len(cells) == 1 and width > 1:  # a spreadsheet held the whole line in its first column
            cells = next(csv.reader([cells[0].replace("\n", " ")], delimiter=separator))
        if len(cells) < width or "".join(cells[width:]).strip():
            raise ValueError(
                f", line {number}, has {len(cells)} cells under {width} headings. It was cut "
                "short, or is not a run, or its decimal commas lack quotes. Correct or remove it."
            )
        if cells[:width] != heading[:width]:  # files joined end to end repeat their heading
            table.append((number, cells[:width]))
    used = [i for i in range(width) if any(cells[i].strip() for _, cells in table)]
    return [(number, [cells[i] for i in used]) for number, cells in table]


def _find_heading(lines: list[str]) -> tuple[int, str]:
    """Which line is the heading, and what separates its names."""
    filled = [i for i, line in enumerate(lines[:100]) if re.search(r"\w", line)]
    filled = [i for i in filled if not lines[i].lower().lstrip('"').startswith("sep=")]
    if not filled:
        raise ValueError(" is empty. Run its notebook again.")
    for i in filled:
        for separator in SEPARATORS:
            names = {_plain_name(name.strip().strip('"')) for name in lines[i].split(separator)}
            if _is_heading(names):
                return i, separator
    first = lines[filled[0]]  # of some other table
    if {"problem", "seed"} <= set(re.findall(r"\w+", first)) or "\0" in first:
        raise ValueError(" has no commas, semicolons or tabs between its columns. Save it as CSV.")
    if "{" in first or re.search(r"\bG\d\d\b.*\[", first):
        raise ValueError(" has no heading. Its first line must name the columns: problem,seed,...")
    return filled[0], max(SEPARATORS, key=first.count)


def _plain_name(name: str) -> str:
    plain = re.sub(r"[\s-]+", "_", name.strip().lower())
    return SPELLINGS.get(plain, plain)


def _is_heading(names: Iterable[str]) -> bool:
    """Whether these plain names are those of runs."""
    return "problem" in (names := set(names)) and bool({"seed", "fun"} & names)


def _names(heading: list[str]) -> list[str]:
    names = [name.strip().removeprefix("'") or f"Unnamed: {i}" for i, name in enumerate(heading)]
    plain = [_plain_name(name) for name in names]
    if _is_heading(plain):  # a heading may have been retyped as "Max evals"
        retyped = cell_types.COLUMNS.keys() - set(names)
        names = [new if new in retyped else name for name, new in zip(names, plain, strict=True)]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f" has more than one column named {name}. Keep one of them.")
    return names
