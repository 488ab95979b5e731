"""`compare` runs a user's own methods and problems as given, and loses no finished run."""

import importlib
import json
import sys
import threading
import warnings
from functools import partial

import numpy as np
import pytest

import pso_plus
import pso_study
from pso_plus import Problem, Swarm
from pso_study import Method, compare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"runs": 2, "max_evals": 360, "jobs": 1}
OUTCOME = ["label", "problem", "seed", "fun", "nfev", "ncev"]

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


@pytest.mark.parametrize("first", ["pass", "LOCK.locked()"], ids=["plain", "holds a lock"])
def test_workers_run_the_code_that_this_process_has(first, tmp_path, monkeypatch):
    def both():
        found = [compare(module.Mine, "G07", **SMALL | {"jobs": jobs})["fun"] for jobs in (1, 2)]
        assert found[0].equals(found[1])
        return found[0][0]

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delitem(sys.modules, "my_variant", raising=False)
    file = tmp_path / "my_variant.py"
    file.write_text(MODULE.format(share=0.5, first=first))
    module = importlib.import_module("my_variant")
    before = both()
    file.write_text(MODULE.format(share=0.25, first=first))
    importlib.reload(module)
    assert both() != before
    if first == "pass":
        module.SHARE = 0.5  # with no edit of the file
        assert both() == before


class Sampler:
    def __init__(self):
        self.draws = 0

    def __call__(self, problem, rng):
        self.draws += 5
        for x in rng.uniform(*problem.bounds.T, (self.draws, len(problem.bounds))):
            problem.objective(x)


@pytest.mark.parametrize("wrap", [lambda s: s, lambda s: s.__call__, partial])
def test_an_object_that_keeps_state_begins_each_run_as_it_was_given(wrap):
    for jobs in (1, 2):
        assert list(compare(wrap(Sampler()), "G02", runs=4, jobs=jobs)["nfev"]) == [5] * 4


def test_a_function_that_keeps_state_draws_a_warning():
    sampler = Sampler()
    with pytest.warns(UserWarning, match="changed a variable that outlives them"):
        compare({"mine": lambda problem, rng: sampler(problem, rng)}, "G02", runs=2, jobs=1)


def at_points(problem, rng, points):
    for x in points:
        problem.as_inequalities(x)
        problem.objective(x)


def test_a_vectorized_problem_gets_its_points_in_columns():
    limits = np.array([[0.1], [0.6]])
    problem = Problem(
        lambda x: (x**2).sum(axis=0), [(0, 1)] * 2, lambda x: limits - x, vectorized=True
    )
    rows = compare(Method(at_points, {"points": [[0.6, 0.6], [0.1, 0.6]]}), problem, **SMALL)
    assert list(rows["fun"]) == pytest.approx([0.37, 0.37])


@pytest.mark.parametrize("fails_first", [False, True])
def test_a_simulator_runs_once_at_a_point_and_every_run_counts(fails_first):
    made = []

    def simulate(x):
        made.append(x)
        return np.nan if fails_first and x[0] == 0.5 else (x @ x, [0.2 - x[0]], [x[0] - x[1]])

    points = np.linspace([1, 1], [0, 0], 50)
    problem = Problem.from_simulator(simulate, [(0, 1)] * 2)
    method = Method(at_points, {"points": [[0.5, 0.5], *points.repeat(2, axis=0)]})
    [row] = compare(method, problem, runs=1, max_evals=30, jobs=1).to_dict("records")
    assert len(made) == len(np.unique(made, axis=0)) == row["nfev"] == row["ncev"] == 30
    on_the_line = [x @ x for x in made[1:] if x[0] == x[1]]
    assert row["fun"] == min(on_the_line)


class Damped(Swarm):
    share = 1.0

    def __init__(self, evaluator, options, rng, factor=1.0):
        super().__init__(evaluator, options, rng)
        self.factor = factor

    def velocity(self, gbest, r1, r2):
        return self.share * self.factor * super().velocity(gbest, r1, r2)


def test_a_subclass_takes_parameters_of_its_own():
    options = [{"share": 0.5, "w": 0.7}, {"factor": 0.5, "w": 0.7}, {"share": 0.25, "w": 0.7}]
    methods = {str(k): Method(Damped, each) for k, each in enumerate(options)}
    rows = compare(methods, "G07", **SMALL | {"runs": 1, "jobs": 2})
    assert rows["fun"][0] == rows["fun"][1] != rows["fun"][2]
    assert pso_study.rerun(rows.iloc[1], method=Damped).fun == rows["fun"][1]
    assert Damped.share == 1
    with pytest.raises(ValueError, match="parameter of its own"):
        Method(Damped, {"shar": 1})


class Overwritten(Swarm):
    def draw(self):
        self.velocities += 1
        return super().draw()


@pytest.mark.parametrize("others", [{}, {"PSO+": "paper"}])
def test_a_variant_that_changes_nothing_draws_a_warning(others):
    with pytest.warns(UserWarning, match="'mine' equals that of plain PSO.*first_velocity"):
        compare(others | {"mine": Overwritten}, "G07, G09", **SMALL)


def test_the_steps_for_a_first_velocity_and_for_a_wall():
    class Bouncing(Swarm):
        def first_velocity(self):
            return np.full(self.positions.shape, 0.7)

        def kept_velocity(self, flight):
            hit = flight.landed != flight.origin + flight.velocity
            return np.where(hit, -flight.velocity, super().kept_velocity(flight))

    problem = Problem(np.sum, [(0, 1)] * 2)
    _, first, second = pso_plus.iterate(problem, method=Bouncing, max_evals=360, rng=0)
    assert (first.flight.old_velocity == 0.7).all()
    hit = (first.flight.origin + first.flight.velocity) > 1
    assert hit.any() and (second.flight.old_velocity[hit] == -first.flight.velocity[hit]).all()


