"""The marks as a CSV file or as an Excel workbook."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from openpyxl import Workbook, load_workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from pso_study.reporting import ownership
from pso_study.reporting.outputs import write_csv

WIDEST = 60  # characters, of a column in a workbook


def write(rows: list[dict[str, Any]], out: Path) -> None:
    """An earlier file is kept if it has a row that the new one lacks, such as a corrected mark."""
    with TemporaryDirectory() as scratch:
        new = Path(scratch, out.name)
        if _is_workbook(out):
            _write_workbook(rows, new)
        else:
            write_csv(pd.DataFrame(rows), new)
        superseded = not out.exists() or _rows_of(out) <= _rows_of(new)
        for line in ownership.replace({out: new}, ours=[out] if superseded else []):
            print(line)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _write_workbook(rows: list[dict[str, Any]], path: Path) -> None:
    workbook = Workbook()
    sheet = workbook.active
    sheet.title = "Marks"
    sheet.freeze_panes = "B2"
    for column, heading in enumerate(rows[0], start=1):
        values = [heading, *(row[heading] for row in rows)]
        for line, value in enumerate(values, start=1):
            cell = sheet.cell(line, column)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("?", value)
                cell.data_type = "s"  # or a name such as "=x.ipynb" would be a formula
            else:
                cell.value = value
        longest = max(len(str(value)) for value in values)
        sheet.column_dimensions[cell.column_letter].width = min(longest + 2, WIDEST)
    workbook.save(path)


def _rows_of(path: Path) -> set[Any]:
    if not _is_workbook(path):
        return set(path.read_bytes().splitlines())
    try:
        sheets = load_workbook(path).worksheets
    except Exception:  # a damaged file fails in many ways, and is kept whatever it holds
        return {path}
    return {
        tuple((cell.value, cell.comment and cell.comment.text) for cell in row)
        for sheet in sheets
        for row in sheet.iter_rows()
    }
