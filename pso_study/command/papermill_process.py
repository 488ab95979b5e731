"""A process in which papermill runs one notebook, with this interpreter as its kernel.

`execution` starts this file as a script, in a scratch folder that holds SOURCE and JOB. It imports
nothing of the package, so that it starts quickly.
"""

import json
import logging
import os
import re
import signal
import sys
from contextlib import suppress
from pathlib import Path
from threading import Thread

# jsonschema takes two seconds to load this optional package, which nbformat never uses.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from traitlets import default

SOURCE, JOB, EXECUTED, FAILURE = "source.ipynb", "job.json", "executed.ipynb", "failure.txt"


class OwnKernel(AsyncKernelManager):
    @default("kernel_spec_manager")
    def _kernel_spec_manager_default(self) -> KernelSpecManager:
        """With no folder of registered kernels to search, "python3" means this interpreter."""
        return KernelSpecManager(kernel_dirs=[])

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        """End the workers that a killed kernel has left in its process group."""
        if group := getattr(self.provisioner, "pgid", None):  # Windows has no such groups
            with suppress(OSError):
                os.killpg(group, signal.SIGTERM)
        await super().cleanup_resources(restart)


def end_with_the_command() -> None:
    """End the kernel and its workers when our input closes, as it does if the command is killed."""
    os.read(sys.stdin.fileno(), 1)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.terminate()
    os._exit(1)


def cause(error: Exception) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        first_paragraph = re.split(r"\n\s*\n", error.evalue.strip())[0]
        if error.ename == "MemoryError":
            first_paragraph += " It ran out of memory. Ask for fewer runs or samples at a time."
        return f"{error.ename}: {first_paragraph.strip()}"
    if isinstance(error, DeadKernelError):
        return "Its kernel died: it was killed, or it ran out of memory."
    return f"papermill could not run it: {error}"


def main() -> int:
    Thread(target=end_with_the_command, daemon=True).start()
    logging.disable()  # the command reports a failure itself
    job = json.loads(Path(JOB).read_bytes())
    try:
        papermill.execute_notebook(
            SOURCE,
            EXECUTED,
            job["parameters"],
            cwd=job["folder"],
            kernel_name="python3",
            language="python",
            kernel_manager_class=OwnKernel,
            extra_arguments=["--log-level=ERROR"],
            progress_bar=False,
            coalesce_streams=True,
        )
    except Exception as error:
        Path(FAILURE).write_text(cause(error), encoding="utf-8")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
