"""The `pso-plus` command, on small notebooks that are made here."""

import gc
import json
import sys
import time
import tomllib

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from papermill.iorw import papermill_io
from small_batches import make_notebook, results, start

from pso_study.command import catalog, main, records, refresh
from pso_study.reporting import resources


def test_a_batch_runs_with_its_own_interpreter_and_goes_on(shelf, tmp_path, monkeypatch, capsys):
    other = tmp_path / "jupyter" / "kernels" / "python3"
    other.mkdir(parents=True)
    kernel = {"argv": ["no-such-python"], "display_name": "Other", "language": "python"}
    (other / "kernel.json").write_text(json.dumps(kernel))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    out = tmp_path / "saída {nova}" / "a b"
    command = ["reproduce", "--quick", "--out", str(out)]

    assert main([*command, "--jobs", "2"]) == 0
    first = results(out)
    assert {name: (runs, python) for name, (runs, _, python) in first.items()} == {
        "01_first": ("2", sys.executable),
        "02_second": ("2", sys.executable),
    }
    printed = capsys.readouterr().out
    assert "01_first: Ran 2.\n" in printed
    assert f"2 files in {out / 'data'}" in printed

    assert main([*command, "--jobs", "1"]) == 0
    assert results(out) == first

    (tmp_path / "p.yaml").write_text("runs: 5", encoding="utf-16")
    assert main([*command, "second", "-f", "p.yaml"]) == 0
    assert results(out)["01_first"] == first["01_first"]
    assert results(out)["02_second"][0] == "5"

    assert main([*command, "1", "--force"]) == 0
    assert results(out)["01_first"] != first["01_first"]


def test_a_record_is_void_after_any_change_that_matters(shelf, tmp_path, monkeypatch):
    package = tmp_path / "package"
    package.mkdir()
    monkeypatch.setattr(records, "SOURCE", [package])

    def fingerprint(**parameters):
        return records.fingerprint(*catalog.choose(["1"]), parameters, records.code_fingerprint())

    (package / "swarm.py").write_text("w = 0.7")
    seen = [fingerprint()]
    assert fingerprint(jobs=3, runs=10) == seen[0]
    seen.append(fingerprint(runs=3))
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Nehalem")
    seen.append(fingerprint())
    (package / "swarm.py").write_text("w = 0.8")
    seen.append(fingerprint())
    make_notebook(shelf, "01_first", "pass")
    seen.append(fingerprint())
    monkeypatch.setattr(records.metadata, "distributions", list)
    seen.append(fingerprint())
    assert len(set(seen)) == len(seen)

    (tmp_path / "a.csv").write_text("1")
    records.write_record(tmp_path, "01_first", seen[0], ["a.csv"])
    assert records.finished_files(tmp_path, "01_first", seen[0]) == ["a.csv"]
    assert records.finished_files(tmp_path, "01_first", seen[1]) == []
    (tmp_path / "a.csv").write_text("2")
    assert records.finished_files(tmp_path, "01_first", seen[0]) == []
    (tmp_path / "a.csv").unlink()
    assert records.finished_files(tmp_path, "01_first", seen[0]) == []


def test_failures_are_named_and_leave_earlier_results_alone(shelf, tmp_path, capsys):
    make_notebook(shelf, "01_first", "raise OSError(28, 'No space left on device')")
    make_notebook(shelf, "02_second", "import os; os._exit(1)")
    out = tmp_path / "output"
    (out / "data").mkdir(parents=True)
    (out / "data" / "01_first.txt").write_text("earlier")

    assert main(["reproduce", "--quick", "1", "2", "3"]) == 1
    message = capsys.readouterr().err
    assert "01_first failed. OSError: [Errno 28] No space left on device" in message
    assert "02_second failed. Its kernel died" in message
    assert "Traceback" not in message
    assert results(out).keys() == {"01_first", "03_optional"}
    assert results(out)["01_first"] == ["earlier"]
    for name in ("01_first", "02_second"):
        kept = nbformat.read(out / "notebooks" / f"{name}.failed.ipynb", as_version=4)
        assert catalog.tagged(kept, "summary")[0].outputs


