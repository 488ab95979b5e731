"""A notebook's kernel: this interpreter, which can be ended together with its workers."""

import asyncio
import itertools
import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from threading import Event
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from pso_study.teaching.exercises.grading.workers import Workers


def own_kernel(folder: Path, stop: Event, variables: Mapping[str, str]) -> type[AsyncKernelManager]:
    """A manager for a kernel that is this interpreter, works in `folder`, and ends at `stop`."""
    # Any Matplotlib backend but the kernel's own would drop the figures.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= variables

    class Manager(AsyncKernelManager):
        async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
            # With no folder of registered kernels to search, "python3" means sys.executable.
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**settings | quiet | {"cwd": folder, "env": environment})
            self.workers = Workers(self.provisioner)
            self.watcher = asyncio.create_task(self.kill_at_stop())

        async def kill_at_stop(self) -> None:
            for tick in itertools.count():
                if tick % 10 == 0 or stop.is_set():
                    self.workers.look()
                if stop.is_set():
                    break
                await asyncio.sleep(0.1)
            if self.provisioner:
                await self.provisioner.kill()
            self.workers.end()

        async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
            if hasattr(self, "watcher"):  # else the kernel never started
                self.watcher.cancel()
                self.workers.end()
            await super().cleanup_resources(restart)

    return Manager
