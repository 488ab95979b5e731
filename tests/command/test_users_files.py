"""`reproduce` and `refresh` replace and remove only what they wrote."""

from pathlib import Path

import nbformat
from small_batches import make_notebook, results, snapshot

from pso_study.command import main


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_students_copy_and_an_edited_result_are_kept(shelf, capfd):
    assert main(["copy", "notebooks", "1"]) == 0
    Path("notebooks", "01_first.ipynb").write_text("my answers")
    assert main(["reproduce", "1", "--out", "."]) == 0
    assert "kept as 01_first.kept.ipynb" in capfd.readouterr().err
    Path("data", "01_first.txt").write_text("my notes")
    assert main(["reproduce", "1", "--out", "."]) == 0
    assert "kept as 01_first.kept.txt" in capfd.readouterr().err
    assert names_in(Path("notebooks")) == ["01_first.ipynb", "01_first.kept.ipynb"]
    assert Path("notebooks", "01_first.kept.ipynb").read_text() == "my answers"
    assert Path("data", "01_first.kept.txt").read_text() == "my notes"
    assert results(Path())["01_first"][0] == "10"


def test_a_quick_run_goes_beside_a_full_one_and_another_run_keeps_it(shelf, tmp_path, capsys):
    out = tmp_path / "output"
    assert main(["reproduce", "1"]) == 0
    full = snapshot(out)
    assert main(["reproduce", "1", "--quick"]) == 0
    assert f"the small runs went to {Path('output', 'quick')}" in capsys.readouterr().out
    assert {k: v for k, v in snapshot(out).items() if k.parts[0] != "quick"} == full
    assert results(out / "quick")["01_first"][0] == "2"

    assert main(["reproduce", "1", "-p", "runs", "3"]) == 0
    assert results(out)["01_first"][0] == "3"
    earlier = snapshot(out / "earlier" / "first-1")
    assert earlier == {file: full[file] for file in full if file.parts[0] != ".written"}


def test_a_failed_copy_goes_unless_it_was_worked_on(shelf):
    for name in ("01_first", "02_second"):
        make_notebook(shelf, name, "assert int(runs) < 10")
    assert main(["reproduce"]) == 1
    Path("output", "notebooks", "02_second.failed.ipynb").write_text("my search for the cause")
    assert main(["reproduce", "-p", "runs", "3"]) == 0
    expected = ["01_first.ipynb", "02_second.failed.ipynb", "02_second.ipynb"]
    assert names_in(Path("output", "notebooks")) == expected


def test_refresh_adds_the_outputs_and_the_committed_files_and_nothing_else(shelf):
    cell = "write('data/other.txt', ''); display({'text/plain': ''}, raw=True); 6 * 7"
    make_notebook(shelf, "01_first", cell, committed=["data/01_first.txt"])
    before = nbformat.read(shelf / "01_first.ipynb", as_version=4)
    assert main(["refresh", "1"]) == 0
    after = nbformat.read(shelf / "01_first.ipynb", as_version=4)
    assert after.metadata == before.metadata
    assert [(c.source, c.metadata) for c in after.cells] == [
        (c.source, c.metadata) for c in before.cells
    ]
    [answer] = after.cells[-1].outputs
    assert (answer.data, answer.execution_count) == ({"text/plain": "42"}, 4)
    [stored] = (shelf.parent / "data" / "results").iterdir()
    assert (stored.name, stored.read_text()[:3]) == ("01_first.txt", "10 ")


def test_refresh_leaves_a_notebook_that_was_edited_while_it_ran(shelf, capsys):
    path = shelf / "01_first.ipynb"
    edit = f"me = Path({str(path)!r})\nme.write_text(me.read_text().replace('= 10', '= 7', 1))"
    make_notebook(shelf, "01_first", edit)
    assert main(["refresh", "1"]) == 2
    assert "edited while it ran" in capsys.readouterr().err
    assert nbformat.read(path, as_version=4).cells[0].source.startswith("runs = 7")
