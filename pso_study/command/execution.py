"""Running one notebook through papermill, with this interpreter as its kernel.

The notebook runs in a scratch folder, and what it wrote moves to the output folder only once it has
finished, all together or not at all. So a run that fails in any way leaves earlier results as they
were. A file that no batch wrote, or that was changed since, is kept under another name.
"""

import logging
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from pso_study.command import records
from pso_study.command.catalog import Notebook
from pso_study.command.kernel import own_kernel
from pso_study.command.records import executed_path
from pso_study.reporting import notices, ownership
from pso_study.reporting.outputs import write_text

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report failures ourselves


class NotebookError(Exception):
    """A notebook did not run to its end."""


def execute(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    out: Path,
    stop: Event | None = None,
    variables: Mapping[str, str] | None = None,
) -> list[str]:
    """Run a notebook and return the files that it added to `out`.

    Setting `stop` abandons it. `variables` are added to its environment.
    """
    stop = stop or Event()
    failed = f"{notebook.name}.failed"
    if "output_dir" in notebook.defaults:
        parameters = {**parameters, "output_dir": "."}
    with tempfile.TemporaryDirectory(prefix=".running-", dir=out, ignore_cleanup_errors=True) as at:
        source, results = Path(at).resolve() / "source.ipynb", Path(at).resolve() / "results"
        executed = executed_path(results, notebook.name)
        executed.parent.mkdir(parents=True)
        write_text(nbformat.writes(notebook.content), source)
        try:
            papermill.execute_notebook(
                _no_template(source),
                _no_template(executed),
                dict(parameters),
                kernel_name="python3",
                kernel_manager_class=own_kernel(results, stop, variables or {}),
                progress_bar=False,
                coalesce_streams=True,
            )
        except (papermill.PapermillExecutionError, RuntimeError) as error:
            if stop.is_set():
                raise KeyboardInterrupt from None
            message = _cause(error)
            if executed.exists():
                with suppress(OSError):  # the cause matters more than the copy
                    partly_run = f"notebooks/{failed}.ipynb"
                    _replace(out, {partly_run: executed})
                    records.write_record(out, failed, "", [partly_run])
                    message += f"\nIts partly run copy is {out / partly_run}"
            raise NotebookError(message) from error
        files = _deliver(results, out, notebook.name)
    records.discard(out, failed)
    return files


def _deliver(results: Path, out: Path, name: str) -> list[str]:
    """Put the results in their places, or else keep them whole in a folder of their own."""
    files, unsaved = ownership.files_in(results), out / f"{name}.unsaved"
    for earlier in out.glob(f"{name}*.unsaved"):
        records.discard(earlier, name)
        with suppress(OSError):
            earlier.rmdir()
    try:
        _replace(out, {file: results / file for file in files})
    except OSError as error:
        unsaved = ownership.free_name(unsaved) if unsaved.exists() else unsaved
        with suppress(OSError):
            results.rename(unsaved)
            records.write_record(unsaved, name, "", files)
        kept = f"\nThe new ones are kept in {unsaved}" if unsaved.exists() else ""
        raise NotebookError(f"{error}{kept}") from error
    return files


def _replace(out: Path, sources: Mapping[str, Path]) -> None:
    targets = {out / file: source for file, source in sources.items()}
    for line in ownership.replace(targets, records.ours(out, sources)):
        notices.announce(line)


def _no_template(path: Path) -> str:
    """papermill fills in any {name} in a path."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _cause(error: Exception) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        first_paragraph = re.split(r"\n\s*\n", error.evalue.strip())[0]
        if error.ename == "MemoryError":
            first_paragraph += " It ran out of memory. Ask for fewer runs or samples at a time."
        return f"{error.ename}: {first_paragraph.strip()}"
    if isinstance(error, DeadKernelError):
        return "Its kernel died: it was killed, or it ran out of memory."
    return f"{error}. To see why no kernel starts, run: python -m ipykernel"
