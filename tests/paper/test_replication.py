"""The replication study: its statistics against known values, its rules, and its notebook."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pso_plus
from pso_study import read_runs, rerun
from pso_study.experiment import statistics
from pso_study.paper import authors, consistency, cost, published, start, support
from pso_study.released import replication_candidates as candidates
from pso_study.released import replication_claims as claims
from pso_study.released import replication_cost
from pso_study.released import replication_gaps as gaps
from pso_study.released.experiments import plan_runs, run_all

INF = math.inf


def made_up_runs(problem, values, support_points=True):
    """Feasible runs that ended at `values`, with seeds 0, 1, ..."""
    values, benchmark = np.array(values, dtype=float), pso_plus.benchmark(problem)
    error = (benchmark.optimum - values) * (1 if benchmark.maximize else -1)
    columns = {"problem": problem, "method": "paper", "support_points": support_points}
    columns |= {"seed": range(len(values)), "fun": values, "error": error, "success": True}
    return pd.DataFrame(columns | {"nfev": 100, "ncev": 400})


def test_holm_by_hand():
    # In order: 0.005 × 4, 0.01 × 3, 0.03 × 2, and 0.04 × 1 raised to the one before it.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert list(statistics.holm([0.6, 0.9])) == [1, 1]


def test_superiority_by_hand_and_as_mann_whitney_u():
    # 1 beats both, 2 ties with one and beats one, infinity ties with one: 4 of 6.
    assert statistics.superiority([1, 2, INF], [2, INF]) == pytest.approx(4 / 6)
    a, b = np.random.default_rng(0).integers(10, size=(2, 30))
    assert statistics.superiority(a, b) == pytest.approx(stats.mannwhitneyu(b, a).statistic / 900)


def test_the_interval_is_as_wide_as_theory_says():
    # Two independent samples of one distribution: the effect's variance is (2n + 1) / 12n².
    a, b = np.random.default_rng(0).random((2, 100))
    low, high = statistics.superiority_interval(a, b, seed=0)
    assert low < statistics.superiority(a, b) < high
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(201 / 120_000), rel=0.15)
    assert statistics.superiority_interval(a, a, seed=0) == (0.5, 0.5)  # pairs stay together


def test_signed_rank_p_by_counting_every_swap_of_sides():
    a, b = [1e-9, 1e-3, 5, 40, 0.1, 2], [1e-8, 7, 3, INF, 90, 30]
    # Ranks among all twelve: a is 1, 3, 7, 10, 4, 5 and b is 2, 8, 6, 12, 11, 9.
    # The differences -1, -5, 1, -2, -7, -4 have these ranks, and the one positive has rank 1.5.
    sizes = [1.5, 5, 1.5, 3, 6, 4]
    sums = [np.dot(signs, sizes) for signs in itertools.product([0, 1], repeat=6)]
    assert statistics.signed_rank_p(a, b) == pytest.approx(2 * np.mean(np.array(sums) <= 1.5))
    assert statistics.signed_rank_p([1, INF], [1, INF]) == 1


def test_a_finding_must_survive_the_correction():
    low, high = np.arange(6), np.arange(6) + 10  # six wins of six: p = 2 / 2⁶
    alone = statistics.compare({"A": (low, high)}, seed=0).iloc[0]
    assert (alone["effect"], alone["p"], alone["finding"]) == (1, 1 / 32, "better")
    both = statistics.compare({"A": (low, high), "B": (low, low)}, seed=0)
    assert list(both["p_holm"]) == [1 / 16, 1]
    assert set(both["finding"]) == {"undecided"}


def test_runs_at_the_target_tie_and_an_infeasible_run_is_last():
    rows = pd.DataFrame({"error": [-1e-12, 9e-11, 2.0, np.nan], "success": [True] * 3 + [False]})
    assert list(statistics.final_errors(rows)) == [1e-10, 1e-10, 2, INF]


def test_sides_are_compared_in_each_problems_own_sense():
    high, low = 0.05 + np.arange(8) / 1000, 0.01 + np.arange(8) / 1000
    sides = [(name, *side) for name in ("G06", "G08") for side in [(high, True), (low, False)]]
    rows = pd.concat([made_up_runs(*side) for side in sides], ignore_index=True)
    tests = support.compare_sides(rows, statistics.final_errors(rows), seed=0)
    assert list(tests["finding"]) == ["worse", "better"]  # G08 is a maximisation
    assert list(tests["active"]) == [2, 0]
    verdicts = [claims.verdict(claim.held) for claim in claims.about_support(tests, tests)]
    assert verdicts == ["not confirmed", "not confirmed", "partly confirmed"]


def test_speed_is_counted_to_the_pooled_median_and_to_the_printed_best():
    curves = [[0.9, 0.8, 0.75], [0.8, 0.8, 0.8], [1.0, 0.9, 0.9]]  # G11's printed best is 0.75
    histories = [{"nfev": np.array([10, 20, 30]), "fun": np.array(fun)} for fun in curves]
    rows = made_up_runs("G11", [0.75, 0.8, 0.9]).assign(history=histories)
    rows = cost.add_time_to_printed(support.add_speed(rows))
    assert list(rows["nfev_to_median"]) == [20, 10, INF]
    assert list(rows["nfev_to_printed"]) == [30, INF, INF]
    summary = replication_cost.summarise(rows).iloc[0]
    assert list(summary[["arrived", "fastest", "printed", "as_fast"]]) == [1, 30, 20790, True]


def test_counting_constraints_can_lose_a_comparison():
    # The counts quoted for G08 are 3600, 12000, 25000 and twice 240000.
    costs = pd.DataFrame([{"problem": "G08", "printed": 1200, "nfev": 4000, "ncev": 30_000}])
    _, claim = claims.about_cost(costs.assign(as_fast=False))
    assert "Of 5 comparisons" in claim.evidence
    assert "wins 4 counting the objective and 2 counting the constraints" in claim.evidence
    assert claims.verdict(claim.held) == "partly confirmed"


@pytest.mark.parametrize(
    ("held", "verdict"),
    [
        ([], "not tested"),
        ([0, 0], "not confirmed"),
        ([1, 0], "partly confirmed"),
        ([1, 1, 0], "mostly confirmed"),
        ([1, 1], "confirmed"),
    ],
)
def test_verdicts(held, verdict):
    assert claims.verdict(pd.Series(held, dtype=bool)) == verdict


def test_start_costs_against_the_known_feasible_shares():
    starts = start.measure(["G02", "G12", "G13"], runs=2, seed=0, eq_tol=1e-4)
    costs = start.against_rejection(starts, 50_000, seed=0, eq_tol=1e-4).set_index("problem")
    assert costs.loc["G02", "pulls"] == start.SIZE - 1  # nearly every draw is feasible
    assert costs.loc["G02", "spread"] == pytest.approx(1, abs=0.05)
    balls = 9**3 * 4 / 3 * math.pi * 0.25**3 / 1000
    assert costs.loc["G12", "rejection"] == pytest.approx(start.SIZE / balls, rel=0.05)
    g12 = costs.loc["G12"]
    assert g12["saving_low"] < g12["rejection"] / g12["collinear"] < g12["saving_high"]
    assert costs.loc["G13", "saving_high"] == start.SIZE
    assert list(costs["cheaper"]) == [False, True, True]
    assert list(costs["hard"]) == [False, False, True]
    assert list(start.as_table(costs.reset_index())["Rejection"].str.startswith("over")) == [
        0,
        0,
        1,
    ]


@pytest.mark.parametrize("name", pso_plus.BENCHMARKS)
def test_slack_loosens_the_inequalities_and_nothing_else(name):
    problem = pso_plus.benchmark(name)
    loose = authors.with_slack(problem)
    x = np.random.default_rng(0).uniform(*problem.bounds.T, (2, len(problem.bounds))).T
    slack = np.reshape(authors.SLACK.get(name, [0]), (-1, 1))
    assert np.array_equal(loose.inequalities(x), problem.inequalities(x) - slack)
    assert np.array_equal(loose.equalities(x), problem.equalities(x))
    assert np.array_equal(loose.objective(x), problem.objective(x))
    assert (loose.maximize, loose.optimum) == (problem.maximize, problem.optimum)


@pytest.mark.parametrize("name", authors.INTEGER)
def test_on_integers_the_rounded_point_decides(name):
    problem = pso_plus.benchmark(name)
    whole, rng = authors.on_integers(problem), np.random.default_rng(0)
    x = rng.uniform(0, np.minimum(problem.bounds[:, 1], 3), (500, len(problem.bounds))).T
    assert np.array_equal(whole.inequalities(x) <= 0, problem.inequalities(x.round()) <= 0)
    assert whole.objective(problem.optimum_x - 0.4) == problem.optimum
    assert pso_plus.solve(whole, method="paper", max_evals=1, rng=0).success


def test_reused_runs_are_what_a_run_without_the_stop_gives():
    baseline = run_all(plan_runs(["G08", "G13"], runs=2, max_evals=1200), jobs=1)
    baseline.loc[0, "status"] = pso_plus.Status.STALLED
    repeats = candidates.repeats(baseline, ["G08"])
    assert {name: list(rows.index) for name, rows in repeats.items()} == {
        "Authors' tolerances": [0, 1],
        "Integers": [],
        "No 10-generation stop": [0],
        "Textbook parameters": [0, 1, 2, 3],
        "Authors' parameters": [0, 1],
    }
    trials = candidates.run_candidates(baseline, ["G08"], jobs=1, scheduler=None)
    unstopped = trials[trials["candidate"] == "No 10-generation stop"]
    plan = plan_runs(["G08"], runs=2, max_evals=1200, options={"patience": 1000})
    assert list(unstopped["fun"]) == list(run_all(plan, jobs=1)["fun"])


def test_the_control_is_the_next_block_of_seeds_if_it_is_whole():
    rows = made_up_runs("G06", range(5)).assign(seed=range(7, 12))
    assert [list(part["seed"]) for part in gaps.split_runs(rows, 2)] == [[7, 8], [9, 10]]
    assert [list(part["seed"]) for part in gaps.split_runs(rows, 3)] == [[7, 8, 9], []]


def test_gaps_by_hand():
    # G01's printed best is -15.000 and its printed mean -15.0.
    baseline, control = made_up_runs("G01", [-13, -9]), made_up_runs("G01", [-15, -15])
    tried = {"Integers": [-15, -9], "Textbook parameters": [-12, -6]}
    trials = pd.concat(made_up_runs("G01", v).assign(candidate=k) for k, v in tried.items())
    after = gaps.outcomes(baseline, control, trials, seed=0)
    assert list(after["best_closed"]) == [1, -0.5, 1]
    assert list(after["mean_closed"]) == [0.25, -0.5, 1]
    explained = gaps.explanations(gaps.measure(baseline), after)
    assert list(explained["Gap"]) == [2, 4]
    assert list(explained["Helps most"]) == ["Integers", "Integers"]  # never the control
    assert list(explained["Left unexplained"]) == [0, 3]
    assert gaps.summary(explained) == (
        "Closed by “Integers”: G01 best. Closed by other seeds alone: G01 best and G01 mean. "
        "No single change closes: G01 mean."
    )


def test_only_a_reached_figure_reads_as_wholly_closed():
    shares = [1, 0.9999, -0.25, -3, np.nan]
    assert list(map(gaps.percent, shares)) == ["100%", "99%", "−25%", "< −100%", "n/a"]


def printed_row(best, mean, worst, std, maximize=False):
    texts = {"best_text": best, "mean_text": mean, "worst_text": worst, "std_text": std}
    return texts | {"maximize": maximize}


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        (("1.00", "2.00", "3.00", "0.60"), []),
        (("1.00", "0.97", "", ""), ["order"]),
        (("1.00", "0.98", "", ""), []),  # both may be 0.99
        (("1.00", "3.03", "3.00", ""), ["beyond_worst"]),
        (("1.00", "1.17", "3.00", ""), ["lopsided"]),  # nine at 0.99 and one at 2.99 give 1.19
        (("1.00", "1.18", "3.00", ""), []),
        (("1.00", "2.00", "3.00", "0.43"), ["small_std"]),  # 1.98 / √20 = 0.443
        (("1.00", "2.00", "3.00", "1.44"), ["large_std"]),  # 2.02 / √2 = 1.428
        (("0.48", "", "", ""), ["optimum"]),
    ],
)
def test_faults_by_hand(figures, expected):
    assert consistency.faults(printed_row(*figures), optimum=0.5, runs=10) == expected


@pytest.mark.parametrize("maximize", [False, True])
def test_no_true_row_is_accused(maximize):
    rng = np.random.default_rng(0)
    extremes = [[0] + [1] * 9, [0] * 9 + [1], [0] + [0.5] * 8 + [1], [0, 1] * 5, [1] * 10]
    for values in [*np.array(extremes), *rng.lognormal(0, 2, (200, 10))]:
        best, worst = sorted([values.min(), values.max()], reverse=maximize)
        figures = (best, values.mean(), worst, values.std(ddof=rng.integers(2)))
        cut = [f"{figure:.8f}"[: -rng.integers(1, 8)] for figure in figures]
        assert consistency.faults(printed_row(*cut, maximize), best, runs=10) == []


def test_the_printed_rows():
    checked = consistency.check_rows().set_index(["table", "problem", "algorithm"])
    assert checked.loc[(2, "G04", "PSO+"), "faults"] == ["beyond_worst"]
    assert checked.loc[(2, "G04", "PSO+"), "faults_left"] == []
    assert checked.loc[(4, "G09", "eABC"), "faults"] == ["large_std"]
    assert checked.loc[(3, "G02", "COPSO"), "faults"] == []  # printed with minus signs
    # PSO+'s rows in Tables 3 and 4 are left out, so they had better repeat Table 2.
    own = published.results().query("algorithm == 'PSO+'")
    assert (own.groupby("problem")[["mean", "worst", "std"]].nunique() == 1).all(axis=None)
    assert (own.groupby("problem")["best"].std() < 1e-4).all()


def test_each_candidates_run_can_be_repeated():
    baseline = run_all(plan_runs(["G12", "G13"], runs=1, max_evals=240), jobs=1)
    trials = candidates.run_candidates(baseline, ["G12", "G13"], jobs=1, scheduler=None)
    last = trials.groupby("candidate").tail(1).set_index("candidate", drop=False)
    assert set(last.index) == set(candidates.CANDIDATES)
    for _, row in last.iterrows():
        assert rerun(row, candidates.problem_of(row)).fun == row["fun"]
    assert list(last.loc["Authors' tolerances", ["problem", "eq_tol"]]) == ["G13", 0.05]
    assert json.loads(last.loc["Textbook parameters", "options"])["w"] == 0.7298


def test_runs_within_a_loose_target_tie():
    rows = made_up_runs("G11", [0.749999, 0.750004, 0.76]).assign(target=0.75001)
    assert list(support.errors(rows)) == pytest.approx([1.1e-4, 1.1e-4, 0.0101])
    assert support.errors(rows).nunique() == 2


def test_a_quoted_row_is_judged_at_its_sources_own_tolerance():
    impossible = consistency.impossible().set_index(["Problem", "Algorithm"])
    assert ("G11", "FA") not in impossible.index  # 0.7490 is the optimum at δ = 0.001
    assert consistency.optimum_at("G11", 1e-3) == pytest.approx(0.749, abs=1e-7)
    assert "better than the optimum" in impossible.loc[("G10", "eABC"), "Why"]  # 1647.175


def test_the_notebook_opens_with_the_claims_that_its_rows_bear_out(quick_run):
    run = quick_run("10_replication")
    verdicts = pd.read_csv(run.data / "replication_claims.csv")
    first = next(output for output in run.outputs if any(output.get("data", {}).values()))
    failed = (verdicts["Verdict"] == "not reproduced").groupby(verdicts["Claim"]).all()
    opening = f"Of {len(failed)} claims, {failed.sum()} are not reproduced"
    assert opening in first.data["text/markdown"]
    assert set(verdicts["Setup"]) == {"Standard", "Reconstruction"}
    assert "not the full study" in run.text

    rows = read_runs(run.data / "replication_runs.csv")
    assert len(rows) == 2 * run.parameters["runs"] * rows["problem"].nunique()
    shown = pd.read_csv(run.data / "replication_support_error.csv").query("Setup == 'Standard'")
    gains = pd.read_csv(run.data / "replication_support_effects.csv", index_col="Problem")
    for name, runs in rows.groupby("problem"):
        on, off = (runs.loc[runs["support_points"] == side, "error"] for side in (True, False))
        wins = stats.mannwhitneyu(off.clip(lower=1e-10), on.clip(lower=1e-10)).statistic
        assert shown.set_index("Problem").loc[name, "Effect"] == wins / len(on) ** 2
        floor = 1e-4 * abs(pso_plus.benchmark(name).optimum)
        gain = math.log10(max(off.mean(), floor) / max(on.mean(), floor))
        assert gains.loc[name, "Standard"] == pytest.approx(gain, abs=0.005)
    assert set(read_runs(run.data / "replication_push_runs.csv")["method"]) == {"RandomPush"}
