"""How the grader and the examiner in a kernel speak to each other."""

from typing import Any

from pso_study.teaching.exercises.grading.sandbox import RefusedError

TOO_SLOW = "ran out of time"
# The examiner is kept in its module, where neither %reset nor a student's names can disturb it.
MODULE = f"__import__('importlib').import_module('{__package__}.examiner')"
EXAMINER = f"{MODULE}.present"

Events = list[tuple[str, Any]]  # as `Examiner.tell` describes them


def described(exception: str, text: str) -> str:
    """An exception's name and text, in words that follow "Code cell 3"."""
    if exception == TOO_SLOW:
        return TOO_SLOW
    if exception == RefusedError.__name__:
        return text
    if exception == "StdinNotImplementedError":
        return "asked for input, which nobody is there to type"
    return f"raised {exception}: {' '.join(text.split())[:120]}".rstrip(":. ")
