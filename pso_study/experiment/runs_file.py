"""The cells of a runs file, also after a spreadsheet has saved it in the manner of its country."""

import csv
import io
import json
import re
from pathlib import Path

import pandas as pd

from pso_study.experiment import cell_types, schema

SEPARATORS = ",;\t|"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .ods begin, and .xls
LONGEST_CELL = 2**30  # a run's history can be far longer than the csv module expects


def parse(data: bytes | str, path: Path | str, encoding: str | None = None) -> pd.DataFrame:
    """The rows in a file's contents, each column in its own type."""
    csv.field_size_limit(max(LONGEST_CELL, csv.field_size_limit()))
    try:
        text = data if isinstance(data, str) else _decoded(data, encoding)
        return cell_types.typed(_under_heading(_cells(text))).reset_index(drop=True)
    except (pd.errors.ParserError, csv.Error) as error:
        raise ValueError(
            f"{path} is not a table: {error}. A line was cut short, or its decimal commas lack "
            "quotes. Correct or remove it."
        ) from None
    except ValueError as error:
        raise ValueError(f"{path}{error}") from None


def _decoded(data: bytes, encoding: str | None) -> str:
    if data.startswith(WORKBOOKS):
        raise ValueError(" is a workbook or an archive. Save it as CSV in UTF-8.")
    try:
        return data.decode(encoding or json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f", line {line}, is not {error.encoding.upper()}. Save the file as UTF-8, or name its "
            'code page, as in encoding="cp1252".'
        ) from None


def _cells(text: str) -> pd.DataFrame:
    """The text of the heading and of each row that is not empty, by the number of its line."""
    text = text.lstrip("\N{BYTE ORDER MARK}").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    lines = list(io.StringIO(text, newline=""))
    start, separator = _find_heading(lines)
    cells = pd.read_csv(
        io.StringIO("\n" * start + "".join(lines[start:]), newline=""),
        sep=separator,
        skiprows=start,
        skipinitialspace=f"{separator} " in lines[start],
        skip_blank_lines=False,
        header=None,
        dtype=object,
        keep_default_na=False,  # a problem may be named NA
        engine="python",  # it alone tells a cell that is missing from one that is empty
    )
    cells.index += start + 1
    # A spreadsheet that expects another separator holds each whole line in its first column.
    for line, whole in cells[0][cells.count(axis="columns") == 1].items():
        parts = next(csv.reader([whole.replace("\n", " ")], delimiter=separator), [])
        if len(parts) == cells.shape[1]:
            cells.loc[line] = parts
    is_filled = cells.fillna("").map(str.strip).ne("")
    cells = cells.loc[is_filled.any(axis="columns"), is_filled.any()]
    if (is_cut := cells.isna().any(axis="columns")).any():
        raise ValueError(
            f", line {is_cut.idxmax()}, has fewer cells than the heading. It was cut short, or is "
            "not a run. Correct or remove it."
        )
    return cells


def _find_heading(lines: list[str]) -> tuple[int, str]:
    """Which line is the heading, below any title, and what separates its names."""
    filled = [i for i, line in enumerate(lines[:100]) if re.search(r"\w", line)]
    filled = [i for i in filled if not lines[i].lower().lstrip('"').startswith("sep=")]
    if not filled:
        raise ValueError(" is empty. Run its notebook again.")
    for i in filled:
        for separator in SEPARATORS:
            if schema.are_runs(map(_plain, lines[i].split(separator))):
                return i, separator
    first = lines[filled[0]]  # of some other table
    if {"problem", "seed"} <= set(re.findall(r"\w+", first)) or "\0" in first:
        raise ValueError(" has no commas, semicolons or tabs between its columns. Save it as CSV.")
    if "{" in first or re.search(r"\bG\d\d\b.*\[", first):
        raise ValueError(" has no heading. Its first line must name the columns: label,problem,...")
    return filled[0], max(SEPARATORS, key=first.count)


def _plain(name: str) -> str:
    """A column's name as we spell it, if it was retyped as "Max evals" or "Maximise"."""
    return re.sub(r"[\s-]+", "_", name.strip().strip('"').lower()).replace("maximise", "maximize")


def _under_heading(cells: pd.DataFrame) -> pd.DataFrame:
    heading = cells.iloc[0]
    names = [name.strip().removeprefix("'") or f"Unnamed: {i}" for i, name in heading.items()]
    if schema.are_runs(map(_plain, names)):
        retyped = cell_types.COLUMNS.keys() - set(names)
        names = [_plain(name) if _plain(name) in retyped else name for name in names]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f" has more than one column named {twice[0]}. Keep one of them.")
    is_heading = cells.eq(heading).all(axis="columns")  # files joined end to end repeat it
    if any(name != name.strip() for name in heading):  # the columns are aligned with spaces
        cells = cells.map(str.strip)
    return cells[~is_heading].set_axis(names, axis="columns")
