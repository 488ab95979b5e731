"""Several notebooks make the same runs. Within one batch, the first to make a run shares it.

`reproduce` names a scratch folder in the environment, and deletes it when the batch ends. A
notebook that runs alone finds no such folder, and computes everything.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import joblib
from filelock import FileLock
from scipy.optimize import OptimizeResult

from pso_study.reporting.outputs import atomic_path

FOLDER_VARIABLE = "PSO_PLUS_SHARED_RUNS"


def once(description: str, solve: Callable[[], OptimizeResult]) -> OptimizeResult:
    """The result of `solve`, or of an earlier run of this batch with the same description."""
    if FOLDER_VARIABLE not in os.environ:
        return solve()
    path = Path(os.environ[FOLDER_VARIABLE], hashlib.sha256(description.encode()).hexdigest())
    # Sharing only saves time, so no fault in it may stop a run. Windows, for one, will neither
    # replace a file that another notebook is reading nor open one that is being replaced.
    with ExitStack() as stack:
        with suppress(OSError):  # this waits while another notebook is making this very run
            stack.enter_context(FileLock(path.with_suffix(".claim"), fallback_to_soft=False))
        with suppress(OSError):
            return joblib.load(path)
        result = solve()
        with suppress(OSError), atomic_path(path, durable=False) as temporary:
            joblib.dump(result, temporary)
    return result
