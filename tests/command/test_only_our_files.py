"""`reproduce` and `refresh` replace and remove only what they wrote."""

from pathlib import Path

import nbformat
from small_batches import make_notebook, results

from pso_study.command import main
from pso_study.reporting import ownership


def writing(*names):
    return f"for name in {names!r}:\n    (data / name).write_text(name)"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_students_copy_and_an_edited_result_are_kept(shelf, capsys):
    assert main(["copy", "notebooks", "1"]) == 0
    Path("notebooks", "01_first.ipynb").write_text("my answers")
    assert main(["reproduce", "1", "--out", "."]) == 0
    assert "kept as 01_first.kept.ipynb" in capsys.readouterr().err
    Path("data", "01_first.txt").write_text("my notes")
    assert main(["reproduce", "1", "--out", "."]) == 0
    assert names_in(Path("notebooks")) == ["01_first.ipynb", "01_first.kept.ipynb"]
    assert Path("notebooks", "01_first.kept.ipynb").read_text() == "my answers"
    assert Path("data", "01_first.kept.txt").read_text() == "my notes"
    assert results(Path())["01_first"][0] == "10"


def test_a_failed_copy_goes_unless_it_was_worked_on(shelf):
    for name in ("01_first", "02_second"):
        make_notebook(shelf, name, "assert int(runs) < 10")
    assert main(["reproduce", "--jobs", "1"]) == 1
    Path("output", "notebooks", "02_second.failed.ipynb").write_text("my search for the cause")
    assert main(["reproduce", "--jobs", "1", "-p", "runs", "3"]) == 0
    expected = ["01_first.ipynb", "02_second.failed.ipynb", "02_second.ipynb"]
    assert names_in(Path("output", "notebooks")) == expected


def test_the_users_files_among_unsaved_results_stay(shelf):
    obstacle, unsaved = Path("output", "data", "01_first.txt"), Path("output", "01_first.unsaved")
    obstacle.mkdir(parents=True)
    assert main(["reproduce", "1"]) == 1
    (unsaved / "data" / "notes.txt").write_text("mine")
    assert main(["reproduce", "1"]) == 1
    assert results(Path("output", "01_first.kept.unsaved")).keys() == {"01_first"}
    obstacle.rmdir()
    assert main(["reproduce", "1"]) == 0
    assert list(Path("output").glob("*.unsaved")) == [unsaved]
    assert ownership.files_in(unsaved) == ["data/notes.txt"]


def test_refresh_commits_each_table_once_and_removes_only_its_own_stale_results(shelf):
    stored = shelf.parent / "data" / "results"
    tables = ("table.csv", "table.md", "table.tex")
    make_notebook(shelf, "01_first", writing(*tables, "old.csv", "edited.csv", "moved.csv"))
    make_notebook(shelf, "02_second", writing("moved.csv"))
    assert main(["refresh", "1", "2"]) == 0
    for name in ("edited.csv", "mine.csv"):
        (stored / name).write_text("mine")
    make_notebook(shelf, "01_first", writing(*tables))
    assert main(["refresh", "1"]) == 0
    assert [path.stem for path in sorted(stored.glob("*.csv"))] == [
        "edited",
        "mine",
        "moved",
        "table",
    ]
    assert list(stored.glob("table.*")) == [stored / "table.csv"]
    assert set(tables) < set(names_in(shelf.parent / "output" / "data"))


def test_refresh_leaves_a_notebook_that_was_edited_while_it_ran(shelf, capsys):
    path = shelf / "01_first.ipynb"
    edit = f"me = Path({str(path)!r})\nme.write_text(me.read_text().replace('= 10', '= 7', 1))"
    make_notebook(shelf, "01_first", edit)
    assert main(["refresh", "1"]) == 2
    assert "edited while it ran" in capsys.readouterr().err
    assert nbformat.read(path, as_version=4).cells[0].source.startswith("runs = 7")


def test_a_ledger_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "thesis.tex").write_text("mine")
    written = ownership.ledger(tmp_path / "out", ["../thesis.tex"])
    assert ownership.untouched(tmp_path / "out", written) == set()
