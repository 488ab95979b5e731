"""Ending the processes that a student's kernel has started."""

import os
import signal
from contextlib import suppress
from typing import Any

import psutil


class Workers:
    """The processes that a kernel has started, which would outlive it if it were killed.

    POSIX systems keep them in the kernel's process group. Windows has no such group, and once the
    kernel is gone nothing tells whose they were. So they are noted while it lives.
    """

    def __init__(self, provisioner: Any) -> None:
        self.kernel, self.group = provisioner.pid, provisioner.pgid
        self.seen: set[psutil.Process] = set()

    def look(self) -> None:
        with suppress(psutil.Error):
            self.seen.update(psutil.Process(self.kernel).children(recursive=True))

    def end(self) -> None:
        for process in self.seen:
            with suppress(psutil.Error):
                process.terminate()  # psutil checks that the number has not passed to another
        if self.group and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self.group, signal.SIGTERM)
        self.seen, self.group = set(), None
