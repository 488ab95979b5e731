"""Words for what a page holds, taken from the things themselves: results, figures, search terms."""

import base64
import posixpath
import re
from pathlib import Path

import nbformat
import pandas as pd
from bs4 import BeautifulSoup

from pso_study.reporting.tables import listing

MOST_NAMED = 4  # methods or problems; any more are only counted
SETTINGS = {"setup": "Setup", "max_evals": "Limit on evaluations"}  # that tell two files apart


def of_results(file: Path) -> str:
    """What a CSV file holds: which runs, or which columns."""
    rows = pd.read_csv(file, dtype=str)
    if not {"label", "problem", "seed"} <= set(rows):
        return f"A table of {len(rows):,} rows, with the columns {listing(rows.columns)}."

    def some(column: str, plural: str) -> str:
        names = rows[column].dropna().unique()
        few = len(names) <= MOST_NAMED
        return listing(f"“{name}”" for name in names) if few else f"{len(names)} {plural}"

    methods, problems = some("label", "methods"), some("problem", "problems")
    words = f"A row for each of {len(rows):,} runs, of {methods} on {problems}."
    for column, name in SETTINGS.items():
        if column in rows and rows[column].notna().any():
            words += f" {name}: {some(column, 'different ones')}."
    return words


def give_alt_texts(body: BeautifulSoup, notebook: Path, pictures: dict[str, Path]) -> None:
    """Describe each figure of a notebook's page as its output does, or else say where it stands."""
    said = {}
    for cell in nbformat.read(notebook, as_version=4).cells:
        for output in cell.get("outputs", []):
            if png := output.get("data", {}).get("image/png"):
                alt = output.metadata.get("image/png", {}).get("alt")
                said[base64.b64decode(png)] = alt or output.data.get("text/plain", "")
    for image in body.select("img[src]"):
        file = pictures.get(posixpath.basename(str(image["src"])))
        words = said.get(file.read_bytes()) if file else None
        if words is None:
            continue
        if not words or words.startswith("<"):  # as in "<Figure size 720x450 with 1 Axes>"
            heading = image.find_previous(re.compile(r"^h[1-6]$"))
            words = f"A figure in the section “{heading.text.rstrip('¶#') if heading else ''}”"
        image["alt"] = words


def search_terms(page: str) -> list[str]:
    """A page is also found by its file's name, whole or in part, as by "07_table2.ipynb"."""
    name = Path(page).name
    return [*name.split("."), *re.split(r"[_.]", name)]
