"""Work in other processes, by joblib, that can be given up halfway without false alarms."""

import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any


def in_processes(
    count: int, function: Callable[[Any], Any], items: Iterable[Any], ordered: bool = True
) -> Generator[Any, None, None]:
    """`function` of each item, as the results arrive from `count` processes (-1 for every core)."""
    from joblib import Parallel, delayed

    parallel = Parallel(count, return_as="generator" if ordered else "generator_unordered")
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
