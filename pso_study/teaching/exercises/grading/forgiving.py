"""Inside a student's kernel: getting past the lines that work only on the student's own machine.

Such a line imports a package that we lack, goes to a folder that is not here, or does what the
sandbox refuses. The student saw the rest of its cell run, so the rest runs here too.
"""

import ast
import builtins
import io
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pso_study.teaching.exercises.grading.events import EXAMINER, described
from pso_study.teaching.exercises.grading.sandbox import INSTALL, TOOL, RefusedError

OF_THE_MACHINE = (ImportError, OSError, subprocess.SubprocessError)
ASKS_THE_MACHINE = re.compile(r"get_ipython\(|environ|getenv")  # the first is any magic
BARE_COMMAND = re.compile(rf"^([ \t]*)((?:{TOOL}|python[\d.]*) +[-\w].*)")


class Forgiving(ast.NodeTransformer):
    """Makes a shell skip such a line, and `report` it. Other errors end their cell, as usual."""

    def __init__(self, shell: Any, report: Callable[[str], None]) -> None:
        self.report = report
        self.skipped_one = False  # in this cell, whose later errors may follow from that
        shell.events.register("pre_run_cell", self._begin_cell)
        shell.ast_transformers.append(self)
        shell.input_transformers_cleanup.append(_installs_as_shell_lines)
        shell.register_magic_function(lambda line: None, magic_name="matplotlib")
        # These go on even within a function, which may be an answer.
        os.system = self._or_else(partial(subprocess.call, shell=True), lambda command: 0)
        shell.system = lambda command: os.system(shell.var_expand(command, depth=1))
        nowhere = self._or_else(open, _open_nothing)
        for namespace in (vars(builtins), vars(io), shell.user_ns):
            namespace["open"] = nowhere
        shell.user_ns.update(exit=sys.exit, quit=sys.exit)  # to end a cell, and not the kernel

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        """Put each statement but the last in a `with self.statement(...)`."""
        for i, statement in enumerate(cell.body[:-1]):
            if getattr(statement, "module", None) == "__future__":
                continue
            above_imports = any(isinstance(s, ast.Import | ast.ImportFrom) for s in cell.body[i:])
            sets_up = above_imports or bool(ASKS_THE_MACHINE.search(ast.unparse(statement)))
            block: Any = ast.parse(f"with {EXAMINER}.forgiving.statement({sets_up}): pass").body[0]
            block.body = [statement]
            cell.body[i] = block
        return cell

    @contextmanager
    def statement(self, sets_up: bool) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not (sets_up or self.skipped_one or isinstance(error, OF_THE_MACHINE)):
                raise
            self.skipped_one = True
            self.report(described(type(error).__name__, str(error)))

    def _begin_cell(self, _: Any) -> None:
        self.skipped_one = False

    def _or_else(self, action: Callable[..., Any], stand_in: Callable[..., Any]) -> Any:
        def attempt(*arguments: Any, **keywords: Any) -> Any:
            try:
                return action(*arguments, **keywords)
            except RefusedError as error:
                self.report(str(error))
                return stand_in(*arguments, **keywords)

        return attempt


def _open_nothing(file: Any, *arguments: Any, **keywords: Any) -> Any:
    return open(os.devnull, *arguments, **keywords)  # noqa: PTH123


def _installs_as_shell_lines(lines: list[str]) -> list[str]:
    """A bare `pip install` among other lines would make its whole cell a syntax error."""
    return [BARE_COMMAND.sub(r"\1!\2", line) if INSTALL.search(line) else line for line in lines]
