"""A batch of notebooks: share out the parameters, and run what is not yet finished."""

import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Semaphore
from typing import Any

from filelock import FileLock, Timeout
from joblib import effective_n_jobs
from tqdm import tqdm

from pso_study.command import fingerprint
from pso_study.command.catalog import Notebook
from pso_study.command.execution import NotebookError, execute, executed_path
from pso_study.command.given import Given
from pso_study.reporting import ownership
from pso_study.reporting.outputs import check_writable
from pso_study.reporting.run_files import RECORDS, RunFiles

# Of the notebooks that share out their runs, some are drawing or starting their workers.
SHARING_AT_ONCE = 3


@dataclass(frozen=True)
class Outcome:
    """How one notebook fared: the files it made, or else the cause of its failure."""

    name: str
    files: list[str] = field(default_factory=list)
    failure: str | None = None


def reproduce(
    notebooks: Sequence[Notebook],
    out: Path,
    given: Given,
    *,
    quick: bool = False,
    jobs: int = -1,
    force: bool = False,
) -> list[Outcome]:
    """Run the notebooks into `out`, each with those of the `given` parameters that it takes.

    A failure does not stop the others. Unless `force`, a notebook that `out` already holds from
    the same parameters and code is not run again.
    """
    given.check(notebooks)
    check_writable(out)
    for name in given.as_text:
        _say(f"{name} goes to {', '.join(n.name for n in notebooks if name in n.defaults)}")

    # Notebooks run side by side, but those that share out their runs take turns, unless the whole
    # machine is ours. Small runs are not worth sharing out: they spend their time on starting up.
    cores = effective_n_jobs(jobs)
    sharing = SHARING_AT_ONCE if jobs == -1 and cores > 1 and not quick else 1
    side_by_side = min(max(cores, sharing), len(notebooks))
    if quick and side_by_side > 1:
        jobs = 1
    turn = Semaphore(sharing)
    stop = Event()
    code = fingerprint.of_code()

    def run(notebook: Notebook) -> Outcome:
        parameters = (notebook.quick if quick else {}) | given.to(notebook)
        if "jobs" in notebook.defaults and (jobs != -1 or notebook.checks_its_parameters):
            parameters["jobs"] = jobs
        made_by = fingerprint.of_run(notebook, parameters, code)
        files = RunFiles(out, notebook.title)
        # A user's own notebook may read files of which we know nothing.
        if not force and not notebook.is_users and _is_finished(files, made_by):
            _say(f"{notebook.name}: already finished with these parameters and this code")
            return Outcome(notebook.name, list(files.record()["files"]))
        with turn if parameters.get("jobs", 1) != 1 else nullcontext():
            if stop.is_set():  # while it waited for its turn
                raise KeyboardInterrupt
            _say(f"{notebook.name}: running")
            start = time.monotonic()
            try:
                execute(notebook, parameters, out, stop)
                files.note(made_by=made_by, quick=quick)
            except (NotebookError, OSError) as error:
                _say(f"{notebook.name}: failed")
                return Outcome(notebook.name, failure=str(error))
        _say(f"{notebook.name}: done in {time.monotonic() - start:.0f} s")
        return Outcome(notebook.name, list(files.record()["files"]))

    with _alone_in(out):
        pool = ThreadPoolExecutor(side_by_side)
        try:
            futures = [pool.submit(run, notebook) for notebook in notebooks]
            _show_progress(futures)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


def _is_finished(files: RunFiles, made_by: str) -> bool:
    record = files.record()
    intact = ownership.untouched(files.folder, record["files"])
    return record.get("made_by") == made_by and len(intact) == len(record["files"])


def holds_full_run(out: Path, notebook: Notebook) -> bool:
    """Whether `out` holds results of this notebook that are not known to come from `--quick`."""
    files = RunFiles(out, notebook.title)
    has_run = executed_path(out, notebook.name).is_file() or (out / files.provenance).is_file()
    return has_run and not files.record().get("quick")


def _alone_in(out: Path) -> AbstractContextManager[Any]:
    """Keep any other batch out of the folder. The system lifts the lock when this process ends."""
    try:
        return FileLock(out / RECORDS / ".batch.lock").acquire(blocking=False)
    except Timeout:
        raise BlockingIOError(
            f"Another batch is writing to {out}. Wait for it to end, or choose another --out."
        ) from None


def _show_progress(futures: Sequence[Any]) -> None:
    """Wait for the notebooks; on a terminal, with a bar and a clock."""
    look = "{n}/{total} notebooks |{bar}| {elapsed}"
    with tqdm(total=len(futures), bar_format=look, leave=False, disable=None) as bar:
        while unfinished := wait(futures, timeout=0.5).not_done:
            bar.n = len(futures) - len(unfinished)
            bar.refresh()


def _say(line: str) -> None:
    with suppress(OSError):  # a terminal that has closed is no reason to lose a result
        tqdm.write(line)
        sys.stdout.flush()
