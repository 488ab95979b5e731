"""Marking a class: which notebooks get a row, which exercises get a mark, and several at once."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from pso_study.teaching.exercises.grading import hand_ins, marks, questions
from pso_study.teaching.exercises.grading.hand_ins import HandIn
from pso_study.teaching.exercises.grading.kernel import in_threads
from pso_study.teaching.exercises.grading.key import Key
from pso_study.teaching.exercises.verdict import CORRECT, NOT_MARKED


@dataclass
class Marking:
    """One pass over a folder. Only a key that was `chosen` marks a question unlike its own."""

    key: Key
    chosen: bool
    seconds: float
    hand_ins: dict[str, HandIn] = field(default_factory=dict)  # all three go by the files' names
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    finished: int = 0

    def add(self, name: str, path: Path) -> None:
        try:
            hand_in = hand_ins.read(path)
        except ValueError as error:
            return self._enter(name, {}, [str(error)], say=True)
        if self._is_another_of_ours(hand_in):
            return self.left_out.append(name)
        self.hand_ins[name] = hand_in
        return self._enter(name, {}, ["The marking was interrupted before this notebook."])

    def mark_all(self, jobs: int) -> None:
        """Fill in the `rows`. Those that are finished stay, whatever ends this."""
        common = questions.handed_out([each.questions for each in self.hand_ins.values()])
        in_threads([partial(self._mark, name, common) for name in self.hand_ins], jobs)

    def _mark(self, name: str, common: set[questions.Question], stop: Event) -> None:
        states, notes = marks.mark(self.hand_ins[name], self.key, self.seconds, stop)
        unmarked, doubts = self.unlike_the_key(self.hand_ins[name].questions, common)
        self._enter(name, states | dict.fromkeys(unmarked, NOT_MARKED), doubts + notes, say=True)
        self.finished += 1

    def unlike_the_key(
        self, asked: list[questions.Question], common: set[questions.Question]
    ) -> tuple[list[int], list[str]]:
        """The exercises that cannot be marked by this key, and a note on each difference."""
        unmarked, notes = [], []
        for number, exercise in self.key.items():
            found = exercise.question and questions.compare(exercise.question, asked, common)
            if found == questions.ADDED_TO:
                notes.append(f"Exercise {number} has text added to its question.")
            elif found == questions.CHANGED and self.chosen:
                notes.append(f"Exercise {number} is worded differently in the key.")
            elif found == questions.CHANGED:
                notes.append(f"Exercise {number} was changed, so marking it needs --key.")
                unmarked.append(number)
        extra = {q.number for q in asked if q.title not in self._titles()} - self.key.keys()
        notes += [f"Exercise {number} has no check in the key." for number in sorted(extra)]
        return unmarked, notes

    def _titles(self) -> set[str]:
        return {each.question.title for each in self.key.values() if each.question}

    def _is_another_of_ours(self, hand_in: HandIn) -> bool:
        """Such as the lesson: it is set up as our notebooks are, but has no exercise or check."""
        code = "\n".join(hand_in.cells.values())
        asks = any(question.title in self._titles() for question in hand_in.questions)
        return "read_parameters(" in code and "marking" not in code and not asks

    def _enter(
        self, name: str, states: dict[int, str], notes: list[str], say: bool = False
    ) -> None:
        given = {f"exercise_{number}": states.get(number, NOT_MARKED) for number in self.key}
        passed, note = list(given.values()).count(CORRECT), _legible(" ".join(notes))
        self.rows[name] = {"notebook": _legible(name), **given, "passed": passed, "note": note}
        if say:
            line = f"{_legible(name)}: {passed} of {len(self.key)}. {note}"
            print(line.strip() + "\n", end="", flush=True)


def _legible(text: str) -> str:
    """A name from an old archive may hold bytes that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()
