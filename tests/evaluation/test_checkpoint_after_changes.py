"""A checkpoint keeps its calls when the version, the rounding, the file or the disk changes."""

import errno
import gc
import json
import os
import shutil
import sys
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pso_plus import Problem, Status, Swarm, iterate, minimize, read_checkpoint, solve

both_methods = pytest.mark.parametrize("method", ["paper", "extended"])
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows replaces no open file")
BOX = [(-2, 2)] * 3


def bowl(x):
    return (x[0] - 3) * (x[0] - 3) + 2 * (x[1] - 2) * (x[1] - 2) + x[0] * x[2]


def lens(x):
    return np.array([x[0] * x[0] + x[1] * x[1] - 2, 0.5 - x[0] - x[2]])


class Paid(list):
    """A function that keeps the points at which it is called, and then lets `meddle` act."""

    def __init__(self, function=bowl, meddle=lambda calls: None):
        self.function, self.meddle = function, meddle

    def __call__(self, x):
        self.extend(map(tuple, np.atleast_2d(x.T)))
        self.meddle(len(self))
        return self.function(x)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.jsonl"


def run(file, f=bowl, g=lens, max_evals=40, **keywords):
    return solve(Problem(f, BOX, g), checkpoint=file, max_evals=max_evals, rng=0, **keywords)


def values(file):
    """The recorded value at each point."""
    rows = read_checkpoint(file).query("function in ('objective', 'simulator')")
    return dict(zip(map(tuple, rows.filter(regex="^x").to_numpy()), rows["f"], strict=True))


def edit_header(file, **changes):
    header, rest = file.read_text().split("\n", 1)
    file.write_text(json.dumps(json.loads(header) | changes) + "\n" + rest)


