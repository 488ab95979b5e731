"""One check of the key, as it travels from the key's kernel to those of the students."""

import ast
from collections.abc import Callable
from numbers import Real
from types import FunctionType
from typing import Any

import numpy as np

from pso_study.teaching.exercises.verdict import (
    CORRECT,
    NOT_ATTEMPTED,
    Verdict,
    exercise,
    is_stub,
    require,
)

KINDS: dict[str, Any] = {
    "truth": bool | np.bool_,
    "number": Real,
    "sequence": tuple | list | np.ndarray,
    "function": Callable,
}


class Check:
    """A tagged cell of the key, with the values that the key's other variables have there."""

    def __init__(self, source: str, namespace: dict[str, Any], names: list[str]) -> None:
        self.statements = ast.parse(source)
        self.kinds = {name: kind_of(namespace[name]) for name in names}
        used = {node.id for node in ast.walk(self.statements) if isinstance(node, ast.Name)}
        self.given = {name: namespace[name] for name in used & namespace.keys() - {*names, "open"}}

    def verdict(self, answers: dict[str, Any]) -> Verdict:
        return exercise(self._run)(*map(answers.get, self.kinds))

    def _run(self, *answer: Any) -> str:
        """It fails if it raises, or if a line's value is False or a verdict other than Correct."""
        answers = dict(zip(self.kinds, answer, strict=True))
        namespace = self.given | answers
        for value in self.given.values():  # a function of the key may read an answer by its name
            if isinstance(value, FunctionType) and value.__module__ == "__main__":
                value.__globals__.update(answers)
        for statement in self.statements.body:
            if not isinstance(statement, ast.Expr):
                exec(compile(ast.Module([statement], []), "<check>", "exec"), namespace)
                continue
            value = eval(compile(ast.Expression(statement.value), "<check>", "eval"), namespace)
            if isinstance(value, Verdict):
                if value.state == NOT_ATTEMPTED:
                    raise NotImplementedError
                require(value.state == CORRECT, value.reason)
            elif isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_:
                require(np.all(value), f"{ast.unparse(statement)} is False.")
        return ""


def kind_of(value: Any) -> str:
    if value is None or (isinstance(value, FunctionType) and is_stub(value.__code__)):
        return "stub"
    kinds = (kind for kind, types in KINDS.items() if isinstance(value, types))
    return next(kinds, type(value).__name__)