class Frozen(Swarm):
    def velocity(self, gbest, r1, r2):
        return np.zeros_like(gbest)


def test_an_early_stop_is_pointed_out_and_one_keyword_lifts_it():
    bowl = Problem(lambda x: (x**2).sum(axis=0), [(-1, 1)] * 3, vectorized=True, name="bowl")
    small = {"reference_size": 5, "boundary_size": 5, "support_points": False}
    methods = {"PSO+": Method("paper", small), "frozen": Method(Frozen, small)}
    size = {"runs": 5, "max_evals": 400, "jobs": 1}
    with pytest.warns(UserWarning, match=r"'frozen' on bowl \(as little as 28%.*whole_budget=True"):
        rows = compare(methods, bowl, **size)
    with pytest.warns(UserWarning, match="'frozen' on bowl.*lost there"):
        pso_study.findings(rows, "PSO+")
    assert compare(methods, bowl, whole_budget=False, **size)[OUTCOME].equals(rows[OUTCOME])
    assert set(compare(methods, bowl, whole_budget=True, **size)["nfev"]) == {400}


def fragile(problem, rng, fault=None):
    x = rng.uniform(*problem.bounds.T)
    if fault and rng.bit_generator.seed_seq.entropy == 5:
        raise fault
    problem.objective(x)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("fault", [ZeroDivisionError, KeyboardInterrupt])
def test_finished_runs_outlive_an_exception_and_are_not_made_again(fault, jobs, tmp_path):
    size = {"runs": 6, "jobs": jobs}
    with pytest.raises(fault) as caught:
        compare({"mine": partial(fragile, fault=fault)}, "G02", **size)
    assert "5 of 6 runs had finished" in caught.value.__notes__[0]
    whole = compare({"mine": fragile}, "G02", **size)
    assert caught.value.rows[OUTCOME].equals(whole[OUTCOME][:5])

    pso_study.write_runs(caught.value.rows.assign(fun=9.0), tmp_path / "runs.csv")
    done = pso_study.read_runs(tmp_path / "runs.csv")
    assert list(compare({"mine": fragile}, "G02", done=done, **size)["fun"]) == [9] * 5 + [
        whole["fun"][5]
    ]
    with pytest.raises(ValueError, match="max_evals = 30000, and is now asked for with 99"):
        compare({"mine": fragile}, "G02", done=done, max_evals=99, **size)


def test_a_mistake_before_the_first_run_also_has_rows():
    with pytest.raises(ValueError, match="Did you mean 'copso'") as caught:
        compare({"COPSO": "cops"}, "G08")
    assert caught.value.rows.empty
    done = compare(fragile, "G02", runs=2, jobs=1)
    with pytest.raises(ValueError, match="Did you mean 'copso'") as caught:
        compare({"COPSO": "cops"}, "G08", done=done)
    assert caught.value.rows.equals(done)


def test_an_exception_that_cannot_be_sent_back_still_leaves_the_rows():
    def search(problem, rng):
        raise ValueError(threading.Lock())

    with pytest.raises(RuntimeError, match="ValueError") as caught:
        compare(search, "G08", runs=2, jobs=2)
    assert caught.value.rows.empty and "in search" in str(caught.value.__cause__)


@pytest.mark.parametrize(("text", "count"), [("G04, g7", 2), ("all", 13), (["G04"], 1)])
def test_problems_are_named_as_in_a_notebook(text, count):
    assert compare("paper", text, runs=1, max_evals=1, jobs=1)["problem"].nunique() == count


@pytest.mark.parametrize(("number", "name"), [(5, "G05"), (9, "G09")])
def test_problems_of_pymoo_and_pygmo_are_our_own_benchmarks(number, name):
    pygmo, pymoo = pytest.importorskip("pygmo"), pytest.importorskip("pymoo.problems")
    given = [pygmo.problem(pygmo.cec2006(number)), pymoo.get_problem(f"g{number}")]
    with warnings.catch_warnings(action="ignore"):
        rows = compare(["paper", "copso"], given, **SMALL | {"jobs": 2})
    ours = pso_plus.benchmark(name)
    assert rows["problem"].nunique() == 2 and rows.query("label == 'paper'")["feasible"].all()
    for row in rows[rows["feasible"]].itertuples():
        x = np.array(json.loads(row.x), dtype=float)
        assert row.fun == pytest.approx(ours.objective(x))
        assert row.fun - row.error == pytest.approx(ours.optimum, abs=0.01)
        assert (ours.inequalities(x) <= 1e-9).all() and (abs(ours.equalities(x)) < 1.01e-4).all()


def test_other_problems_of_those_libraries():
    pygmo, pymoo = pytest.importorskip("pygmo"), pytest.importorskip("pymoo.problems")
    given = [pymoo.get_problem("rastrigin", n_var=n) for n in (2, 3)]
    given += [pygmo.rosenbrock(2), pygmo.minlp_rastrigin(1, 1)]
    rows = compare("paper", given, **SMALL | {"runs": 1})
    assert rows["problem"][1] == "pymoo Rastrigin (3 variables)"
    assert list(rows["error"][:3]) == list(rows["fun"][:3])  # their optima are 0
    assert json.loads(rows["x"][3])[1] % 1 == 0
    with pytest.raises(ValueError, match="2 objectives"):
        compare("paper", pymoo.get_problem("zdt1"))
