"""Table 2: the published figures, our summary of runs, their success and cost, and notebook 07."""

import json
import math
import statistics

import numpy as np
import pandas as pd
import pytest
from paper_helpers import runs

import pso_plus
from pso_study import compare, read_runs
from pso_study.experiment import setups
from pso_study.paper import cost, matching, published, success, table2, tables3_4
from pso_study.reporting.resources import RESULTS

MAXIMISED = {"G02", "G03", "G08", "G12"}


def test_published_figures_keep_their_digits_and_get_the_problems_sign():
    rows = published.results().set_index(["table", "problem", "algorithm"])
    assert rows.loc[(2, "G10", "PSO+"), "best_text"] == "7050.2600"
    assert rows.loc[(3, "G02", "COPSO"), ["best", "worst"]].tolist() == [0.8036, 0.7865]
    assert rows.loc[(4, "G01", "eABC"), "best"] == -15
    assert math.isnan(rows.loc[(3, "G01", "PSO_CO"), "evaluations"])
    assert len(published.results(2)) == 26
    assert tables3_4.quoted()["algorithm"].nunique() == 10


@pytest.mark.parametrize(
    ("value", "figure", "maximize", "expected"),
    [
        (5126.4967, "5126.49", False, True),
        (5126.5003, "5126.49", False, False),
        (680.63011, "680.6300", False, False),
        (-30665.41, "-30665.5", False, True),
        (-30665.39, "-30665.5", False, False),
        (0.8036, "0.7967", True, True),
        (0.79661, "0.7967", True, True),
        (0.7, "0.7967", True, False),
        (math.nan, "1.0000", True, False),
    ],
)
def test_a_figure_is_reached_within_one_unit_of_its_last_digit(value, figure, maximize, expected):
    assert published.reaches(value, figure, maximize) == expected


def test_a_summary_respects_the_sense_and_leaves_out_infeasible_runs():
    rows = pd.concat(runs(name, [1, 3, 99], nfev=[10, 20, 0]) for name in ("G06", "G08"))
    summary = table2.judge(rows.assign(feasible=rows["fun"] < 99))
    columns = ["feasible", "best", "worst", "mean", "std", "evaluations", "count"]
    expected = [[2, 1, 3, 2, math.sqrt(2), 10, 15], [2, 3, 1, 2, math.sqrt(2), 10, 15]]
    np.testing.assert_allclose(summary[columns], expected)
    assert list(summary["best_text"]) == ["-6961.8", "0.09582"]


def test_two_labels_are_never_pooled():
    # G06's published best is -6961.8, after 2490 evaluations.
    first = runs("G06", [-6961.8, -6944.2], nfev=1245).assign(label="a")
    second = runs("G06", [-6118, -6120], nfev=4980).assign(label="b")
    compared = matching.compare(table2.judge(pd.concat([first, second])))
    assert compared[["label", "mean", "best_as_good", "times"]].to_numpy().tolist() == [
        ["a", -6953, True, 0.5],
        ["b", -6119, False, 2],
    ]
    with pytest.raises(ValueError, match="a label of its own"):
        table2.judge(pd.concat([first, second.assign(label="a")]))


def test_other_settings_are_not_passed_off_as_the_papers():
    assert "depart" not in table2.departures(10, 30_000, 1e-4, {})
    assert "`patience = 5` and `runs = 2`" in table2.departures(2, 30_000, 1e-4, {"patience": 5})


def test_success_rates_and_blocks_by_hand():
    # G01's published best is -15.000 and its mean -15.0; G11's are both 0.75.
    rows = pd.concat([runs("G01", [-15, -13, -13, -12, -15]), runs("G11", [0.9] * 5)])
    rates = success.rates(rows)
    assert list(rates["runs_reached"]) == [2, 0]
    assert list(rates.loc["G11", ["low", "high"]]) == pytest.approx([0, 1 - 0.025 ** (1 / 5)])
    blocks = success.blocks(rows, 2)  # the fifth seed makes no whole block
    assert list(success.as_table(rates, blocks).iloc[0, -2:]) == ["1 of 2", "0 of 2"]
    assert list(success.blocks(rows, 10)["best_as_good"]) == [True, False]


