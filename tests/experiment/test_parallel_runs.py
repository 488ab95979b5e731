"""Workers give what this process would, keep the finished results, and end with their parent."""

import importlib
import os
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from pso_plus import Problem
from pso_study import compare
from pso_study.experiment import parallel
from pso_study.experiment.parallel import as_finished, parallel_map

NEVER = 600  # seconds of a task that is given up
MODULE = """
import threading
import pso_plus
SHARE = {share}
LOCK = threading.Lock()
class Mine(pso_plus.Swarm):
    def velocity(self, gbest, r1, r2):
        {first}
        return SHARE * super().velocity(gbest, r1, r2)
"""


def same_with_workers(methods, problem):
    """The runs' results, once they have proved the same with one job and with two."""
    alone, shared = (compare(methods, problem, runs=2, max_evals=360, jobs=n) for n in (1, 2))
    outcome = ["label", "seed", "fun", "nfev", "ncev", "x"]
    assert alone[outcome].equals(shared[outcome])
    return list(alone["fun"])


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Writes a user's module, and imports it or loads it again."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def load(**parts):
        (tmp_path / "my_variant.py").write_text(MODULE.format(**parts))
        return importlib.reload(importlib.import_module("my_variant"))

    yield load
    del sys.modules["my_variant"]


def test_workers_get_a_cells_code_and_a_modules_constant_as_they_are_now(load):
    cell = {"__name__": "__main__"}
    exec(MODULE.format(share=0.25, first="pass") + "bowl = lambda x: x @ x", cell)
    module = load(share=0.5, first="pass")
    module.SHARE = 0.25
    methods = {"cell": cell["Mine"], "module": module.Mine}
    results = same_with_workers(methods, Problem(cell["bowl"], [(-1, 2)] * 3))
    assert results[:2] == results[2:]


def test_workers_import_anew_a_module_that_cannot_be_sent(load):
    before = same_with_workers(load(share=0.5, first="LOCK.locked()").Mine, "G07")
    assert same_with_workers(load(share=0.25, first="LOCK.locked()").Mine, "G07") != before


def test_workers_have_the_present_folder_and_environment(tmp_path, monkeypatch):
    def read(_):
        return Path("data.txt").read_text(), os.environ["MODEL"]

    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "data.txt").write_text(name)
        monkeypatch.chdir(tmp_path / name)
        monkeypatch.setenv("MODEL", name)
        assert parallel_map(read, range(2), jobs=2) == [(name, name)] * 2


@pytest.mark.parametrize(
    ("jobs", "error", "raised"),
    [
        (1, lambda: KeyboardInterrupt(), KeyboardInterrupt),
        (2, lambda: ValueError(threading.Lock()), RuntimeError),
    ],
    ids=["alone", "one that cannot be sent back"],
)
def test_the_results_before_an_exception_arrive(jobs, error, raised):
    def fragile(number):
        if number == 5:
            raise error()
        return number**2

    results = {}
    with pytest.raises(raised) as caught:
        for number, result in as_finished(fragile, range(6), jobs):
            results[number] = result
    assert results == {number: number**2 for number in range(5)}
    assert jobs == 1 or "in fragile" in str(caught.value.__cause__)


def test_a_slow_item_holds_back_no_finished_one():
    with closing(as_finished(time.sleep, [NEVER, 0], jobs=2)) as stream:
        assert next(stream) == (1, None)


def test_a_second_thread_may_begin_while_the_first_has_work_left():
    results = []
    second = threading.Thread(
        target=lambda: results.extend(parallel_map(abs, [-1, -2], jobs=2)), daemon=True
    )
    for count, _ in enumerate(as_finished(time.sleep, [0.1] * 12, jobs=2)):
        if count == 0:
            second.start()
    second.join()
    assert (count, results) == (11, [1, 2])


def test_a_killed_worker_is_an_error_not_a_hang():
    with pytest.raises(RuntimeError, match="terminated"):
        parallel_map(os._exit, [1, 1], jobs=2)


def test_workers_end_when_their_parent_is_killed():
    script = (
        "import os, time\n"
        "from pso_study.experiment.parallel import parallel_map\n"
        f"work = lambda _: (os.write(1, b'%d\\n' % os.getpid()), time.sleep({NEVER}))\n"
        "parallel_map(work, range(2), jobs=2)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.kill()
        try:
            parent.communicate(timeout=60)  # the pipe closes when its last writer has ended
        except subprocess.TimeoutExpired:
            for worker in workers:
                worker.kill()
            raise


def test_a_scheduler_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match="pip install"):
        parallel_map(abs, [1], scheduler="unused")


def test_a_cluster_is_waited_for_and_outlives_its_worker(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    victim, notices = tmp_path / "victim", []

    def die_once_midway(number):
        if number == 3 and not victim.exists():
            victim.touch()
            os._exit(1)
        return number**2

    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    ) as cluster:
        monkeypatch.setattr(
            parallel, "announce", lambda text: (notices.append(text), cluster.scale(1))
        )
        address = cluster.scheduler_address
        results = parallel_map(die_once_midway, range(6), scheduler=address)
    assert victim.exists() and results == [0, 1, 4, 9, 16, 25]
    assert f"dask worker {address}" in notices[0]
