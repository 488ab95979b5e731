"""The runs and the provenance that each release stored open whole.

When one of these tests fails, mend the package and leave the stored file as it is.
"""

import csv
import json
import re
from pathlib import Path

import pandas as pd
import pytest

from pso_study import read_runs, rerun, summarise

HERE = Path(__file__).parent

# Where a column's values are found today, if it no longer has its name: the first that there is.
RENAMED = {
    "success": ["reached", "feasible"],
    "algorithm": ["method"],
    "solver": ["label"],
    "variant": ["label"],
    "candidate": ["label"],
}


def is_kept(column, text, value):
    if not text:
        return value == "" or pd.isna(value)
    if column == "history":
        return {name: array.tolist() for name, array in value.items()} == json.loads(text)
    if text in ("True", "False"):
        return value is (text == "True")
    if re.fullmatch(r"-?(inf|[\d.]+(e[-+]\d+)?)", text):
        return value == float(text)
    if column == "label":  # it grows by any setting that varies under it
        value = re.sub(r", \w+ = .*", "", value)
    return value == {"Reconstruction": "reconstruction"}.get(text, text.removeprefix("'"))


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/*_runs.csv")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_every_value_of_a_stored_runs_file_is_still_there(path):
    with path.open(encoding="utf-8", newline="") as file:
        stored = list(csv.DictReader(file))
    rows = read_runs(path)
    for row, texts in zip(rows.to_dict("records"), stored, strict=True):
        for column, text in texts.items():
            now = next(name for name in [column, *RENAMED.get(column, [])] if name in row)
            assert is_kept(column, text, row[now]), (column, text, row[now])
    if "fun" in stored[0]:
        assert summarise(rows)["runs"].sum() == len(stored)


def test_settings_that_shared_a_label_get_one_each():
    rows = read_runs(HERE / "1.3.0" / "curves_runs.csv")
    assert list(rows["label"]) == ["=PSO+, w = 0.5", "=PSO+, w = 0.9"]


def test_a_benchmarks_success_meant_that_it_reached_the_optimum(tmp_path):
    text = (HERE / "1.2.0" / "comparison_runs.csv").read_text(encoding="utf-8")
    (tmp_path / "runs.csv").write_text(text.replace("True", "False"), encoding="utf-8")
    rows = read_runs(tmp_path / "runs.csv")
    assert (rows["reached"][0], rows["feasible"][0]) == (False, True)


@pytest.mark.filterwarnings("ignore:The repeat differs")  # processors round apart
def test_an_old_row_of_the_reconstruction_is_repeated_on_its_own_setup():
    row = read_runs(HERE / "1.3.0" / "table2_authors_terms_runs.csv").iloc[0]
    assert (row["method"], row["setup"]) == ("reconstruction", "reconstruction")
    assert rerun(row).nfev == row["nfev"]


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/table2_provenance.json")), ids=lambda p: p.parent.name
)
def test_a_stored_provenance_says_what_made_the_rows_beside_it(path, tmp_path):
    (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "table2_runs.csv").write_bytes((HERE / "1.0.0" / "parts_runs.csv").read_bytes())
    record = json.loads(path.read_bytes())
    origin = read_runs(tmp_path / "table2_runs.csv").attrs["origin"]
    assert origin["pso-plus"] == f"pso-plus {record['versions']['pso-plus']}"
    assert origin["numpy"] == f"NumPy {record['versions']['numpy']}"
    assert origin["system"] == record["platform"]
