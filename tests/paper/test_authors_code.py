"""The stored runs of the authors' program, our statement of its problems, and notebook 11."""

import numpy as np
import pandas as pd
import pytest
from paper_helpers import notebook_variables

import pso_plus
from pso_study import read_runs
from pso_study.experiment import setups
from pso_study.paper import authors, consistency, published, readings, table2, witness


@pytest.fixture(scope="module")
def rows():
    return witness.read()


def points(rows):
    return [np.array(text.split(), dtype=float) for text in rows["x"]]


def test_every_experiment_has_its_ten_runs(rows):
    numbers = rows.groupby(["setting", "problem", "support_points"])["run"].agg(list)
    assert all(found == list(range(1, 11)) for found in numbers)
    assert len(numbers["main"]) == 26


def test_the_stored_values_are_those_of_the_stored_points(rows):
    own_g02 = (rows["problem"] == "G02") & ~rows["setting"].isin(["standard", "step"])
    np.testing.assert_allclose(rows["fun"][~own_g02], rows["standard_fun"][~own_g02], rtol=1e-9)
    # Their G02 has the weights 0 to 19 in its denominator, where the standard has 1 to 20.
    g02 = rows[own_g02 & (rows["setting"] == "main")]
    squares = np.square(points(g02))
    factor = np.sqrt((squares @ np.arange(1, 21)) / (squares @ np.arange(20)))
    np.testing.assert_allclose(g02["fun"], g02["standard_fun"] * factor, rtol=1e-9)


def test_our_statement_of_their_problems_gives_their_values_at_their_points(rows):
    main = rows[rows["setting"] == "main"]
    problems = {name: readings.problem(name) for name in pso_plus.BENCHMARKS}
    for name, x, fun in zip(main["problem"], points(main), main["fun"], strict=True):
        assert problems[name].objective(x) == pytest.approx(fun, rel=1e-9), name
        assert (problems[name].inequalities(x) <= 1e-6).all(), name


def test_the_points_keep_to_the_tolerances_that_we_list(rows):
    assert rows.loc[rows["setting"].isin(["standard", "step"]), "violation"].max() < 1e-6
    main = rows[rows["setting"] == "main"]
    for name, x in zip(main["problem"], points(main), strict=True):
        loose = setups.with_slack(pso_plus.benchmark(name))
        assert (loose.inequalities(x) <= 1e-6).all(), name
        assert (abs(loose.equalities(x)) <= authors.EQ_TOL.get(name, 0) + 1e-9).all(), name
        assert name not in setups.INTEGER or (x == x.round()).all()


@pytest.mark.parametrize("name", pso_plus.BENCHMARKS)
def test_slack_loosens_the_inequalities_and_nothing_else(name):
    problem = pso_plus.benchmark(name)
    loose = setups.with_slack(problem)
    x = np.random.default_rng(0).uniform(*problem.bounds.T, (2, len(problem.bounds))).T
    slack = np.reshape(setups.SLACK.get(name, [0]), (-1, 1))
    assert np.array_equal(loose.inequalities(x), problem.inequalities(x) - slack)
    assert np.array_equal(loose.equalities(x), problem.equalities(x))
    assert np.array_equal(loose.objective(x), problem.objective(x))
    assert (loose.maximize, loose.optimum) == (problem.maximize, problem.optimum)


@pytest.mark.parametrize("name", setups.INTEGER)
def test_on_integers_the_rounded_point_decides(name):
    problem = pso_plus.benchmark(name)
    whole, rng = setups.on_integers(problem), np.random.default_rng(0)
    x = rng.uniform(0, np.minimum(problem.bounds[:, 1], 3), (500, len(problem.bounds))).T
    assert np.array_equal(whole.inequalities(x) <= 0, problem.inequalities(x.round()) <= 0)
    assert whole.objective(problem.optimum_x - 0.4) == problem.optimum
    assert pso_plus.solve(whole, method="paper", max_evals=1, rng=0).feasible


def test_violation_by_hand():
    g11 = pso_plus.benchmark("G11")  # x2 = x1², in a box from -1 to 1
    assert witness.violation(g11, np.array([0.5, 0.25])) == 0
    assert witness.violation(g11, np.array([0.5, 0.0])) == pytest.approx(0.25 - 1e-4)
    assert witness.violation(g11, np.array([1.5, 2.25])) == pytest.approx(1.25)


def test_oddities_of_the_published_rows_and_of_true_statistics(rows):
    figures = published.results(2).astype({"support_points": bool})
    assert consistency.oddities(figures).sum().tolist() == [9, 12, 26]
    true = consistency.oddities(table2.judge(rows[rows["setting"] == "main"]))
    assert not true[["Mean outside best to worst", "Fits no ten values"]].any(axis=None)


def test_the_notebook_sets_the_three_sources_side_by_side(quick_run, rows):
    run = quick_run("11_authors_code")
    table = pd.read_csv(run.data / "authors_code_table2.csv")
    g02 = table[(table["Problem"] == "G02") & table["Support points"]].iloc[0]
    theirs = rows.query("setting == 'main' and problem == 'G02' and support_points")["fun"]
    size = {"max_evals": run.parameters["max_evals"], "method": "paper"}
    seeds = range(run.parameters["runs"])
    ours = [pso_plus.solve(pso_plus.benchmark("G02"), rng=seed, **size).fun for seed in seeds]
    rebuilt = read_runs(run.data / "table2_authors_terms_runs.csv")
    own = rebuilt.query("problem == 'G02' and support_points")["fun"]
    means = [0.7967, theirs.mean(), own.mean(), np.mean(ours)]
    assert list(g02.iloc[2:]) == pytest.approx([*means, 0.7967, theirs.max(), own.max(), max(ours)])
    assert "The rule gives the program's own figure in 40 of 40 runs." in run.text


def test_the_notebook_makes_the_reconstruction_at_another_limit_and_marks_the_halving(quick_run):
    run = quick_run("11_authors_code")
    assert "**0 are stored ones**" in run.text
    rebuilt = read_runs(run.data / "table2_authors_terms_runs.csv")
    assert rebuilt["nfev"].max() == 2 * run.parameters["max_evals"]
    table = pd.read_csv(run.data / "authors_code_reconstruction.csv").query("Source != 'Published'")
    calls = rebuilt.groupby(table2.KEYS)["nfev"].mean()
    assert list(table["Evaluations (ours halved)"]) == list(calls / 2)


@pytest.mark.parametrize(("recompute", "stored"), [(False, [9, 9]), (True, [])])
def test_the_notebook_uses_the_stored_runs_that_fit_unless_asked_not_to(
    tmp_path, recompute, stored
):
    given = {"problems": "G12", "seed": 9, "runs": 2, "recompute": recompute, "jobs": 1}
    rebuilt = notebook_variables("11", 3, output_dir=str(tmp_path), **given)["rebuilt_rows"]
    assert list(rebuilt["seed"]) == [9, 10] * 2
    assert list(rebuilt["seed"][rebuilt["history"].isna()]) == stored  # the file has no curves


def test_a_reconstructed_run_is_judged_by_the_standard_problem():
    ends = pd.DataFrame({"problem": ["G12", "G11"], "x": ["[4.6, 5.4, 5]", "[0.5, 0.251]"]})
    judged = witness.by_the_standard(ends)  # G12's point is rounded first
    assert list(judged["standard_fun"]) == pytest.approx([1, 0.25 + 0.749**2])
    assert list(judged["violation"]) == pytest.approx([0, 0.0009])
