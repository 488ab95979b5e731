"""The verdict's rule, the cases that it counts, and the comparisons with quoted results."""

import ast
import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pso_plus
from pso_study import compare, read_runs
from pso_study.command import catalog
from pso_study.experiment import statistics
from pso_study.paper import (
    claims,
    cost,
    evidence,
    published,
    quoted,
    resampling,
    start,
    success,
    table2,
    verdicts,
)
from pso_study.released import replication_gaps as gaps
from pso_study.released.experiments import plan_runs, run_all
from pso_study.reporting import words
from pso_study.reporting.resources import ROOT

RESULTS = ROOT / "data" / "results"


def from_notebook(notebook, name):
    """A function that a notebook defines in one of its cells."""
    cells = catalog.choose([notebook])[0].content.cells
    [source] = [cell.source for cell in cells if cell.source.startswith(f"def {name}(")]
    namespace = {"published": published}
    exec(ast.unparse(ast.parse(source).body[0]), namespace)
    return namespace[name]


@pytest.fixture(scope="module")
def rule():
    return from_notebook("10", "verdict")


def runs(problem, values):
    """Feasible runs with support points that ended at `values`, with seeds 0, 1, ..."""
    benchmark = pso_plus.benchmark(problem)
    error = (benchmark.optimum - np.array(values)) * (1 if benchmark.maximize else -1)
    columns = {"problem": problem, "method": "paper", "support_points": True}
    columns |= {"seed": range(len(values)), "fun": values, "error": error, "success": True}
    return pd.DataFrame(columns | {"nfev": 100, "nfev_no_target": 200, "ncev": 400})


def counts(claim):
    return [claim.agrees.sum(), claim.disagrees.sum(), len(claim.agrees)]


def test_the_table_counts_the_cases_and_keeps_each_claims_own_runs():
    agrees, disagrees = pd.Series([True, True, False, False]), pd.Series([False] * 3 + [True])
    claim = verdicts.Claim("text", agrees, disagrees, 10, "evidence", every=True)
    [row] = verdicts.as_table([claim], lambda *given: str(given)).to_dict("records")
    assert (row["Verdict"], row["Runs"]) == ("(2, 1, 1, True)", 10)
    table = pd.DataFrame({"Verdict": ["confirmed", "confirmed", "contradicted"]})
    assert verdicts.in_words(table) == "Of 3 claims, 1 is contradicted and 2 are confirmed."


def test_phrases_stay_whole():
    assert words.on(pd.Series({"G01": False, "G02": False})) == "on no problem"
    assert words.on(pd.Series({"G01": True, "G02": False})) == "on 1 of 2 problems (G01)"
    assert words.on(pd.Series({"G01": True})) == "on G01"
    assert words.record(pd.Series(["win", "loss", "win"])) == "1 loss, 0 ties and 2 wins"


def test_rates_and_blocks_by_hand():
    # G01's printed best is -15.000 and its mean -15.0; G11's are both 0.75.
    rows = pd.concat([runs("G01", [-15, -13, -13, -12, -15]), runs("G11", [0.9] * 5)])
    rates = success.rates(rows)
    assert list(rates["runs_reached"]) == [2, 0]
    assert list(rates.loc["G11", ["low", "high"]]) == pytest.approx([0, 1 - 0.025 ** (1 / 5)])
    blocks = success.blocks(rows, 2)  # the fifth seed makes no whole block
    assert success.by_block(blocks, "reached") == "1 and 0"
    best, mean = evidence.about_table2(blocks)
    assert (counts(best), counts(mean), best.runs) == ([0, 1, 2], [0, 2, 2], 4)
    assert success.by_block(success.blocks(rows, 10), "reached") == "1"


def test_near_the_optimum_is_in_each_problems_own_sense():
    rows = [runs("G02", [0.7967, 0.1]), runs("G01", [-14.8, -14.0]), runs("G06", [-6900.0, 0])]
    claim = evidence.about_optimum(pd.concat(rows, ignore_index=True))
    assert claim.agrees.to_dict() == {"G01": False, "G02": True, "G06": True}


