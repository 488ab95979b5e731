"""Bringing a hand-in from releases 1.0.0 to 1.3.0 up to date: its imports and its questions."""

import ast
import re
import zlib
from pkgutil import iter_modules

from pso_study.teaching import lesson
from pso_study.teaching.exercises.grading.questions import Question

# Where each module that the exercises imported is now, by its name within `pso_study` in 1.3.0.
MOVED = {
    "notebook": "reporting",
    "teaching.exercise_figures": "teaching.exercises.figures",
    "teaching.lesson": "teaching.lesson.lesson",
    "teaching.lesson_figures": "teaching.lesson.pictures",
    "teaching.marking": "teaching.exercises.marking",
}
# Before 1.2.0, those of `notebook` stood beside `teaching`, and all were in `pso_plus.study`.
FIRST_NAMES = re.compile(r"^pso_plus\.study\.(?P<teaching>teaching\b)?")
# These two wrote files, which no mark depends on.
GONE = {f"pso_study.reporting.outputs.{name}" for name in ("save_figure", "write_provenance")}
# `teaching.lesson` was a module, and is now the folder that holds these.
TODAYS = tuple(f"{lesson.__name__}.{module.name}." for module in iter_modules(lesson.__path__))
IMPORT = re.compile(
    r"^(?P<indent>[ \t]*)(?P<statement>from pso_(?:study|plus\.study)[\w.]* +import +"
    r"(?:\([^)]*\)|(?:\\\n|[^\n;#])+))",
    re.MULTILINE,
)
# Release 1.0.0 asked the same in other words. These are the checksums of its questions.
REWORDED = {0xB922D596, 0x0D72F1FC, 0x84B4743A, 0x192D7632}
REWORDED |= {0x0ED7687F, 0xEC073D49, 0xEE76755E, 0x0A6336EC}


def is_reworded(question: Question) -> bool:
    """Whether this is an earlier wording of one of today's questions, perhaps with notes below."""
    beginnings = (question.paragraphs[:end] for end in range(len(question.paragraphs) + 1))
    return any(zlib.crc32(" ".join(each).encode()) in REWORDED for each in beginnings)


def migrated(source: str) -> str:
    """A cell's code, with each name imported from where it is now. Today's code does not change."""
    return IMPORT.sub(_migrated_import, source)


def _migrated_import(found: re.Match[str]) -> str:
    try:
        [statement] = ast.parse(found["statement"]).body
    except SyntaxError:  # which the student's kernel will report
        return found[0]
    assert isinstance(statement, ast.ImportFrom)
    old = [f"{statement.module}.{alias.name}" for alias in statement.names]
    new = [_present_name(name) for name in old]
    if new == old:
        return found[0]
    known_as = [alias.asname or alias.name for alias in statement.names]
    return found["indent"] + "; ".join(map(_binding, new, known_as))


def _present_name(name: str) -> str:
    name = FIRST_NAMES.sub(lambda old: "pso_study." + (old["teaching"] or "notebook."), name)
    if not f"{name}.".startswith(TODAYS):
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"pso_study.{old}."):
                return name.replace(old, new, 1)
    return name


def _binding(name: str, known_as: str) -> str:
    if name in GONE:
        return f"{known_as} = lambda *_, **__: None"
    module, _, last = name.rpartition(".")
    return f"from {module} import {last}" + (f" as {known_as}" if known_as != last else "")
