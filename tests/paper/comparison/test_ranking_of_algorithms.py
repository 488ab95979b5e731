"""PSO+ among the other algorithms: the rows, the statistics, the notebooks and the stored runs."""

import json
import re
from math import comb

import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pso_plus
from pso_study import compare, rank, read_runs
from pso_study.experiment.curves import best_at
from pso_study.paper import consistency
from pso_study.paper.comparison import algorithms, check, figures, report, standing
from pso_study.reporting.resources import RESULTS, ROOT
from pso_study.reporting.tables import listing
from pso_study.rivals import roster
from pso_study.rivals.roster import RIVALS


def made_up(errors, problems=("A",)):
    """Rows with the given errors for each algorithm, on every problem. NaN is an infeasible run."""
    lines = [(name, p, e) for p in problems for name, values in errors.items() for e in values]
    rows = pd.DataFrame(lines, columns=["method", "problem", "error"])
    usual = {"maximize": False, "status": 2, "target": 1e-10, "options": "{}"}
    return rows.assign(fun=rows["error"], feasible=rows["error"].notna(), **usual)


def prose(path):
    if path.endswith(".ipynb"):
        text = nbformat.read(ROOT / path, as_version=4).cells[0].source
    else:
        text = (ROOT / path).read_text(encoding="utf-8")
    return " ".join(text.split())


def test_ranks_put_infeasible_runs_last_and_leave_out_our_other_method():
    errors = {"paper": [1, 4], "copso": [0, np.nan], "firefly": [2, 3], "spider": [np.nan] * 2}
    rows = made_up(errors | {"extended": [0, 0]})
    # The mean places are 3.5, 4, 3.5 and 7.
    assert standing.ranks(rows).iloc[0].to_dict() == {
        "paper": 1.5,
        "firefly": 1.5,
        "copso": 3,
        "spider": 4,
    }
    assert standing.place(rows) == (2, 4)
    assert standing.place(rows, "extended") == (1, 4)
    assert standing.place(made_up({"paper": [1e-5], "copso": [1e-6]})) == (2, 2)


def test_runs_that_reached_the_target_tie():
    rows = made_up({"paper": [1.02e-10], "copso": [0]}).assign(status=pso_plus.Status.TARGET)
    assert standing.ranks(rows).iloc[0].eq(1.5).all()


def test_without_an_optimum_the_values_decide_in_the_problems_own_sense():
    rows = made_up({"paper": [1, 2], "copso": [3, 4]}).assign(error=np.nan)
    assert standing.place(rows) == (1, 2)
    assert standing.place(rows.assign(maximize=True)) == (2, 2)


def test_findings_have_the_exact_p_values_with_holms_correction():
    ours = np.arange(10.0, 16)
    rows = made_up({"paper": ours, "copso": ours - 9, "firefly": ours + 9, "spider": ours + 0.5})
    found = standing.findings(rows).set_index("method")
    assert found["finding"].tolist() == ["worse", "better", "undecided"]
    assert_allclose(found["effect"], [0, 1, 21 / 36])
    assert_allclose(found["p_holm"][:2], 3 * 2 / comb(12, 6))
    all_equal = standing.findings(made_up({"paper": [0, 0], "copso": [0, 1e-12]}))
    assert all_equal[["p", "finding"]].to_numpy().tolist() == [[1, "undecided"]]


def test_the_overall_test_and_its_sentence():
    rows = made_up({"paper": [2], "copso": [1], "firefly": [3], "spider": [2]}, list("ABCDEFGH"))
    overall = standing.overall(rows)
    assert overall["method"].tolist() == ["copso", "spider", "firefly"]
    assert_allclose(overall["p_holm"], [3 * 2 / 2**8, 1, 3 * 2 / 2**8])
    assert standing.sentence(rows) == (
        "PSO+ loses to COPSO, beats Firefly† and cannot be told from Social spider†. "
        "Its mean rank is 2.50, which is 3rd of 4."
    )
    [line] = report.standings({"All": rows}).to_numpy().tolist()
    assert line == ["All", "COPSO", "Firefly†", "1 of 3", "3rd"]
    assert standing.verdict(rows.query("problem < 'C'")).endswith("told from any of the others")
    weak = rows.assign(error=rows["error"].mask(rows["method"] == "paper", 9))
    assert standing.verdict(weak) == "PSO+ loses to all the others"
    with pytest.raises(ValueError, match="every algorithm on every problem"):
        standing.place(rows[1:])


def test_an_algorithm_of_ones_own_is_ranked_with_the_others():
    def random_search(judge, rng):
        while True:
            yield judge.evaluate(judge.draw(20, rng)).x

    methods = algorithms.labelled(["paper"]) | {"mine": roster.Rival(random_search, "Mine")}
    rows = compare(methods, "G08", runs=2, max_evals=200, protocol="paper", jobs=1)
    assert report.comparisons(rows)["Algorithm"].tolist() == ["Mine (your own)"]
    assert standing.place(rows)[1] == 2