def test_the_cost_against_the_printed_one():
    # The printed counts are 330, 1200 and 60.
    rows = [runs(name, [1.0]).assign(nfev=n) for name, n in [("G01", 990), ("G08", 1200)]]
    costs = table2.judge(pd.concat([*rows, runs("G12", [1.0])])).set_index("problem")
    assert counts(evidence.about_evaluations(costs, 1)) == [1, 1, 3]
    assert "need 3 times the printed evaluations on 1 of 3 problems" in cost.in_words(costs)


def test_the_cost_with_no_target_is_that_of_a_run_without_one():
    size = {"runs": 1, "options": {"reference_size": 10, "boundary_size": 10}, "max_evals": 600}
    plan = plan_runs(["G08"], precision=1e-2, **size) + plan_runs(["G12"], **size)
    rows = cost.add_no_target(run_all(plan, jobs=1), jobs=1, scheduler=None)
    plain = run_all(plan_runs(["G08", "G12"], precision=None, **size), jobs=1)
    assert rows["nfev"][0] < plain["nfev"][0]
    assert list(rows["nfev_no_target"]) == list(plain["nfev"])
    assert list(rows["ncev_no_target"]) == list(plain["ncev"])


def test_a_missed_target_does_not_swell_the_extensions_cost_with_no_target():
    rows = cost.add_no_target(compare("extended", "G04", runs=1, precision=0, jobs=1), 1, None)
    plain = pso_plus.solve(pso_plus.benchmark("G04"), rng=0)
    assert rows["nfev_no_target"][0] == plain.nfev < rows["nfev"][0]


def test_quoted_results_by_hand():
    # G13's quoted means are 0.81 (MPSO), 0.0539 (COPSO, SSO-C) and 0.9439 (eABC).
    pairs = quoted.compare(pd.DataFrame([{"problem": "G13", "best": 0.0539, "mean": 0.815}]))
    assert list(pairs["algorithm"]) == ["MPSO", "COPSO", "eABC", "SSO-C"]
    assert list(pairs["on_mean"]) == ["tie", "loss", "win", "loss"]
    assert list(pairs["on_best"]) == ["win", "tie", "win", "tie"]
    # Only SSO-C's count, 25,000, is within our cap. Being cheaper but worse is no win.
    costs = quoted.on_cost(pairs, pd.Series({"G13": 20_000}))
    assert list(costs) == ["win", "trade-off", "win", "trade-off"]
    claims = evidence.about_tables3_4(pairs, pd.Series({"G13": 30_000}), 30_000, 10)
    assert list(map(counts, claims)) == [[2, 0, 2], [1, 2, 3], [0, 1, 1]]
    # The text names all four. A tie on the best holds only at a smaller count.
    assert counts(evidence.about_named(pairs, pd.Series({"G13": 30_000}), 10)) == [3, 1, 4]


def test_the_named_cases_are_those_of_the_text():
    named = quoted.compare(published.headline_rows().reset_index()).query("named")
    numbers = named["problem"].str[1:].astype(int).groupby(named["algorithm"]).agg(list)
    assert numbers["MPSO"] == [1, *range(4, 14)]
    assert numbers["COPSO"] == [1, 3, 4, 5, 6, 8, 9, 10, 12, 13]
    assert numbers["eABC"] == [1, 3, 4, 6, 7, 8, 9, 10, 12, 13]
    assert "PSO_CO" not in numbers


def test_a_claim_that_two_readings_judge_differently_says_so():
    found = ["contradicted", "confirmed", "confirmed", "confirmed"]
    table = pd.DataFrame({"Claim": [*"aabb"], "Verdict": found})
    expected = "Of 2 claims, 1 is dependent on the reading and 1 is confirmed."
    assert verdicts.in_words(table) == expected


def test_a_maximum_a_missing_mean_and_a_mean_beyond_the_optimum():
    ours = pd.DataFrame(
        {"problem": ["G03", "G08"], "best": [np.nan, 0.0958], "mean": [np.nan, 0.09]}
    )
    pairs = quoted.compare(ours).set_index(["problem", "algorithm"])
    assert set(pairs.loc["G03", "quality"]) == {"loss"}  # no feasible run
    assert pairs.loc["G08", "quality"][["PSO_Eb", "MPSO"]].tolist() == ["tie", "loss"]
    assert pairs.loc["G03", "beyond"].to_dict() == {"MPSO": False, "COPSO": False, "eABC": True}


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-2, 2), st.sampled_from(["1", "0.75", "-1.000"]), st.booleans())
def test_a_loss_is_exactly_a_figure_not_reached(value, figure, maximize):
    lost = quoted.outcome(value, figure, maximize) == "loss"
    assert lost != published.reaches(value, figure, maximize)


