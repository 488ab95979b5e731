"""A batch loses no result and leaves no process behind, whatever goes wrong around it."""

import signal
import sys
import time
from contextlib import contextmanager, suppress

import nbformat
import psutil
import pytest
from small_batches import ends, make_notebook, results, start, wait_for

from pso_study.command import catalog, main

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")

WAIT_WITH_A_WORKER = """
import os, subprocess, time
if not os.path.exists({flag!r}):
    worker = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    Path("pids").write_text(f"{{os.getpid()}} {{worker.pid}}")
    os.rename("pids", {flag!r})
    time.sleep(300)
"""


def test_failures_are_named_and_the_other_notebooks_go_on(shelf, tmp_path, capsys):
    make_notebook(shelf, "01_first", "raise OSError(28, 'No space left on device')")
    make_notebook(shelf, "02_second", "import os; os._exit(1)")
    out = tmp_path / "output"

    assert main(["reproduce", "--quick", "1", "2", "3"]) == 1
    printed = capsys.readouterr()
    assert "Reproduced 1 of 3 notebooks" in printed.out
    assert "01_first failed. OSError: [Errno 28] No space left on device" in printed.err
    assert "02_second failed. Its kernel died" in printed.err
    assert "Traceback" not in printed.err
    for name in ("01_first", "02_second"):
        kept = nbformat.read(out / "notebooks" / f"{name}.failed.ipynb", as_version=4)
        assert catalog.tagged(kept, "summary")[0].outputs


@contextmanager
def waiting_batch(shelf, flag, *arguments, **settings):
    """A batch whose second notebook has started a worker; gives the batch, kernel and worker."""
    make_notebook(shelf, "02_second", WAIT_WITH_A_WORKER.format(flag=str(flag)))
    with start(shelf, *arguments, "--jobs", "1", **settings) as batch:
        started = []
        try:
            wait_for(flag, batch)
            started = [psutil.Process(int(pid)) for pid in flag.read_text().split()]
            yield batch, *started
        finally:
            for process in [batch, *started]:
                with suppress(psutil.Error):
                    process.kill()


@posix
@pytest.mark.parametrize("names", ["SIGINT", "SIGHUP SIGHUP SIGTERM"])
def test_a_signal_ends_kernel_and_workers_and_the_batch_can_go_on(shelf, tmp_path, names):
    heed = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # even under nohup
    with waiting_batch(shelf, tmp_path / "waiting", first=heed) as (batch, kernel, worker):
        for name in names.split():
            batch.send_signal(getattr(signal, name))
            time.sleep(0.01)
        printed = batch.communicate(timeout=120)[0]
        too_late = [-getattr(signal, name) for name in names.split()[1:]]  # it had tidied up
        assert batch.returncode in (130, *too_late) and b"Traceback" not in printed, printed
        assert ends(kernel) and ends(worker)
    out = tmp_path / "output"
    before = results(out)

    assert main(["reproduce"]) == 0
    assert results(out)["01_first"] == before["01_first"]
    assert results(out)["02_second"] != before["02_second"]


def test_a_batch_that_is_killed_outright_takes_kernel_and_workers_along(shelf, tmp_path):
    with waiting_batch(shelf, tmp_path / "waiting", "2") as (batch, kernel, worker):
        batch.kill()
        assert ends(kernel) and ends(worker)


@posix
def test_nohup_is_respected_and_a_killed_kernel_takes_its_workers_along(shelf, tmp_path):
    nohup = "import signal; signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    with waiting_batch(shelf, tmp_path / "waiting", "2", first=nohup) as (batch, victim, worker):
        batch.send_signal(signal.SIGHUP)
        victim.kill()
        printed = batch.communicate(timeout=120)[0]
        assert (batch.returncode, b"Its kernel died" in printed) == (1, True)
        assert ends(worker)


def test_a_second_batch_in_one_folder_is_refused(shelf, tmp_path, capsys):
    with waiting_batch(shelf, tmp_path / "waiting", "2", "--out", "shared"):
        assert main(["reproduce", "1", "--out", "shared"]) == 2
    assert "Another batch is writing" in capsys.readouterr().err


def test_a_batch_waits_for_a_clusters_first_worker_and_says_so(shelf, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    ) as cluster:
        address = cluster.scheduler_address
        work = f"compare('paper', 'G08', runs=1, max_evals=100, scheduler={address!r})"
        make_notebook(shelf, "01_first", "from pso_study import compare", work)
        with start(shelf, "1") as batch:
            try:
                notice = next(line for line in batch.stdout if b"Waiting for a worker" in line)
                assert f"dask worker {address}" in notice.decode()
                cluster.scale(1)
                printed = batch.communicate(timeout=120)[0]
            finally:
                batch.terminate()
    assert (batch.returncode, b"Waiting" in printed) == (0, False), printed
