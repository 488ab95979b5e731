"""A line that the user must see at once, also when a notebook runs unseen in a batch."""

import os
import sys
from contextlib import suppress

from IPython import get_ipython
from IPython.display import display

NOTICE = "pso_plus_notice"  # marks the output, which is no result and is never committed


def to_terminal(line: str) -> None:
    """Write from a kernel to its terminal, and not into the notebook."""
    descriptor = 2
    with suppress(OSError):  # a kernel that copies descriptor 2 into the notebook offers another
        descriptor = sys.stderr.fileno()
    with suppress(OSError):  # the terminal may have closed
        os.write(descriptor, f"{line}\n".encode())


def announce(line: str) -> None:
    """Show a line in the notebook, if there is one, and in the terminal that runs it."""
    if hasattr(get_ipython(), "kernel"):
        display({"text/plain": line}, metadata={NOTICE: True}, raw=True)
        to_terminal(line)
    else:
        print(line, file=sys.stderr, flush=True)
