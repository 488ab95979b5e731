"""Work in other processes, which end with their parent and can be given up halfway."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4


def end_with(pid: int) -> None:
    """End this process and its descendants soon after process `pid` ends, even by SIGKILL."""
    threading.Thread(target=_wait_and_end, args=(pid,), daemon=True).start()


def _wait_and_end(pid: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(pid)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            # A resource tracker ends by itself, once it has freed what the others shared.
            if "resource_tracker" not in " ".join(child.cmdline()):
                child.kill()
    os._exit(1)


def _start_worker(parent: int, *_: Any) -> None:
    end_with(parent)


def in_processes(
    count: int,
    function: Callable[[Any], Any],
    items: Iterable[Any],
    ordered: bool = True,
    fresh: bool = False,
) -> Generator[Any, None, None]:
    """`function` of each item, as the results arrive from `count` processes (-1 for every core).

    Workers take a second or more to start, so joblib keeps them for the next call with the same
    `initargs`. That is one from the same working folder, unless it asks for `fresh` workers.
    """
    from joblib import Parallel, delayed

    parallel = Parallel(
        count,
        return_as="generator" if ordered else "generator_unordered",
        initializer=_start_worker,
        initargs=(os.getpid(), Path.cwd(), uuid4() if fresh else None),
    )
    results = parallel(delayed(function)(item) for item in items)
    try:
        while True:
            with _quiet_shutdown():  # a worker's exception, or Ctrl-C, ends the work here
                try:
                    result = next(results)
                except StopIteration:
                    return
            yield result
    finally:
        with _quiet_shutdown(), warnings.catch_warnings(action="ignore"):  # of cancelled tasks
            results.close()


@contextmanager
def _quiet_shutdown() -> Iterator[None]:
    """Hide the traceback of a race in joblib 1.6, which comes after its workers have been ended.

    Its managing thread drops the waiting tasks, and may then look up one that was just submitted.
    """
    report = threading.excepthook

    def report_others(failure: threading.ExceptHookArgs) -> None:
        in_manager = failure.thread is not None and failure.thread.name == "ExecutorManagerThread"
        if not (in_manager and failure.exc_type is KeyError):
            report(failure)

    threading.excepthook = report_others
    try:
        yield
    finally:
        threading.excepthook = report
