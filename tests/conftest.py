"""Fixtures shared by the tests."""

import gc
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pytest
from filelock import FileLock
from small_batches import make_notebook


def pytest_configure():
    # The tests already have a process on each core, and further threads would only wait for one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A script's background job ignores SIGINT, and so would every process that a test starts.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # so that no later garbage collection goes through every library again


@dataclass(frozen=True)
class QuickRun:
    """A notebook that has run at its quick size: its parameters, its cells and its folders."""

    parameters: dict
    notebook: nbformat.NotebookNode
    data: Path
    figures: Path

    @property
    def outputs(self):
        return [output for cell in self.notebook.cells for output in cell.get("outputs", [])]

    @property
    def text(self):
        """All that the notebook printed, said in Markdown or showed as a table."""
        shown = [output.get("data", {}) for output in self.outputs]
        texts = [data.get("text/markdown") or data.get("text/plain", "") for data in shown]
        return "\n".join(texts + [output.get("text", "") for output in self.outputs])


@pytest.fixture(scope="session")
def quick_run(tmp_path_factory):
    """`quick_run("07_table2")` runs that notebook through papermill and returns a `QuickRun`.

    Each notebook runs once in a test session, however many tests and xdist workers ask for it.
    """
    from pso_study.command import catalog
    from pso_study.command.execution import NotebookError, execute, executed_path

    base = tmp_path_factory.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "quick runs ç"

    def run(name):
        [notebook] = catalog.choose([name])
        parameters = notebook.quick | ({"jobs": 1} if "jobs" in notebook.defaults else {})
        out = shared / notebook.name
        failure = out / "failure.txt"
        with FileLock(shared / f"{notebook.name}.lock"):  # the first to come runs it
            if not failure.exists() and not executed_path(out, notebook.name).exists():
                out.mkdir(exist_ok=True)
                try:
                    execute(notebook, parameters, out)
                except NotebookError as error:
                    failure.write_text(f"{notebook.name} failed. {error}", encoding="utf-8")
        if failure.exists():
            pytest.fail(failure.read_text(encoding="utf-8"))
        executed = nbformat.read(executed_path(out, notebook.name), as_version=4)
        return QuickRun(notebook.defaults | parameters, executed, out / "data", out / "figures")

    return run


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    """A checkout with two notebooks and an optional one; the working folder is beside it."""
    from pso_study.command import catalog
    from pso_study.reporting import resources

    folder = tmp_path / "checkout" / "notebooks"
    folder.mkdir(parents=True)
    make_notebook(folder, "01_first")
    make_notebook(folder, "02_second")
    make_notebook(folder, "03_optional", extra="peers")
    monkeypatch.setattr(catalog, "NOTEBOOKS", folder)
    monkeypatch.setattr(resources, "NOTEBOOKS", folder)
    monkeypatch.setattr(resources, "ROOT", folder.parent)
    monkeypatch.chdir(tmp_path)
    return folder
