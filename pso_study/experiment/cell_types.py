"""What the cells of a runs file mean.

A column that docs/formats.md names has its type, and may be spelled as any spreadsheet spells it. A
column of the user's own stays text, unless it plainly holds numbers, or True and False.
"""

import json
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pso_plus import BENCHMARKS
from pso_study.experiment.history import History

KINDS = {
    "text": "problem label variant candidate algorithm solver set",
    "keyword": "method",
    "switch": "support_points success maximize thrifty",
    "count": "seed nfev ncev nit status max_evals max_constraint_evals",
    "number": "fun error maxcv eq_tol target",
    "json": "options x",
    "history": "history",
}
COLUMNS = {name: kind for kind, names in KINDS.items() for name in names.split()}

# As Excel writes them in its main languages.
TRUE = "true verdadeiro verdadero vero vrai wahr waar sand sann sant tosi prawda pravda igaz истина"
FALSE = "false falso faux falsch onwaar falsk usann falskt epätosi fałsz nepravda hamis ложь"
SWITCHES = dict.fromkeys(f"{TRUE} yes 1".split(), True) | dict.fromkeys(
    f"{FALSE} no 0".split(), False
)
GAPS = {"", "nan", "na", "n/a", "#n/a", "null", "none"}

NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\s]\d{3})+([.,]\d+)?")
MEND = "Use the file as it was written, or correct that cell."

Cells = list[tuple[int, str]]  # each with the number of its line


def typed(columns: Mapping[str, Cells], padded: bool, path: Any) -> pd.DataFrame:
    """The table of the columns' values. In a `padded` file, spaces around text do not count."""
    numeric = [name for name in columns if COLUMNS.get(name) in ("count", "number")]
    figures = [cell for name in numeric for cell in columns[name]]
    mark = _decimal_mark([(line, text.strip()) for line, text in figures])
    padded |= any(text != text.strip() for _, text in figures)
    values = {}
    for name, cells in columns.items():
        kind = COLUMNS.get(name) or _own_kind([text for _, text in cells], mark)
        values[name] = list(_values(name, kind, cells, padded))
    if "fun" in values and "success" in values:
        for (line, _), fun, success in zip(
            columns["fun"], values["fun"], values["success"], strict=True
        ):
            if success is True and math.isnan(fun):
                warnings.warn(
                    f"{path}, line {line}: success is true, but fun is empty. {MEND}", stacklevel=4
                )
                break
    return pd.DataFrame(values)


def _own_kind(texts: list[str], mark: str) -> str:
    """The kind of a user's own column, in a file with this decimal `mark`."""
    filled = {_plain(text) for text in texts} - GAPS
    plain_number = rf"-?((0|[1-9]\d*)({re.escape(mark)}\d+)?(e[-+]\d+)?|inf)"
    if filled and filled <= {"true", "false"}:
        return "switch"
    if filled and all(re.fullmatch(plain_number, text) for text in filled):
        return "count" if all(text.lstrip("-").isdecimal() for text in filled) else "number"
    return "own text"


def would_be_misread(name: str, column: pd.Series) -> bool:
    """Whether a user's own column holds text, such as "1.10", that would come back as numbers."""
    texts = [cell for cell in column if isinstance(cell, str)]
    return name not in COLUMNS and _own_kind(texts, ".") != "own text"


def _plain(text: str) -> str:
    return text.strip().lower().replace("\N{MINUS SIGN}", "-")


def _decimal_mark(cells: Cells) -> str:
    """A comma only if no number has a point, and one cannot be read as thousands."""
    numbers = [(line, text) for line, text in cells if NUMBER.fullmatch(_plain(text))]
    commas, points = ([cell for cell in numbers if mark in cell[1]] for mark in ",.")
    if commas and points:
        raise ValueError(
            f" mixes decimal commas ({commas[0][1]} on line {commas[0][0]}) with points "
            f"({points[0][1]} on line {points[0][0]}), so either may mark thousands. "
            "Use the file as it was written, or write every number with one mark."
        )
    if commas and all(THOUSANDS.fullmatch(text) for _, text in commas):
        line, text = commas[0]
        raise ValueError(f", line {line}: the comma in {text} may mark thousands. {MEND}")
    return "," if commas else "."


def _values(name: str, kind: str, cells: Cells, padded: bool) -> Iterator[Any]:
    needed = name == "seed" and any(text.strip() for _, text in cells)
    for line, text in cells:
        if needed and _plain(text) in GAPS:
            raise ValueError(
                f", line {line}, has no {name}. Fill it in or, if the line is a total or a note, "
                "remove it."
            )
        try:
            yield _value(kind, text.strip() if padded else text)
        except ValueError as error:
            raise ValueError(f", line {line}: {name} = {text[:60]!r} {error}. {MEND}") from None


def _value(kind: str, text: str) -> Any:
    if kind == "own text" and not text:
        return math.nan
    if kind == "keyword" and text.strip().lower() in ("paper", "extended"):
        return text.strip().lower()
    if kind in ("text", "keyword", "own text"):
        if text.strip() in BENCHMARKS:
            return text.strip()
        return text.removeprefix("'")  # which marked it as text; see outputs.as_csv
    plain = _plain(text)
    if plain in GAPS:
        return math.nan
    if kind in ("json", "history"):
        return _from_json(kind, text.strip())
    if kind == "switch":
        if plain not in SWITCHES:
            raise ValueError("is neither True nor False")
        return SWITCHES[plain]
    return _number(plain, whole=kind == "count")


def _from_json(kind: str, text: str) -> Any:
    try:
        json.loads(text)
        return History.from_json(text) if kind == "history" else text
    except (ValueError, RecursionError, KeyError, TypeError):
        raise ValueError("is not JSON: it was cut short, or its quotes changed") from None


def _number(text: str, whole: bool) -> float:
    is_number = NUMBER.fullmatch(text)
    if THOUSANDS.fullmatch(text) and (whole or not is_number):
        raise ValueError("has thousands separators, or a spreadsheet took its decimal mark for one")
    if not is_number:
        raise ValueError("is not a number")
    if whole and re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    value = float(text.replace(",", "."))
    # A long seed shown as 1.18E+21 stays a float, by which `rerun` knows that digits are lost.
    return int(value) if whole and value.is_integer() and abs(value) < 1e11 else value
