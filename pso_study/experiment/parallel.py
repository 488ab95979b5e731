"""One function over many items: on this machine's cores or on a Dask cluster, with progress."""

import io
import pickle
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from IPython import get_ipython
from IPython.display import display
from joblib import effective_n_jobs
from joblib.externals.loky import get_reusable_executor
from tqdm import tqdm

from pso_plus.evaluation.processes import in_processes
from pso_study.experiment import shipping
from pso_study.reporting.notices import announce

Item = TypeVar("Item")
Result = TypeVar("Result")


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
    if scheduler is None and effective_n_jobs(jobs) == 1:
        stream = ((number, function(item)) for number, item in enumerate(items))
    elif scheduler is None:
        tasks = _packed(function, items)
        stream = _until_failure(in_processes(jobs, _attempt, tasks, ordered=False))
    else:
        stream = _until_failure(_on_cluster(_packed(function, items), scheduler))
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


def _packed(function: Callable[[Item], Any], items: Sequence[Item]) -> Iterator[tuple[int, bytes]]:
    """The tasks for the workers. They are started anew if they may hold an outdated module."""
    modules = shipping.own_modules()
    outdated = shipping.have_changed(modules)
    tasks = []
    for item in items:
        try:
            tasks.append(shipping.packed((function, item), modules))
        except Exception:  # a module holds what cannot be sent, so the workers must import it
            outdated, modules = True, []
            tasks.append(shipping.packed((function, item), modules))
    if outdated:
        get_reusable_executor(reuse=True).shutdown()
    return enumerate(tasks)


def _attempt(task: tuple[int, bytes]) -> tuple[int, Any]:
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


def _on_cluster(tasks: Iterator[tuple[int, bytes]], scheduler: str) -> Generator[Any, None, None]:
    """Hand all the work to the scheduler, which shares it among the workers as they come and go."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError('A scheduler needs Dask: pip install "distributed>=2024.8".') from None
    try:
        client = Client(scheduler)
    except OSError as error:
        raise OSError(
            f"No Dask scheduler answers at {scheduler}. Start one, or leave `scheduler` unset."
        ) from error
    with client:
        futures = [client.submit(_attempt, task, pure=False) for task in tasks]
        waiting = False
        for future in futures:
            while not future.done():
                was_waiting, waiting = waiting, not client.nthreads()
                if waiting and not was_waiting:
                    announce(
                        f"Waiting for a worker: the Dask scheduler at {scheduler} has none. "
                        f"Start one with: dask worker {scheduler}"
                    )
                with suppress(TimeoutError):
                    future.exception(timeout=1)
            yield future.result()


class _NotebookLine(io.TextIOBase):
    """A stream that shows only its last line, in one output that can be emptied afterwards."""

    def __init__(self) -> None:
        self.output = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> int:
        if text.strip():
            self.output.update({"text/plain": text.strip()}, raw=True)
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