@pytest.mark.parametrize("capped", [False, True])
def test_stored_rows_are_what_compare_gives(capped):
    names = ["paper", "hu_eberhart", "genocop", "bee_colony"]
    rows = standing.stored(capped).query("problem == 'G08' and seed == 3")
    rows = rows[rows["method"].isin(names)].reset_index(drop=True)
    cap = int(rows["max_constraint_evals"].iloc[0])
    settings = {"runs": 1, "seed": 3, "max_constraint_evals": cap, "protocol": "paper", "jobs": 1}
    again = compare(algorithms.labelled(names), "G08", **settings).drop(columns="history")
    known = rows.drop(columns=["release", "history"], errors="ignore").dropna(axis="columns")
    pd.testing.assert_frame_equal(again[list(known)], known, check_dtype=False)


@pytest.mark.parametrize("eq_tol", [1e-6, 1e-3])
def test_optima_at_other_tolerances_have_closed_forms(eq_tol):
    assert consistency.optimum_at("G11", eq_tol) == pytest.approx(0.75 - eq_tol, abs=1e-7)
    assert consistency.optimum_at("G03", eq_tol) == pytest.approx((1 + eq_tol) ** 5, abs=1e-5)


def test_the_impossible_rows_are_those_found_by_hand():
    found = set(consistency.impossible()[["Algorithm", "Problem"]].agg(" ".join, axis="columns"))
    by_hand = {"MPSO G06", "PSO_CO G04", "eABC G05", "eABC G09", "eABC G10"}
    assert found == by_hand | {"SSO-C G02", "SSO-C G04", "SSO-C G06"}


@pytest.mark.parametrize(
    ("rival", "problem", "values", "reaches"),
    [
        ("micro_pso", "G07", [24.4, 24.9], True),  # quoted: a mean of 24.6996
        ("micro_pso", "G07", [24.4, 25.0], False),
        ("micro_pso", "G07", [24.4, np.nan], False),
        ("micro_pso", "G02", [0.775, 0.775], True),  # maximised, and quoted as 0.78
        ("micro_pso", "G02", [0.765, 0.765], False),
        ("micro_pso", "G06", [-6961.81, -6961.81], True),  # quoted beyond the optimum
        ("hu_eberhart", "G07", [24.4, np.nan, 99], True),  # quoted: a best of 24.4420
    ],
)
def test_the_rule_of_the_check(rival, problem, values, reaches):
    rows = pd.DataFrame({"method": rival, "problem": problem, "fun": values, "max_evals": 1})
    compared = check.beside_quoted(rows.assign(feasible=rows["fun"].notna()))
    assert compared["reaches"].tolist() == [reaches]


def test_the_marks_are_those_of_the_stored_check():
    rows = read_runs(RESULTS / "rivals_check_runs.csv")
    quoted = check.quoted_rows(RIVALS, pso_plus.BENCHMARKS).to_dict("records")
    groups = rows.groupby(["method", "problem"], sort=False)
    for figure, (key, runs) in zip(quoted, groups, strict=True):
        limits = check.settings(figure)
        assert key == (figure["rival"], figure["problem"])
        assert runs["seed"].tolist() == list(range(5 if limits["max_evals"] > 100_000 else 10))
        for name in ("max_evals", "max_constraint_evals", "eq_tol"):
            assert set(runs[name]) == {limits[name]}
    compared, page = check.beside_quoted(rows), prose("docs/rivals.md")
    by_all = compared.groupby("problem")["reaches"].all()
    assert tuple(by_all.index[by_all]) == check.EASY
    for name, rival in RIVALS.items():
        harder = compared[(compared["method"] == name) & ~compared["problem"].isin(check.EASY)]
        missed = list(harder["problem"][~harder["reaches"]])
        assert roster.SHORT_ON[name].split() == missed, name
        assert rival.falls_short == (2 * len(missed) >= len(harder)), name
        assert (roster.MARK in roster.label(name)) == rival.falls_short
        count = f"{len(harder) - len(missed)} of {len(harder)}"
        assert f"| {roster.label(name)} | `{name}` | {rival.quoted_as} | {count} |" in page
    short = [rival.title for rival in RIVALS.values() if rival.falls_short]
    opening = prose("notebooks/13_rivals_check.ipynb")
    assert f"{len(RIVALS) - len(short)} of the 8" in opening and listing(short) in opening


def test_the_record_leaves_out_daggers_and_then_shortfalls(monkeypatch):
    monkeypatch.setitem(roster.SHORT_ON, "copso", "B")
    ours = np.arange(10.0, 18)
    text = standing.record(made_up({"paper": ours, "copso": ours + 9, "spider": ours + 9}, "ABC"))
    assert "loses 0 and wins 3 of 3 comparisons" in text and text.endswith("wins 2 of 2.")


def test_a_short_curve_keeps_its_values_where_the_figure_begins_and_ends():
    rows = compare("paper", "G07", runs=1, max_evals=30_000, jobs=1)
    [full], [short] = rows["history"], figures.with_short_curves(rows)["history"]
    assert len(short["nfev"]) <= figures.CURVE_POINTS < len(full["nfev"])
    ends = np.array([300, 30_000])
    assert best_at(short, "nfev", ends).tolist() == best_at(full, "nfev", ends).tolist()


