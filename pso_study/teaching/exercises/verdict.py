"""What a check of an exercise says, and the tools with which `marking` writes its checks."""

import dis
import linecache
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from types import CodeType
from typing import Any

import numpy as np

from pso_plus.inputs.checks import Array
from pso_study.reporting.tables import plain

CORRECT, NOT_YET, NOT_ATTEMPTED = "Correct", "Not yet", "Not attempted"
NOT_MARKED = "Not marked"  # which only `pso-plus grade` says
LIBRARIES = {"pso_plus", "pso_study", "numpy", "scipy", "pandas", "IPython"}
LIBRARIES |= sys.stdlib_module_names


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a check says. `state` is "Correct", "Not yet" or "Not attempted"."""

    state: str
    reason: str

    def __repr__(self) -> str:
        return f"{self.state}. {self.reason}"

    def _repr_markdown_(self) -> str:
        sign = {CORRECT: "✓", NOT_YET: "✗"}.get(self.state, "○")
        return f"> **{sign} {self.state}.** {plain(self.reason)}"


class WrongAnswerError(BaseException):
    """Says what is wrong with an answer. An `except Exception` in the answer does not catch it."""


def require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise WrongAnswerError(otherwise)


def exercise(check: Callable[..., str]) -> Callable[..., Verdict]:
    """Turn a check into one that never raises, so that an unsolved notebook runs to its end."""

    @wraps(check)
    def marked(*answer: Any, **settings: Any) -> Verdict:
        if all(part is None for part in answer):
            return Verdict(NOT_ATTEMPTED, "Write your answer above, and run both cells again.")
        try:
            return Verdict(CORRECT, check(*answer, **settings))
        except NotImplementedError as error:
            return Verdict(NOT_ATTEMPTED, _unfinished(error))
        except WrongAnswerError as wrong:
            return Verdict(NOT_YET, str(wrong))
        except (Exception, SystemExit) as error:
            return Verdict(NOT_YET, _mishap(error))

    return marked


def is_stub(code: CodeType) -> bool:
    """Whether a function can only raise NotImplementedError, as it was handed out."""
    returns = any(step.opname.startswith("RETURN") for step in dis.get_instructions(code))
    return code.co_names == ("NotImplementedError",) and not returns


def _unfinished(error: NotImplementedError) -> str:
    *_, (frame, number) = traceback.walk_tb(error.__traceback__)
    name = frame.f_code.co_name
    if is_stub(frame.f_code):
        return f"Write {name} above, in place of the line with raise, and run both cells again."
    return (
        f"Your {name} still has the line 'raise NotImplementedError', which stops it at line "
        f"{number}. Delete that line, and run both cells again."
    )


def _mishap(error: BaseException) -> str:
    """An exception, with the last line of the student's own code that it passed through."""
    what = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":.")
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in LIBRARIES:
            line = linecache.getline(frame.f_code.co_filename, number).strip()
            where = f"line {number}, in {frame.f_code.co_name}"
            return f"Trying it raised {what}. That was at {where}" + (f": {line}" if line else ".")
    return f"Trying it raised {what}."


def numbers(value: Any, shape: tuple[int, ...], wanted: str) -> Array:
    """An answer as an array of `shape`, whether it came as a list, a tuple, a row or a column."""
    require(value is not None, f"Your function returned nothing. It should return {wanted}.")
    try:
        array = np.array(value, dtype=float).squeeze()
    except (TypeError, ValueError):
        array = np.empty(0)
    require(array.shape == shape, f"Expected {wanted}, and got {value!r}.")
    return array


def point_text(point: Array) -> str:
    return "(" + ", ".join(f"{value:.4g}" for value in point) + ")"