def lose_the_path(file, version=None):
    """Keep the later half of the calls, which a search from the start does not meet."""
    header, *rest = file.read_text().splitlines(keepends=True)
    file.write_text("".join([header, *rest[len(rest) // 2 :]]))
    if version:
        edit_header(file, version=version)


def test_options_of_another_version_count_where_the_caller_chose_them(file):
    run(file)
    edit_header(file, version="0.9", options={"w": 0.1, "of old": 3})
    with pytest.raises(ValueError, match=r"other options.*'w'"):
        run(file, options={"w": 0.2})
    assert run(file).feasible


@both_methods
@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"workers": map}])
@pytest.mark.parametrize("kind", ["plain", "maximum", "integers", "simulator"])
def test_a_run_that_leaves_its_path_begins_again_from_the_best(file, method, keywords, kind):
    def sitting(path, budget):
        f = Paid()
        problem = {
            "plain": Problem(f, BOX, lens),
            "maximum": Problem(f, BOX, lens, maximize=True),
            "integers": Problem(f, BOX, lens, integrality=[True, False, False]),
            "simulator": Problem.from_simulator(lambda x: (f(x), lens(x)), BOX),
        }[kind]
        options = {"reference_size": 6, "boundary_size": 4}
        settings = {"method": method, "options": options, "max_evals": budget, "rng": 0}
        return solve(problem, checkpoint=path, **settings | keywords), f

    sitting(file, 40)
    lose_the_path(file, "0.9")
    recorded, copy = values(file), shutil.copy(file, file.with_name("copy"))
    paid = read_checkpoint(file)["function"].isin(["objective", "simulator"]).sum()
    result, (_check, _check_of_the_best, *new) = sitting(file, 70)
    feasible = [f for x, f in recorded.items() if (lens(x) <= 0).all()]
    assert result.fun >= max(feasible) if kind == "maximum" else result.fun <= min(feasible)
    assert not recorded.keys() & set(new)
    assert 0 < len(new) <= result.nfev - paid <= 70 - paid
    assert f"best of {paid} recorded values" in result.message
    # The new search goes on after a break as any other does.
    sitting(copy, 55)
    later, _ = sitting(copy, 70)
    assert (later.fun, later.nfev) == (result.fun, result.nfev)


def test_the_new_search_profits_from_the_best_point(file):
    def valley(x):
        return 100 * np.sum((x[1:] - x[:-1] ** 2) ** 2) + np.sum((1 - x) ** 2)

    def sitting(path, budget):
        return minimize(valley, [(-5, 5)] * 4, checkpoint=path, max_evals=budget, rng=0).fun

    best = sitting(file, 150)
    lose_the_path(file, "0.9")
    assert sitting(file, 75 + 70) < min(best, sitting(None, 70))


def test_a_target_that_the_checkpoint_has_reached_costs_nothing(file):
    best = run(file).fun
    lose_the_path(file, "0.9")
    result = run(file, f := Paid(), max_evals=999, target=best)
    assert (result.status, result.fun, len(f)) == (Status.TARGET, best, 2)


def test_the_same_version_warns_that_it_left_the_path(file):
    best = run(file).fun
    lose_the_path(file)
    with pytest.warns(UserWarning, match="left the path"):
        assert run(file, max_evals=30).fun <= best


@both_methods
@pytest.mark.filterwarnings("error")
def test_a_smaller_budget_replays_the_shorter_run(file, method):
    run(file, method=method, max_evals=130)
    for budget in (3, 17, 17, 64, 99):
        resumed, whole = (run(path, method=method, max_evals=budget) for path in (file, None))
        np.testing.assert_equal(dict(resumed), dict(whole))


@both_methods
def test_a_cap_on_the_constraints_may_grow(file, method):
    for cap in (150, 300, 900):
        keywords = {"method": method, "max_evals": 130, "options": {"max_constraint_evals": cap}}
        resumed, whole = run(file, **keywords), run(None, **keywords)
        assert (resumed.nfev, resumed.ncev) == (whole.nfev, whole.ncev)
        assert resumed.fun <= whole.fun


@pytest.mark.parametrize("share", [1e-15, 2e-9, 1e-6])
def test_functions_that_round_otherwise(file, share):
    first = run(file)
    other = {"f": lambda x: bowl(x) * (1 + share), "g": lambda x: lens(x) * (1 - share)}
    assert run(file, max_evals=60, **other).fun <= first.fun


def test_bounds_a_matrix_and_a_start_that_round_otherwise(file):
    def sitting(one):
        plane = LinearConstraint(np.array([1, -1, 1 / 3]) * one, -np.inf, 0.7 * one)
        keywords = {"x0": [0.1 * one, 0, 0], "max_evals": 30, "rng": 0, "checkpoint": file}
        return minimize(bowl, [(-2 * one, 2 * one)] * 3, constraints=plane, **keywords)

    first = sitting(1)
    with pytest.warns(UserWarning, match="left the path"):
        second = sitting(1 - 1e-12)
    assert second.fun <= first.fun and np.abs(second.x).max() <= 2 * (1 - 1e-12)


@pytest.mark.parametrize("failures", [{1}, {1, 2}, {2}])
def test_a_failure_at_the_check_neither_refuses_a_file_nor_lets_another_in(file, failures):
    def failing(function):
        f = Paid(lambda x: np.nan if len(f) in failures else function(x))
        return f

    first, content = run(file), file.read_bytes()
    assert run(file, failing(bowl)).fun == first.fun
    with pytest.raises(ValueError, match="another problem"):
        run(file, failing(lambda x: bowl(x) + 1))
    with pytest.raises(ValueError, match=r"now gives \[nan\]"):
        run(file, lambda x: np.nan)
    assert file.read_bytes() == content


def test_slight_noise_does_not_hide_another_problem(file):
    noise = np.random.default_rng(0)
    run(file)
    with pytest.raises(ValueError, match="another problem"):
        run(file, lambda x: bowl(x) + 1 + 1e-9 * noise.normal())


def test_a_file_that_its_owner_trusts_is_not_checked(file):
    first = run(file)
    with pytest.raises(ValueError, match='add "trusted": true'):
        run(file, lambda x: bowl(x) * 1.001)
    edit_header(file, trusted=True)
    assert run(file, lambda x: bowl(x) * 1.001).fun == first.fun


def slowed(share):
    class Slow(Swarm):
        def velocity(self, *arguments):
            return share * super().velocity(*arguments)

    return Slow


SMALL = {"options": {"reference_size": 6, "boundary_size": 4}}


def test_a_variant_that_asks_for_other_points_is_refused(file):
    run(file, method=slowed(0.5), **SMALL)
    content = file.read_bytes()
    with pytest.raises(ValueError, match="another method"):
        run(file, method=slowed(0.6), **SMALL)
    assert file.read_bytes() == content
    resumed, whole = (run(path, method=slowed(0.5), max_evals=60, **SMALL) for path in (file, None))
    np.testing.assert_equal(dict(resumed), dict(whole))


def test_a_variant_keeps_its_calls_when_another_version_takes_another_path(file):
    run(file, method=slowed(0.5), **SMALL)
    lose_the_path(file, "0.9")
    recorded = values(file)
    result = run(file, method=slowed(0.5), **SMALL)
    assert result.fun <= min(recorded.values())
    assert f"best of {len(recorded)} recorded values" in result.message


@pytest.mark.filterwarnings("ignore:The run left the path")
@pytest.mark.parametrize("before", ["none", "function", "pair"])
@pytest.mark.parametrize("after", ["none", "function", "pair"])
def test_a_gradient_is_recorded_and_may_come_or_go(file, before, after):
    def slope(x):
        return np.array([2 * (x[0] - 3) + x[2], 4 * (x[1] - 2), x[0]])

    def sitting(path, kind, budget):
        f = (lambda x: (bowl(x), slope(x))) if kind == "pair" else bowl
        jac = {"none": None, "function": slope, "pair": True}[kind]
        return solve(Problem(f, BOX, lens, jac=jac), checkpoint=path, max_evals=budget, rng=0)

    first = sitting(file, before, 15)
    if before == "pair":
        rows = read_checkpoint(file).query("function == 'objective'")
        x = rows.filter(regex="^x").to_numpy()
        np.testing.assert_array_equal(rows.filter(like="jac"), slope(x.T).T)
    second = sitting(file, after, 40)
    assert second.fun <= first.fun
    if before == after:
        np.testing.assert_equal(dict(second), dict(sitting(None, after, 40)))


@contextmanager
def saved_anew(file):
    """As `sed -i` does: read the file, write another, and later give that the name."""
    copy = Path(shutil.copy(file, file.with_name("copy")))
    yield copy
    copy.replace(file)


def replace(file):
    with saved_anew(file):
        pass


MEDDLING = {
    "replaced": replace,
    "deleted": Path.unlink,
    "moved": lambda file: file.rename(file.with_name("old")),
    "without its last newline": lambda file: file.write_bytes(file.read_bytes()[:-1]),
}


@posix
@pytest.mark.parametrize("how", MEDDLING)
@pytest.mark.parametrize("when", [10, 40])
def test_no_call_is_lost_when_the_file_is_meddled_with(file, tmp_path, how, when):
    run(file, Paid(meddle=lambda calls: calls == when and MEDDLING[how](file)))
    run(tmp_path / "whole")
    assert file.read_bytes() == (tmp_path / "whole").read_bytes()


@posix
def test_an_editors_stale_copy_is_completed_and_the_lock_still_holds(file, tmp_path):
    stream = iterate(Problem(bowl, BOX, lens), checkpoint=file, max_evals=40, rng=0)
    next(stream)
    with saved_anew(file):
        next(stream)
    with pytest.raises(BlockingIOError):
        run(file)
    list(stream)
    run(tmp_path / "whole")
    assert file.read_bytes() == (tmp_path / "whole").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.jsonl", "whole"]


@posix
def test_another_file_in_its_place_is_left_alone(file):
    def meddle(calls):
        if calls == 10:
            with saved_anew(file) as copy:
                copy.write_text("my thesis")

    with pytest.warns(UserWarning, match=r"now in .*run\.jsonl\.rescued"):
        result = run(file, Paid(meddle=meddle))
    assert file.read_text() == "my thesis"
    assert len(read_checkpoint(f"{file}.rescued")) == result.nfev + result.ncev


def test_a_function_that_changes_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case").mkdir()
    result = run("run.jsonl", Paid(meddle=lambda _: os.chdir(tmp_path / "case")))
    assert len(read_checkpoint(tmp_path / "run.jsonl")) == result.nfev + result.ncev
    assert not list((tmp_path / "case").iterdir())


@pytest.mark.parametrize("end", [b"\r", b"\r\n", b"\n"])
@pytest.mark.parametrize("last", [True, False])
def test_any_line_ends(file, end, last):
    run(file)
    table = read_checkpoint(file)
    file.write_bytes(content := end.join(file.read_bytes().splitlines()) + end * last)
    assert read_checkpoint(file).equals(table)
    result = run(file, f := Paid(), max_evals=45)
    assert (result.fun, len(f)) == (run(None, max_evals=45).fun, 5 + 2)
    assert file.read_bytes().startswith(content)
    assert read_checkpoint(file).head(len(table)).equals(table)


def test_reading_takes_little_more_memory_than_the_table(file):
    minimize(np.sum, [(0, 1)] * 50, method="paper", checkpoint=file, max_evals=60, rng=0)
    header, *calls = file.read_bytes().splitlines(keepends=True)
    read_checkpoint(file)  # loads pandas
    file.write_bytes(header + b"".join(calls) * 50)
    tracemalloc.start()
    table = read_checkpoint(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.shape == (3000, 52)
    assert peak < 1.5 * table.memory_usage().sum()


def test_no_lock_bars_a_reader_where_locks_are_mandatory(file):
    fcntl = pytest.importorskip("fcntl")

    def look(_):
        with file.open("rb+") as other:
            fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)

    assert run(file, Paid(meddle=look), max_evals=3).nfev == 3


@posix
def test_a_file_system_without_locks_serves_too(file, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", no_locks)
    result = run(file)
    assert len(read_checkpoint(file)) == result.nfev + result.ncev


@pytest.mark.parametrize("room", [100, *range(1500, 6000, 450)])
def test_a_disk_that_fills_and_is_freed_leaves_a_checkpoint_that_resumes(file, tmp_path, room):
    resource = pytest.importorskip("resource")
    whole = run(tmp_path / "whole")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        with pytest.raises(OSError) as caught:
            run(file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert file.stat().st_size == room
    run(file, max_evals=30)
    del caught  # and with it any buffer that still holds the rest of a line
    gc.collect()
    np.testing.assert_equal(dict(run(file)), dict(whole))


@both_methods
@pytest.mark.parametrize("kind", ["constraint", "simulator"])
def test_too_many_constraints_are_refused_at_the_first_call(file, method, kind):
    g = Paid(lambda x: np.zeros(5000))
    with pytest.raises(ValueError, match="5,000 constraints"):
        if kind == "simulator":
            problem = Problem.from_simulator(lambda x: (0.0, g(x)), BOX)
            solve(problem, method=method, checkpoint=file)
        else:
            minimize(bowl, BOX, constraints=NonlinearConstraint(g, -1, 1), method=method)
    assert len(g) == 1
    assert not file.exists() or read_checkpoint(file).empty


def penalised(limit):
    return lambda x: np.sum((x - 3) ** 2) + 100 * max(0, x[0] + x[1] - limit) ** 2


def dented(depth):
    """The same function, but within 0.01 of its lowest point."""
    return lambda x: np.sum((x - 3) ** 2) - depth * max(0, 0.01 - np.abs(x - 3).max())


CHANGES = {
    "a penalty": (penalised(7), penalised(4)),
    "a penalty that is lifted": (penalised(4), penalised(7)),
    "near the best point alone": (dented(0), dented(1)),
    "beside a large constant": (lambda x: 1e7 + x @ x, lambda x: 1e7 + np.sum((x - 0.1) ** 2)),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("simulated", [False, True])
def test_a_model_that_changed_where_it_matters_is_refused(file, change, simulated):
    def sitting(f):
        problem = Problem(f, [(-5, 5)] * 2)
        if simulated:
            problem = Problem.from_simulator(lambda x: (f(x), None), [(-5, 5)] * 2)
        return solve(problem, checkpoint=file, max_evals=80, rng=0)

    before, after = CHANGES[change]
    first, content = sitting(before), file.read_bytes()
    with pytest.raises(ValueError, match="another problem"):
        sitting(after)
    assert file.read_bytes() == content and sitting(before).fun == first.fun


def test_a_constraint_that_changed_at_the_best_point_alone_is_refused(file):
    best = run(file).x
    with pytest.raises(ValueError, match=r"another problem.*inequalities gave"):
        run(file, g=lambda x: lens(x) + 0.1 * np.array_equal(x, best))


def test_noise_hides_no_change_that_is_far_larger(file):
    noise = np.random.default_rng(0)
    run(file, lambda x: bowl(x) + 0.01 * noise.normal())
    with pytest.raises(ValueError, match="another problem"):
        run(file, lambda x: bowl(x) + 1 + 0.01 * noise.normal())
