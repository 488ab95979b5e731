"""Keeping a student's `pip install` from changing the teacher's own environment.

`without` takes such lines out of a cell. `intercept` stops what only running reveals, such as
`subprocess.run([sys.executable, "-m", "pip", ...])`, and DRY_RUNS disarms what gets past both.
"""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from typing import Any

NOTE = "tried to install or remove packages, which was skipped"
DRY_RUNS = dict.fromkeys(["PIP_DRY_RUN", "PIP_NO_INDEX", "CONDA_DRY_RUN", "UV_OFFLINE"], "true")

TOOL = r"(?:pip(?:[\d.]*|x|env)|conda|(?:micro)?mamba|uv|poetry|pixi|apt(?:-get)?|brew|setup\.py)"
VERB = r"(?:(?:un|re)?install|update|upgrade|remove|add|sync|create|develop)"
INSTALL = re.compile(rf"(?:\b|-m){TOOL}\b.*\b{VERB}\b|\beasy_install\b", re.DOTALL | re.IGNORECASE)
SHELL_CELL = re.compile(r"\s*%%(?:bash|sh|script|system|sx|cmd|!)(?!\w)")
# A command begins with ! or %, or with a tool's bare name, and goes on after each backslash.
# Long strings are matched as well, so that nothing within one is taken for a command.
COMMAND = re.compile(
    r"(?P<quotes>'''|\"\"\")(?s:.*?)(?P=quotes)|#.*"
    rf"|^(?P<before>[ \t]*(?:\w[\w, ]*= *)?)(?P<command>(?:[!%]|(?:{TOOL}|python[\d.]*) +[-\w\\])"
    r"(?:(?<=\\)[ \t\r]*\n|.)*)",
    re.MULTILINE,
)


def without(source: str) -> str:
    """A cell's code, less each command that would install something."""

    def skipped(found: re.Match[str]) -> str:
        if not INSTALL.search(found["command"] or ""):
            return found[0]
        return found["before"] + ("[]" if "=" in found["before"] else "pass")

    if SHELL_CELL.match(source) and INSTALL.search(source):
        return "pass"
    return COMMAND.sub(skipped, source)


def intercept(shell: Any, tell: Callable[[], None]) -> None:
    """From now on, a process that would install something does nothing, and `tell` is called."""
    start: Any = subprocess.Popen.__init__

    def start_unless_it_installs(process: Any, args: Any, *more: Any, **how: Any) -> None:
        if INSTALL.search(str(args)):
            tell()
            args = "exit 0" if how.get("shell") else [sys.executable, "-c", ""]
        start(process, args, *more, **how)

    subprocess.Popen.__init__ = start_unless_it_installs  # type: ignore[method-assign, assignment]
    os.system = lambda command: subprocess.call(command, shell=True)
    shell.system = lambda command: os.system(shell.var_expand(command, depth=1))
