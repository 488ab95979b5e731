"""Tables 1-4: the printed figures, the verdicts, and what the three notebooks write."""

import json
import math
import statistics

import numpy as np
import pandas as pd
import pytest

import pso_plus
from pso_study import read_runs
from pso_study.paper import published, readings, table1, table2, tables3_4
from pso_study.released.tables3_4 import standings
from pso_study.reporting.resources import RESULTS

MAXIMISED = {"G02", "G03", "G08", "G12"}


def test_printed_figures_keep_their_digits_and_get_the_problems_sign():
    rows = published.results().set_index(["table", "problem", "algorithm"])
    assert rows.loc[(2, "G10", "PSO+"), "best_text"] == "7050.2600"
    assert rows.loc[(3, "G02", "COPSO"), ["best", "worst"]].tolist() == [0.8036, 0.7865]
    assert rows.loc[(4, "G01", "eABC"), "best"] == -15
    assert math.isnan(rows.loc[(3, "G01", "PSO_CO"), "evaluations"])
    assert len(published.results(2)) == 26
    assert tables3_4.quoted()["algorithm"].nunique() == 10


@pytest.mark.parametrize(
    ("value", "printed", "maximize", "expected"),
    [
        (5126.4967, "5126.49", False, "reached"),
        (5126.5003, "5126.49", False, "missed by 0.0103"),
        (680.63011, "680.6300", False, "missed by 0.00011"),
        (-30665.41, "-30665.5", False, "reached"),
        (-30665.39, "-30665.5", False, "missed by 0.11"),
        (0.8036, "0.7967", True, "reached"),
        (0.79661, "0.7967", True, "reached"),
        (0.7, "0.7967", True, "missed by 0.0967"),
        (math.nan, "1.0000", True, "no feasible run"),
    ],
)
def test_verdicts(value, printed, maximize, expected):
    assert table2.verdict(value, printed, maximize) == expected


def test_a_summary_respects_the_sense_and_leaves_out_infeasible_runs():
    runs = {"fun": [1.0, 3.0, 99.0], "success": [True, True, False], "nfev": [10, 20, 0]}
    runs |= {"ncev": 7, "error": 0.0, "method": "paper", "support_points": True}
    rows = pd.concat([pd.DataFrame(runs | {"problem": name}) for name in ("G06", "G08")])
    summary = table2.summarise(rows.reset_index(drop=True))
    columns = ["feasible", "best", "worst", "mean", "std", "evaluations"]
    expected = [[2, 1, 3, 2, math.sqrt(2), 10], [2, 3, 1, 2, math.sqrt(2), 10]]
    np.testing.assert_allclose(summary[columns], expected)


def test_judging_counts_the_runs_and_looks_beyond_the_best():
    # Printed for G07 with support points: best 24.310, mean 26.46, 1860 evaluations.
    runs = {"fun": [24.3105, 24.312, 20.0], "success": [True, True, False], "nfev": 1861, "ncev": 0}
    runs |= {"error": 0.0, "method": "paper", "support_points": True, "problem": "G07"}
    columns = ["runs_reached", "verdict", "mean_reached", "no_costlier"]
    assert table2.judge(pd.DataFrame(runs))[columns].iloc[0].tolist() == [1, "reached", True, False]


def test_other_settings_are_not_passed_off_as_the_papers():
    assert "depart" not in table2.departures(10, 30_000, 1e-4, {})
    assert "`patience = 5` and `runs = 2`" in table2.departures(2, 30_000, 1e-4, {"patience": 5})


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


def test_table1_notebook(quick_run):
    run = quick_run("06_table1")
    measured = pd.read_csv(run.data / "table1_measured.csv", index_col="problem")
    # As printed in the paper, except that all six of G10's constraints are active.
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


@pytest.mark.parametrize("reading", ["table2_runs.csv", "table2_authors_terms_runs.csv"])
def test_every_stored_point_is_feasible_and_has_its_value(reading):
    state = readings.problem if "authors" in reading else pso_plus.benchmark
    problems = {name: state(name) for name in pso_plus.BENCHMARKS}
    for row in read_runs(RESULTS / reading).itertuples():
        problem, x = problems[row.problem], np.array(json.loads(row.x))
        assert problem.objective(x) == pytest.approx(row.fun, rel=1e-12)
        assert (problem.inequalities(x) <= 1e-9).all()
        assert (abs(problem.equalities(x)) <= row.eq_tol + 1e-9).all()


