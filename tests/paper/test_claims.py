"""The paper's claims: their measures, the rule of the verdict, and notebook 10."""

import math

import numpy as np
import pandas as pd
import pytest
from paper_helpers import from_notebook, runs
from scipy import stats

import pso_plus
from pso_study import read_runs
from pso_study.paper import claims, resampling
from pso_study.reporting.resources import RESULTS


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (7, 9, "reproduced"),
        (6, 9, "undecided"),
        (3, 7, "undecided"),
        (3, 6, "not reproduced"),
        (np.nan, np.nan, "undecided"),
    ],
)
def test_a_verdict_needs_the_whole_interval(low, high, expected):
    assert from_notebook("10", "verdict")(low, high, 7) == expected


def test_near_the_optimum_is_in_each_problems_own_sense():
    cases = {"G02": ([0.7967, 0.1], 1), "G01": ([-14.8, -14], 0), "G06": ([-6900, 0], 1)}
    for name, (values, near) in cases.items():
        claim = claims.about_optimum(resampling.resampled(runs(name, values), 0, seed=0))
        assert (claim.values[0], claim.needed) == (near, 1)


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
    for name, own in rows.groupby("problem"):
        on, off = (own.loc[own["support_points"] == side, "error"] for side in (True, False))
        wins = stats.mannwhitneyu(off.clip(lower=1e-10), on.clip(lower=1e-10)).statistic
        assert shown.set_index("Problem").loc[name, "Effect"] == wins / len(on) ** 2
        floor = 1e-4 * abs(pso_plus.benchmark(name).optimum)
        gain = math.log10(max(off.mean(), floor) / max(on.mean(), floor))
        assert gains.loc[name, "Standard"] == pytest.approx(gain, abs=0.005)
    assert set(read_runs(run.data / "replication_push_runs.csv")["method"]) == {"RandomPush"}


def test_the_worked_test_gives_the_tables_figures(quick_run):
    run = quick_run("10_replication")
    row = pd.read_csv(run.data / "replication_support_error.csv").iloc[0]
    assert f"corrected p = {row['Corrected p']:.2g}, effect = {row['Effect']:.2f}" in run.text
