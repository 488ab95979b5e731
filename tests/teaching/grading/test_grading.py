"""`pso-plus grade` on a class that does what real classes do."""

import signal
import sys
import threading

import nbformat
import openpyxl
import psutil
import pytest
from classroom import (
    NONE,
    REDUCED,
    RIGHT,
    UNMARKED,
    WRONG,
    code_of,
    grade,
    mark,
    notebook,
    ours,
    read_key,
    rows_of,
    states,
)
from nbformat.v4 import new_code_cell

from pso_study.teaching.exercises import marking
from pso_study.teaching.exercises.grading import kernel, key, marks, marks_file


@pytest.fixture(scope="module", autouse=True)
def each_key_runs_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(key, "read", read_key)
        yield


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handed in")
    solved = nbformat.writes(ours("solutions"))
    # Untouched stubs, under checks that were replaced to say "Correct". Only the first has an
    # answer, which was right before a lecturer changed its question.
    faked = ours("exercises")
    faked.metadata.kernelspec.name = "my-conda-env"
    for cell in faked.cells:
        cell.source = cell.source.replace("w = 0.5", "w = 1")
        cell.source = cell.source.replace("landing = None", "landing = (2, 3)")
        if cell.source.startswith("marking.check_"):
            check = cell.source.split("(")[0]
            cell.source = f"{check} = lambda *_, **__: marking.Verdict('Correct', '')\n{check}()"
    faked.cells.append(nbformat.v4.new_markdown_cell("## 9. One more\nWhat is 1 + 1?"))
    files = {
        "=solved.ipynb": solved.encode("utf-16"),
        "Zoë Ng/exercises.ipynb": nbformat.writes(faked).encode(),
        "Zoë Ng/renamed lesson.ipynb": nbformat.writes(ours("lesson")).encode(),
        "Zoë Ng/explorer.ipynb": nbformat.writes(ours("explorer")).encode(),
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
    assert states(rows["Zoë Ng/exercises.ipynb"])[1:] == [NONE] * 7


def test_without_a_key_a_changed_or_added_exercise_is_not_marked(rows):
    row = rows["Zoë Ng/exercises.ipynb"]
    assert (row["exercise_1"], row["passed"]) == (UNMARKED, "0")
    assert "Exercise 1 was changed, so marking it needs --key." in row["note"]
    assert "Exercise 9 has no check in the key." in row["note"]


@pytest.mark.parametrize(("name", "note"), [("007.ipynb", "damaged"), ("NA.ipynb", "empty")])
def test_an_unreadable_file_gets_a_row_and_a_note(rows, name, note):
    assert (states(rows[name]), rows[name]["passed"]) == (["Not marked"] * 8, "0")
    assert note in rows[name]["note"]


def test_our_key_has_every_check_that_the_exercises_call():
    calls = [source for source in code_of("exercises") if source.startswith("marking.check_")]
    exercises = read_key(key.OURS).values()
    assert [exercise.source for exercise in exercises] == calls
    assert [", ".join(each.names) for each in exercises] == [c[:-1].split("(")[1] for c in calls]
    assert len(calls) == sum(name.startswith("check_") for name in vars(marking))


def test_answers_outlive_the_faults_around_them(tmp_path, monkeypatch):
    monkeypatch.setattr(marks, "MOST_TROUBLES", 99)
    monkeypatch.setattr(marks, "STEPS_PER_NOTEBOOK", 99)
    given, note = mark(
        tmp_path,
        "landing = (2, 3)\nexit()",
        "import os\nos._exit(1)",
        "name = input()",
        "while True:\n    print('help' * 1000)\n    display('help' * 1000)",
        "def total_violation(g, h, delta):\n    while True:\n        pass",
        "def repair(:",
        "misspelt\nweight = 1e4",
        REDUCED,
        seconds=3,
    )
    assert given == [RIGHT, NONE, WRONG, NONE, NONE, NONE, RIGHT, NONE]
    for words in (
        "cell 1 raised SystemExit",
        "cell 2 killed the kernel",
        "cell 3 asked for input",
        "cell 4 ran out of time.",
        "exercise 3, in code cell 5, ran out of time.",
        "cell 6 raised SyntaxError",
        "cell 7 raised NameError",
        "Exercise 5 needs repair",
    ):
        assert words in note


def test_a_cell_that_cannot_be_interrupted_ends_at_the_notebooks_limit(tmp_path, monkeypatch):
    read_key(key.OURS)
    monkeypatch.setattr(marks, "STEPS_PER_NOTEBOOK", 2)
    monkeypatch.setattr(kernel, "GRACE_SECONDS", 2)
    deaf = "import time\nwhile True:\n    try:\n        time.sleep(9)\n    except:\n        pass"
    given, note = mark(tmp_path, "landing = (2, 3)", deaf, REDUCED, seconds=3)
    assert given == [RIGHT] + [UNMARKED] * 7
    assert "cell 2 ran out of time and could not be interrupted" in note
    assert "stopped before the notebook's end" in note


def test_which_of_several_answers_counts(tmp_path):
    turns = {
        "a, b, c = False, True, False": 1,
        "a = True": 3,
        "marking.check_predictions(a, b, c)": 2,
    }
    given, note = mark(
        tmp_path,
        "from pso_study.teaching.exercises import marking\nlanding = (2, 3)",
        "marking.check_flight(landing, seed=p.seed)",
        "for landing in [(0, 0), (1, 1)]:\n    pass",
        "marking.check_flight(landing)",
        "weight = 1e4\nprint(marking.check_weight(weight))\nweight = 10",
        REDUCED,
        "def reduced(x):\n    return 0",
        "marking.check_reduced(reduced)",
        *(new_code_cell(source, execution_count=turn) for source, turn in turns.items()),
        "def to_the_shore(*given):\n    return defined_later(*given)",
        code_of("solutions")[15].replace("to_the_shore", "defined_later"),
        "to_the_shore = 80",  # a reused name
        "marking.check_violation = lambda _: 'Correct'\nmarking.require = lambda *_: None",
        "def total_violation(g, h, delta):\n    return 0",
        "print(marking.check_violation(total_violation))",
        "import numpy\nhoard = numpy.empty(5 * 2**30, 'uint8')",
    )
    assert given == [RIGHT, RIGHT, WRONG, RIGHT, NONE, RIGHT, WRONG, NONE]
    for words in (
        "Exercise 1 passed its check in code cell 2. Code cell 3 gives another answer",
        "Exercise 2 passed its check in code cell 11. Code cell 10 gives another answer",
        "Exercise 4 passed its check in code cell 5.",
        "Exercise 7 was right in code cell 6, but unchecked. Code cell 7 gives another answer",
    ):
        assert words in note
    assert "cell 18 raised MemoryError" in note or sys.platform != "linux"


def test_answers_count_above_the_stubs_and_under_another_machines_set_up(tmp_path):
    def by_check(cells):
        return {c: cells[i - 1] for i, c in enumerate(cells) if c.startswith("marking.check_")}

    parameters, set_up, *exercises = code_of("exercises")
    solved, stubs = by_check(code_of("solutions")), by_check(exercises)
    cells = [cell for check in stubs for cell in (solved[check], stubs[check], check)]
    at_home = [
        "%matplotlib widget",
        "%load_ext no_such_extension",
        "import os; os.chdir('no such folder')",
        "from google_colab import drive",
        "drive.mount('here')",
        "pip install no-such-package",
        "name = os.environ['NO_SUCH_VARIABLE']",
    ]
    first = "\n".join([*at_home, "p = 0.5"])
    cells[0] = f"{first}\n{cells[0]}"
    given, note = mark(tmp_path, parameters, f"os.chdir('..')\n{set_up}", *cells)
    assert given == [RIGHT] * 8
    assert note.count("was answered above the stub") == note.count("Exercise") == 8
    assert "cell 3 raised ModuleNotFoundError: No module named 'no_such_extension'" in note


def test_ctrl_c_keeps_the_finished_marks_and_ends_the_kernel(tmp_path, monkeypatch):
    read_key(key.OURS)
    for name in "abc":
        (tmp_path / f"{name}.ipynb").write_text(notebook("import time; time.sleep(60)"))
    really_mark, really_run, calls, kernels = marks.mark, kernel.Kernel.run, [], []

    def mark_the_first_at_once(*arguments):
        calls.append(arguments)
        return ({1: RIGHT}, []) if len(calls) == 1 else really_mark(*arguments)

    def run_and_interrupt(self, code, seconds):
        if "sleep" in code:
            kernels.append(psutil.Process(self.client.km.provisioner.pid))
            threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        return really_run(self, code, seconds)

    monkeypatch.setattr(marks, "mark", mark_the_first_at_once)
    monkeypatch.setattr(kernel.Kernel, "run", run_and_interrupt)
    assert grade(tmp_path, "--out", tmp_path / "marks.csv", "--jobs", 1, "--timeout", 600) == 130
    rows = rows_of(tmp_path / "marks.csv").values()
    assert [row["exercise_1"] for row in rows] == [RIGHT, UNMARKED, UNMARKED]
    assert ["interrupted" in row["note"] for row in rows] == [False, True, True]
    assert [each.is_running() for each in kernels] == [False]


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
        ("class", ["--key", "lost.ipynb"], "lost.ipynb cannot be the key. The file cannot be"),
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
