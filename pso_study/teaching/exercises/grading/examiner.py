"""The grader's side inside a kernel: it notes the answers, and gives them to the key's checks."""

import os
import sys
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np
from IPython import get_ipython

from pso_study.teaching.exercises import marking
from pso_study.teaching.exercises.grading.check import Check, kind_of
from pso_study.teaching.exercises.grading.forgiving import Forgiving
from pso_study.teaching.exercises.grading.sandbox import RefusedError
from pso_study.teaching.exercises.verdict import (
    CORRECT,
    NOT_MARKED,
    Verdict,
    is_stub,
)

MISSING = object()


class Examiner:
    """Follows the answers as a notebook's cells run. `checks` are what `take_check` told."""

    def __init__(self, checks: dict[int, str]) -> None:
        self.shell: Any = get_ipython()
        self.checks = {n: cloudpickle.loads(bytes.fromhex(check)) for n, check in checks.items()}
        self.answers: dict[str, Any] = {}
        self.functions: dict[str, Any] = {}  # which an answer may call
        self.checking = False
        self.forgiving = Forgiving(self.shell, lambda trouble: self.tell("trouble", trouble))
        self.shell.events.register("post_run_cell", self._look_for_answers)
        for name, check in vars(marking).items():
            if checks and name.startswith("check_"):
                setattr(marking, name, self._watched(check))
        ours = [m for name, m in sys.modules.items() if name.startswith(("pso_plus", "pso_study"))]
        self.originals = [(vars(module), dict(vars(module))) for module in [np, *ours]]
        # Nobody reads what is printed or displayed, and a flood of it would hold up the grader.
        self.publish = self.shell.display_pub.publish
        self.shell.display_pub.publish = lambda *_, **__: None
        sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115

    def tell(self, event: str, about: Any) -> None:
        """Send the grader an event. Three are about an exercise, which goes by its number.

        "answer": a new answer was given. "stub": a stub would have undone one, which is put back.
        "passed": the student's code called a check, and the answer was right.
        The others are a "trouble" in words, the "state" of an answer, and a "check" of the key.
        """
        self.publish({"application/json": [event, about]}, metadata={"event": True})

    def take_check(self, source: str, names: list[str]) -> None:
        """In the key's kernel: pack a check that passes the key's answer, and can also fail."""
        namespace = self.shell.user_ns
        if missing := [name for name in names if name not in namespace]:
            return self.tell("trouble", f"is for {missing[0]}, which no cell above it defined")
        packed = cloudpickle.dumps(Check(self.shell.transform_cell(source), namespace, names))
        check = cloudpickle.loads(packed)  # as a student's kernel will have it
        if (verdict := check.verdict(namespace)).state != CORRECT:
            return self.tell("trouble", f"fails the key's own answer: {verdict.reason.rstrip('.')}")
        nonsense = [dict.fromkeys(names, value) for value in (object(), False, -12345.678)]
        if all(check.verdict(answers).state == CORRECT for answers in nonsense):
            return self.tell("trouble", f"passes whatever {names[0]} is. Test it with assert")
        return self.tell("check", packed.hex())

    def mark(self, number: int) -> None:
        verdict = self._verdict(number, self.answers)
        if RefusedError.__name__ in verdict.reason:  # so nobody knows whether it is right
            self.tell("trouble", "needs a program, or a file outside its own folder")
            return self.tell("state", NOT_MARKED)
        return self.tell("state", verdict.state)

    def _verdict(self, number: int, answers: dict[str, Any]) -> Verdict:
        self._restore()
        self.checking = True
        try:
            return self.checks[number].verdict(answers)
        finally:
            self.checking = False

    def _restore(self) -> None:
        for namespace, original in self.originals:  # a cell may have replaced a part of it
            namespace.update(original)

    def _watched(self, check: Any) -> Any:
        """One of the package's checks as the student's code gets it."""

        def watched(*answer: Any, **settings: Any) -> Any:
            self._restore()
            verdict, names = check(*answer, **settings), self.shell.user_ns
            if verdict.state == CORRECT and not self.checking:
                for number, keys in self.checks.items():
                    named = list(map(id, answer)) == [id(names.get(name)) for name in keys.kinds]
                    if named and self._verdict(number, names).state == CORRECT:
                        self.tell("passed", number)
            return verdict

        return watched

    def _look_for_answers(self, _: Any) -> None:
        namespace, before = self.shell.user_ns, dict(self.answers)
        events = []
        for number, check in self.checks.items():
            for name, kind in check.kinds.items():
                old, new = before.get(name, MISSING), namespace.get(name, MISSING)
                if new is MISSING or new is old:
                    continue
                # A later "b = 80" reuses a name, and is no new answer to exercise 2.
                if kind_of(new) == kind or kind_of(old) != kind:
                    self.answers[name] = new
                    events.append(("answer", number))
                elif kind_of(new) == "stub":
                    namespace[name] = old
                    events.append(("stub", number))
        for name, value in list(namespace.items()):
            if isinstance(value, FunctionType):
                if not is_stub(value.__code__):
                    self.functions[name] = value
                namespace[name] = self.functions.get(name, value)
        for event in dict.fromkeys(events):
            self.tell(*event)
