"""A run that is stopped in any way goes on to the result of an unbroken one."""

import json
import subprocess
import sys
from contextlib import suppress
from itertools import count

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from pso_plus import Problem, Status, benchmark, iterate, minimize, read_checkpoint, solve

both_methods = pytest.mark.parametrize("method", ["paper", "extended"])
BOX = [(-5.12, 5.12)] * 3


def rastrigin(x):
    return np.sum(x * x + 10 - 10 * np.cos(2 * np.pi * x), axis=0)


def disc(x):
    return np.sum((x - 1) ** 2, axis=0) - 9


class Counted:
    """A function that counts its calls, and raises `error` at each `every`th of them."""

    def __init__(self, function, every=None, error=KeyboardInterrupt):
        self.function, self.every, self.error, self.calls = function, every, error, 0

    def __call__(self, x):
        self.calls += 1
        if self.every and self.calls % self.every == 0:
            raise self.error
        return self.function(x)


def run(checkpoint=None, f=rastrigin, g=disc, jac=None, **keywords):
    inside = NonlinearConstraint(g, -np.inf, 0, jac=jac)
    usual = {"bounds": BOX, "constraints": inside, "rng": 0, "max_evals": 300}
    return minimize(f, checkpoint=checkpoint, **usual | keywords)


def assert_same(a, b):
    np.testing.assert_equal(dict(a), dict(b))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "não há" / "run"


