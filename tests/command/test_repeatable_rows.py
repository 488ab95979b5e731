"""Every processor with AVX2 gives the committed rows, and the summary says whether this one did."""

import json
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from small_batches import make_notebook, start

from pso_study.command import agreement, summary
from pso_study.command.reproduce import Outcome
from pso_study.experiment import origin
from pso_study.experiment.stored import read_runs, write_runs
from pso_study.reporting import arithmetic, resources
from pso_study.reporting.arithmetic import CORE, DISABLE, ENABLE

COMMITTED = resources.RESULTS / "table2_runs.csv"
NEW_512 = ["X86_V2"], ["X86_V3", "X86_V4", "AVX512_ICL"]
OLD_512 = ["SSE", "SSE2"], ["AVX", "FMA3", "AVX2", "AVX512F", "AVX512_SKX"]


@pytest.fixture(autouse=True)
def nothing_set(monkeypatch):
    for name in (CORE, DISABLE, ENABLE):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("processor", "already", "added"),
    [
        (NEW_512, {}, {DISABLE: "X86_V4 AVX512_ICL", CORE: "Haswell"}),
        (OLD_512, {}, {DISABLE: "AVX512F AVX512_SKX", CORE: "Haswell"}),
        ((["X86_V2"], ["X86_V3"]), {}, {CORE: "Haswell"}),
        ((["X86_V2", "X86_V3", "X86_V4"], []), {}, {CORE: "Haswell"}),  # built in: cannot go
        ((["X86_V2"], []), {}, {}),
        ((["SSE", "SSE2"], ["AVX", "FMA3"]), {}, {}),
        ((["NEON", "ASIMD"], ["ASIMDHP", "SVE"]), {}, {}),
        (NEW_512, {CORE: "Zen"}, {DISABLE: "X86_V4 AVX512_ICL"}),
        (NEW_512, {DISABLE: "AVX512_SPR"}, {CORE: "Haswell"}),
        (NEW_512, {ENABLE: "X86_V4"}, {CORE: "Haswell"}),
    ],
)
def test_the_variables_suit_the_processor_and_the_user(monkeypatch, processor, already, added):
    monkeypatch.setattr(arithmetic, "_instruction_sets", lambda: processor)
    for name, value in already.items():
        monkeypatch.setenv(name, value)
    assert arithmetic.variables() == added


def test_importing_the_package_sets_no_variable():
    program = (
        f"import os, pso_study.command; assert not {{{CORE!r}, {DISABLE!r}}} & set(os.environ)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_a_batch_and_its_workers_give_the_committed_rows(shelf, tmp_path):
    then, now = origin.of_file(COMMITTED), origin.of_this_process()
    if any(then[key] != now[key] for key in ("numpy", "scipy", "system")):
        pytest.skip("needs the system and the pinned versions of the committed results")
    if not arithmetic.variables():
        pytest.skip("needs AVX2")
    runs = """
from pso_study import Method, compare, write_runs
alone = Method("paper", options={"support_points": False})
rows = compare(alone, ["G03", "G06", "G09", "G11"], runs=1, jobs=2)
with files.writing("data/table2_runs.csv") as path:
    write_runs(rows, path)
"""
    make_notebook(shelf, "01_first", runs)
    printed = start(shelf, "1").communicate(timeout=300)[0].decode()
    assert "4 of 4 rows of Table 2 equal the committed ones." in printed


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
