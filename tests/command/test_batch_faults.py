"""A batch loses no result and leaves no process behind, whatever goes wrong around it."""

import errno
import json
import os
import signal
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from small_batches import make_notebook, results, snapshot, start

from pso_plus import BENCHMARKS
from pso_study.command import catalog, kernel, main, records, reproduce
from pso_study.experiment import shared_runs
from pso_study.experiment.runs import plan
from pso_study.reporting import outputs, parameters
from pso_study.reporting.parameter_file import read_parameter_file

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
FIGURE = 'Path("figures").mkdir(); Path("figures", "a.png").write_text(str(runs))'
PROVENANCE = '(data / "first_provenance.json").write_text(str(runs))'


def test_a_file_that_cannot_be_replaced_keeps_all_earlier_results(shelf, tmp_path, capsys):
    make_notebook(shelf, "01_first", FIGURE)
    out = Path("output")
    assert main(["reproduce", "1"]) == 0
    figure = out / "figures" / "a.png"
    figure.unlink()
    figure.mkdir()
    (figure / "mine").write_text("keep")
    before = snapshot(out)

    assert main(["reproduce", "1", "-p", "runs", "3"]) == 1
    assert f"Cannot replace {figure} (a folder has that name)" in capsys.readouterr().err
    unsaved = out / "01_first.unsaved"
    assert {k: v for k, v in snapshot(out).items() if k.parts[0] != unsaved.name} == before
    assert results(unsaved)["01_first"][0] == "3"

    figure.rename(tmp_path / "moved away")
    assert main(["reproduce", "1", "-p", "runs", "3"]) == 0
    assert (results(out)["01_first"][0], figure.read_text(), unsaved.exists()) == ("3", "3", False)


@pytest.fixture
def exchange(tmp_path):
    """Three targets, of which the second is new, and a source for each."""
    for folder, names in {"old": "ac", "new": "abc"}.items():
        for name in names:
            outputs.write_text(folder, tmp_path / folder / name)
    return {tmp_path / "old" / name: tmp_path / "new" / name for name in "abc"}


@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("owner", "call", "step"),
    [(os, "fsync", step) for step in range(3)] + [(Path, "replace", step) for step in range(6)],
)
def test_a_fault_at_any_step_undoes_the_others(
    exchange, tmp_path, monkeypatch, error, owner, call, step
):
    real, calls = getattr(owner, call), iter(range(99))

    def fail_once(*arguments):
        if next(calls) == step:
            raise error
        return real(*arguments)

    before = snapshot(tmp_path)
    monkeypatch.setattr(owner, call, fail_once)
    with pytest.raises((OSError, KeyboardInterrupt)):
        outputs.replace_together(exchange)
    assert snapshot(tmp_path) == before
    outputs.replace_together(exchange)
    assert snapshot(tmp_path / "old") == snapshot(tmp_path / "new")


def test_a_file_that_cannot_be_put_back_is_kept_and_named(exchange, tmp_path, monkeypatch):
    real = Path.replace

    def nothing_comes_in(source, target):
        if target.name == "a":
            raise OSError(errno.EIO, "Input/output error")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", nothing_comes_in)
    with pytest.raises(OSError, match="back to") as caught:
        outputs.replace_together(exchange)
    [kept] = (tmp_path / "old").glob(".*")
    assert (kept.read_text(), str(kept) in str(caught.value)) == ("old", True)


def test_a_quick_run_goes_beside_a_full_one(shelf, tmp_path, capsys):
    make_notebook(shelf, "01_first", PROVENANCE)
    out, [notebook] = tmp_path / "output", catalog.choose(["1"])
    assert main(["reproduce", "1"]) == 0
    full = snapshot(out)
    assert main(["reproduce", "1", "--quick", "--force"]) == 0
    assert f"Small runs go to {Path('output', 'quick')}" in capsys.readouterr().out
    assert {k: v for k, v in snapshot(out).items() if k.parts[0] != "quick"} == full
    assert results(out / "quick")["01_first"][0] == "2"

    def judged():
        return [records.holds_full_run(folder, notebook) for folder in (out, out / "quick")]

    assert judged() == [True, False]
    for path in out.rglob("01_first.json"):  # as version 1.0 wrote them
        record = json.loads(path.read_text())
        path.write_text(json.dumps({key: record[key] for key in ("made_by", "files")}))
    assert judged() == [True, False]
    (out / "quick" / "data" / "first_provenance.json").write_text("from JupyterLab")
    (out / ".finished" / "01_first.json").unlink()
    assert judged() == [True, True]


WAIT_WITH_A_WORKER = """
import os, subprocess, time
if not os.path.exists({flag!r}):
    worker = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    Path("pids").write_text(f"{{os.getpid()}} {{worker.pid}}")
    os.rename("pids", {flag!r})
    time.sleep(300)
"""


@contextmanager
def waiting_batch(shelf, flag, *arguments, **settings):
    """A batch whose second notebook has started a worker; gives the batch, kernel and worker."""
    make_notebook(shelf, "02_second", WAIT_WITH_A_WORKER.format(flag=str(flag)))
    with start(shelf, *arguments, "--jobs", "1", **settings) as batch:
        started = []
        try:
            while not flag.exists():
                assert batch.poll() is None, batch.stdout.read()
                time.sleep(0.05)
            started = [psutil.Process(int(pid)) for pid in flag.read_text().split()]
            yield batch, *started
        finally:
            for process in [batch, *started]:
                with suppress(psutil.Error):
                    process.kill()


def ends(process):
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return True


