"""The one writer loses no file of an earlier run or of the user's, however a notebook is run."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pso_study.reporting import ownership
from pso_study.reporting.results import Results

FILES = ("data/a_runs.csv", "data/a.csv", "figures/a.png")


def run(folder, seed, files=FILES, finish=True):
    """What a notebook does. Each file holds its name and the seed."""
    results = Results("a", SimpleNamespace(output_dir=folder, seed=seed))
    for file in files:
        with results.file(file) as path:
            path.write_text(f"{file} {seed}")
    if finish:
        results.finish()
    return results


def seeds_in(folder):
    """The seed of each file of results, and then that of the provenance beside them."""
    texts = [(folder / file).read_text() for file in FILES if (folder / file).exists()]
    provenance = json.loads((folder / "data" / "a_provenance.json").read_text())
    return [int(text.split()[1]) for text in texts], provenance["parameters"]["seed"]


def test_the_same_run_again_keeps_nothing(tmp_path):
    run(tmp_path, 1)
    run(tmp_path, 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".written", "data", "figures"]
    assert len(list((tmp_path / "data").iterdir())) == 3


def test_other_parameters_put_the_earlier_run_away_whole_and_say_where(tmp_path, capsys):
    run(tmp_path, 1)
    run(tmp_path, 2, FILES[:1], finish=False).finish()  # as after Ctrl-C between two files
    assert seeds_in(tmp_path) == ([2], 2)
    assert seeds_in(tmp_path / "earlier" / "a-1") == ([1, 1, 1], 1)
    assert str(tmp_path / "earlier" / "a-1") in capsys.readouterr().err


def test_an_edited_file_is_kept(tmp_path, capsys):
    run(tmp_path, 1)
    for number, kept in enumerate(["a.kept.csv", "a.kept-2.csv"]):
        (tmp_path / "data" / "a.csv").write_text(f"my notes {number}")
        run(tmp_path, 1)
        assert (tmp_path / "data" / kept).read_text() == f"my notes {number}"
        assert kept in capsys.readouterr().err
    assert seeds_in(tmp_path) == ([1, 1, 1], 1)


def test_results_that_have_no_ledger_are_kept_and_their_rows_stay_by_their_provenance(tmp_path):
    run(tmp_path, 1)
    (tmp_path / ".written" / "a.json").unlink()  # as in the output of release 1.3.0
    run(tmp_path, 2)
    assert seeds_in(tmp_path / "earlier" / "a-1") == ([1], 1)
    assert (tmp_path / "data" / "a.kept.csv").read_text() == "data/a.csv 1"


def test_a_file_that_fails_changes_nothing(tmp_path):
    run(tmp_path, 1)
    results = run(tmp_path, 2, files=(), finish=False)
    with pytest.raises(KeyboardInterrupt), results.file(FILES[0]) as path:
        path.write_text("half")
        raise KeyboardInterrupt
    assert seeds_in(tmp_path) == ([1, 1, 1], 1)


def test_a_second_run_at_once_is_refused_before_it_computes(tmp_path):
    program = (
        "import pathlib, sys; from pso_study.reporting.run_files import RunFiles; "
        "RunFiles(pathlib.Path(sys.argv[1]), 'a').claim()"
    )

    def second():
        return subprocess.run([sys.executable, "-c", program, tmp_path], capture_output=True)

    first = run(tmp_path, 1, finish=False)
    assert b"Another run of a is writing" in second().stderr
    first.finish()
    assert second().returncode == 0


def test_a_table_is_rounded_only_where_it_is_read_by_eye(tmp_path):
    table = pd.DataFrame({"Mean": [1 / 3, None], "Std": [2 / 3, 1e-12], "On": [True, False]})
    table.attrs["digits"] = {"Std": 2}
    run(tmp_path, 1, files=(), finish=False).table(table, "t")
    data = tmp_path / "data"
    assert b"0.3333333333333333,0.6666666666666666,True\n" in (data / "t.csv").read_bytes()
    assert "0.3333333 & 0.67 & yes" in (data / "t.tex").read_text(encoding="utf-8")
    assert "0.67 " in (data / "t.md").read_text(encoding="utf-8")


def test_a_ledger_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "thesis.tex").write_text("mine")
    written = ownership.ledger(tmp_path / "out", ["../thesis.tex"])
    assert ownership.untouched(tmp_path / "out", written) == set()


RUN = st.tuples(st.integers(1, 3), st.integers(1, len(FILES)))  # a seed, and how far it gets
EDIT = st.sampled_from(FILES)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.lists(RUN | EDIT, max_size=6))
def test_whatever_happens_nothing_is_lost_and_no_file_stands_by_another_runs_provenance(events):
    with tempfile.TemporaryDirectory() as name:
        folder, made = Path(name), set()
        for number, event in enumerate(events):
            if event in FILES:
                with suppress(FileNotFoundError), (folder / event).open("r+") as file:
                    made.discard(file.read())  # the user's own edit replaces it
                    file.write(f" edit {number}")
            else:
                seed, count = event
                run(folder, seed, FILES[:count])
                assert set(seeds_in(folder)[0]) == {seed} == {seeds_in(folder)[1]}
            made |= {(folder / file).read_text() for file in FILES if (folder / file).exists()}
            assert made <= {path.read_text() for path in folder.rglob("a*.*") if path.is_file()}
