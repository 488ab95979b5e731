"""A lecturer's own exercises: marked by their key, and never by an answer to another question."""

import re
import threading

import nbformat
import pytest
from classroom import RIGHT, WRONG, grade, notebook, ours, rows_of, states
from nbformat.v4 import new_code_cell, new_markdown_cell

from pso_study.reporting.resources import ROOT
from pso_study.teaching.exercises.grading import kernel, key, questions
from pso_study.teaching.exercises.grading.questions import ADDED_TO, CHANGED, SAME


def tagged(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def test_the_manuals_example_changes_an_exercise_and_adds_one(tmp_path):
    manual = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    _, landing, its_check, clip, clips_check = re.split(r"(?m)^#.*\n", example)
    mine = ours("solutions")
    mine.cells[3].source = mine.cells[3].source.replace("w = 0.5", "w = 1")
    mine.cells[4].source, mine.cells[5].source = landing, its_check
    del mine.cells[7:15], mine.cells[11:]  # to be quick, only exercise 4 stays as it was
    heading = new_markdown_cell("## 9. Clip to the box")
    mine.cells += [heading, new_code_cell(clip), tagged(clips_check, "check:clip")]
    nbformat.write(mine, tmp_path / "my_solutions.ipynb")
    # This student has the old answer, which the old check passes, and a variable named np.
    old = "landing = (2, 3)\nprint(marking.check_flight(landing))\nweight = 1e4"
    own_clip = "np = 3\ndef clip(x, low, high):\n    return x.clip(low, high)"
    (tmp_path / "a.ipynb").write_text(notebook(*mine.cells[:4], old, own_clip), encoding="utf-8")
    out = tmp_path / "marks.csv"
    assert grade(tmp_path, "--key", tmp_path / "my_solutions.ipynb", "--out", out) == 0
    [row] = rows_of(out).values()
    assert list(row)[1:4] == ["exercise_1", "exercise_4", "exercise_9"]
    assert (states(row), row["passed"], row["note"]) == ([WRONG, RIGHT, RIGHT], "2", "")


@pytest.fixture(scope="module")
def keys_kernel():
    with kernel.started({}, threading.Event()) as started:
        started.run("import numpy as np\nanswer, exact = 2, 2\ndef ok(): return answer == 2", 120)
        yield started


@pytest.mark.parametrize(
    ("source", "tag", "fault"),
    [
        ("assert answer == exact", "check:answer", None),
        ("np.isclose(answer, 2)", "Check: answer", None),
        ("assert ok()", "check:answer", None),
        ("assert answer == 3", "check:answer", "fails the key's own answer"),
        ("assert answer ==", "check:answer", "SyntaxError"),
        ("print(answer == 2)", "check:answer", "passes whatever answer is"),
        ("assert exact == 2", "check:answer", "passes whatever answer is"),
        ("assert answer == 2", "check:anwser", "anwser, which no cell above it defined"),
        ("assert answer == 2", "check", "as in check:landing"),
    ],
)
def test_a_check_must_pass_the_keys_answer_and_be_able_to_fail(keys_kernel, source, tag, fault):
    exercises = key._exercises([tagged(source, tag)], keys_kernel)
    if fault:
        with pytest.raises(ValueError, match=fault):
            list(exercises)
    else:
        assert [exercise.names for exercise in exercises] == [["answer"]]


def test_a_notebook_without_tags_is_no_key():
    with pytest.raises(ValueError, match="It has no check"):
        key.read(ROOT / "notebooks/04_exercises.ipynb")


def asked(old="", new=""):
    cells = ours("exercises").cells
    assert any(old in cell.source for cell in cells)
    for cell in cells:
        cell.source = cell.source.replace(old, new)
    return questions.among(cells)


@pytest.mark.parametrize(
    ("number", "old", "new", "found"),
    [
        (1, "w = 0.5", "w = 1", CHANGED),
        (1, "w = 0.5", "w = 0.55", CHANGED),
        (1, "(2, -2)", "(2, 2)", CHANGED),
        (2, "can still improve", "can not still improve", CHANGED),
        (5, "After 20 failures", "After 10 failures", CHANGED),
        (8, "| 12 N/mm² |", "| 14 N/mm² |", CHANGED),
        (1, "Where does it land?", "**Where does\nit land?**", SAME),
        (1, "## 1. One flight by hand", "## 1. One flight by hand (done)", SAME),
        (1, "## 1. ", "## 7. ", SAME),
        (1, "## 1. One flight by hand", "", SAME),
        (1, "x + v.$$", "x + v.$$\n\nMy working: w v = (1, -1).", ADDED_TO),
        (2, "at an infeasible point.", "at an infeasible point. I think not.", ADDED_TO),
    ],
)
def test_a_changed_question_is_told_from_one_with_a_students_notes(number, old, new, found):
    keys = questions.among(ours("solutions").cells)
    expected = [found if each.number == number else SAME for each in keys]
    assert [questions.compare(each, asked(old, new), set()) for each in keys] == expected


@pytest.mark.parametrize(("copies", "found"), [(1, ADDED_TO), (2, CHANGED)])
def test_an_addition_that_most_of_the_class_has_is_the_lecturers(copies, found):
    plain, longer = asked(), asked("x + v.$$", "x + v.$$\n\nThen fly once more.")
    common = questions.handed_out([plain, *[longer] * copies])
    assert questions.compare(plain[0], longer, common) == found
