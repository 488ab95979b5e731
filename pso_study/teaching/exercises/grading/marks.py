"""Marking one notebook: run its cells in order, and check each answer as soon as it is given."""

import time
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any

from pso_study.reporting.tables import listing
from pso_study.teaching.exercises.grading import EXERCISES, NUMBERS, hand_ins, installs
from pso_study.teaching.exercises.grading.answers import Answers
from pso_study.teaching.exercises.grading.kernel import (
    CodeError,
    Kernel,
    KernelLostError,
    TooSlowError,
    started,
)
from pso_study.teaching.exercises.verdict import CORRECT, NOT_ATTEMPTED, NOT_YET

NOT_MARKED = "Not marked"
COLUMNS = [f"exercise_{number}" for number in NUMBERS.values()]
STEPS_PER_NOTEBOOK = 8  # a whole notebook may take this many times what one cell or check may
FAILED_IMPORT = ("raised ModuleNotFoundError", "raised ImportError")
MOST_TROUBLES = 6  # in a note


class OutOfTimeError(Exception):
    """The whole notebook's time is up."""


@dataclass
class Sitting:
    """One notebook's way through its kernels. A *step* is a cell, or the check of an answer.

    A step that loops or kills its kernel is `barred`, so that a new kernel can get past it.
    """

    hand_in: hand_ins.HandIn
    step_seconds: float
    seconds_left: float
    answers: dict[str, Answers] = field(default_factory=dict)  # by check
    troubles: dict[str, str] = field(default_factory=dict)  # by step
    barred: set[str] = field(default_factory=set)

    def go_through(self, kernel: Kernel) -> None:
        given: dict[str, int] = {}  # the cell of each exercise's present answer
        for number in sorted(self.hand_in.cells | self.hand_in.checks):
            if number in self.hand_in.cells:
                given |= self._run(kernel, number)
            elif (check := self.hand_in.checks[number]) in given:
                if given[check] < number - 1:
                    self._mark(kernel, check, given[check])
                self.answers[check].checked_in(number, self.hand_in.turns)
        for check, number in given.items():
            self._mark(kernel, check, number)

    def _run(self, kernel: Kernel, number: int) -> dict[str, int]:
        """Run a cell, and mark the answers that it gives. Returns its number by their checks."""
        cell, given = f"Code cell {number}", {}
        self._step(cell, kernel.run, self.hand_in.cells[number])
        if self.troubles.get(cell, "").startswith(FAILED_IMPORT):
            self._step(cell, kernel.ask, f"run_each_statement({self.hand_in.cells[number]!r})")
        for event, check in self._step(cell, kernel.ask, "what_happened()", always=True) or []:
            if event == "installs":
                self.troubles.setdefault(cell, installs.NOTE)
                continue
            answers = self.answers.setdefault(check, Answers(NUMBERS[check]))
            if event == "stub":
                answers.stub_in = number
            elif event == "passed":
                answers.passed_in = number
            else:
                given[check] = number
                self._mark(kernel, check, number)
        return given

    def _mark(self, kernel: Kernel, check: str, cell: int) -> None:
        """A wrong answer is tried again, since it may call a function that a later cell defines."""
        states = self.answers[check].states
        if states.setdefault(cell, NOT_YET) != CORRECT:  # which stands if the check never returns
            step = f"The answer to exercise {NUMBERS[check]}, in code cell {cell},"
            states[cell] = self._step(step, kernel.ask, f"mark({check!r})") or NOT_YET

    def _step(self, step: str, action: Any, code: str, always: bool = False) -> Any:
        if step in self.barred and not always:
            return None
        if self.seconds_left <= 0:
            raise OutOfTimeError
        start = time.monotonic()
        try:
            return action(code, min(self.step_seconds, self.seconds_left))
        except CodeError as error:
            self.troubles.setdefault(step, str(error))
        except TooSlowError:
            self.troubles[step] = "ran out of time"
            self.barred.add(step)
        except KernelLostError as error:
            self.troubles[step] = str(error)
            self.barred.add(step)
            raise
        finally:
            self.seconds_left -= time.monotonic() - start
        return None


def mark(path: Path, seconds: float, stop: Event) -> dict[str, Any]:
    """A notebook's state on each exercise, the count that it passed, and a note."""
    try:
        hand_in = hand_ins.read(path)
    except ValueError as error:
        return _row({}, NOT_MARKED, [str(error)])
    sitting = Sitting(hand_in, seconds, STEPS_PER_NOTEBOOK * seconds)
    finished = _sit(sitting, stop)
    troubles = [f"{step} {trouble}." for step, trouble in sitting.troubles.items()]
    notes = hand_in.notes + troubles[:MOST_TROUBLES]
    if len(troubles) > MOST_TROUBLES:
        notes.append(f"There were {len(troubles)} such faults in all.")
    answered = {check: each for check, each in sitting.answers.items() if each.states}
    states = {check: answers.state for check, answers in answered.items()}
    notes += [note for answers in answered.values() for note in answers.notes()]
    if not finished:
        notes.append("Marking stopped before the notebook's end, at its time limit.")
        return _row(states, NOT_MARKED, notes)
    return _row(states, NOT_ATTEMPTED, notes + _missing(states))


def _sit(sitting: Sitting, stop: Event) -> bool:
    """Start again in a new kernel whenever one is lost. False if time runs out before the end."""
    while sitting.seconds_left > 0:
        try:
            with started(stop) as kernel:
                sitting.go_through(kernel)
            return True
        except KernelLostError:
            sitting.seconds_left -= sitting.step_seconds  # so that restarts come to an end
        except OutOfTimeError:
            break
    return False


def _missing(states: dict[str, str]) -> list[str]:
    """A note on the answers that no cell defined, even as the stub that was handed out."""
    if not states:
        return ["It defines none of the answers. Is it the exercise notebook?"]
    return [
        f"Exercise {NUMBERS[check]} needs {listing(names)}, which no cell defined."
        for check, names in EXERCISES.items()
        if check not in states
    ]


def _row(states: dict[str, str], otherwise: str, notes: list[str]) -> dict[str, Any]:
    marks = [states.get(check, otherwise) for check in EXERCISES]
    total = {"passed": marks.count(CORRECT), "note": " ".join(notes)}
    return dict(zip(COLUMNS, marks, strict=True)) | total
