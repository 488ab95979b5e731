"""Any processor gives the committed rows, and the summary says whether this one did."""

import json
import os
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from pso_study import compare
from pso_study.command import agreement, summary
from pso_study.command.reproduce import Outcome
from pso_study.experiment.stored import read_runs, write_runs
from pso_study.reporting import resources

COMMITTED = resources.RESULTS / "table2_runs.csv"
RUNS = """
import pso_study
from pso_study.experiment.run import Run
Run.is_compiled = False  # it is NumPy that picks its routines by the processor
rows = pso_study.compare("paper", runs=1, max_evals=600, protocol="paper", jobs=1)
print(rows[["fun", "ncev", "x"]].to_json(double_precision=15))
"""


def test_the_rows_do_not_depend_on_the_routines_of_numpy_or_blas():
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(found), "OPENBLAS_CORETYPE": "Prescott"}
    printed = subprocess.check_output([sys.executable, "-c", RUNS], env=os.environ | plain)
    rows = compare("paper", runs=1, max_evals=600, protocol="paper", jobs=1)
    assert printed.decode().strip() == rows[["fun", "ncev", "x"]].to_json(double_precision=15)


def compared(tmp_path, change):
    write_runs(change(read_runs(COMMITTED)), tmp_path / "table2_runs.csv")
    return agreement.describe(tmp_path / "table2_runs.csv", COMMITTED)


def test_equal_rows_are_counted_in_one_sentence(tmp_path):
    assert compared(tmp_path, lambda rows: rows[::-1]) == (
        "260 of 260 rows of Table 2 equal the committed ones."
    )


def test_other_rows_from_the_same_distribution_agree(tmp_path):
    record = json.loads(COMMITTED.with_name("table2_provenance.json").read_text())
    record["versions"]["numpy"] = "2.0.0"
    (tmp_path / "table2_provenance.json").write_text(json.dumps(record))
    text = compared(tmp_path, lambda rows: rows.assign(seed=rows["seed"].replace({0: 1, 1: 0})))
    assert text.startswith("208 of 260 rows")
    assert "The distributions agree" in text
    assert "not NumPy 2.0.0" in text


@pytest.mark.parametrize(("column", "shift"), [("error", 1.0), ("nfev", 30_000)])
def test_a_shifted_distribution_is_named(tmp_path, column, shift):
    def worse_on_g06(rows):
        rows.loc[rows["problem"] == "G06", [column, "ncev"]] += [shift, 1]
        return rows

    text = compared(tmp_path, worse_on_g06)
    assert text.startswith("240 of 260 rows")
    assert "The distributions differ on G06 " in text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.query("seed == 0").assign(ncev=0), "too few to tell"),
        (lambda rows: rows.assign(max_evals=600), "none is compared"),
        (lambda rows: rows.assign(seed=rows["seed"] + 5), "130 rows have seeds or settings"),
        (lambda rows: rows.assign(seed=rows["seed"] + 50), "distributions agree"),
    ],
)
def test_what_cannot_be_compared_is_said(tmp_path, change, words):
    assert words in compared(tmp_path, change)


def test_the_summary_of_fourteen_talkative_notebooks_fits_one_screen(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out, outcomes = tmp_path.relative_to(tmp_path) / "output", []
    write_runs(read_runs(COMMITTED).assign(ncev=0), out / "data" / "table2_runs.csv")
    (out / "notebooks").mkdir()
    for number in range(14):
        text = f"**Finding {number}**, as [a link](07_table2.ipynb) shows." + " More." * 9 * number
        shown = [new_output("display_data", {"text/markdown": text})]
        cell = new_code_cell(metadata={"tags": ["summary"]}, outputs=shown)
        nbformat.write(new_notebook(cells=[cell]), out / "notebooks" / f"{number}.ipynb")
        outcomes.append(Outcome(str(number), [f"notebooks/{number}.ipynb", "data/table2_runs.csv"]))
    summary.report(outcomes, out)
    lines = capsys.readouterr().out.strip().splitlines()
    assert len(lines) == 24
    assert max(map(len, lines)) <= 100
    assert all(f"  {n}: Finding {n}, as a link shows." in "\n".join(lines) for n in range(14))
    assert any(line.startswith("0 of 260 rows") for line in lines)
