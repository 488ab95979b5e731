"""Which of a student's answers to one exercise counts: one that their check passed, or the last."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pso_study.teaching.exercises.verdict import CORRECT, NOT_YET


@dataclass
class Answers:
    """What became of one exercise as the cells ran. Cells go by their numbers."""

    exercise: int
    states: dict[int, str] = field(default_factory=dict)  # by the cell that gave the answer
    passed_in: int | None = None  # the last cell in which the student's own check passed
    failed_in: int | None = None
    stub_in: int | None = None  # a stub that stands below an answer

    @property
    def last(self) -> int:
        return max(self.states)

    @property
    def state(self) -> str:
        return CORRECT if self.passed_in else self.states[self.last]

    def checked_in(self, cell: int, turns: Mapping[int, int]) -> None:
        """A checking cell saw the answer above it that the student had run most recently."""
        above = [given for given in self.states if given < cell]
        before = [given for given in above if given in turns and turns[given] < turns.get(cell, 0)]
        seen = [max(above), *([max(before, key=turns.__getitem__)] if before else [])]
        if any(self.states[given] == CORRECT for given in seen):
            self.passed_in = cell
        elif self.states[max(above)] == NOT_YET:
            self.failed_in = cell

    def notes(self) -> list[str]:
        """Whatever makes the mark other than a teacher would expect from one of the answers."""
        right = [cell for cell, state in self.states.items() if state == CORRECT]
        other = f"Code cell {self.last} gives another answer"
        notes = []
        if self.stub_in:
            notes.append(
                f"was answered above the stub in code cell {self.stub_in}, which was ignored."
            )
        if self.passed_in and self.last not in right:
            notes.append(
                f"passed its check in code cell {self.passed_in}. {other}, which was ignored."
            )
        elif right and self.state != CORRECT:
            notes.append(
                f"was right in code cell {right[-1]}, but unchecked. {other}, which counts."
            )
        elif right and self.failed_in and not self.passed_in:
            notes.append(f"failed its check in code cell {self.failed_in}. {other}, which counts.")
        return [f"Exercise {self.exercise} {note}" for note in notes]
