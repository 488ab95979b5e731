"""Running one notebook through papermill, with this interpreter as its kernel.

The notebook runs in a scratch folder, and what it wrote moves to the output folder only once it has
finished. So a failed or interrupted run leaves earlier results as they were.
"""

import asyncio
import logging
import os
import re
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from pso_plus.study.batch.catalog import Notebook
from pso_plus.study.outputs import write_text

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report failures ourselves


class NotebookError(Exception):
    """A notebook did not run to its end."""


def executed_path(out: Path, name: str) -> Path:
    return out / "notebooks" / f"{name}.ipynb"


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
    partly_run = executed_path(out, f"{notebook.name}.failed")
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
                kernel_manager_class=_own_kernel(results, stop, variables or {}),
                progress_bar=False,
                coalesce_streams=True,
            )
        except (papermill.PapermillExecutionError, RuntimeError) as error:
            if stop.is_set():
                raise KeyboardInterrupt from None
            message = _cause(error)
            if executed.exists():
                _move(executed, partly_run)
                message += f"\nIts partly run copy is {partly_run}"
            raise NotebookError(message) from error
        files = [path.relative_to(results) for path in sorted(results.rglob("*")) if path.is_file()]
        for file in files:
            _move(results / file, out / file)
    partly_run.unlink(missing_ok=True)
    return [file.as_posix() for file in files]


def _no_template(path: Path) -> str:
    """papermill fills in any {name} in a path."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _own_kernel(
    folder: Path, stop: Event, variables: Mapping[str, str]
) -> type[AsyncKernelManager]:
    """A manager for a kernel that is this interpreter, works in `folder`, and ends at `stop`."""
    # Any Matplotlib backend but the kernel's own would drop the figures.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= variables

    class Manager(AsyncKernelManager):
        async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
            # With no folder of registered kernels to search, "python3" means sys.executable.
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**settings | quiet | {"cwd": folder, "env": environment})
            self.watcher = asyncio.create_task(self.kill_at_stop())

        async def kill_at_stop(self) -> None:
            while not stop.is_set():
                await asyncio.sleep(0.1)
            if self.provisioner:
                await self.provisioner.kill()

        async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
            self.watcher.cancel()
            await super().cleanup_resources(restart)

    return Manager


def _cause(error: Exception) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        first_paragraph = re.split(r"\n\s*\n", error.evalue.strip())[0]
        return f"{error.ename}: {first_paragraph}"
    if isinstance(error, DeadKernelError):
        return "Its kernel died: it was killed, or it ran out of memory."
    return f"{error}. To see why no kernel starts, run: python -m ipykernel"


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