def test_two_batches_at_once_in_an_ascii_locale(shelf, tmp_path):
    make_notebook(shelf, "01_first", "print('δ ≤ 1e-4')")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    batches = [start(shelf, "1", "--out", n, "-p", "runs", n, **plain) for n in ("3", "4")]
    for batch in batches:
        printed = batch.communicate(timeout=300)[0]
        assert batch.returncode == 0, printed
    assert [results(tmp_path / n)["01_first"][0] for n in ("3", "4")] == ["3", "4"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-p", "run", "3"], "Did you mean 'runs'?"),
        (["-p", "runs", "0"], "1 or more"),
        (["-p", "runs", "1e9"], "at most 100000"),
        (["--jobs", "1e6"], "from 1 to 1024"),
        (["-p", "runs", "1.000"], "1 or 1000"),
        (["secnd"], "Did you mean '02_second'?"),
        (["--jobs", "0"], "-1 for every core"),
        (["-f", "missing.yaml"], "missing.yaml"),
        (["--out", "checkout/notebooks/01_first.ipynb/out"], "Cannot write"),
        (["--out", "checkout"], "would replace the notebooks"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(shelf, capsys, arguments, words):
    assert main(["reproduce", *arguments]) == 2
    printed = capsys.readouterr()
    assert words in printed.err
    assert "running" not in printed.out


def test_the_version_is_the_projects(capsys):
    project = tomllib.loads((resources.ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.strip() == project["project"]["version"]


def test_copy_keeps_a_students_work(shelf, tmp_path):
    assert main(["copy", "my class", "first"]) == 0
    mine = tmp_path / "my class" / "01_first.ipynb"
    assert list(mine.parent.iterdir()) == [mine]
    mine.write_text("my answers")
    assert main(["copy", "my class"]) == 0
    assert mine.read_text() == "my answers"
    copied = mine.with_name("02_second.ipynb")
    assert copied.read_bytes() == (shelf / copied.name).read_bytes()


def test_list_shows_parameters_and_extras(shelf, capsys):
    assert main(["list"]) == 0
    printed = capsys.readouterr().out
    assert "01_first\n    runs = 10\n" in printed
    assert "needs the peers extra" in printed


def test_refresh_adds_outputs_and_nothing_else(shelf):
    make_notebook(shelf, "01_first", "display({'text/plain': ''}, raw=True); 6 * 7")
    before = nbformat.read(shelf / "01_first.ipynb", as_version=4)
    assert main(["refresh", "1"]) == 0
    after = nbformat.read(shelf / "01_first.ipynb", as_version=4)
    assert after.metadata == before.metadata
    assert [(c.source, c.metadata) for c in after.cells] == [
        (c.source, c.metadata) for c in before.cells
    ]
    [answer] = after.cells[-1].outputs
    assert (answer.data, answer.execution_count) == ({"text/plain": "42"}, 4)
    assert (shelf.parent / "data" / "results" / "01_first.txt").read_text().startswith("10 ")


@pytest.mark.parametrize(
    ("output", "words"),
    [
        (new_output("stream", name="stderr", text="RuntimeWarning: overflow"), "warns"),
        (new_output("stream", name="stdout", text=" 50%|#  | 1/2"), "progress bar"),
        (new_output("stream", name="stdout", text="/".join(["in\n", "home", "ana"])), "path"),
        (new_output("error", ename="KeyError", evalue="", traceback=[]), "KeyError"),
    ],
)
def test_blemishes_are_found(output, words):
    [found] = refresh.blemishes(new_notebook(cells=[new_code_cell(outputs=[output])]))
    assert words in found


def test_a_batch_does_not_tie_papermill_to_its_working_folder(shelf, monkeypatch):
    make_notebook(shelf, "02_second", "import time; time.sleep(1)")  # last in and last out
    assert main(["reproduce", "--jobs", "2"]) == 0
    monkeypatch.chdir(shelf)
    papermill_io.write("text", "later.json")
    assert (shelf / "later.json").exists()


def test_a_batch_leaves_no_event_loop_open(shelf, recwarn):
    gc.collect()
    recwarn.clear()
    assert main(["reproduce"]) == 0
    gc.collect()
    assert not [warning for warning in recwarn if "event loop" in str(warning.message)]


def test_a_copy_of_ones_own_is_the_one_that_runs(shelf, tmp_path, capsys):
    assert main(["copy", "mine", "1"]) == 0
    mine = tmp_path / "mine"
    make_notebook(mine, "01_first", 'import helper; (data / "mine.txt").write_text(helper.WORD)')
    for word in ("one", "another"):  # the notebook is the same, but not the module beside it
        (mine / "helper.py").write_text(f"WORD = {word!r}")
        assert main(["reproduce", "mine/01_first.ipynb"]) == 0
        assert (tmp_path / "output" / "data" / "mine.txt").read_text() == word
    for words in (["mien/01_first.ipynb"], ["mine/01_first.ipynb", "1"]):
        assert main(["reproduce", *words]) == 2
    assert "There is no notebook mien" in capsys.readouterr().err.replace("\\", "/")


def test_a_second_batch_in_one_folder_is_refused(shelf, tmp_path, capsys):
    begun, go = tmp_path / "begun", tmp_path / "go"
    wait = f"Path({str(begun)!r}).touch()\nwhile not Path({str(go)!r}).exists(): time.sleep(0.05)"
    make_notebook(shelf, "04_slow", "import time\n" + wait)
    with start(shelf, "4", "--out", "shared") as first:
        try:
            while not begun.exists() and first.poll() is None:
                time.sleep(0.05)
            assert main(["reproduce", "1", "--out", "shared"]) == 2
        finally:
            go.touch()
        first.communicate()
    assert first.returncode == 0 and "Another batch is writing" in capsys.readouterr().err
    assert main(["reproduce", "1", "--out", "shared"]) == 0
