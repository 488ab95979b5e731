"""Marking one notebook: run its cells in order, and check each answer as soon as it is given."""

import re
import time
from dataclasses import dataclass, field
from threading import Event

from pso_study.reporting.tables import listing
from pso_study.teaching.exercises.grading.answers import Answers
from pso_study.teaching.exercises.grading.events import EXAMINER, TOO_SLOW, Events
from pso_study.teaching.exercises.grading.hand_ins import HandIn
from pso_study.teaching.exercises.grading.kernel import Kernel, KernelLostError, started
from pso_study.teaching.exercises.grading.key import Key
from pso_study.teaching.exercises.verdict import CORRECT, NOT_ATTEMPTED, NOT_MARKED, NOT_YET

STEPS_PER_NOTEBOOK = 8  # a whole notebook may take this many times what one cell or check may
MOST_TROUBLES = 6  # in a note
PACKAGES_CHECK = re.compile(r"\s*marking\.(check_\w+)\([\w\s,.=]*\)\s*")


class OutOfTimeError(Exception):
    """The whole notebook's time is up."""


@dataclass
class Sitting:
    """One notebook's way through its kernels. A *step* is a cell, or the check of an answer.

    A step that loops or kills its kernel is `barred`, so that a new kernel can get past it.
    """

    hand_in: HandIn
    key: Key
    step_seconds: float
    seconds_left: float
    answers: dict[int, Answers] = field(default_factory=dict)  # by exercise
    troubles: dict[str, str] = field(default_factory=dict)  # by step
    barred: set[str] = field(default_factory=set)

    def sit(self, stop: Event) -> bool:
        """Start again in a new kernel whenever one is lost. False if the time runs out."""
        checks = {number: exercise.check for number, exercise in self.key.items()}
        while self.seconds_left > 0:
            try:
                with started(checks, stop) as kernel:
                    self._go_through(kernel)
                return True
            except KernelLostError:
                self.seconds_left -= self.step_seconds  # so that restarts come to an end
            except OutOfTimeError:
                break
        return False

    def _go_through(self, kernel: Kernel) -> None:
        checking = {_essence(exercise.source): number for number, exercise in self.key.items()}
        given: dict[int, int] = {}  # the cell of each exercise's present answer
        for cell, source in self.hand_in.cells.items():
            exercise = checking.get(_essence(source))
            if exercise is None:
                given |= self._run(kernel, cell)
            elif exercise in given:  # the student saw a mark here, and the cell need not run
                if given[exercise] < cell - 1:
                    self._mark(kernel, exercise, given[exercise])
                self.answers[exercise].checked_in(cell, self.hand_in.turns)
        for exercise, cell in given.items():
            self._mark(kernel, exercise, cell)

    def _run(self, kernel: Kernel, cell: int) -> dict[int, int]:
        """Run a cell, and mark the answers that it gives. Returns its number by their exercises."""
        given = {}
        for event, exercise in self._step(kernel, f"Code cell {cell}", self.hand_in.cells[cell]):
            answers = self.answers.setdefault(exercise, Answers(exercise))
            if event == "stub":
                answers.stub_in = cell
            elif event == "passed":
                answers.passed_in = cell
            else:
                given[exercise] = cell
                self._mark(kernel, exercise, cell)
        return given

    def _mark(self, kernel: Kernel, exercise: int, cell: int) -> None:
        """A wrong answer is tried again, since it may call a function that a later cell defines."""
        states = self.answers[exercise].states
        if states.setdefault(cell, NOT_YET) != CORRECT:  # which stands if the check never returns
            step = f"The answer to exercise {exercise}, in code cell {cell},"
            events = self._step(kernel, step, f"{EXAMINER}.mark({exercise})")
            states[cell] = dict(events).get("state", NOT_YET)

    def _step(self, kernel: Kernel, step: str, code: str) -> Events:
        """Run code and note its first trouble. Returns its other events."""
        if step in self.barred:
            return []
        if self.seconds_left <= 0:
            raise OutOfTimeError
        start = time.monotonic()
        try:
            events = kernel.run(code, min(self.step_seconds, self.seconds_left))
        except KernelLostError as error:
            self.troubles[step] = str(error)
            self.barred.add(step)
            raise
        finally:
            self.seconds_left -= time.monotonic() - start
        troubles = [about for event, about in events if event == "trouble"]
        if TOO_SLOW in troubles:
            self.troubles[step] = TOO_SLOW
            self.barred.add(step)
        elif troubles:
            self.troubles.setdefault(step, troubles[0])
        return [(event, about) for event, about in events if event != "trouble"]


def _essence(source: str) -> str:
    """What a checking cell has in common with the key's, whichever release wrote it."""
    found = PACKAGES_CHECK.fullmatch(source)
    return found[1] if found else "".join(source.split())


def mark(
    hand_in: HandIn, key: Key, seconds: float, stop: Event
) -> tuple[dict[int, str], list[str]]:
    """A notebook's state on each exercise of the key, and the notes on it."""
    sitting = Sitting(hand_in, key, seconds, STEPS_PER_NOTEBOOK * seconds)
    finished = sitting.sit(stop)
    troubles = [f"{step} {trouble}." for step, trouble in sitting.troubles.items()]
    notes = hand_in.notes + troubles[:MOST_TROUBLES]
    if len(troubles) > MOST_TROUBLES:
        notes.append(f"There were {len(troubles)} such faults in all.")
    answered = {number: each for number, each in sitting.answers.items() if each.states}
    states = {number: answers.state for number, answers in answered.items()}
    notes += [note for answers in answered.values() for note in answers.notes()]
    if not finished:
        notes.append("Marking stopped before the notebook's end, at its time limit.")
        return dict.fromkeys(key, NOT_MARKED) | states, notes
    return dict.fromkeys(key, NOT_ATTEMPTED) | states, notes + _missing(key, states)


def _missing(key: Key, states: dict[int, str]) -> list[str]:
    """A note on the answers that no cell defined, even as the stub that was handed out."""
    if not states:
        return ["It defines none of the answers. Is it the exercise notebook?"]
    return [
        f"Exercise {number} needs {listing(exercise.names)}, which no cell defined."
        for number, exercise in key.items()
        if number not in states
    ]
