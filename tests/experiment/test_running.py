"""Rows describe their runs truly, whoever computes them."""

import json

import pandas as pd
import pytest

import pso_plus
from pso_study import Method, read_runs, rerun, write_runs
from pso_study.experiment import plans
from pso_study.experiment.runs import carry_out

SIDES = {side: Method("paper", {"support_points": side}) for side in (False, True)}


@pytest.fixture(scope="module")
def plan():
    # Lambdas, like functions from a notebook cell, cannot be imported by a worker.
    mine = pso_plus.Problem(
        lambda x: x[0] + x[1], [(-2, 2)] * 2, lambda x: x[0] ** 2 + x[1] ** 2 - 1, name="=disc"
    )
    problems = ["G08", "G11", mine]
    return plans.plan(SIDES, problems, runs=3, seed=4, max_evals=400)


@pytest.fixture(scope="module")
def serial(plan):
    return carry_out(plan, jobs=1)


def test_rows_match_direct_calls_of_the_solver(serial):
    assert serial["seed"].tolist() == [4, 5, 6] * 6
    assert serial["support_points"].tolist() == ([False] * 3 + [True] * 3) * 3
    problem = pso_plus.benchmark("G08")
    options = {"support_points": False}
    result = pso_plus.solve(problem, method="paper", options=options, max_evals=400, rng=5)
    row = serial.iloc[1]
    assert (row["fun"], row["nfev"], row["ncev"]) == (result.fun, result.nfev, result.ncev)
    assert json.loads(row["x"]) == result.x.tolist()
    assert row["error"] == pytest.approx(0.0958250414 - result.fun, abs=1e-9)
    assert serial["error"].isna().tolist() == [False] * 12 + [True] * 6


def test_the_target_lies_on_the_near_side_of_the_optimum():
    low, high = plans.plan("paper", "G01, G12", runs=1)
    assert (low.target, high.target) == (-15 + 1e-10, 1 - 1e-10)
    assert plans.plan("paper", "G01", runs=1, precision=None)[0].target is None


def test_stored_rows_read_back_exactly_and_can_be_rerun(plan, serial, tmp_path):
    serial = serial.drop(columns="history")  # of which a file keeps only the steps of the curve
    write_runs(serial, tmp_path / "runs.csv")
    stored = read_runs(tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(stored, serial, check_exact=True, check_dtype=False)
    assert rerun(stored.iloc[7]).x.tolist() == json.loads(serial["x"][7])
    assert rerun(stored.iloc[-1], plan[-1].problem).fun == serial["fun"].iloc[-1]


def test_a_history_ends_as_its_row_does(serial):
    for row in serial.itertuples():
        assert (row.history["nfev"][-1], row.history["fun"][-1]) == (row.nfev, row.fun)
