"""Table 1: the measures of a problem, and notebook 06."""

import math

import pandas as pd
import pytest

import pso_plus
from pso_study.paper import table1


def test_table1_measures_a_problem_whose_answers_are_known():
    half_disc = pso_plus.Problem(
        lambda x: x[1] ** 2 + x[0],
        [(-1, 1)] * 2,
        lambda x: [x[0] ** 2 + x[1] ** 2 - 1, x[0]],
        vectorized=True,
        optimum_x=[-1, 0],
    )
    [row] = table1.measure([half_disc], 120_001, 1e-4, 0).to_dict("records")
    counts = [row[name] for name in ("linear_inequalities", "nonlinear_inequalities", "active")]
    assert (row["optimum"], counts) == (-1, [1, 1, 1])
    assert row["feasible"] / row["samples"] == pytest.approx(math.pi / 8, abs=0.006)  # 4 sigma


def test_the_notebook_finds_the_published_table_but_for_two_cells(quick_run):
    run = quick_run("06_table1")
    measured = pd.read_csv(run.data / "table1_measured.csv", index_col="problem")
    # As published in the paper, except that all six of G10's constraints are active.
    assert measured["dimension"].tolist() == [13, 20, 10, 5, 4, 2, 10, 2, 7, 8, 2, 3, 5]
    assert measured["active"].tolist() == [6, 1, 1, 2, 3, 2, 6, 0, 2, 6, 1, 0, 3]
    share = measured["feasible"] / measured["samples"]
    assert share["G12"] == pytest.approx(729 * 4 / 3 * math.pi * 0.25**3 / 1000, abs=0.006)
    found = table1.differences(measured.reset_index())
    structural = found[found["Column"] != "Optimum"].to_numpy().tolist()
    assert structural == [
        ["G10", "Active at the optimum", 3, 6],
        ["G12", "Nonlinear inequalities", 729, 1],
    ]