def test_table2_notebook(quick_run):
    run = quick_run("07_table2")
    rows = read_runs(run.data / "table2_runs.csv")
    assert len(rows) == 4 * 2 * run.parameters["runs"]
    assert set(rows["method"]) == {"paper"}
    for row in rows.itertuples():
        problem, x = pso_plus.benchmark(row.problem), np.array(json.loads(row.x))
        assert problem.objective(x) == row.fun
        assert (problem.inequalities(x) <= 0).all()
        assert (abs(problem.equalities(x)) <= 1e-4).all()
        assert row.nfev <= run.parameters["max_evals"]

    table = pd.read_csv(run.data / "table2.csv", dtype=str).to_dict("records")
    assert [line["Source"] for line in table] == ["Published", "Ours, standard"] * 8
    assert [table[0]["Mean"], table[2]["Mean"]] == ["0.5966", "0.7967"]
    for theirs, ours in zip(table[::2], table[1::2], strict=True):
        name, support = ours["Problem"], ours["Support points"] == "True"
        runs = rows[(rows["problem"] == name) & (rows["support_points"] == support)]
        sign = -1 if name in MAXIMISED else 1
        assert sign * float(ours["Best"]) == min(sign * runs["fun"])
        assert float(ours["Std"]) == pytest.approx(statistics.stdev(runs["fun"]))
        times = runs["nfev"].mean() / int(theirs["Evaluations"])
        assert ("evaluations" in ours["Verdict"]) == (not 0.5 <= times <= 2)
    both = pd.read_csv(run.data / "table2_readings.csv").query("Source == 'Ours, reconstruction'")
    assert f"our reconstruction matches {(both['Verdict'] == 'matches').sum()}." in run.text
    first = next(out.data["text/html"] for out in run.outputs if "text/html" in out.get("data", {}))
    assert "<th>Optimum</th>" in first and "<b>0.7967</b>" in first
    assert "depart from the protocol" in run.text


def test_the_notebook_stores_and_counts_the_runs_on_the_authors_terms(quick_run):
    run = quick_run("07_table2")
    rows = read_runs(run.data / "table2_authors_terms_runs.csv")
    assert list(rows) == [*read_runs(run.data / "table2_runs.csv"), "count"]
    assert list(rows["count"]) == list(30 * (rows["nit"] + 1))
    assert rows["count"].max() == run.parameters["max_evals"]
    both = pd.read_csv(run.data / "table2_readings.csv").query("Source == 'Ours, reconstruction'")
    ours = rows.groupby(["problem", "support_points"])["count"].mean()
    assert list(both["Evaluations"]) == list(ours)


def test_tables3_4_notebook(quick_run):
    run = quick_run("08_tables3_4")
    rows = read_runs(run.data / "tables3_4_runs.csv")
    table = pd.read_csv(run.data / "table4.csv", dtype=str).query("Problem == 'G03'")
    assert table[["Algorithm", "Source"]].to_numpy().tolist() == [
        ["PSO+", "Published"],
        ["PSO+", "Ours, standard"],
        ["PSO+", "Ours, reconstruction"],
        ["eABC", "Quoted"],
    ]
    second = quick_run("07_table2").data
    theirs = read_runs(second / "table2_authors_terms_runs.csv").query("support_points")
    best = [some.query("problem == 'G03'")["fun"].max() for some in (rows, theirs)]
    assert list(map(float, table["Best"])) == [1, *best, 1.0041]

    # The same seeds give the same runs in another notebook, and so in another process.
    second = pd.read_csv(second / "table2_runs.csv")
    both = rows.merge(second, on=["problem", "method", "support_points", "seed"])
    assert len(both) == len(rows)
    assert both["x_x"].equals(both["x_y"])


def test_standings_count_the_quoted_values_reached():
    # G13's quoted bests are 0.0594, 0.0539, 0.4910 and 0.0539.
    summary = pd.DataFrame(
        {"problem": "G13", "method": ["paper", "extended"], "best": [0.4, 0.055]}
    )
    assert standings(summary).iloc[0].tolist() == ["G13", 4, 4, 1, 2]
