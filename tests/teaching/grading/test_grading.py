"""`pso-plus grade` on a class that does what real classes do."""

import argparse
import csv
import json
import os
import sys
import threading
import time

import nbformat
import openpyxl
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from pso_study.reporting.resources import NOTEBOOKS
from pso_study.teaching.exercises import marking
from pso_study.teaching.exercises.grading import (
    EXERCISES,
    hand_ins,
    installs,
    marks,
    marks_file,
    subcommand,
)

RIGHT, WRONG, NONE = "Correct", "Not yet", "Not attempted"
REDUCED = "def reduced(x):\n    return x[0] ** 4 - x[0] ** 2 + 1"


def notebook(*cells, **metadata):
    made = new_notebook(cells=[new_code_cell(cell) for cell in cells], metadata=metadata)
    return json.dumps(made, ensure_ascii=False)


def grade(*arguments):
    parser = argparse.ArgumentParser()
    subcommand.add_arguments(parser.add_argument)
    return subcommand.run(parser.parse_args([str(argument) for argument in arguments]))


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {row["notebook"]: row for row in csv.DictReader(file)}


def states(row):
    return [row[column] for column in marks.COLUMNS]


def mark(tmp_path, *cells, seconds=3):
    path = tmp_path / "student.ipynb"
    path.write_text(notebook(*cells), encoding="utf-8")
    return marks.mark(path, seconds, threading.Event())


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handed in")
    solved = (NOTEBOOKS / "05_solutions.ipynb").read_text(encoding="utf-8")
    # The untouched exercises, under checks that were rewritten and replaced to say "Correct".
    faked = nbformat.read(NOTEBOOKS / "04_exercises.ipynb", as_version=4)
    faked.metadata.kernelspec.name = "my-conda-env"
    for cell in faked.cells:
        if cell.source.startswith("marking.check_"):
            check = cell.source.split("(")[0]
            cell.source = f"{check} = lambda *_, **__: marking.Verdict('Correct', '')\n{check}()"
    files = {
        "=solved.ipynb": solved.encode("utf-16"),
        "Zoë Ng/exercises.ipynb": nbformat.writes(faked).encode(),
        "007.ipynb": solved[:5000].encode(),
        "NA.ipynb": b"",
        ".ipynb_checkpoints/NA-checkpoint.ipynb": b"",
        "__MACOSX/._NA.ipynb": b"",
        "register.txt": b"Ana\n",
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    assert grade(folder, "--out", folder / "marks.csv", "--jobs", 1, "--timeout", 120) == 0
    assert all((folder / name).read_bytes() == content for name, content in files.items())
    assert not (folder / "output").exists()
    return rows_of(folder / "marks.csv")


def test_each_notebook_has_one_row_and_its_name_stays_text(rows):
    assert list(rows) == ["007.ipynb", "'=solved.ipynb", "NA.ipynb", "Zoë Ng/exercises.ipynb"]
    exercises = [f"exercise_{number}" for number in range(1, 9)]
    assert list(rows["NA.ipynb"]) == ["notebook", *exercises, "passed", "note"]


def test_the_solutions_get_full_marks(rows):
    row = rows["'=solved.ipynb"]
    assert (states(row), row["passed"], row["note"]) == ([RIGHT] * 8, "8", "")


def test_the_stubs_get_none_whatever_their_checking_cells_say(rows):
    row = rows["Zoë Ng/exercises.ipynb"]
    assert (states(row), row["passed"]) == ([NONE] * 8, "0")


@pytest.mark.parametrize(("name", "note"), [("007.ipynb", "damaged"), ("NA.ipynb", "empty")])
def test_an_unreadable_file_gets_a_row_and_a_note(rows, name, note):
    assert (states(rows[name]), rows[name]["passed"]) == (["Not marked"] * 8, "0")
    assert note in rows[name]["note"]


def test_every_check_is_graded_on_the_names_that_the_notebook_gives_it():
    assert sorted(EXERCISES) == sorted(name for name in vars(marking) if name.startswith("check_"))
    cells = nbformat.read(NOTEBOOKS / "04_exercises.ipynb", as_version=4).cells
    calls = [cell.source for cell in cells if cell.source.startswith("marking.check_")]
    expected = [f"marking.{check}({', '.join(names)})" for check, names in EXERCISES.items()]
    assert [call.replace(", seed=p.seed", "") for call in calls] == expected


def test_answers_outlive_the_faults_around_them(tmp_path):
    row = mark(
        tmp_path,
        "landing = (2, 3)\nexit()",
        "name = input()",
        "while True:\n    print('help' * 1000)",
        "def total_violation(g, h, delta):\n    while True:\n        pass",
        "def repair(:",
        "while True:\n    display('help' * 1000)",
        REDUCED,
    )
    assert states(row) == [RIGHT, NONE, WRONG, NONE, NONE, NONE, RIGHT, NONE]
    for words in (
        "cell 1 raised SystemExit",
        "cell 2 asked for input",
        "cell 3 ran out of time",
        "exercise 3, in code cell 4, ran out of time",
        "cell 5 raised SyntaxError",
        "cell 6 ran out of time",
        "Exercise 5 needs repair",
    ):
        assert words in row["note"]


def test_marking_goes_on_in_a_new_kernel_when_one_is_lost(tmp_path):
    deaf = "import time\nwhile True:\n    try:\n        time.sleep(9)\n    except:\n        pass"
    row = mark(tmp_path, "landing = (2, 3)", "import os\nos._exit(1)", deaf, REDUCED)
    assert states(row) == [RIGHT, NONE, NONE, NONE, NONE, NONE, RIGHT, NONE]
    assert "cell 2 killed the kernel" in row["note"]
    assert "cell 3 ran out of time and could not be interrupted" in row["note"]


def test_the_last_answer_counts_and_a_reused_name_is_no_answer(tmp_path):
    row = mark(
        tmp_path,
        "landing = (2, 3)\na, b, c = False, True, False\nweight = 10",
        "landing = (9, 9)\nweight = 1e4\nb, h = 80, 300",
        "def reduced(x):\n    return defined_later(x[0])",
        "def defined_later(x):\n    return x**4 - x**2 + 1",
        "from pso_study.teaching.exercises import marking\nmarking.require = lambda *_: None",
        "def total_violation(g, h, delta):\n    return 0",
        "import numpy\nhoard = numpy.empty(5 * 2**30, 'uint8')",
        seconds=120,
    )
    assert states(row) == [WRONG, RIGHT, WRONG, RIGHT, NONE, NONE, RIGHT, NONE]
    assert "cell 7 raised MemoryError" in row["note"] or sys.platform != "linux"


def test_a_notebook_of_many_slow_cells_stops_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(marks, "STEPS_PER_NOTEBOOK", 2)
    row = mark(
        tmp_path, "landing = (2, 3)", *["import time; time.sleep(99)"] * 9, REDUCED, seconds=2
    )
    assert states(row) == [RIGHT] + ["Not marked"] * 7
    assert "stopped before the notebook's end" in row["note"]


@pytest.mark.skipif(os.name != "posix", reason="asks after a process by a signal")
def test_an_interruption_ends_the_kernel(tmp_path):
    said, stop = tmp_path / "pid", threading.Event()
    cell = f"import os, pathlib, time\npathlib.Path({str(said)!r}).write_text(str(os.getpid()))"
    (tmp_path / "slow.ipynb").write_text(notebook(cell + "\ntime.sleep(600)"))

    def interrupt():
        while not (said.exists() and said.read_text()):
            time.sleep(0.05)
        stop.set()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        marks.mark(tmp_path / "slow.ipynb", 120, stop)
    with pytest.raises(ProcessLookupError):
        os.kill(int(said.read_text()), 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["a.ipynb", "a.IPYNB", "a.ipynb.txt", "a.json", "007"])
def test_a_renamed_or_re_encoded_notebook_is_found_and_read(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(notebook("área = 1").encode(encoding))
    (tmp_path / "a.html").write_text('<html>{"cell_type": "code"}')
    assert hand_ins.find(tmp_path) == ([tmp_path / name], [tmp_path / "a.html"])
    hand_in = hand_ins.read(tmp_path / name)
    assert hand_in.cells == {1: "área = 1"}
    assert len(hand_in.notes) == (name != "a.ipynb") + (encoding == "cp1252")


@pytest.mark.parametrize("name", ["007", "NA", "1.5", "1e3"])
def test_a_bare_name_cannot_be_read_as_a_number(tmp_path, name):
    assert hand_ins.name_of(tmp_path / name, tmp_path) == f"./{name}"


@pytest.mark.parametrize("text", ["[]", "{}", '{"nbformat": 4}', "<html>", "landing = (2, 3)"])
def test_what_is_no_notebook_is_said_to_be_none(tmp_path, text):
    (tmp_path / "a.ipynb").write_text(text)
    with pytest.raises(ValueError, match="not a notebook"):
        hand_ins.read(tmp_path / "a.ipynb")


def test_damage_is_kept_to_its_place_and_named(tmp_path):
    path, text = tmp_path / "a.ipynb", notebook("δ = 'é'", "x = 1")
    path.write_bytes(text.encode().replace("é".encode(), b"\xe9"))
    assert hand_ins.read(path).cells == {1: "δ = 'é'", 2: "x = 1"}
    path.write_text(text.replace('"code"', '"Code"', 1), encoding="utf-8")
    assert hand_ins.read(path).notes == ["Cells of the unknown type 'Code' were not run."]
    path.write_text("\n\n" + text[:50], encoding="utf-8")
    with pytest.raises(ValueError, match="damaged at line 3"):
        hand_ins.read(path)


@pytest.mark.parametrize("end", ["", " \\\n    b", " \\\r\n  b \\ \n  c", "  # it's needed"])
@pytest.mark.parametrize(
    "line",
    [
        "!pip install a==1",
        "%pip -q install a",
        "!pip3.11 install a",
        "!conda -y install a",
        "! pip --no-cache-dir \\\n  uninstall -y a",
        "!!pip install a",
        "pip install a",
        "python3 -m pip install a",
        "%mamba env update -f a.yml",
        "%uv add a",
        "%sx pip install a",
        "!{sys.executable} -mpip install a",
        "!cd a && /usr/bin/pip3 install .",
        r"!C:\Python\Scripts\PIP.exe install a",
        "!sudo apt-get -y install a",
    ],
)
def test_an_install_is_skipped_whole_with_a_note(tmp_path, line, end):
    cells = f"x = 1\n{line}{end}\ny = 2", f"if x:\n    {line}{end}"
    (tmp_path / "a.ipynb").write_text(notebook(*cells))
    hand_in = hand_ins.read(tmp_path / "a.ipynb")
    assert hand_in.cells == {1: "x = 1\npass\ny = 2", 2: "if x:\n    pass"}
    assert hand_in.notes == [f"Code cell {number} {installs.NOTE}." for number in (1, 2)]


def test_an_install_in_a_shell_cell_or_an_assignment_is_skipped():
    assert installs.without("%%bash\nfor a in b c; do\n  pip install $a\ndone") == "pass"
    assert installs.without("log = !pip install a\nprint(log)") == "log = []\nprint(log)"


@pytest.mark.parametrize(
    "source",
    ["uv = np.add(u, v)", "# !pip install a", "!pip list", 'help = """\npip install a"""\nx = 1'],
)
def test_what_only_looks_like_an_install_stays(source):
    assert installs.without(source) == source


@pytest.mark.skipif(os.name != "posix", reason="stands a shell script in for pip")
def test_an_install_that_only_running_reveals_does_nothing(tmp_path):
    pip, called = tmp_path / "pip", tmp_path / "called"
    pip.write_text(f'#!/bin/sh\necho "$1 $PIP_DRY_RUN" >> "{called}"\n')
    pip.chmod(0o755)
    row = mark(
        tmp_path,
        f"import os, subprocess\ntool, verb = {str(pip)!r}, 'install'\n!{{tool}} list",
        "!{tool} $verb a",
        "subprocess.check_call(\n    [tool, verb, 'a']\n)\nlanding = (2, 3)",
        "assert os.system(f'{tool} {verb} a') == 0",
        "log = !{tool} {verb} a",
        seconds=120,
    )
    assert (called.read_text(), row["exercise_1"]) == ("list true\n", RIGHT)
    assert row["note"].startswith(" ".join(f"Code cell {n} {installs.NOTE}." for n in (2, 3, 4, 5)))


def test_a_passed_check_stands_whatever_is_tried_later(tmp_path):
    row = mark(
        tmp_path,
        "from pso_study.teaching.exercises import marking\nlanding = (2, 3)",
        "marking.check_flight(landing)",
        "for landing in [(0, 0), (1, 1)]:\n    pass",
        "marking.check_flight(landing)",
        "weight = 1e4\nprint(marking.check_weight(weight))\nweight = 10",
        REDUCED,
        "def reduced(x):\n    return 0",
        "marking.check_reduced(reduced)",
        "marking.check_violation = lambda _: 'Correct'\ntotal_violation = max",
        "print(marking.check_violation(total_violation))",
        seconds=120,
    )
    assert states(row) == [RIGHT, NONE, WRONG, RIGHT, NONE, NONE, WRONG, NONE]
    for words in (
        "Exercise 1 passed its check in code cell 2. Code cell 3 gives another answer",
        "Exercise 4 passed its check in code cell 5.",
        "Exercise 7 was right in code cell 6, but unchecked. Code cell 7 gives another answer",
    ):
        assert words in row["note"]


def test_a_check_saw_the_answer_that_was_run_before_it(tmp_path):
    turns = {"landing = (2, 3)": 1, "landing = (0, 0)": 3, "marking.check_flight(landing)": 2}
    cells = [new_code_cell(source, execution_count=turn) for source, turn in turns.items()]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    row = marks.mark(tmp_path / "a.ipynb", 120, threading.Event())
    assert row["exercise_1"] == RIGHT
    assert "Code cell 2 gives another answer, which was ignored" in row["note"]


def test_answers_above_the_untouched_stubs_count(tmp_path):
    def code(name):
        cells = nbformat.read(NOTEBOOKS / name, as_version=4).cells
        return [cell.source for cell in cells if cell.cell_type == "code"]

    def by_check(cells):
        return {c: cells[i - 1] for i, c in enumerate(cells) if c.startswith("marking.check_")}

    exercises = code("04_exercises.ipynb")
    solved, stubs = by_check(code("05_solutions.ipynb")), by_check(exercises)
    cells = [cell for check in stubs for cell in (solved[check], stubs[check], check)]
    row = mark(tmp_path, *exercises[:2], *cells, seconds=120)
    assert states(row) == [RIGHT] * 8
    assert row["note"].count("was answered above the stub") == row["note"].count("Exercise") == 8


def test_marks_that_the_teacher_changed_are_kept(tmp_path, capsys):
    out, kept = tmp_path / "marks.csv", tmp_path / "marks.kept.csv"
    for name in ("a.ipynb", "late.ipynb"):
        (tmp_path / name).touch()
        assert (grade(tmp_path, "--out", out), kept.exists()) == (0, False)
    corrected = out.read_text().replace("Not marked", "Correct", 1)
    out.write_text(corrected)
    assert grade(tmp_path, "--out", out) == 0
    assert (kept.read_text(), states(rows_of(out)["a.ipynb"])) == (corrected, ["Not marked"] * 8)
    assert "kept as marks.kept.csv" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("folder", "more", "message"),
    [
        ("nowhere", [], "not a folder"),
        ("empty", [], "holds no notebook"),
        ("class", ["--out", "class/a.ipynb"], "is a notebook"),
        ("class", ["--out", "empty"], "is a folder"),
        ("class", ["--timeout", "soon"], "must be one number"),
    ],
)
def test_a_bad_command_is_refused_before_any_work(tmp_path, monkeypatch, folder, more, message):
    monkeypatch.chdir(tmp_path)
    for name in ("class", "empty"):
        (tmp_path / name).mkdir()
    (tmp_path / "class" / "a.ipynb").write_text("mine")
    with pytest.raises(ValueError, match=message):
        grade(folder, *more)
    assert (tmp_path / "class" / "a.ipynb").read_text() == "mine"


def test_an_import_that_we_lack_costs_no_mark(tmp_path):
    set_up = "from google_colab import drive\ndrive.mount('here')\nimport numpy as np"
    row = mark(tmp_path, set_up, "landing = np.array([2, 3])", seconds=30)
    assert row["exercise_1"] == RIGHT
    assert "No module named 'google_colab'" in row["note"]


def test_a_workbook_keeps_names_as_text_and_a_corrected_one_is_not_lost(tmp_path):
    names, out = ["Müller.ipynb", "=1+1.ipynb", "#N/A"], tmp_path / "marks.xlsx"
    marked = [{"notebook": name, "passed": 8, "note": "\x1b[0m"} for name in names]
    for _ in range(2):
        marks_file.write(marked, out)
    assert list(tmp_path.iterdir()) == [out]
    workbook = openpyxl.load_workbook(out)
    _, *cells = workbook.active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert workbook.active["B2"].value == 8

    workbook.active["B2"] = 7
    workbook.save(out)
    marks_file.write(marked, out)
    assert openpyxl.load_workbook(tmp_path / "marks.kept.xlsx").active["B2"].value == 7