def test_the_cost_with_no_target_is_that_of_a_run_without_one():
    methods = table2.methods([True], {"reference_size": 10, "boundary_size": 10})
    size = {"runs": 1, "max_evals": 600, "jobs": 1}
    told = compare(methods, "G08, G07", precision=1e-2, **size).set_index("problem", drop=False)
    plain = compare(methods, "G08, G07", precision=None, **size).set_index("problem")
    assert (told["nfev"] < plain["nfev"]).to_dict() == {"G07": False, "G08": True}
    rows = cost.add_no_target(told, jobs=1, scheduler=None)
    assert list(rows["nfev_no_target"]) == list(plain["nfev"])
    assert list(rows["ncev_no_target"]) == list(plain["ncev"])


@pytest.mark.parametrize("file", ["table2_runs.csv", "table2_authors_terms_runs.csv"])
def test_every_stored_point_is_feasible_and_has_its_value(file):
    rows = read_runs(RESULTS / file)
    [setup] = rows["setup"].unique()
    problems = {name: setups.problem_in(setup, name) for name in pso_plus.BENCHMARKS}
    for row in rows.itertuples():
        problem, x = problems[row.problem], np.array(json.loads(row.x))
        assert problem.objective(x) == pytest.approx(row.fun, rel=1e-12)
        assert (problem.inequalities(x) <= 1e-9).all()
        assert (abs(problem.equalities(x)) <= row.eq_tol + 1e-9).all()


def test_the_notebooks_table_summarises_its_feasible_runs(quick_run):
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
    sources = ["Published", "Ours, standard", "Ours, reconstruction"]
    assert [line["Source"] for line in table] == sources * 8
    assert [table[0]["Mean"], table[3]["Mean"]] == ["0.5966", "0.7967"]
    for theirs, ours in zip(table[::3], table[1::3], strict=True):
        name, support = ours["Problem"], ours["Support points"] == "True"
        own = rows[(rows["problem"] == name) & (rows["support_points"] == support)]
        sign = -1 if name in MAXIMISED else 1
        assert sign * float(ours["Best"]) == min(sign * own["fun"])
        assert float(ours["Std"]) == pytest.approx(statistics.stdev(own["fun"]))
        times = own["nfev"].mean() / int(theirs["Evaluations"])
        assert ("evaluations" in ours["Verdict"]) == (not 0.5 <= times <= 2)
    matches = sum(line["Verdict"] == "matches" for line in table[2::3])
    assert f"our reconstruction matches {matches}." in run.text
    first = next(out.data["text/html"] for out in run.outputs if "text/html" in out.get("data", {}))
    assert "<th>Optimum</th>" in first and "<b>0.7967</b>" in first
    assert "depart from the protocol" in run.text


def test_the_notebook_stores_and_counts_the_runs_of_the_reconstruction(quick_run):
    run = quick_run("07_table2")
    rows = read_runs(run.data / "table2_authors_terms_runs.csv")
    assert list(rows) == [*read_runs(run.data / "table2_runs.csv"), "count"]
    assert list(rows["count"]) == list(30 * (rows["nit"] + 1))
    assert rows["count"].max() == run.parameters["max_evals"]
    both = pd.read_csv(run.data / "table2.csv").query("Source == 'Ours, reconstruction'")
    ours = rows.groupby(["problem", "support_points"])["count"].mean()
    assert list(both["Evaluations"]) == list(ours)


@pytest.mark.parametrize(
    ("notebook", "file"),
    [
        ("07_table2", "table2_runs.csv"),
        ("07_table2", "table2_authors_terms_runs.csv"),
        ("10_replication", "replication_runs.csv"),
    ],
)
def test_new_runs_have_the_columns_and_labels_of_the_committed_ones(quick_run, notebook, file):
    new, committed = (read_runs(folder / file) for folder in (quick_run(notebook).data, RESULTS))
    assert list(new) == list(committed)
    for column in ("label", "method", "setup", "options"):
        assert set(new[column]) == set(committed[column])
