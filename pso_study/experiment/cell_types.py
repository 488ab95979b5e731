"""What the cells of a runs file mean.

A column that docs/formats.md names has its type, and may be spelled as any spreadsheet spells it. A
column of the user's own stays text, unless it plainly holds numbers, or True and False. pandas is
not left to convert them, since it reads a count of 30.000 as 30, and names no line in its errors.
"""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from pso_plus import BENCHMARKS
from pso_plus.options import PRESETS
from pso_study.experiment import schema
from pso_study.experiment.history import History

COLUMNS = schema.CORE | schema.FURTHER

# As Excel writes them in its main languages.
TRUE = "true verdadeiro verdadero vero vrai wahr waar sand sann sant tosi prawda pravda igaz истина"
FALSE = "false falso faux falsch onwaar falsk usann falskt epätosi fałsz nepravda hamis ложь"
SWITCHES = dict.fromkeys([*TRUE.split(), "yes", "1"], True)
SWITCHES |= dict.fromkeys([*FALSE.split(), "no", "0"], False)
GAPS = {"", "nan", "na", "n/a", "#n/a", "null", "none"}

NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf|infinity)")
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\s]\d{3})+([.,]\d+)?")
MEND = "Use the file as it was written, or correct that cell."


def typed(cells: pd.DataFrame) -> pd.DataFrame:
    """The values of a table of text, whose index holds the numbers of its lines."""
    figures = cells[[name for name in cells if COLUMNS.get(name) in ("count", "number")]]
    mark = _decimal_mark(map(_plain, pd.unique(figures.to_numpy().ravel())))
    columns = {}
    for name, texts in cells.items():
        is_a_tally = name == "feasible" and not schema.are_runs(cells)  # as in a summary
        kind = COLUMNS[name] if name in COLUMNS and not is_a_tally else _own_kind(texts, mark)
        values = {}
        for line, text in texts.drop_duplicates().items():
            try:
                values[text] = _value(name, kind, text)
            except ValueError as error:
                raise ValueError(f", line {line}: {name} = {text[:60]!r} {error}. {MEND}") from None
        columns[name] = [values[text] for text in texts]
    rows = pd.DataFrame(columns, cells.index)
    if "seed" in rows and rows["seed"].notna().any() and rows["seed"].isna().any():
        raise ValueError(
            f", line {rows['seed'].isna().idxmax()}, has no seed. Fill it in or, if the line is a "
            "total or a note, remove it."
        )
    return rows


def switches(rows: pd.DataFrame, name: str) -> pd.Series:
    """A DataFrame's column as True, False and gaps, whichever of a file's spellings it has."""
    cells = rows.reindex(columns=[name])[name].astype(object)
    words = cells.map(lambda cell: _plain(str(cell)).removesuffix(".0"), na_action="ignore")
    for word in words[words.notna() & ~words.isin([*SWITCHES, *GAPS])]:
        raise ValueError(f"The column `{name}` holds {word!r}, which is neither True nor False.")
    return words.map(SWITCHES).astype(object)


def _plain(text: str) -> str:
    return text.strip().lower().replace("\N{MINUS SIGN}", "-")


def _decimal_mark(texts: Iterable[str]) -> str:
    """A comma only if no number has a point, and one cannot be read as thousands."""
    numbers = list(filter(NUMBER.fullmatch, texts))
    commas = [number for number in numbers if "," in number]
    points = [number for number in numbers if "." in number]
    if commas and points:
        raise ValueError(
            f" mixes decimal commas ({commas[0]}) with points ({points[0]}), so either may mark "
            "thousands. Use the file as it was written, or write every number with one mark."
        )
    if commas and all(map(THOUSANDS.fullmatch, commas)):
        raise ValueError(f": the comma in {commas[0]} may mark thousands. {MEND}")
    return "," if commas else "."


def _own_kind(texts: Iterable[str], mark: str) -> str:
    """The kind of a user's own column, in a file with this decimal `mark`."""
    filled = set(map(_plain, set(texts))) - GAPS
    plain_number = rf"-?((0|[1-9]\d*)({re.escape(mark)}\d+)?(e[-+]\d+)?|inf)"
    if filled and filled <= {"true", "false"}:
        return "switch"
    if filled and all(re.fullmatch(plain_number, text) for text in filled):
        return "count" if all(text.lstrip("-").isdecimal() for text in filled) else "number"
    return "note"


def would_be_misread(name: str, column: pd.Series) -> bool:
    """Whether a user's own column holds text, such as "1.10", that would come back as numbers."""
    texts = [cell for cell in column if isinstance(cell, str)]
    return name not in COLUMNS and _own_kind(texts, ".") != "note"


def _value(name: str, kind: str, text: str) -> Any:
    plain = _plain(text)
    if name == "method" and plain in PRESETS:  # a spreadsheet gives it a capital
        return plain
    if name == "problem" and text.strip() in BENCHMARKS:
        return text.strip()
    if kind == "text" or (kind == "note" and text):
        return text.removeprefix("'")  # which marked it as text; see outputs.as_csv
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
