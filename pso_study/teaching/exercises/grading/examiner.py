"""The grader's side inside a student's kernel: it notes the answers and checks them.

Each public method of `Examiner` returns a Python literal, which is how it reaches the grader.
"""

import ast
import dis
import os
import sys
from contextlib import suppress
from numbers import Real
from types import FunctionType
from typing import Any

import numpy as np
from IPython import get_ipython

from pso_plus import Problem
from pso_study.teaching.exercises import marking
from pso_study.teaching.exercises.grading import EXERCISES, installs
from pso_study.teaching.exercises.verdict import CORRECT

MEMORY_LIMIT = 4 * 2**30  # bytes, so that a list that grows for ever cannot stop the machine
MISSING = object()
NAMES = {name: check for check, names in EXERCISES.items() for name in names}
PARTS = dict.fromkeys(["area", "limits"], "check_beam")  # the other stubs
# What each answer is. A later "b = 80" reuses a name, and is no new answer to exercise 2.
KINDS: dict[str, Any] = {
    "landing": tuple | list | np.ndarray,
    "weight": Real,
    "beam": Problem,
} | dict.fromkeys("abc", bool | np.bool_)


class Examiner:
    """Follows the answers as a notebook's cells run."""

    def __init__(self) -> None:
        self.shell: Any = get_ipython()
        self.answers: dict[str, Any] = {}
        self.news: list[tuple[str, str]] = []
        self.checks = {check: getattr(marking, check) for check in EXERCISES}
        vars(marking).update({check: self._watched(check) for check in EXERCISES})
        installs.intercept(self.shell, lambda: self.news.append(("installs", "")))
        ours = [
            module
            for name, module in sys.modules.items()
            if name.startswith(("pso_plus", "pso_study"))
        ]
        self.originals = [(vars(module), dict(vars(module))) for module in [np, *ours]]
        # exit() is to end its cell, and not the kernel. Nobody reads what is printed.
        self.shell.user_ns.update(exit=sys.exit, quit=sys.exit)
        sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
        with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
            import resource

            resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))

    def what_happened(self) -> list[tuple[str, str]]:
        """The events since this was last asked, each with the check that it concerns.

        "answer": a new answer was given. "stub": a stub would have undone one, which is put back.
        "passed": the student's code called the check, and it passed. "installs": see `installs`.
        """
        for name, check in (NAMES | PARTS).items():
            old, new = self.answers.get(name, MISSING), self.shell.user_ns.get(name, MISSING)
            if new is MISSING or new is old:
                continue
            if _is_answer(name, old) and _is_stub(name, new):
                self.shell.user_ns[name] = old
                self.news.append(("stub", check))
            elif _is_answer(name, new) or not _is_answer(name, old):
                self.answers[name] = new
                self.news += [("answer", check)] * (name in NAMES)
        news, self.news = list(dict.fromkeys(self.news)), []
        return news

    def run_each_statement(self, cell: str) -> None:
        """Run what can be run of a cell whose import failed, such as Colab's in a set-up cell."""
        for statement in ast.parse(self.shell.transform_cell(cell)).body:
            with suppress(Exception):
                exec(compile(ast.Module([statement], []), "<cell>", "exec"), self.shell.user_ns)

    def mark(self, check: str) -> str:
        """The state in which the package's own check leaves the present answer."""
        return str(self._check(check, *map(self.answers.get, EXERCISES[check])).state)

    def _check(self, check: str, *answer: Any, **settings: Any) -> Any:
        for namespace, original in self.originals:  # a cell may have replaced a part of it
            namespace.update(original)
        return self.checks[check](*answer, **settings)

    def _watched(self, check: str) -> Any:
        """The check as the student's code gets it. It notes a pass of the named answer."""

        def watched(*answer: Any, **settings: Any) -> Any:
            verdict = self._check(check, *answer, **settings)
            named = map(self.shell.user_ns.get, EXERCISES[check])
            if verdict.state == CORRECT and list(map(id, answer)) == list(map(id, named)):
                self.news.append(("passed", check))
            return verdict

        return watched


def _is_answer(name: str, value: Any) -> bool:
    if name in KINDS:
        return isinstance(value, KINDS[name])
    return callable(value) and not _is_stub(name, value)


def _is_stub(name: str, value: Any) -> bool:
    """None, or a function that can only raise NotImplementedError."""
    if name in KINDS or not isinstance(value, FunctionType):
        return value is None
    returns = any(step.opname.startswith("RETURN") for step in dis.get_instructions(value))
    return value.__code__.co_names == ("NotImplementedError",) and not returns
