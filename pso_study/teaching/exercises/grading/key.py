"""The key: a solutions notebook, in which a cell tagged `check:landing` checks that answer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from pso_study.reporting.resources import NOTEBOOKS
from pso_study.teaching.exercises.grading import hand_ins, questions
from pso_study.teaching.exercises.grading.events import EXAMINER
from pso_study.teaching.exercises.grading.kernel import Kernel, KernelLostError, in_threads, started
from pso_study.teaching.exercises.grading.migration import migrated

OURS = NOTEBOOKS / "05_solutions.ipynb"
TAG = re.compile(r"\s*check\b(.*)", re.IGNORECASE)
HOW_TO_TAG = "Tag each checking cell with the name of its answer, as in check:landing."
CELL_SECONDS = 600


@dataclass(frozen=True)
class Exercise:
    question: questions.Question | None
    names: list[str]  # of the variables that hold the answer
    source: str  # of the check
    check: str  # as the examiner packed it, for the examiners in the students' kernels


Key = dict[int, Exercise]  # by their numbers


def read(path: Path) -> Key:
    """Run a solutions notebook as far as its last check. Raises ValueError if it is no key."""
    try:
        cells, _ = hand_ins.cells_of(path)
        checks = [i for i, cell in enumerate(cells) if _names(cell)]
        if not checks:
            raise ValueError(f"It has no check. {HOW_TO_TAG}")
        [key] = in_threads([partial(_run, cells[: checks[-1] + 1])], jobs=1)
    except KernelLostError as error:
        raise ValueError(f"{path} cannot be the key. One of its cells {error}.") from None
    except ValueError as error:
        raise ValueError(f"{path} cannot be the key. {error}") from None
    return key


def _run(cells: list[Any], stop: Event) -> Key:
    """An exercise has the number in its heading, or else the next one."""
    key: Key = {}
    with started({}, stop) as kernel:
        for exercise in _exercises(cells, kernel):
            number = exercise.question.number if exercise.question else None
            if number is None or number in key:
                number = max(key, default=0) + 1
            key[number] = exercise
    return dict(sorted(key.items()))


def _names(cell: Any) -> list[str]:
    """The answers that a cell checks, according to its tags."""
    all_tags = cell.get("metadata", {}).get("tags", [])
    tags = [found[1] for found in map(TAG.match, all_tags) if found]
    names = re.findall(r"\w+", " ".join(tags))
    if tags and not (names and cell.cell_type == "code"):
        raise ValueError(f"A tag names no answer, or is not on a code cell. {HOW_TO_TAG}")
    return list(dict.fromkeys(names))


def _exercises(cells: list[Any], kernel: Kernel) -> Iterator[Exercise]:
    code = [i for i, cell in enumerate(cells) if cell.cell_type == "code"]
    start, faults = 0, ""  # since the last check
    for number, i in enumerate(code, start=1):
        source, names = migrated(cells[i].source), _names(cells[i])
        step = f"{EXAMINER}.take_check({source!r}, {names!r})" if names else source
        events = dict(kernel.run(step, CELL_SECONDS))
        if "trouble" in events:
            faults += f"Code cell {number} {events['trouble']}. "
        if names:
            if "check" not in events:
                raise ValueError(faults.strip())
            asked = questions.among(cells[start:i])
            yield Exercise(asked[-1] if asked else None, names, source, events["check"])
            start, faults = i, ""
