"""A batch of notebooks: share out the parameters, and run what is not yet finished."""

import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Semaphore
from typing import Any

from joblib import effective_n_jobs
from jupyter_core.utils import ensure_event_loop
from papermill.iorw import local_file_io_cwd
from tqdm import tqdm

from pso_plus.evaluation.checkpoint.lock import try_lock
from pso_study.command import records
from pso_study.command.catalog import Notebook
from pso_study.command.execution import NotebookError, execute
from pso_study.experiment import shared_runs
from pso_study.reporting import arithmetic
from pso_study.reporting.outputs import check_writable
from pso_study.reporting.parameters import SHARED, read_value, refuse_unknown

# Of the notebooks that share out their runs, one may be drawing and another waiting for a run that
# it has in common with a third. That third one keeps the cores busy.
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
    parameters: Mapping[str, Any] | None = None,
    *,
    quick: bool = False,
    jobs: int = -1,
    force: bool = False,
) -> list[Outcome]:
    """Run the notebooks into `out`, each with those of the parameters that it takes.

    A failure does not stop the others. Unless `force`, a notebook that `out` already holds from
    the same parameters and code is not run again.
    """
    parameters = dict(parameters or {})
    check_parameters(parameters, notebooks)
    check_writable(out)
    # Notebooks run side by side, but those that share out their runs take turns, unless the whole
    # machine is ours. Small runs are not worth sharing out: they spend their time on starting up.
    cores = effective_n_jobs(jobs)
    sharing = SHARING_AT_ONCE if jobs == -1 and cores > 1 and not quick else 1
    side_by_side = min(max(cores, sharing), len(notebooks))
    parameters["jobs"] = 1 if quick and side_by_side > 1 else jobs
    turn = Semaphore(sharing)
    stop = Event()
    code = records.code_fingerprint()
    if rounding := arithmetic.variables():
        _say(f"To round as the committed results did, kernels get {arithmetic.as_text(rounding)}")

    def run(notebook: Notebook, scratch: Path) -> Outcome:
        own = {name: value for name, value in parameters.items() if name in notebook.defaults}
        own = notebook.quick | own if quick else own
        made_by = records.fingerprint(notebook, own, code)
        # A user's own notebook may read files of which we know nothing.
        may_skip = not force and notebook.folder is None
        if may_skip and (files := records.finished_files(out, notebook.name, made_by)):
            _say(f"{notebook.name}: already finished with these parameters and this code")
            return Outcome(notebook.name, files)
        variables = rounding | {shared_runs.FOLDER_VARIABLE: str(scratch)}
        if notebook.folder is not None:  # so that it finds the modules beside it
            places = [str(notebook.folder), os.environ.get("PYTHONPATH")]
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, places))
        # Jupyter would leave this thread's event loop open. On Windows it would also take the
        # Proactor loop, with which ZeroMQ works only after a warning.
        loop = ensure_event_loop(prefer_selector_loop=True)
        with closing(loop), turn if own.get("jobs", 1) != 1 else nullcontext():
            return _run(notebook, own, out, made_by, quick, stop, variables)

    # papermill notes the working folder in one place for all threads, and changes into it to write.
    # Notebooks that end out of order would leave that note behind, to mislead a later batch.
    with (
        _alone_in(out),
        TemporaryDirectory(prefix=".running-", dir=out, ignore_cleanup_errors=True) as scratch,
        local_file_io_cwd(),
    ):
        pool = ThreadPoolExecutor(side_by_side)
        try:
            futures = [pool.submit(run, each, Path(scratch).resolve()) for each in notebooks]
            _show_progress(futures, Path(scratch))
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    return [future.result() for future in futures]


@contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    """Keep any other batch out of the folder. The system lifts the lock when this process ends."""
    path = out / ".batch.lock"
    with path.open("a+b") as file:
        if not try_lock(file) or not path.exists():  # or its last holder has just removed it
            raise BlockingIOError(
                f"Another batch is writing to {out}. Wait for it to end, or choose another --out."
            )
        try:
            yield
        finally:
            if sys.platform == "win32":  # which removes no open file
                file.close()
            with suppress(OSError):
                path.unlink()


def check_parameters(parameters: Mapping[str, Any], notebooks: Sequence[Notebook]) -> None:
    """Refuse a parameter that no notebook takes or that is plainly bad; say where each goes."""
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.defaults)
    refuse_unknown(parameters, known)
    own = {name for notebook in notebooks for name in notebook.reads_its_own}
    for name, value in parameters.items():
        if name in SHARED and name not in own:
            read_value(name, value, SHARED[name])
    for name in parameters:
        takers = [notebook.name for notebook in notebooks if name in notebook.defaults]
        _say(f"{name} goes to {', '.join(takers)}")


def _run(
    notebook: Notebook,
    parameters: Mapping[str, Any],
    out: Path,
    made_by: str,
    quick: bool,
    stop: Event,
    variables: Mapping[str, str],
) -> Outcome:
    if stop.is_set():  # while it waited for its turn
        raise KeyboardInterrupt
    _say(f"{notebook.name}: running")
    start = time.monotonic()
    try:
        files = execute(notebook, parameters, out, stop, variables)
        records.write_record(out, notebook.name, made_by, files, quick)
    except (NotebookError, OSError) as error:
        _say(f"{notebook.name}: failed")
        return Outcome(notebook.name, failure=str(error))
    _say(f"{notebook.name}: done in {time.monotonic() - start:.0f} s")
    return Outcome(notebook.name, files)


def _show_progress(futures: Sequence[Any], scratch: Path) -> None:
    """Wait for the notebooks and pass on their notices; on a terminal, with a bar and a clock."""
    look = "{n}/{total} notebooks |{bar}| {elapsed}"
    with tqdm(total=len(futures), bar_format=look, leave=False, disable=None) as bar:
        while unfinished := wait(futures, timeout=0.5).not_done:
            bar.n = len(futures) - len(unfinished)
            bar.refresh()


def _say(line: str) -> None:
    with suppress(OSError):  # a terminal that has closed is no reason to lose a result
        tqdm.write(line)
        sys.stdout.flush()
