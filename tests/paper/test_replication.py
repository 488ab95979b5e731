"""Notebook 10: what it says and writes, against plain arithmetic on the rows."""

import math
import statistics
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pso_study import read_runs
from pso_study.paper import further_problems, interpretations
from pso_study.reporting.resources import RESULTS

# Table 2's mean and evaluations with support points, and the optimum.
G07 = {"mean": 26.46, "evaluations": 1860, "optimum": 24.3062090682}


@pytest.fixture(params=["quick", "committed"])
def folder(request):
    """A folder with the notebook's tables, from a quick run or from the repository."""
    if request.param == "committed":
        return RESULTS
    return request.getfixturevalue("quick_run")("10_replication").data


def errors_in(folder):
    """By redirection, interpretation and problem."""
    errors = defaultdict(lambda: defaultdict(dict))
    for row in pd.read_csv(folder / "interpretations.csv").itertuples():
        errors[row.redirection][row.interpretation][row.problem] = row.relative_error
    return errors


def level(errors, problems=None):
    return math.log10(statistics.geometric_mean(errors[name] for name in problems or errors))


def test_the_gains_of_all_and_of_the_good_interpretations(folder):
    errors = errors_in(folder)
    pairs = [(level(errors["none"][i]), level(errors["support"][i])) for i in range(256)]
    gains = [without - with_them for without, with_them in sorted(pairs, key=sum)]
    table = pd.read_csv(folder / "replication_gains.csv")
    for (_, row), some in zip(table.iterrows(), [gains, gains[:64]], strict=True):
        assert row["Number"] == len(some)
        assert row["Gain above 0"] == sum(gain > 0 for gain in some)
        assert row["Median gain"] == pytest.approx(statistics.median(some), abs=0.005)


def test_each_control_is_compared_on_its_own_interpretations_and_problems(folder):
    errors = errors_in(folder)
    table = pd.read_csv(folder / "replication_controls.csv")
    for (_, row), control in zip(table.iterrows(), ["push", "feasible"], strict=True):
        theirs = [level(own) for own in errors[control].values()]
        ours = [level(errors["support"][i], list(own)) for i, own in errors[control].items()]
        interval = stats.ttest_rel(theirs, ours).confidence_interval()
        assert (row["From"], row["To"]) == pytest.approx(interval)


def test_the_interpretations_that_reach_a_published_row(folder):
    rows = interpretations.stored().query("problem == 'G07' and redirection == 'support'")
    in_value = rows["mean"] - G07["optimum"] <= 2 * (G07["mean"] - G07["optimum"])
    in_both = in_value & (rows["evaluations"] <= 2 * G07["evaluations"])
    row = pd.read_csv(folder / "replication_rows_reached.csv", index_col="Problem").loc["G07"]
    assert row["With support points, in value"] == in_value.sum()
    assert row["With support points, in both"] == in_both.sum()


def test_the_gains_on_further_problems(folder):
    table = pd.read_csv(folder / "replication_further.csv", index_col="Problem")
    runs = read_runs(further_problems.STORED)
    for name, own in runs.groupby("problem"):
        assert (name in table.index) == own["feasible"].all()
        best = further_problems.BEST_KNOWN[name]
        means = own[own["method"] == "reconstruction"].groupby("support_points")["fun"].mean()
        without, with_them = np.maximum((means - best) / abs(best), 1e-4)
        if name in table.index:
            gain = table.loc[name, "Reconstruction swarm's gain"]
            assert gain == pytest.approx(math.log10(without / with_them), abs=0.005)


def test_the_notebook_opens_with_the_median_factor(quick_run):
    run = quick_run("10_replication")
    errors = errors_in(run.data)
    gains = [level(errors["none"][i]) - level(errors["support"][i]) for i in range(256)]
    first = next(output for output in run.outputs if any(output.get("data", {}).values()))
    factor = float(f"{10 ** statistics.median(gains):.2g}")
    assert f"they divide it by {factor:g}," in first.data["text/markdown"]


def test_the_worked_test_is_scipys(quick_run):
    run = quick_run("10_replication")
    rows = read_runs(run.data / "replication_runs.csv").query("method == 'paper'")
    tests = {}
    for name, own in rows.groupby("problem"):
        off, on = (errors for _, errors in own.groupby("support_points")["error"])
        tests[name] = stats.mannwhitneyu(off, on, method="exact")
    p, other = tests["G07"].pvalue, tests["G08"].pvalue
    corrected = min(1, 2 * p if p <= other else max(p, 2 * other))
    effect = tests["G07"].statistic / run.parameters["runs"] ** 2
    assert f"corrected p = {corrected:.2g}, effect = {effect:.2f}" in run.text
