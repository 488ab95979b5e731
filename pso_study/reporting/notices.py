"""A line that the user must see at once, also when a notebook runs unseen in a batch."""

import sys

from IPython import get_ipython
from IPython.display import display

NOTICE = "pso_plus_notice"  # marks the output, which is no result and is never committed


def announce(line: str) -> None:
    """Show a line in the notebook, if there is one, and in the terminal that runs it."""
    if hasattr(get_ipython(), "kernel"):
        display({"text/plain": line}, metadata={NOTICE: True}, raw=True)
        print(line, file=sys.__stderr__, flush=True)
    else:
        print(line, file=sys.stderr, flush=True)
