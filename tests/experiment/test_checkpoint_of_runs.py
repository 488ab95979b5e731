"""`compare(checkpoint=...)` stores each run as it ends, and goes on after a kill."""

import subprocess
import sys

import pandas as pd
import pytest

import pso_plus
from pso_study import compare, read_runs, summarise, write_runs
from pso_study.experiment import runs
from pso_study.experiment.checkpoint import Checkpoint


def guess(problem, rng):
    while True:
        problem.objective(rng.uniform(*problem.bounds.T))


DISC = pso_plus.Problem(lambda x: x.sum(), [(-2, 2)] * 2, lambda x: x @ x - 1, name="=dísc")
METHODS = {"PSO+, 1": "paper", "-guess": guess}
SMALL = {"runs": 2, "max_evals": 90, "jobs": 1}


def call(path=None, methods=METHODS, problems=("G08", DISC), **changes):
    return compare(methods, problems, checkpoint=path, **SMALL | changes)


@pytest.fixture(scope="module")
def unbroken():
    return call()


@pytest.fixture
def made(monkeypatch):
    """The runs that were really made."""
    seen, row_of = [], runs.row_of
    monkeypatch.setattr(runs, "row_of", lambda run: seen.append(run) or row_of(run))
    return seen


def assert_same(rows, expected):
    pd.testing.assert_frame_equal(rows, expected, check_exact=True)


def test_the_file_is_a_runs_file_and_a_second_call_makes_no_run(tmp_path, unbroken, made):
    path = tmp_path / "new folder" / "runs.csv"
    assert_same(call(path), unbroken)
    assert_same(read_runs(path), unbroken)
    assert_same(call(path), unbroken)
    assert len(made) == 8


def test_a_file_cut_anywhere_in_a_line_gives_the_same_rows(tmp_path, unbroken):
    path = tmp_path / "runs.csv"
    call(path)
    whole = path.read_bytes()
    last = whole.rindex(b"\n", 0, -1) + 1
    curve = whole.rindex(b'"{""nfev')
    in_letter = whole.rindex("í".encode()) + 1
    for end in (0, 9, last, last + 3, in_letter, curve - 1, curve, curve + 1, -9, -2, -1):
        path.write_bytes(whole[:end])
        assert_same(call(path), unbroken)
        assert_same(read_runs(path), unbroken)


def test_a_call_goes_on_after_its_process_was_killed(tmp_path, made):
    script = (
        "import os, pso_study\n"
        "def guess(problem, rng):\n"
        "    if os.path.exists('runs.csv') and len(open('runs.csv').readlines()) == 4:\n"
        "        os.kill(os.getpid(), 9)\n"
        "    while True:\n"
        "        problem.objective(rng.uniform(*problem.bounds.T))\n"
        "pso_study.compare(guess, 'G08', runs=5, max_evals=90, jobs=1, checkpoint='runs.csv')"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode
    rows = call(tmp_path / "runs.csv", guess, "G08", runs=5)
    assert [run.seed for run in made] == [3, 4]
    assert_same(rows, call(None, guess, "G08", runs=5))


@pytest.mark.parametrize("seed", [0, 50])
def test_other_settings_under_one_label_are_refused_and_nothing_is_lost(tmp_path, seed):
    call(path := tmp_path / "runs.csv")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"runs\.csv with max_evals = 90, and is now asked for"):
        call(path, max_evals=91, seed=seed)
    assert path.read_bytes() == before


def test_rows_that_a_call_does_not_ask_for_stay(tmp_path, unbroken):
    call(path := tmp_path / "runs.csv")
    assert_same(
        call(path, {"-guess": guess}, "G08", runs=3), call(None, {"-guess": guess}, "G08", runs=3)
    )
    assert_same(read_runs(path)[:8], unbroken)
    assert len(read_runs(path)) == 9


def test_the_file_gains_rows_that_are_done_and_keeps_a_spreadsheets_notes(tmp_path, unbroken, made):
    write_runs(unbroken[:2].assign(machine="lab"), path := tmp_path / "runs.csv")
    pd.read_csv(path, dtype=str).to_csv(path, sep=";", index=False)
    call(path, done=unbroken[:5])
    assert len(made) == 3
    assert read_runs(path)["machine"].count() == 2
    assert_same(read_runs(path).drop(columns="machine"), unbroken)


def test_a_second_call_on_a_file_in_use_is_refused(tmp_path):
    with Checkpoint(tmp_path / "runs.csv"), pytest.raises(BlockingIOError, match="in use"):
        call(tmp_path / "runs.csv")


@pytest.mark.parametrize(
    ("name", "text"), [("a.csv", "My notes"), ("a.csv.gz", ""), ("a.xlsx", "")]
)
def test_a_file_of_another_kind_is_refused_and_kept(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=r"Name another file|another format"):
        call(path)
    assert path.read_text() == text


def test_rows_of_paper_from_before_2_are_not_mixed_with_new_ones(tmp_path):
    new = call(None, "paper", "G08", protocol="paper")
    as_then = new[:1].drop(columns="setup").rename(columns={"feasible": "success"})
    write_runs(as_then, path := tmp_path / "runs.csv")
    with pytest.raises(ValueError, match=r"a release before 2\.0"):
        call(path, "paper", "G08", protocol="paper")
    with pytest.raises(ValueError, match=r"release = before 2\.0"):
        summarise(pd.concat([read_runs(path), new[1:]]))


def test_several_files_are_read_by_a_pattern_or_a_list(tmp_path, unbroken):
    paths = [tmp_path / folder / "runs.csv" for folder in ("w1", "w2 [new]")]
    write_runs(unbroken[:4], paths[0])
    write_runs(unbroken[4:], paths[1])
    for given in (tmp_path / "w*" / "runs.csv", paths, [*paths, str(paths[0])]):
        pd.testing.assert_frame_equal(read_runs(given), unbroken, check_dtype=False)
    with pytest.raises(FileNotFoundError, match="No file matches"):
        read_runs(tmp_path / "x*.csv")


def test_the_file_ends_in_the_order_of_the_call(tmp_path, unbroken):
    write_runs(unbroken[::-1], path := tmp_path / "runs.csv")
    call(path)
    assert_same(read_runs(path), unbroken)
