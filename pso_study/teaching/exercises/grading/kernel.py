"""A kernel for one student's code, which may raise, loop, flood its output or kill the kernel."""

import ast
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from queue import Empty
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from pso_study.teaching.exercises.grading.installs import DRY_RUNS
from pso_study.teaching.exercises.grading.workers import Workers

START_SECONDS = 120  # the first start after an install also builds Matplotlib's list of fonts
GRACE_SECONDS = 3  # for interrupted code to stop
# The examiner is kept in its module, where neither %reset nor a student's names can disturb it.
MODULE = "__import__('importlib').import_module('pso_study.teaching.exercises.grading.examiner')"


class TooSlowError(Exception):
    """The code was interrupted at its time limit, and the kernel can go on."""


class CodeError(Exception):
    """The code raised the exception that this one's text describes."""


class KernelLostError(Exception):
    """The kernel died, or could not be interrupted. The text says which."""


class Kernel:
    """Runs code and questions the `Examiner`. Setting `stop` raises KeyboardInterrupt in either."""

    def __init__(self, manager: KernelManager, client: Any, stop: Event) -> None:
        self.manager, self.client, self.stop = manager, client, stop

    def run(self, code: str, seconds: float) -> None:
        reply = self._request(seconds, code)
        if reply["status"] != "ok":
            raise CodeError(_exception(reply))

    def ask(self, question: str, seconds: float) -> Any:
        """Call one of the examiner's methods, as in `ask("mark('check_beam')", 10)`."""
        asked = {"answer": f"{MODULE}.present.{question}"}
        reply = self._request(seconds, "", silent=True, user_expressions=asked)
        reply = reply.get("user_expressions", {}).get("answer", reply)
        try:
            return ast.literal_eval(reply["data"]["text/plain"])
        except (KeyError, SyntaxError, ValueError):
            raise CodeError(_exception(reply)) from None

    def _request(self, seconds: float, code: str, **how: Any) -> dict[str, Any]:
        self.client.execute(code, allow_stdin=False, stop_on_error=False, **how)
        if reply := self._reply(seconds):
            return reply
        self.manager.interrupt_kernel()
        if self._reply(GRACE_SECONDS):
            raise TooSlowError
        raise KernelLostError("ran out of time and could not be interrupted")

    def _reply(self, seconds: float) -> dict[str, Any] | None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if self.stop.is_set():
                raise KeyboardInterrupt
            try:
                return dict(self.client.get_shell_msg(timeout=0.1)["content"])
            except Empty:
                if not self.manager.is_alive():
                    raise KernelLostError("killed the kernel") from None
        return None


def _exception(reply: dict[str, Any]) -> str:
    name, text = reply.get("ename", "an error"), " ".join(str(reply.get("evalue", "")).split())
    if name == "StdinNotImplementedError":
        return "asked for input, which nobody is there to type"
    return f"raised {name}: {text[:120]}".rstrip(":. ")


@contextmanager
def started(stop: Event) -> Iterator[Kernel]:
    """A new kernel of this interpreter, in an empty folder. Both are gone afterwards."""
    with TemporaryDirectory(prefix="pso-plus-grade-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, "work")
        folder.mkdir()
        # With no folder of registered kernels to search, "python3" means sys.executable.
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        manager.connection_file = str(Path(scratch, "connection.json"))
        # No start-up file of the teacher's is run, and no figure is drawn for a screen.
        environment = os.environ | {
            "IPYTHONDIR": str(Path(scratch, "ipython")),
            "MPLBACKEND": "agg",
        }
        environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | DRY_RUNS
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        manager.start_kernel(cwd=folder, env=environment, **quiet)
        client, workers = manager.client(), Workers(manager.provisioner)
        try:
            # Nothing listens for output, so a flood of it goes nowhere.
            client.start_channels(iopub=False, stdin=False, hb=False, control=False)
            kernel = Kernel(manager, client, stop)
            try:
                kernel.run(f"{MODULE}.present = {MODULE}.Examiner()", START_SECONDS)
            except (CodeError, TooSlowError, KernelLostError) as error:
                raise OSError(
                    f"No kernel could be started with pso_plus in it ({error or 'out of time'}). "
                    "To see why, run: python -m ipykernel"
                ) from None
            yield kernel
        finally:
            client.shell_channel.stop()
            workers.look()
            manager.shutdown_kernel(now=True)
            workers.end()
