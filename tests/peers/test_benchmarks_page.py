"""The tables of docs/benchmarks.md are the stored ones, and follow from the stored runs."""

import re

import pandas as pd
import pytest

from pso_study import read_runs
from pso_study.peers import standings
from pso_study.reporting.resources import RESULTS, ROOT
from pso_study.reporting.tables import as_text, plain

PAGE = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
TABLES = dict(re.findall(r"(?s)<!-- table: (\w+) -->(.*?)<!-- end -->", PAGE))


def cells(table):
    heading, _, *lines = table.strip().splitlines()
    return [
        [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in [heading, *lines]
    ]


def spellings(stored):
    """A cell of a CSV file as a notebook may show it: a number is rounded to 2 digits or more."""
    try:
        return {stored, *(as_text(float(stored), digits) for digits in range(2, 8))}
    except ValueError:
        words = {"": "n/a", "True": "yes", "False": "no"}
        return {words.get(stored, plain(stored.removeprefix("'")))}


def test_the_page_marks_its_tables():
    assert {"comparison_successes", "comparison_wins", "comparison_without_target"} <= TABLES.keys()


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_the_stored_one(name):
    path = RESULTS / f"{name}.csv"
    stored = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy().tolist()
    for row, stored_row in zip(cells(TABLES[name]), stored, strict=True):
        for cell, value in zip(row, stored_row, strict=True):
            assert cell in spellings(value), row


def test_the_stored_tables_follow_from_the_stored_runs():
    rows = read_runs(RESULTS / "comparison_runs.csv").query("set != 'engineering'")
    tables = {
        "without_target": standings.unaided(read_runs(RESULTS / "comparison_no_target_runs.csv")),
        "successes": standings.successes(rows),
        "wins": standings.wins_by_set(rows),
        "ratios": standings.ratios(rows, ["SciPy SLSQP", "SciPy COBYQA", "SciPy DE", "pycma"]),
    }
    for name, table in tables.items():
        stored = pd.read_csv(RESULTS / f"comparison_{name}.csv")
        pd.testing.assert_frame_equal(table, stored, check_dtype=False)
