"""Tables and computed sentences for a reader: shown in a notebook, or exported.

Give these a DataFrame with the headings that the reader should see. Its index is left out, every
cell stays plain text whatever it holds, and a missing or undefined number is shown as "n/a". Floats
get 7 significant digits, and a `Cell` has a text of its own. The table's `attrs` may hold:

    digits        the significant digits of some columns, as in {"Std": 3}
    groups        the first columns, whose values are shown once for each block of rows
    not_in_latex  columns for which a printed page has no room
    has_total     whether the last row sums up the others
"""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from pso_study.reporting import latex, latex_table

UNDEFINED = "n/a"


@dataclass(frozen=True)
class Cell:
    """A value for the CSV file, and how a reader sees it."""

    value: Any
    text: str
    bold: bool = False


def as_text(value: Any, digits: int = 7) -> str:
    """One cell as a reader sees it, a float being cut to `digits` significant digits."""
    if isinstance(value, Cell):
        return value.text
    if pd.isna(value):
        return UNDEFINED
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_float(value):
        return f"{value:.{digits}g}"
    return " ".join(str(value).splitlines())


def _cells(table: pd.DataFrame, escape: Callable[[str], str], bold: str) -> pd.DataFrame:
    """The text of what is shown, in a format that has this `escape`, and this form for bold."""
    digits, groups = table.attrs.get("digits", {}), table.attrs.get("groups", [])
    headings, cells = [], []
    for heading, column in table.items():
        texts = [escape(as_text(value, digits.get(heading, 7))) for value in column]
        for row, value in enumerate(column):
            if isinstance(value, Cell) and value.bold:
                texts[row] = bold % texts[row]
        if heading in groups:
            starts = _starts(table, groups[: groups.index(heading) + 1])
            texts = [text if start else "" for text, start in zip(texts, starts, strict=True)]
        headings.append(escape(as_text(heading)))
        cells.append(texts)
    return pd.DataFrame(zip(*cells, strict=True), columns=headings, dtype=object)


def _starts(table: pd.DataFrame, columns: list[str]) -> list[bool]:
    """For each row, whether it differs from the one above in any of the columns."""
    return list(table[columns].ne(table[columns].shift()).any(axis="columns"))


def show(table: pd.DataFrame) -> None:
    """Display a whole table in a notebook."""
    display({"text/html": to_html(table), "text/plain": to_markdown(table)}, raw=True)


def say(text: str) -> None:
    """Display computed prose as Markdown. Pass a user's own text through `plain` first."""
    display(Markdown(text))


def listing(items: Any) -> str:
    """Items as in a sentence: "G01, G06 and G08", or "none"."""
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def plain(text: str) -> str:
    """Text as Markdown must be given it to show it unchanged."""
    text = text.replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", text)


def to_html(table: pd.DataFrame) -> str:
    cells = _cells(table, lambda text: html.escape(text, quote=False), "<b>%s</b>")
    no_formulas = ["tex2jax_ignore", "mathjax_ignore"]
    page = cells.to_html(index=False, border=0, classes=no_formulas, escape=False)
    if "groups" in table.attrs:  # a line above each block
        page = re.sub(r"<tr>(?=\s*<td>[^<])", '<tr style="border-top: 1px solid #888">', page)
    # Left alone, a browser narrows a wide table by breaking 1.8e-12 at its minus sign.
    number = r"<td>(?=(<b>)?[^<]{0,20}\de-\d+</[bt])"
    return re.sub(number, '<td style="white-space: nowrap">', page)


def to_markdown(table: pd.DataFrame) -> str:
    return _cells(table, plain, "**%s**").to_markdown(index=False, disable_numparse=True) + "\n"


def to_latex(table: pd.DataFrame, **keywords: Any) -> str:
    """LaTeX that fits the page. The keywords are the `caption`, `label` and `position`."""
    table = table.drop(columns=table.attrs.get("not_in_latex", []))
    rules = []
    if "groups" in table.attrs:
        starts = _starts(table, table.attrs["groups"][:1])
        rules = [row for row, start in enumerate(starts) if start and row]
    if table.attrs.get("has_total"):
        rules.append(len(table) - 1)
    cells, texts = _cells(table, latex.escape, r"\textbf{%s}"), _cells(table, str, "%s")
    return latex_table.fitted(cells, texts, rules, **keywords)


def values(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each `Cell` replaced by its value."""
    return table.astype(object).map(lambda cell: cell.value if isinstance(cell, Cell) else cell)
