"""Running one notebook, and storing its executed copy. The notebook writes its results itself."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

import nbformat

from pso_study.command import papermill_process
from pso_study.command.catalog import Notebook
from pso_study.command.papermill_process import EXECUTED, FAILURE, JOB, SOURCE
from pso_study.reporting import ownership
from pso_study.reporting.provenance import deciding
from pso_study.reporting.run_files import RunFiles


class NotebookError(Exception):
    """A notebook did not run to its end."""


def executed_path(out: Path, name: str) -> Path:
    return out / "notebooks" / f"{name}.ipynb"


def execute(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    out: Path,
    stop: Event | None = None,
) -> None:
    """Run a notebook, with `out` as its `output_dir`. A user's own runs in its own folder.

    Setting `stop` abandons it.
    """
    folder = notebook.path.parent if notebook.is_users else out.absolute()
    if "output_dir" in notebook.defaults:
        parameters = {**parameters, "output_dir": str(out.absolute()) if notebook.is_users else "."}
    failed = RunFiles(out, f"{notebook.title}.failed")
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        nbformat.write(notebook.content, scratch / SOURCE)
        job = {"parameters": parameters, "folder": str(folder)}
        (scratch / JOB).write_text(json.dumps(job), encoding="utf-8")
        if _papermill(scratch, stop or Event()) != 0:
            raise NotebookError(_failure(scratch, failed, f"{notebook.name}.failed"))
        _store(scratch / EXECUTED, RunFiles(out, notebook.title), notebook.name)
    ownership.remove(ownership.untouched(out, failed.record()["files"]), out)


def _papermill(scratch: Path, stop: Event) -> int:
    """Wait for a `papermill_process`, and return its exit code."""
    # Any Matplotlib backend but the kernel's own would drop the figures.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or an older kernel warns at each start
    with subprocess.Popen(
        [sys.executable, "-P", papermill_process.__file__],
        cwd=scratch,
        env=environment,
        stdin=subprocess.PIPE,  # which closes at the end of this block, and so ends the process
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # so that Ctrl-C reaches the command alone
    ) as process:
        while process.poll() is None:
            if stop.wait(0.05):
                raise KeyboardInterrupt
    return process.returncode


def _failure(scratch: Path, failed: RunFiles, name: str) -> str:
    """Why a notebook failed, and where its partly run copy is."""
    message = "Its process was killed, or could not start."
    with suppress(OSError):  # the cause matters more than the copy
        message = (scratch / FAILURE).read_text(encoding="utf-8")
        _store(scratch / EXECUTED, failed, name)
        message += f"\nIts partly run copy is {executed_path(failed.folder, name)}"
    return message


def _store(executed: Path, files: RunFiles, name: str) -> None:
    """Add the executed copy to the run's files. It replaces only one with the same parameters."""
    file = f"notebooks/{name}.ipynb"
    files.written = files.record()["files"]
    if _parameters(files.folder / file) != _parameters(executed):
        files.written.pop(file, None)
    with files.writing(file) as path:
        shutil.copyfile(executed, path)


def _parameters(executed: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return deciding(json.loads(executed.read_bytes())["metadata"]["papermill"]["parameters"])
    return None