def test_a_size_goes_to_both_swarms_and_a_methods_own_size_changes_nothing():
    assert algorithms.with_size("paper", 20).options == {"reference_size": 20, "boundary_size": 20}
    assert algorithms.with_size("copso", 33).options == {"size": 33}
    assert algorithms.with_size("paper", 60).options == {}
    assert algorithms.with_size("copso", 100).options == {}


def test_the_stored_tuned_comparison_has_the_sizes_that_other_seeds_chose():
    trials, tuned = (read_runs(RESULTS / f"rivals_{n}_runs.csv") for n in ("tuning", "tuned"))
    assert trials["seed"].min() == 1000 > tuned["seed"].max()
    assert trials.groupby(["method", "options"]).size().nunique() == 1
    assert trials.groupby("method")["options"].nunique().tolist() == [3] * (1 + len(RIVALS))
    for name, own in trials.groupby("method"):
        mean = rank(own.assign(label=own["options"])).set_index("label")["mean_rank"]
        [used] = tuned["options"][tuned["method"] == name].unique()
        assert mean[used] == mean.min()


@pytest.mark.parametrize("name", ["rivals_runs", "rivals_capped_runs", "rivals_check_runs"])
def test_stored_rows_hold_their_points_values_and_labels(name):
    rows = read_runs(RESULTS / f"{name}.csv")
    assert rows["label"].tolist() == rows["method"].map(roster.label).tolist()
    assert (rows["nfev"] <= rows["max_evals"]).all()
    assert (rows["ncev"] <= rows["max_constraint_evals"]).all()
    for (problem, eq_tol), runs in rows.groupby(["problem", "eq_tol"]):
        problem, x = pso_plus.benchmark(problem), np.array([*map(json.loads, runs["x"])]).T
        excess = np.vstack([problem.inequalities(x), np.abs(problem.equalities(x)) - eq_tol])
        feasible = runs["feasible"].to_numpy()
        assert (excess.max(axis=0)[feasible] < 1e-9).all()
        assert (excess.max(axis=0)[~feasible] > 0).all()
        assert_allclose(runs["fun"][feasible], problem.objective(x)[feasible], rtol=1e-12)


def test_the_standings_on_the_page_are_those_of_the_stored_runs():
    page = prose("docs/rivals.md")
    for name in ("runs", "capped_runs", "tuned_runs", "thrifty_runs"):
        [line] = report.standings({"": read_runs(RESULTS / f"rivals_{name}.csv")}).to_numpy()
        assert f"{' | '.join(line)} |" in page
        assert (line[1] == "COPSO") == (name in ("tuned_runs", "thrifty_runs"))  # as the text says


def test_the_pages_example_runs():
    text = (ROOT / "docs" / "rivals.md").read_text(encoding="utf-8")
    namespace = {}
    example = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    exec(example.replace("runs=10", "runs=1").replace("jobs=-1", "jobs=1"), namespace)
    rows = namespace["rows"]
    assert set(rows["label"]) == set(namespace["methods"])
    assert rows["fun"].between(-(2**0.5) - 1e-9, -1.35).all()


def test_the_rivals_notebook_ranks_as_the_package_does(quick_run):
    run = quick_run("12_rivals")
    rows, capped = (read_runs(run.data / f"rivals_{n}.csv") for n in ("runs", "capped_runs"))
    assert len(rows) == len(capped) == 10 * 3 * 2
    assert capped["ncev"].max() == run.parameters["constraint_cap"] < rows["ncev"].max()
    text, mean = " ".join(run.text.split()), standing.ranks(rows).mean()
    assert f"to {mean.max():.2f}, and that of PSO+ is {mean['paper']:.2f}." in text
    assert standing.headline(rows) in text and "computed in this run" in text
    variations = pd.read_csv(run.data / "rivals_variations.csv")
    assert len(variations) == 4  # the stored runs of notebook 13 do not belong beside these
    assert variations["Place by mean rank"][1] == standing.ordinal(standing.place(capped)[0])
    pictures = {path.stem for path in run.figures.iterdir()}
    assert pictures == {
        f"rivals_{name}" for name in ("ranking", "findings", "convergence", "moves")
    }


def test_the_check_notebook_counts_its_rows(quick_run):
    run = quick_run("13_rivals_check")
    compared = check.beside_quoted(read_runs(run.data / "rivals_check_runs.csv"))
    passes = (compared.groupby("method")["reaches"].mean() > 0.5).sum()
    assert f"**{passes} of 8 algorithms" in run.text and "0.50% of the quoted limits" in run.text
    thrifty = read_runs(run.data / "rivals_thrifty_runs.csv")
    assert (thrifty["nfev"] < thrifty["ncev"])[thrifty["method"] == "bee_colony"].all()
    assert standing.sentence(thrifty) in run.text
    for name in ("check", "tuning", "tuned", "thrifty"):
        file = f"rivals_{name}_runs.csv"
        made, stored = read_runs(run.data / file), read_runs(RESULTS / file)
        assert list(made) == list(stored)
        assert set(made["label"]) == set(stored["label"])