@posix
@pytest.mark.parametrize("names", ["SIGINT", "SIGTERM", "SIGHUP SIGHUP SIGTERM"])
def test_a_signal_ends_kernel_and_workers_and_the_batch_can_go_on(shelf, tmp_path, names):
    heed = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # even under nohup
    with waiting_batch(shelf, tmp_path / "waiting", first=heed) as (batch, own_kernel, worker):
        for name in names.split():
            batch.send_signal(getattr(signal, name))
            time.sleep(0.01)
        printed = batch.communicate(timeout=120)[0]
        assert (batch.returncode, b"Traceback" in printed) == (130, False), printed
        assert ends(own_kernel) and ends(worker)
    out = tmp_path / "output"
    before = results(out)
    assert before.keys() == {"01_first"}
    assert not list(out.glob(".running*"))

    assert main(["reproduce"]) == 0
    assert results(out).keys() == {"01_first", "02_second"}
    assert results(out)["01_first"] == before["01_first"]


@posix
def test_nohup_is_respected_and_a_killed_kernel_takes_its_workers_along(shelf, tmp_path):
    nohup = "import signal; signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    with waiting_batch(shelf, tmp_path / "waiting", "2", first=nohup) as (batch, victim, worker):
        batch.send_signal(signal.SIGHUP)
        victim.kill()
        printed = batch.communicate(timeout=120)[0]
        assert (batch.returncode, b"Its kernel died" in printed) == (1, True)
        assert ends(worker)


def test_workers_end_without_process_groups_as_on_windows(tmp_path):
    child = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(300)']).wait()"
    parent = psutil.Popen([sys.executable, "-c", f"import subprocess, sys; {child}"])
    while not (children := parent.children(recursive=True)):
        time.sleep(0.05)
    workers = kernel.Workers(SimpleNamespace(pid=parent.pid, pgid=None))
    workers.look()
    parent.kill()
    parent.wait()
    workers.end()
    assert all(map(ends, children))


def test_a_batch_asks_for_the_event_loop_that_zeromq_can_use_on_windows(shelf, monkeypatch):
    asked, real = [], reproduce.ensure_event_loop
    monkeypatch.setattr(reproduce, "ensure_event_loop", lambda **how: asked.append(how) or real())
    monkeypatch.setattr(reproduce, "execute", lambda *_: [])
    reproduce.reproduce(catalog.choose(["1"]), Path("output"))
    assert asked == [{"prefer_selector_loop": True}]


@pytest.mark.parametrize("held", ["replace", "load"])
def test_a_shared_run_survives_a_file_that_another_notebook_holds(tmp_path, monkeypatch, held):
    def in_use(*_):
        raise PermissionError(errno.EACCES, "In use")

    monkeypatch.setenv(shared_runs.FOLDER_VARIABLE, str(tmp_path))
    monkeypatch.setattr({"replace": Path, "load": shared_runs.joblib}[held], held, in_use)
    assert [shared_runs.once("run", lambda: 7) for _ in range(2)] == [7, 7]
    assert not list(tmp_path.glob(".partial*"))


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
        work = f"parallel_map(lambda _: os.getpid(), [0], scheduler={cluster.scheduler_address!r})"
        imports = "import os; from pso_study.experiment.parallel import parallel_map"
        make_notebook(shelf, "01_first", imports, f"assert {work} == [{os.getpid()}]")
        with start(shelf, "1") as batch:
            try:
                notice = next(line for line in batch.stdout if b"Waiting for a worker" in line)
                assert f"dask worker {cluster.scheduler_address}" in notice.decode()
                cluster.scale(1)
                printed = batch.communicate(timeout=120)[0]
            finally:
                batch.terminate()
    assert (batch.returncode, b"Waiting" in printed) == (0, False), printed


def aliases(first, levels=12):
    lines = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(levels)]
    return "\n".join([f"a0: &a0 {first}", *lines])


HOSTILE = {
    "lists": ("runs: " + "[" * 5000 + "]" * 5000, "nested more than 20 deep"),
    "mappings": ("{a: " * 5000 + "1" + "}" * 5000, "nested more than 20 deep"),
    "dashes": ("runs:\n" + "- " * 5000 + "1", "nested more than 20 deep"),
    "aliases": (aliases("[1]"), "aliases repeat"),
    "long aliases": (aliases("x" * 100_000, levels=3), "aliases repeat"),
    "long list": ("runs: [" + "1," * 20_000 + "]", "10,000 values"),
}


@pytest.mark.parametrize(("text", "words"), HOSTILE.values(), ids=HOSTILE)
def test_yaml_that_would_exhaust_the_stack_or_memory_is_refused_in_a_line(
    shelf, tmp_path, capsys, text, words
):
    (tmp_path / "p.yaml").write_text(text)
    assert main(["reproduce", "-f", "p.yaml"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert words in line
    with pytest.raises(ValueError, match=words) as caught:
        parameters.read_value("options", text, parameters.solver_options)
    assert len(str(caught.value)) < 400


def test_a_file_may_use_aliases_but_not_be_huge_or_hold_itself(tmp_path):
    path = tmp_path / "p.yaml"
    path.write_text("runs: &n 3\ncandidate_runs: *n")
    assert read_parameter_file(path) == {"runs": "3", "candidate_runs": "3"}
    for text, words in {"#" * 2_000_000: "over 1 MB", "runs: &n [*n]": "not valid YAML"}.items():
        path.write_text(text)
        with pytest.raises(ValueError, match=words):
            read_parameter_file(path)


@pytest.mark.parametrize(("problems", "runs"), [(["G01"], 10**9), (BENCHMARKS, 100_000)])
def test_a_plan_too_large_for_memory_is_refused(problems, runs):
    with pytest.raises(ValueError, match="at most 1,000,000"):
        plan("paper", problems, runs=runs)
