"""A kernel for one notebook's code, which may raise, loop, flood its output or kill the kernel."""

import logging
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import ensure_event_loop, run_sync
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

from pso_study.teaching.exercises.grading import sandbox
from pso_study.teaching.exercises.grading.events import (
    EXAMINER,
    MODULE,
    TOO_SLOW,
    Events,
    described,
)

START_SECONDS = 120
GRACE_SECONDS = 5  # for interrupted code to stop
LAUNCH = f"""
import sys
from {sandbox.__name__} import confine
confine(sys.argv.pop(1), landlock=sys.argv.pop(1) == "True")
from ipykernel.kernelapp import launch_new_instance
launch_new_instance(capture_fd_output=False)
"""
NO_TRACEBACKS = "--InteractiveShell.xmode=Minimal"  # they are slow to make, and no note shows one
QUIET = logging.Logger("nbclient", logging.CRITICAL)  # what it would log becomes a note


class KernelLostError(Exception):
    """The kernel died, or could not be interrupted. The text says which."""


class Kernel:
    """Runs code, one cell at a time. Setting `stop` raises KeyboardInterrupt within a second."""

    def __init__(self, manager: AsyncKernelManager, stop: Event) -> None:
        self.stop = stop
        self.reply: dict[str, Any] = {}
        self.client = NotebookClient(
            new_notebook(cells=[new_code_cell()]),
            manager,
            allow_errors=True,
            interrupt_on_timeout=True,
            error_on_timeout={"ename": TOO_SLOW},
            iopub_timeout=GRACE_SECONDS,
            raise_on_iopub_timeout=True,
            startup_timeout=START_SECONDS,
            on_cell_executed=lambda execute_reply, **_: self.reply.update(execute_reply),
            log=QUIET,
        )

    def run(self, code: str, seconds: float) -> Events:
        """What the examiner told while the code ran, and then any fault that ended it."""
        cell = new_code_cell(code)
        self.client.timeout_func = lambda _: math.ceil(seconds)
        try:
            self.client.execute_cell(cell, 0, store_history=not code.startswith(MODULE))
        except CellTimeoutError:
            raise KernelLostError(f"{TOO_SLOW} and could not be interrupted") from None
        except DeadKernelError:
            raise KernelLostError("killed the kernel") from None
        finally:
            if self.stop.is_set():
                raise KeyboardInterrupt
        told = [output.data for output in cell.outputs if "event" in output.get("metadata", {})]
        events = [tuple(data["application/json"]) for data in told]
        reply = self.reply["content"]
        if reply["status"] != "ok":
            events.append(("trouble", described(reply.get("ename", ""), reply.get("evalue", ""))))
        return events


def in_threads(tasks: list[Callable[[Event], Any]], jobs: int) -> list[Any]:
    """Do tasks that use kernels. Ctrl-C or an error sets their `stop`, and waits for their end."""
    stop, pool = Event(), ThreadPoolExecutor(jobs)

    def do(task: Callable[[Event], Any]) -> Any:
        with closing(ensure_event_loop(prefer_selector_loop=True)):  # Jupyter would leave it open
            return task(stop)

    try:
        futures = [pool.submit(do, task) for task in tasks]
        for future in futures:
            while not future.done():  # in short waits, since Ctrl-C does not always end a wait
                wait([future], timeout=0.2)
            future.result()
        return [future.result() for future in futures]
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def started(checks: dict[int, Any], stop: Event) -> Iterator[Kernel]:
    """A confined kernel of this interpreter, in a scratch folder. Both are gone afterwards."""

    class Client(AsyncKernelClient):
        async def is_alive(self) -> bool:  # which nbclient asks every second
            return not stop.is_set() and await super().is_alive()

    with TemporaryDirectory(prefix="pso-plus-grade-", ignore_cleanup_errors=True) as scratch:
        work, environment = sandbox.furnish(Path(scratch))
        manager = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # not the teacher's kernels
            connection_file=str(Path(scratch, "connection.json")),
            client_factory=Client,
        )
        launch = [sys.executable, "-c", LAUNCH, scratch, str(sandbox.has_landlock())]
        assert manager.kernel_spec
        manager.kernel_spec.argv = [*launch, "-f", "{connection_file}", NO_TRACEBACKS]
        kernel = Kernel(manager, stop)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        try:
            kernel.client.start_new_kernel(cwd=work, env=environment, **quiet)
            _seat_examiner(kernel, checks)
            yield kernel
        finally:
            if kernel.client.kc:
                kernel.client.kc.stop_channels()
            if manager.has_kernel:
                run_sync(manager.shutdown_kernel)(now=True)  # and all in its process group


def _seat_examiner(kernel: Kernel, checks: dict[int, Any]) -> None:
    try:
        kernel.client.start_new_kernel_client()
        events = kernel.run(f"{EXAMINER} = {MODULE}.Examiner({checks!r})", START_SECONDS)
    except (RuntimeError, KernelLostError) as error:
        events = [("trouble", error)]
    if trouble := dict(events).get("trouble"):
        raise OSError(
            f"No kernel could be started with pso_plus in it ({trouble}). "
            "To see why, run: python -m ipykernel"
        )
