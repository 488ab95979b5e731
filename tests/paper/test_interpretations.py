"""The sample of interpretations, and the stored runs of it and of G14-G24."""

import json

import numpy as np
import pandas as pd
import pytest

import pso_plus
from pso_study import Interpretation, read_runs
from pso_study.paper import further_problems, interpretations


@pytest.fixture(scope="module")
def stored():
    return interpretations.stored()


def test_the_sample_is_balanced_and_no_open_point_stands_in_for_another():
    sample = interpretations.sample()
    assert len(sample.drop_duplicates()) == 256
    for point, values in interpretations.OPEN_POINTS.items():
        if isinstance(values, list):
            counts = sample[point].value_counts()
            assert set(counts.index) == set(values)
            assert counts.max() - counts.min() <= 1
        else:
            assert list(np.histogram(sample[point] + 1e-4, 4, values)[0]) == [64] * 4
    assert np.abs(sample.rank().corr() - np.eye(sample.shape[1])).max(axis=None) < 0.1


def test_the_stored_rows_are_the_whole_plan(stored):
    choices = stored.set_index("interpretation")[list(interpretations.OPEN_POINTS)]
    pd.testing.assert_frame_equal(choices.drop_duplicates(), interpretations.sample())
    assert not stored.duplicated(["interpretation", "problem", "redirection"]).any()
    sizes = stored["redirection"].value_counts().to_dict()
    assert sizes == dict.fromkeys(["none", "support", "push"], 256 * 13) | {"feasible": 128 * 7}
    assert stored["first_seed"].between(30, 995).all()  # other seeds have made choices
    assert (stored["feasible_runs"] == 5).all()


def test_stored_rows_are_made_again(stored):
    """These problems need no sine or exponential, and so round alike on every processor."""
    numbers, problems = [37, 200], ["G04", "G09"]
    again = interpretations.run(interpretations.sample().loc[numbers], problems, jobs=1)
    before = stored.query("interpretation in @numbers and problem in @problems")
    pd.testing.assert_frame_equal(again, before.reset_index(drop=True), rtol=1e-12)


def test_a_stored_row_is_what_the_plain_swarm_gives(stored):
    class First(Interpretation):
        redirection = "push"

    options = {"reference_size": 15, "boundary_size": 15, "w": 0.4, "c1": 1, "c2": 1}
    options |= {"support_count": 30, "support_interval": 1}
    problem = pso_plus.benchmark("G06")
    terms = {"method": First, "options": options, "target": problem.optimum + 1e-10}
    results = [pso_plus.solve(problem, max_evals=30_000, rng=s, **terms) for s in range(500, 505)]
    row = stored.set_index(["interpretation", "problem", "redirection"]).loc[0, "G06", "push"]
    error = np.mean([result.fun for result in results]) / -6961.81387558 - 1
    assert row["relative_error"] == pytest.approx(max(-error, 1e-4))
    assert row["evaluations"] == np.mean([result.nfev for result in results])


def test_the_stored_runs_on_further_problems_hold_in_an_independent_implementation():
    pygmo = pytest.importorskip("pygmo")
    runs = read_runs(further_problems.STORED)
    assert len(runs) == 11 * 4 * 5
    for name, own in runs.groupby("problem"):
        cec = pygmo.cec2006(int(name[1:]))
        problem = pygmo.problem(cec)
        best = problem.fitness(cec.best_known())[0]
        assert further_problems.BEST_KNOWN[name] == pytest.approx(best, abs=1e-9)
        for run in own[own["feasible"]].itertuples():
            f, h, g = np.split(problem.fitness(json.loads(run.x)), [1, 1 + problem.get_nec()])
            assert max([*np.abs(h) - 1e-4, *g]) < 1e-8
            assert run.error == pytest.approx(f[0] - best, abs=1e-5 * abs(best))


def test_a_further_problem_is_run_with_both_swarms_on_both_sides():
    pytest.importorskip("pymoo")
    runs = further_problems.run(["G24"], runs=1, jobs=1)
    sides = set(zip(runs["method"], runs["support_points"], strict=True))
    assert sides == {(swarm, on) for swarm in ("paper", "reconstruction") for on in (False, True)}
    assert runs["error"].to_numpy() == pytest.approx(runs["fun"] + 5.508013272, abs=1e-8)
