"""The `pso-plus` command, on small notebooks that are made here."""

import json
import sys

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from small_batches import make_notebook, results, start

from pso_plus import __version__
from pso_study.command import catalog, fingerprint, main, refresh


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


def test_any_change_that_matters_changes_the_fingerprint(shelf, tmp_path, monkeypatch):
    package = tmp_path / "package"
    package.mkdir()
    monkeypatch.setattr(fingerprint, "SOURCE", [package])

    def made_by(**parameters):
        return fingerprint.of_run(*catalog.choose(["1"]), parameters, fingerprint.of_code())

    (package / "swarm.py").write_text("w = 0.7")
    seen = [made_by()]
    assert made_by(jobs=3, runs=10) == seen[0]
    seen.append(made_by(runs=3))
    (package / "swarm.py").write_text("w = 0.8")
    seen.append(made_by())
    make_notebook(shelf, "01_first", "pass")
    seen.append(made_by())
    monkeypatch.setattr(fingerprint.metadata, "distributions", list)
    seen.append(made_by())
    assert len(set(seen)) == len(seen)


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
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.strip() == __version__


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
