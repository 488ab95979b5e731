"""Exercises that were handed in under releases 1.0.0 to 1.3.0 keep their marks."""

import pytest
from classroom import RIGHT, code_of, mark

from pso_study.teaching.exercises import figures, marking
from pso_study.teaching.exercises.grading.migration import migrated
from pso_study.teaching.lesson import lesson, pictures

# The imports of the set-up cell. Release 1.0.0 lacked `say` and `repairs_at_work`.
UNTIL_1_1 = """\
from pso_plus.study.outputs import save_figure, write_provenance
from pso_plus.study.parameters import read_parameters
from pso_plus.study.style import use_style
from pso_plus.study.tables import say
from pso_plus.study.teaching import lesson, marking
from pso_plus.study.teaching import lesson_figures as pictures
from pso_plus.study.teaching.exercise_figures import repairs_at_work
"""
UNTIL_1_3 = """\
from pso_study.notebook.outputs import save_figure, write_provenance
from pso_study.notebook.parameters import read_parameters
from pso_study.notebook.style import use_style
from pso_study.notebook.tables import say
from pso_study.teaching import lesson, marking
from pso_study.teaching import lesson_figures as pictures
from pso_study.teaching.exercise_figures import repairs_at_work
"""


def names_from(source):
    namespace = {}
    exec(migrated(source), namespace)
    return namespace


@pytest.mark.parametrize("imports", [UNTIL_1_1, UNTIL_1_3], ids=["1.0 and 1.1", "1.2 and 1.3"])
def test_the_set_up_of_each_release_gives_todays_modules(imports):
    names = names_from(imports)
    assert (names["lesson"], names["marking"], names["pictures"]) == (lesson, marking, pictures)
    assert names["repairs_at_work"] is figures.repairs_at_work


@pytest.mark.parametrize(
    "source",
    [
        "from pso_study.teaching.lesson import violation as it",
        "from pso_plus.study.teaching.lesson import (\n    island,\n    violation as it,\n)",
        "from pso_study.teaching.lesson import island, \\\n    violation as it  # a note",
        "if True:\n    from pso_study.teaching import marking, lesson; it = lesson.violation",
        "from pso_study.teaching.lesson import *\nit = violation",
    ],
)
def test_an_import_that_a_student_wrote_is_followed_too(source):
    assert names_from(source)["it"] is lesson.violation


def test_todays_code_and_a_mistyped_import_stay_as_they_are():
    cells = [*code_of("lesson"), *code_of("exercises")]
    cells.append("from pso_study.teaching import lesson marking")
    assert [migrated(cell) for cell in cells] == cells


def test_right_answers_under_an_old_set_up_get_full_marks_and_no_note(tmp_path):
    parameters, _, *answers, _ = code_of("solutions")
    set_up = "import numpy as np\nimport pso_plus\n" + UNTIL_1_3
    set_up += 'p = read_parameters(globals(), "seed", "output_dir")'
    cells = [parameters, set_up, *(cell for cell in answers if "results." not in cell)]
    cells.append('print(write_provenance("exercises", p))')
    cells = [cell.replace("notebook_parameters", "p") for cell in cells]
    assert mark(tmp_path, *cells) == ([RIGHT] * 8, "")
