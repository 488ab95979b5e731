"""The tables of docs/benchmarks.md follow from the stored runs."""

import re

from pso_study import read_runs
from pso_study.peers import standings
from pso_study.reporting.resources import RESULTS, ROOT
from pso_study.reporting.tables import to_markdown


def cells(table):
    heading, _, *lines = table.strip().splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in [heading, *lines]]


def test_the_tables_follow_from_the_stored_runs():
    page = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    shown = dict(re.findall(r"(?s)<!-- table: (\w+) -->(.*?)<!-- end -->", page))
    rows = read_runs(RESULTS / "comparison_runs.csv").query("set != 'engineering'")
    tables = {
        "without_target": standings.unaided(read_runs(RESULTS / "comparison_no_target_runs.csv")),
        "successes": standings.successes(rows),
        "ratios": standings.ratios(rows, ["SciPy SLSQP", "SciPy DE"]),
    }
    assert shown.keys() == tables.keys()
    for name, table in tables.items():
        assert cells(shown[name]) == cells(to_markdown(table))
    [lost] = standings.peer_wins(rows).query("`More successes` != ''")["Problem"]
    assert f"more often than `extended` only on {lost}," in page
    at_once = rows.query("set == 'COCO' and label == 'paper' and reached and nfev == 1")
    assert f"On COCO, {len(at_once)} successes of `paper` are not the swarm's" in page
