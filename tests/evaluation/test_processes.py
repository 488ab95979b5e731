"""Giving up work in other processes shows no false alarm, and hides no true one."""

import threading
import time
from contextlib import closing

import pytest
from joblib.externals.loky.process_executor import _ExecutorManagerThread as Manager

from pso_plus.evaluation.processes import in_processes

NEVER = 600  # seconds of a task that is given up


@pytest.fixture
def reported(monkeypatch):
    """The types of the exceptions that threads report."""
    types = []
    monkeypatch.setattr(threading, "excepthook", lambda failure: types.append(failure.exc_type))
    return types


@pytest.mark.parametrize("by_exception", [False, True])
@pytest.mark.parametrize(("error", "shown"), [(KeyError, []), (OSError, [OSError])])
def test_only_the_race_at_shutdown_is_hidden(by_exception, error, shown, reported, monkeypatch):
    end_workers = Manager.flag_executor_shutting_down

    def end_workers_and_fail(manager):
        end_workers(manager)
        raise error

    assert list(in_processes(2, abs, [-1, -2, -3])) == [1, 2, 3]  # replaces any other workers
    with monkeypatch.context() as patch:
        patch.setattr(Manager, "flag_executor_shutting_down", end_workers_and_fail)
        if by_exception:
            with pytest.raises(ValueError, match="negative"):
                list(in_processes(2, time.sleep, [-1, NEVER, NEVER]))
        else:
            with closing(in_processes(2, time.sleep, [0, NEVER, NEVER])) as results:
                next(results)
    assert reported == shown
