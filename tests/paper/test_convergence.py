"""The convergence curves summarise all the runs, at every point."""

import numpy as np
import pandas as pd
import pytest
from paper_helpers import runs

import pso_plus
from pso_study import compare
from pso_study.experiment.curves import curves
from pso_study.paper import convergence, table2


def rows_with(*errors, name="G06"):
    """Runs that spend 10 objective and 100 constraint evaluations in each generation."""
    problem = pso_plus.benchmark(name)
    histories = []
    for error in map(np.array, errors):
        nfev = 10 * np.arange(1, len(error) + 1)
        fun = problem.optimum + error * (-1 if problem.maximize else 1)
        histories.append({"nfev": nfev, "ncev": 10 * nfev, "fun": fun, "error": error})
    ends = pd.DataFrame({key: values[-1] for key, values in each.items()} for each in histories)
    return runs(name, ends["fun"]).assign(nfev=ends["nfev"], ncev=ends["ncev"], history=histories)


@pytest.mark.parametrize("name", ["G06", "G08"])
@pytest.mark.parametrize(("against", "step"), [("objective", 10), ("constraints", 100)])
def test_runs_that_stop_early_stay_in_the_median(name, against, step):
    curve = curves(rows_with([9, 1], [8, 2], [7, 6, 5, 4], name=name), against)
    assert curve["evaluations"].iloc[[0, -1]].tolist() == [step, 4 * step]
    expected = np.where(curve["evaluations"] < 2 * step, 8, 2)
    assert curve["median"].tolist() == pytest.approx(expected)
    assert curve.iloc[-1][["lower_quartile", "upper_quartile"]].tolist() == pytest.approx([1, 4])


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_a_run_without_a_value_counts_as_the_worst():
    curve = curves(rows_with([np.nan], [1], [3]), "objective")
    assert curve.iloc[-1][["median", "upper_quartile"]].tolist() == pytest.approx([3, np.inf])


def test_the_published_result_is_marked_in_the_problems_own_sense():
    table = curves(rows_with([0.5, 0.1], name="G02"), "objective", keep=["support_points"])
    _, star = convergence.plot(table).axes[0].lines
    assert star.get_xydata()[0] == pytest.approx([9510, 0.803619 - 0.7967 + 0.0001], abs=1e-6)


def test_the_summary_reads_each_labels_median_at_the_published_evaluations_and_at_the_end():
    # G12's published run takes 60 evaluations, which are six of these generations.
    fast = rows_with([9, 1], [8, 2], [7, 6, 5, 4, 3, 3, 0], name="G12").assign(label="fast")
    slow = rows_with([9, 9, 9, 9, 9, 8, 7], name="G12").assign(label="slow")
    summary = convergence.summary(pd.concat([fast, slow]))
    assert summary.iloc[:, -2:].to_numpy().tolist() == [[2, 1], [8, 7]]


def test_the_notebooks_curves_end_at_the_median_of_the_final_errors(quick_run):
    run = quick_run("09_convergence")
    table = pd.read_csv(run.data / "convergence_curves.csv")
    ends = table.groupby(["problem", "support_points"])["median"].last()
    size = {name: run.parameters[name] for name in ("runs", "max_evals")}
    for name, side in [("G06", True), ("G08", False)]:
        rows = compare(table2.methods([side]), name, jobs=1, **size)
        assert ends[name, side] == pytest.approx(rows["error"].median())
    assert (run.figures / "convergence_objective.png").exists()
