"""Table 2: the published figures, our summary of runs, and notebook 07."""

import json
import math
import re
import statistics

import numpy as np
import pandas as pd
import pytest
from paper_helpers import runs

import pso_plus
from pso_study import compare, read_runs
from pso_study.experiment import setups
from pso_study.paper import matching, published, table2, tables3_4
from pso_study.reporting import words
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
    assert "depart" not in table2.departures(read_runs(RESULTS / "table2_runs.csv"))
    methods = table2.methods([True], {"patience": 5}, "reconstruction")
    rows = compare(methods, "G08", runs=2, eq_tol=1e-4, protocol="paper")
    assert "`method = reconstruction`, `patience = 5` and `runs = 2`." in table2.departures(rows)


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
    assert [line["Source"] for line in table] == ["Published", "Ours, standard"] * 8
    assert [table[0]["Mean"], table[2]["Mean"]] == ["0.5966", "0.7967"]
    for theirs, ours in zip(table[::2], table[1::2], strict=True):
        name, support = ours["Problem"], ours["Support points"] == "True"
        own = rows[(rows["problem"] == name) & (rows["support_points"] == support)]
        sign = -1 if name in MAXIMISED else 1
        assert sign * float(ours["Best"]) == min(sign * own["fun"])
        assert float(ours["Std"]) == pytest.approx(statistics.stdev(own["fun"]))
        times = own["nfev"].mean() / int(theirs["Evaluations"])
        assert ("fewer evaluations" in ours["Verdict"]) == (times < 0.5)
        assert ("more evaluations" in ours["Verdict"]) == (times > 2)
    for half in (table[1::4], table[3::4]):
        worse = pd.Series({line["Problem"]: line["Verdict"].startswith("worse") for line in half})
        assert f"and worse {words.on(worse)}." in run.text
    assert f"beats the published mean\n{words.on(~worse, names=False)}." in run.text
    first = next(out.data["text/html"] for out in run.outputs if "text/html" in out.get("data", {}))
    assert re.findall("<th>(.*)</th>", first) == list(table[0])
    assert "<b>0.7967</b>" in first
    assert "depart from the protocol" in run.text


@pytest.mark.parametrize(
    ("notebook", "file"),
    [
        ("07_table2", "table2_runs.csv"),
        ("11_authors_code", "table2_authors_terms_runs.csv"),
    ],
)
def test_new_runs_have_the_columns_and_labels_of_the_committed_ones(quick_run, notebook, file):
    new, committed = (read_runs(folder / file) for folder in (quick_run(notebook).data, RESULTS))
    assert list(new) == list(committed)
    for column in ("label", "method", "setup", "options"):
        assert set(new[column]) == set(committed[column])
