"""`compare` runs a user's own methods and problems as given, and loses no finished run."""

import random
from functools import partial

import numpy as np
import pytest
from scipy.optimize import differential_evolution

import pso_plus
import pso_study
from pso_plus import Problem, Swarm
from pso_study import Method, compare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"runs": 2, "max_evals": 360, "jobs": 1}
OUTCOME = ["label", "problem", "seed", "fun", "nfev", "ncev"]


class Sampler:
    def __init__(self):
        self.draws = 0

    def __call__(self, problem, rng):
        self.draws += 5
        for x in rng.uniform(*problem.bounds.T, (self.draws, len(problem.bounds))):
            problem.objective(x)


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_object_that_keeps_state_begins_each_run_as_it_was_given(jobs):
    methods = {"object": Sampler(), "method": Sampler().__call__, "partial": partial(Sampler())}
    assert list(compare(methods, "G02", runs=4, jobs=jobs)["nfev"]) == [5] * 12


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
    rows = compare(methods, "G07", **SMALL | {"runs": 1})
    assert rows["fun"][0] == rows["fun"][1] != rows["fun"][2]
    assert pso_study.rerun(rows.iloc[1], method=Damped).fun == rows["fun"][1]
    assert Damped.share == 1
    with pytest.raises(ValueError, match="parameter of its own"):
        Method(Damped, {"shar": 1})


class Overwritten(Swarm):
    def draw(self):
        self.velocities += 1
        return super().draw()


def test_a_variant_that_changes_nothing_draws_a_warning():
    with pytest.warns(UserWarning, match="'mine' equals that of plain PSO.*first_velocity"):
        compare({"PSO+": "paper", "mine": Overwritten}, "G07, G09", **SMALL)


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
    whole = compare({"mine": fragile}, "G02", runs=6, jobs=1)
    assert caught.value.rows[OUTCOME].equals(whole[OUTCOME][:5])

    pso_study.write_runs(caught.value.rows.assign(nfev=9), tmp_path / "runs.csv")
    done = pso_study.read_runs(tmp_path / "runs.csv")
    assert list(compare({"mine": fragile}, "G02", done=done, **size)["nfev"]) == [9] * 5 + [1]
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


@pytest.mark.parametrize(("text", "count"), [("G04, g7", 2), ("all", 13), (["G04"], 1)])
def test_problems_are_named_as_in_a_notebook(text, count):
    assert compare("paper", text, runs=1, max_evals=1, jobs=1)["problem"].nunique() == count


def test_a_method_that_hands_the_problem_to_other_processes_is_refused():
    def search(problem, rng):
        differential_evolution(problem.objective, problem.bounds, workers=2, updating="deferred")

    with pytest.raises(RuntimeError, match="problem was copied"):
        compare(search, "G08", **SMALL)
    with pytest.raises(ValueError, match="without one call of the problem"):
        compare(lambda problem, rng: pso_plus.benchmark("G08").objective([1, 4]), "G08", **SMALL)


def once(problem, rng):
    problem.objective(problem.bounds[:, 1])


def test_each_run_has_noise_of_its_own_however_the_work_is_shared():
    generators = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
    problems = [
        Problem(lambda x, draw=own.random: draw(), [(0, 1)], name=str(k))
        for k, own in enumerate(generators)
    ]
    here, there = (compare(once, problems, runs=3, jobs=jobs) for jobs in (1, 2))
    assert here["fun"].nunique() == 9 and here["fun"].equals(there["fun"])
    assert pso_study.rerun(here.iloc[1], problems[0], once).fun == here["fun"][1]
    assert generators[0].random() == np.random.default_rng(0).random()


def bowl(centre=0.3, n=2, high=1, least=0):
    return Problem(lambda x: np.sum((x - centre) ** 2), [(0, high)] * n, lambda x: least - x[0])


@pytest.mark.parametrize("change", [{"n": 5}, {"high": 2}, {"centre": 0.4}, {"least": 0.9}])
def test_done_refuses_the_rows_of_another_problem_of_the_same_name(change):
    done = compare("paper", bowl(), **SMALL)
    assert compare("paper", bowl(), done=done, **SMALL).equals(done)
    with pytest.raises(ValueError, match="in `done`"):
        compare("paper", bowl(**change), done=done, **SMALL)


def test_done_takes_the_rows_of_a_noisy_problem():
    rng = np.random.default_rng(0)
    noisy = Problem(lambda x: x[0] + rng.normal(0, 0.1), [(0, 1)])
    done = compare("paper", noisy, **SMALL)
    assert compare("paper", noisy, done=done, **SMALL).equals(done)
