"""One function over many items: on this machine's cores or on a Dask cluster, with progress."""

import io
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from IPython import get_ipython
from IPython.display import display
from joblib import effective_n_jobs
from tqdm import tqdm

from pso_plus.evaluation.processes import in_processes
from pso_study.experiment import shipping
from pso_study.reporting.notices import announce, to_terminal

TERMINAL_SECONDS = 10  # between two lines of progress
Item = TypeVar("Item")
Result = TypeVar("Result")
Task = tuple[int, bytes]  # an item's number, and a pickle of the function and the item
# joblib has one pool of workers, and hangs if a thread replaces it while another is using it.
_POOL = threading.RLock()


def parallel_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    label: str = "Runs",
) -> list[Result]:
    """Return `[function(item) for item in items]`, in that order however the work is shared.

    `jobs` is the number of processes, -1 for every core. Given a Dask `scheduler`'s address, its
    cluster does the work instead. The function and the items may be defined in a notebook cell.
    """
    items = list(items)
    with closing(as_finished(function, items, jobs, scheduler, label)) as stream:
        results = dict(stream)
    return [results[number] for number in range(len(items))]


def as_finished(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int = -1,
    scheduler: str | None = None,
    label: str = "Runs",
) -> Generator[tuple[int, Result], None, None]:
    """Each item's number and result, as soon as it is there.

    An exception ends the work, but only once all the items before its own have finished.
    """
    workers = min(effective_n_jobs(jobs), len(items))
    if scheduler is None and workers <= 1:
        stream = ((number, function(item)) for number, item in enumerate(items))
    else:
        tasks = list(enumerate(shipping.each_packed([(function, item) for item in items])))
        if scheduler is None:
            outcomes = _on_this_machine(tasks, workers)
        else:
            outcomes = _on_cluster(tasks, scheduler)
        stream = _until_failure(outcomes)
    with closing(stream), _progress_bar(len(items), label) as bar:
        for finished in stream:
            yield finished
            bar.update()


@dataclass(frozen=True)
class Failure:
    """An exception on its way back from a worker, which loses its traceback but for this text."""

    error: BaseException
    trace: str


class InWorker(Exception):
    """Shows where in a worker an exception arose."""


def _attempt(task: Task) -> tuple[int, Any]:
    """An exception is returned. If it were raised, joblib would drop the results on their way."""
    number, packed = task
    try:
        function, item = pickle.loads(packed)
        return number, function(item)
    except (Exception, KeyboardInterrupt) as error:
        trace = traceback.format_exc()
        try:
            return number, Failure(pickle.loads(shipping.packed(error, [])), trace)
        except Exception:  # as when its __init__ takes other arguments than it passes on
            return number, Failure(RuntimeError(traceback.format_exception_only(error)[0]), trace)


def _until_failure(outcomes: Generator[tuple[int, Any], None, None]) -> Generator[Any, None, None]:
    finished: set[int] = set()
    failures: dict[int, Failure] = {}
    first_open = 0
    with closing(outcomes):
        for number, outcome in outcomes:
            if isinstance(outcome, Failure):
                failures[number] = outcome
            else:
                finished.add(number)
                yield number, outcome
            while first_open in finished:
                first_open += 1
            if failure := failures.get(first_open):
                raise failure.error from InWorker(f"\n{failure.trace}")


def _on_this_machine(tasks: list[Task], workers: int) -> Generator[Any, None, None]:
    """Fresh workers have this process's present modules, working folder and environment."""
    with _POOL:
        yield from in_processes(workers, _attempt, tasks, ordered=False, fresh=True)


def _on_cluster(tasks: list[Task], scheduler: str) -> Generator[Any, None, None]:
    """Hand all the work to the scheduler, which shares it among the workers as they come and go.

    joblib's Dask backend would not do: if the cluster has one thread at the start, it does all the
    work in this process, and it is silent when the last worker leaves.
    """
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError('A scheduler needs Dask: pip install "distributed>=2024.8".') from None
    try:
        client = Client(scheduler)
    except OSError as error:
        raise OSError(
            f"No Dask scheduler answers at {scheduler}. Start one, or leave `scheduler` unset."
        ) from error
    with client:
        finished = as_completed([client.submit(_attempt, task, pure=False) for task in tasks])
        for _ in tasks:
            while not finished.has_ready():
                if not client.nthreads():
                    announce(
                        f"Waiting for a worker: the Dask scheduler at {scheduler} has none. "
                        f"Start one with: dask worker {scheduler}"
                    )
                    client.wait_for_workers(1)
                time.sleep(0.1)
            yield next(finished).result()


class _NotebookLine(io.TextIOBase):
    """A stream that shows only its last line, in one output that can be emptied afterwards.

    Now and then the line also goes to the terminal, which is all that a user of papermill sees.
    """

    def __init__(self) -> None:
        self.output = display({"text/plain": ""}, raw=True, display_id=True)
        self.printed = time.monotonic()

    def write(self, text: str) -> int:
        if text.strip():
            self.output.update({"text/plain": text.strip()}, raw=True)
            if time.monotonic() > self.printed + TERMINAL_SECONDS:
                to_terminal(text.strip())
                self.printed = time.monotonic()
        return len(text)


@contextmanager
def _progress_bar(total: int, label: str) -> Iterator[Any]:
    """A bar that is gone when the work is done, so that a saved notebook holds no trace of it."""
    if not hasattr(get_ipython(), "kernel"):
        with tqdm(total=total, desc=label, leave=False, disable=None) as bar:
            yield bar
        return
    line = _NotebookLine()
    try:
        with tqdm(total=total, desc=label, file=line, ncols=80, ascii=False, mininterval=1) as bar:
            yield bar
    finally:
        line.output.update({"text/plain": ""}, raw=True)