@both_methods
@pytest.mark.parametrize("culprit", ["f", "g"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, StopIteration, ZeroDivisionError])
def test_interrupted_sittings(file, method, culprit, error):
    whole = run(method=method)
    function, needed = (rastrigin, whole.nfev) if culprit == "f" else (disc, whole.ncev)
    fragile = Counted(function, needed // 3, error)
    for sitting in range(1, 9):  # noqa: B007
        with suppress(KeyboardInterrupt, ZeroDivisionError):
            result = run(file, method=method, **{culprit: fragile})
            if result.status != Status.CALLBACK:
                break
    assert_same(result, whole)
    # Each later sitting repeats the call that was cut short, and one or two to check the function.
    assert sitting == 4
    assert needed + 2 * (sitting - 1) <= fragile.calls <= needed + 3 * (sitting - 1)


@both_methods
def test_sittings_ended_by_a_callback(file, method):
    seen = []

    def now_and_then(intermediate_result):
        seen.append(intermediate_result.nit)
        return next(asked) == (1 if method == "paper" else 15)

    results = []
    while not results or results[-1].status == Status.CALLBACK:
        asked = count()
        results.append(run(file, method=method, callback=now_and_then, max_evals=400))
    whole = run(method=method, max_evals=400)
    assert len(results) > 2
    np.testing.assert_equal(results[-1].history, whole.history)
    assert seen == sorted(seen) and set(seen) == set(range(whole.nit + 1))


@both_methods
def test_even_the_shortest_sittings_get_there(file, method):
    small = {
        "method": method,
        "max_evals": 12,
        "options": {"reference_size": 3, "boundary_size": 1},
    }
    for sitting in range(400):  # noqa: B007
        result = run(file, max_time=0, **small)
        if result.status != Status.MAX_TIME:
            break
    assert sitting > 10
    assert_same(result, run(**small))


@both_methods
def test_a_budget_that_grows_and_shrinks(file, method):
    for budget in (130, 250, 400, 250):
        assert_same(
            run(file, method=method, max_evals=budget), run(method=method, max_evals=budget)
        )


@both_methods
def test_a_larger_budget_pays_only_for_what_it_adds(file, method):
    f = Counted(rastrigin)
    for budget in (130, 250, 400):
        run(file, f, method=method, max_evals=budget)
    assert f.calls == 400 + 2 * 2


def test_a_file_cut_at_any_byte(file):
    small = {"max_evals": 8, "jac": lambda x: 2 * (x - 1)}
    whole, content = run(file, **small), file.read_bytes()
    ends = [i for i, byte in enumerate(content) if byte == ord("\n")]
    near_ends = [end + step for end in (*ends[:2], ends[-1]) for step in (-1, 0, 1, 2)]
    for size in (0, 1, 20, 40, *near_ends, *range(100, len(content), len(content) // 12)):
        file.write_bytes(content[:size])
        assert_same(run(file, **small), whole)
        assert file.read_bytes() == content
    file.write_bytes(content[: ends[3] + 9] + bytes(500))  # as a power cut can leave it
    assert_same(run(file, **small), whole)


def test_a_process_that_is_killed(file):
    script = (
        "import itertools, os, sys, numpy as np, pso_plus\n"
        "calls = itertools.count(1)\n"
        "f = lambda x: os._exit(9) if next(calls) == 58 else np.abs(x).sum()\n"
        "pso_plus.minimize(f, [(-1, 2)] * 3, rng=0, max_evals=99, checkpoint=sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, file], check=False).returncode == 9
    f, rest = Counted(lambda x: np.abs(x).sum()), {"rng": 0, "max_evals": 99}
    assert_same(
        minimize(f, [(-1, 2)] * 3, checkpoint=file, **rest),
        minimize(f.function, [(-1, 2)] * 3, **rest),
    )
    assert f.calls == 99 - 57 + 2


def simulator(x):
    return np.where(x[0] > 4, np.nan, rastrigin(x)), [disc(x), np.where(x[1] > 4, np.inf, -1.0)]


@both_methods
@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"workers": map}])
@pytest.mark.parametrize(
    "problem",
    [
        Problem.from_simulator(simulator, BOX, integrality=[True, False, False]),
        Problem(rastrigin, BOX, disc, integrality=[True, False, False], maximize=True),
        benchmark("G08"),
    ],
)
def test_every_kind_of_problem(file, method, keywords, problem):
    keywords = keywords | {"method": method, "max_evals": 130, "rng": 3}
    whole = solve(problem, **keywords)
    assert_same(solve(problem, checkpoint=file, **keywords), whole)
    content = file.read_bytes()
    file.write_bytes(content[: len(content) * 2 // 3])
    assert_same(solve(problem, checkpoint=file, **keywords), whole)
    assert file.read_bytes() == content


def test_workers_may_change_between_sittings(file):
    run(file, lambda x: x @ x, max_evals=30, workers=2, callback=lambda x: True)
    assert_same(run(file, lambda x: x @ x, max_evals=30), run(f=lambda x: x @ x, max_evals=30))


def test_without_a_seed_the_first_sitting_draws_one(file, tmp_path):
    run(file, rng=None, callback=lambda x: True)
    seed = int(read_checkpoint(file).attrs["seed"])
    assert_same(run(file, rng=None), run(rng=seed))
    run(tmp_path / "other", rng=None, max_evals=1)
    assert int(read_checkpoint(tmp_path / "other").attrs["seed"]) != seed
    with pytest.raises(ValueError, match=r"another seed.*rng=None"):
        run(file, rng=0)


@pytest.mark.parametrize(
    "seeded",
    [
        np.random.default_rng,
        np.random.RandomState,
        lambda s: np.random.Generator(np.random.MT19937(s)),
    ],
)
def test_a_generator_as_the_seed(file, seeded):
    used = seeded(5)
    run(file, rng=used, callback=lambda x: True)
    with pytest.raises(ValueError, match=r"another seed.*new Generator"):
        run(file, rng=used)
    assert_same(run(file, rng=seeded(5), max_evals=300), run(rng=seeded(5)))


def test_a_noisy_objective_is_replayed_and_cannot_be_checked(file):
    noise = np.random.default_rng(0)

    def noisy(x):
        return rastrigin(x) + noise.normal()

    first = run(file, noisy)
    with pytest.warns(UserWarning, match="noisy"):
        assert_same(run(file, noisy), first)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": lambda x: rastrigin(x) * (1 + 1e-4)}, "another problem.*the objective gave"),
        ({"g": lambda x: disc(x) + 0.01}, "another problem.*constraints gave"),
        ({"g": lambda x: [disc(x), -1]}, "another problem.*constraints gave"),
        ({"bounds": [(-5.12, 5)] * 3}, r"another problem.*bounds\[0\]\[1\] is 5.12 .* 5.0 here"),
        ({"bounds": BOX * 2}, "another problem.*length of bounds is 3 in the file and 6"),
        ({"constraints": ()}, "another problem, with other constraints"),
        ({"constraints": NonlinearConstraint(disc, -np.inf, 1)}, r"constraints\[0\]\['ub'\]"),
        ({"integrality": True, "bounds": BOX}, "another problem"),
        ({"rng": 1}, "another seed.*rng=0"),
        ({"rng": None}, "another seed.*rng=0"),
        ({"method": "paper"}, "another method"),
        ({"options": {"w": 0.5}}, r"other options.*options\['w'\]"),
        ({"eq_tol": 1e-6}, "another eq_tol"),
        ({"x0": [1, 1, 1]}, "another x0"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_untouched(file, change, message):
    whole = run(file, max_evals=20)
    file.write_bytes(content := file.read_bytes()[:-7])
    with pytest.raises(ValueError, match=message) as caught:
        run(file, **change)
    assert str(file) in str(caught.value)
    assert file.read_bytes() == content
    assert_same(run(file, max_evals=20), whole)


def test_another_matrix_is_another_problem(file):
    run(file, constraints=LinearConstraint([1, 1, 1], 0), max_evals=9)
    with pytest.raises(ValueError, match="another problem, with other constraints"):
        run(file, constraints=LinearConstraint([1, 1, 2], 0))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda b: b.replace(b"\n", b" "), "first line is damaged"),
        (lambda b: b.replace(b"\n", b" ").replace(b"} {", b"}\n{", 1), "Line 2 .* is damaged"),
        (lambda b: b.replace(b'"format_version": 1', b'"format_version": 2'), "format version 2"),
        (lambda b: b.replace(b'"x": [', b'"x": [1, ', 1), "Line 2 .* is damaged"),
        (lambda b: b.replace(b'"value"', b'"val', 1), "Line 2 .* is damaged"),
        (lambda b: b.replace(b'"objective"', b'"Objective"', 1), "Line .* is damaged"),
        (lambda b: b.replace(b'"bounds"', b'"box"'), "first line .* is damaged"),
        (lambda b: b.decode().encode("utf-16"), "UTF-16"),
        (lambda b: b"my thesis", "not a pso-plus checkpoint"),
        (lambda b: b'{"a": 1}\n', "not a pso-plus checkpoint"),
        (lambda b: b"[" * 5000, "not a pso-plus checkpoint"),
        (lambda b: b"\x80\x04pickle\n", "not a pso-plus checkpoint"),
    ],
)
def test_another_file_is_refused_untouched(file, damage, message):
    run(file, max_evals=9)
    file.write_bytes(content := damage(file.read_bytes()))
    with pytest.raises(ValueError, match=message):
        run(file)
    assert file.read_bytes() == content


def test_a_file_that_an_editor_has_saved(file):
    whole = run(file, max_evals=20)
    rows = file.read_bytes().splitlines()
    file.write_bytes(b"\xef\xbb\xbf" + b"\r\n\r\n".join(rows[:5] + rows[6:-4]))
    assert_same(run(file, max_evals=20), whole)
    assert len(read_checkpoint(file)) == len(rows) - 1


def test_a_run_that_leaves_its_recorded_path_says_so(file):
    run(file)
    rows = file.read_bytes().splitlines(keepends=True)
    moved = {"function": "constraints", "x": [1, 1, 1], "value": [-9]}
    file.write_bytes(rows[0] + (json.dumps(moved) + "\n").encode() * 200)
    with pytest.warns(UserWarning, match="left the path .* after 0 of 200 calls"):
        assert_same(run(file), run())


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(IsADirectoryError, match="folder"):
        run(tmp_path)
    for wrong in (True, "", 3):
        with pytest.raises(TypeError, match="checkpoint must name a file"):
            run(wrong)
    with pytest.raises(ValueError, match="x0"):
        run(tmp_path / "run", x0=[1])
    assert not list(tmp_path.iterdir())


def test_two_runs_cannot_share_a_file(file):
    def stream():
        return iterate(benchmark("G08"), rng=0, max_evals=60, checkpoint=file)

    first = stream()
    next(first)
    with pytest.raises(BlockingIOError, match="in use by another run"):
        stream()
    assert (read_checkpoint(file)["function"] == "objective").sum() == first.result().nfev
    first.close()
    next(stream())  # and left to the garbage collector
    last = stream()
    assert [generation.nfev for generation in last][-1] == 60


def test_the_record_as_a_table(file):
    seen = []
    problem = Problem.from_simulator(lambda x: seen.append(x) or (*simulator(x), [0]), BOX)
    result = solve(problem, method="paper", max_evals=50, eq_tol=1e-4, rng=0, checkpoint=file)
    table, points = read_checkpoint(file), np.array(seen)
    assert list(table) == ["function", "x[0]", "x[1]", "x[2]", "f", "g[0]", "g[1]", "h[0]"]
    assert len(table) == result.nfev == 50
    f, g = simulator(points.T)
    assert np.isnan(f).any() and np.isinf(g).any()
    np.testing.assert_array_equal(table.filter(like="x"), points)
    np.testing.assert_allclose(table[["f", "g[0]", "g[1]"]].T, [f, *g])
    # It is strict JSON, which any language can read.
    for line in file.read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)
    assert len(pd.read_json(file, lines=True)) == 51


def test_the_file_only_grows_by_a_line_a_call(file):
    sizes = []
    result = run(file, callback=lambda x: sizes.append(file.read_bytes()))
    assert all(sizes[-1].startswith(earlier) for earlier in sizes)
    assert sizes[-1].count(b"\n") == 1 + result.nfev + result.ncev
