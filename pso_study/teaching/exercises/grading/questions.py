"""Whether a hand-in asks the questions that the key answers.

A student may add notes to a question, or delete it. Whoever changes its words has made another.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

HEADING = re.compile(r"^#+ *(?:Exercise +)?(\d+)\b(.*)", re.MULTILINE | re.IGNORECASE)
PARAGRAPH_END = re.compile(r"\n\s*\n|\n(?=[-*] )")
SAME, ADDED_TO, CHANGED = "same", "added to", "changed"


@dataclass(frozen=True)
class Question:
    """A numbered heading, and the text from there to the next such heading or code cell."""

    number: int
    title: str
    paragraphs: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join(self.paragraphs)


def among(cells: Iterable[Any]) -> list[Question]:
    found = []
    for kind, run in groupby(cells, lambda cell: cell.cell_type):
        if kind == "markdown":
            _, *parts = HEADING.split("\n\n".join(cell.source for cell in run))
            for number, title, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
                paragraphs = filter(None, map(_words, PARAGRAPH_END.split(text)))
                found.append(Question(int(number), _words(title), tuple(paragraphs)))
    return found


def _words(text: str) -> str:
    """The words, numbers and signs of a text, without its line breaks, emphasis or bullet."""
    return " ".join(re.findall(r"\d+\.\d+|\w+|[-+−/^=<>≤≥]", text.lstrip("-* ").lower()))


def handed_out(hand_ins: Sequence[Sequence[Question]]) -> set[Question]:
    """The questions that most of a class has word for word, which no student can have written."""
    counts = Counter(question for asked in hand_ins for question in set(asked))
    return {question for question, count in counts.items() if count > max(1, len(hand_ins) / 2)}


def compare(keys: Question, asked: Sequence[Question], common: set[Question]) -> str:
    """What became of the key's question in a hand-in. `common` is what was `handed_out`."""
    versions = [each for each in asked if each.title == keys.title]
    versions = versions or [each for each in asked if each.number == keys.number]
    if any(each.text == keys.text for each in asked) or not any(each.text for each in versions):
        return SAME
    for each in versions:
        if each not in common and all(f" {part} " in f" {each.text} " for part in keys.paragraphs):
            return ADDED_TO
    return CHANGED