def test_the_notebooks_outcome_is_the_packages():
    outcome = from_notebook("08", "outcome")
    for case in itertools.product([0.73, 0.745, 0.755, 0.77, np.nan], ["0.75"], [False, True]):
        assert outcome(*case) == quoted.outcome(*case)


def test_each_change_is_credited_only_with_its_own_gaps():
    baseline = pd.concat([runs("G01", [-13.0, -9.0]), runs("G11", [0.75, 0.75])])
    tried = [
        runs("G01", [-15.0, -9.0]).assign(candidate="Integers"),
        runs("G11", [0.75, 0.85]).assign(candidate="Integers"),
        runs("G01", [-14.95, -14.95]).assign(candidate="Textbook parameters"),
    ]
    before = gaps.measure(baseline)
    after = gaps.outcomes(baseline, baseline.iloc[:0], pd.concat(tried), seed=0)
    changes = gaps.by_change(before, after)
    assert changes.to_numpy().tolist() == [
        ["Integers", 1, "G01 best", 1, "G11 mean"],
        ["Textbook parameters", 1, "G01 mean", 0, "none"],
    ]
    text = gaps.in_words(gaps.explanations(before, after), changes, runs=2)
    assert "we have 2 gaps. The most that one change closes is 1" in text


def test_spreads_against_known_shapes():
    # G12's balls are centred on 1, ..., 9 in each variable of a box 10 wide: a variance of 80 / 12.
    row = start.spreads("G12", 20_000, seed=0, eq_tol=1e-4)
    assert row["points"] == start.SIZE
    assert row["rejection"] == pytest.approx(0.8**0.5, rel=0.08)
    assert row["collinear"] < row["rejection"] / 2
    assert np.isnan(start.spreads("G13", 1000, seed=0, eq_tol=1e-4)["rejection"])


@pytest.mark.parametrize(
    "differences", [[1, -1], [2, 2, -2, 5, 7, 7], [3, -1, 4, -1, 5, -9, 2, 6], [1, 2, 3, 4, 5, 6]]
)
def test_the_quick_signed_rank_test_is_scipys(differences):
    assert statistics.wilcoxon_p(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(7, 9, "reproduced"), (6, 9, "undecided"), (3, 7, "undecided"), (3, 6, "not reproduced")],
)
def test_the_rule(rule, low, high, expected):
    assert rule(low, high, 7) == expected
    assert rule(np.nan, np.nan, 7) == "undecided"


def test_the_worked_test_gives_the_tables_figures(quick_run):
    run = quick_run("10_replication")
    row = pd.read_csv(run.data / "replication_support_error.csv").iloc[0]
    assert f"corrected p = {row['Corrected p']:.2g}, effect = {row['Effect']:.2f}" in run.text


@pytest.mark.parametrize(
    ("setup", "file"), [("Standard", "replication"), ("Reconstruction", "table2_authors_terms")]
)
def test_the_stored_verdicts_follow_from_the_stored_runs_and_survive_other_draws(setup, file):
    stored = pd.read_csv(RESULTS / "replication_claims.csv", index_col="Claim")
    stored = stored[stored["Setup"] == setup]
    summary = resampling.resampled(read_runs(RESULTS / f"{file}_runs.csv"), 200, seed=99, size=10)
    measured = [*claims.about_table2(summary), claims.about_optimum(summary)]
    for claim in [*measured, *claims.about_quoted(summary, 30_000)]:
        row, holds = stored.loc[claim.text], (claim.values >= claim.needed).mean()
        assert claim.values[0] == row["Ours"]
        assert holds > 0.97 or row["Verdict"] != "reproduced"
        assert holds < 0.03 or row["Verdict"] != "not reproduced"


def test_a_value_beyond_the_optimum_wins_nothing_for_either_side():
    # G11's optimum is 0.7499. FA's quoted best is 0.7490, and MPSO's 0.7499.
    for best in (0.7499, 0.7):
        pairs = quoted.compare(pd.DataFrame([{"problem": "G11", "best": best, "mean": best}]))
        assert set(pairs["on_best"]) == {"tie"}
