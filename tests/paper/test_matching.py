"""The two-sided rule, the gain of support points, the bootstrap, and the tables' layout."""

import numpy as np
import pandas as pd
import pytest
from paper_helpers import runs

from pso_study import read_runs
from pso_study.paper import layout, matching, resampling, support_effect, table2
from pso_study.reporting import tables
from pso_study.reporting.resources import RESULTS


def g06(values, nfev=2490):
    """With support points, G06's published mean is -6961.7, after 2490 evaluations."""
    return runs("G06", values, nfev=nfev)


# Ten values of ±1 have s = 1.0541, so the margin is 2.2622 × 1.0541 × √0.2 = 1.0664, plus a digit.
SCATTER = np.array([1, -1] * 5)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (g06([-6961.7] * 10), "matches"),
        (g06([-6961.79] * 10, 1245), "matches"),
        (g06([-6961.81] * 10, 4981), "better mean, more evaluations"),
        (g06([-6961.59] * 10, 1244), "worse mean, fewer evaluations"),
        (g06(-6961.7 + 1.16 + SCATTER), "matches"),
        (g06(-6961.7 + 1.17 + SCATTER), "worse mean"),
        (g06(-6961.7 - 1.17 + SCATTER), "better mean"),
        (runs("G08", [0.09] * 10, nfev=1200), "worse mean"),  # a maximum
        (g06([-6961.7, np.nan, np.nan], [2490, 0, 0]), "matches"),
        (g06([np.nan], 0), "no feasible run"),
    ],
)
def test_the_rule_by_hand(rows, expected):
    for summary in (table2.judge(rows), resampling.resampled(rows, 0, seed=0)):
        assert matching.in_words(matching.compare(summary)).item() == expected


def test_the_distance_counts_better_as_it_counts_worse():
    # G09 without support points: errors of 0.649 and 3.65, after 30,000 evaluations.
    optimum = 680.630057374402
    best, mean = 681.2795 - optimum, 684.28 - optimum
    for factor in (2, 1 / 2):
        values = optimum + factor * np.array([best, 2 * mean - best])
        summary = table2.judge(runs("G09", values, False, 30_000 * factor))
        assert matching.compare(summary)["distance"].item() == pytest.approx(np.log10(2))


def test_the_published_gain():
    gains = support_effect.gains(matching.table2_summary()).loc[0]
    assert gains["G01"] == pytest.approx(np.log10(3 / 15 / 1e-4))  # -12 and -15, of -15
    assert gains["G02"] == pytest.approx(np.log10(0.207019 / 0.006919), abs=1e-4)
    assert gains.mean() == pytest.approx(1.98, abs=0.005)


def test_the_bootstrap_of_a_mean_has_the_standard_error():
    values = np.random.default_rng(0).normal(size=400)
    summary = resampling.resampled(g06(values), 1000, seed=0, size=100)
    assert summary.loc[0, ["best", "mean"]].tolist() == pytest.approx(
        [values[:100].min(), values[:100].mean()]
    )
    _, low, high = resampling.interval(summary.set_index("resample")["mean"])
    assert (low + high) / 2 == pytest.approx(values.mean(), abs=0.02)
    assert high - low == pytest.approx(2 * 1.96 * values.std() / 10, rel=0.1)


def shown(table):
    lines = tables.to_markdown(table).splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in [lines[0], *lines[2:]]]


def test_table_2_has_the_papers_columns_digits_and_bold():
    rows = pd.concat([g06([-6961.81, -6960.0]), runs("G06", [-6900, -6900], False, 2490)])
    heading, *lines = shown(layout.table(2, {"Standard": table2.judge(rows)}))
    assert heading[:4] == ["Problem", "Optimum", "Min/Max", "Support points"]
    assert heading[5:10] == ["Best", "Worst", "Mean", "Std", "Evaluations"]
    assert [" ".join(line[:10]).strip() for line in lines] == [
        "G06 -6961.81 Min no Published **-6961.8** -6763.70 -6675.34 3.21e-12 5160",
        "Ours, standard -6900.0 -6900.00 -6900.00 0 2490",
        "yes Published **-6961.8** **-6783.1** **-6961.7** **3.18e-1** **2490**",
        "Ours, standard -6961.8 -6960.0 -6960.9 1.28 2490",
    ]


def test_table_3_keeps_a_row_of_dashes_and_says_when_a_run_failed():
    judged = table2.judge(runs("G05", [5200, np.nan]))
    heading, *lines = shown(layout.table(3, {"Standard": judged}))
    assert heading[4:] == ["Best", "Mean", "Worst", "Std", "Evaluations", "Feasible runs"]
    assert [line[2] for line in lines] == ["PSO+", "", r"PSO\_Eb", "MPSO", r"PSO\_CO", "COPSO"]
    assert (lines[1][-1], lines[2][4:9]) == ("1 of 2", ["–"] * 5)


def test_the_rule_tells_our_own_seeds_from_another_algorithm():
    rows = read_runs(RESULTS / "replication_runs.csv")
    first, second = (table2.judge(rows[rows["seed"] // 10 == block]) for block in (0, 1))
    other = read_runs(RESULTS / "rivals_runs.csv").query("method == 'copso'")
    other = table2.judge(other.assign(support_points=True))
    assert matching.compare(second, first)["matches"].mean() > 0.8
    assert matching.compare(other, first)["matches"].mean() < 0.3
