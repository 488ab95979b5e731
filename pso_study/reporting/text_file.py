"""The text of a file, as editors and spreadsheets on any system save it."""

import json
from pathlib import Path

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .ods begin, and .xls


def decode(data: bytes, path: Path | str, encoding: str | None = None) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. A code page must be named."""
    if data.startswith(WORKBOOKS):
        raise ValueError(f"{path} is a workbook or an archive. Save it as plain text in UTF-8.")
    encoding = encoding or json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\N{BYTE ORDER MARK}")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        fault = "is in a code page that we cannot tell"
        if encoding.startswith(("utf-16", "utf-32")):
            fault = f"is not whole {encoding.upper()}"
        raise ValueError(f"{path}, line {line}, {fault}. Save the file as UTF-8.") from None
