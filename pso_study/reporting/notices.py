"""A line that the user must see at once, although a batch shows nothing of its kernels' output.

The kernel leaves it in a folder that `reproduce` names in the environment, and `reproduce` prints
what it finds there.
"""

import os
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from pso_study.reporting.outputs import write_text

FOLDER_VARIABLE = "PSO_PLUS_NOTICES"


def announce(line: str) -> None:
    if FOLDER_VARIABLE in os.environ:
        write_text(line, Path(os.environ[FOLDER_VARIABLE], f"notice-{uuid.uuid4().hex}"))
    else:
        # In a kernel the first is the notebook, and the second the terminal that runs papermill.
        for stream in {sys.stderr, sys.__stderr__} - {None}:
            print(line, file=stream, flush=True)


def collect(folder: Path) -> list[str]:
    """The lines announced since the last call."""
    lines = []
    for path in folder.glob("notice-*"):
        with suppress(OSError):  # on Windows, a virus scanner may still hold it
            line = path.read_text(encoding="utf-8")
            path.unlink()
            lines.append(line)
    return lines
