"""The rule for a match with Table 2, the gain of support points, and the tables' layout."""

import numpy as np
import pandas as pd
import pytest
from paper_helpers import runs

from pso_study.paper import layout, matching, table2
from pso_study.reporting import tables

G09 = 680.630057374402  # without support points, its published mean is 684.28 after 30,000
G09_ERROR = 684.28 - G09


def g06(values, nfev=2490):
    """With support points, G06's published mean is -6961.7, after 2490 evaluations."""
    return runs("G06", values, nfev=nfev)


def g09(times_the_error, nfev=30_000):
    return runs("G09", G09 + G09_ERROR * np.array(times_the_error), False, nfev)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (g06([-6961.7] * 10), "mean matches, evaluations match"),
        (g06([-6961.81] * 10, 1245), "mean matches, evaluations match"),  # both below the floor
        (g06([-6960.43] * 10, 4981), "mean matches, more evaluations"),  # an error of 1.99e-4
        (g06([-6960.41] * 10, 1244), "worse mean, fewer evaluations"),
        (g09([1.99]), "mean matches, evaluations near the limit"),
        (g09([0.51], 15_000), "mean matches, evaluations near the limit"),
        (g09([0.49], 14_999), "better mean, fewer evaluations"),
        (g09([0, 0, 0, 8.04]), "worse mean, evaluations near the limit"),  # scatter is no excuse
        (runs("G08", [0.09] * 10, nfev=1200), "worse mean, evaluations match"),  # a maximum
        (g06([-6961.7, np.nan, np.nan], [2490, 0, 0]), "mean matches, evaluations match"),
        (g06([np.nan], 0), "no feasible run"),
    ],
)
def test_the_rule_by_hand(rows, expected):
    assert matching.in_words(matching.compare(table2.judge(rows))).item() == expected


def test_the_published_gain():
    gains = matching.gains(matching.table2_summary())
    assert gains["G01"] == pytest.approx(np.log10(3 / 15 / 1e-4))  # -12 and -15, of -15
    assert gains["G02"] == pytest.approx(np.log10(0.207019 / 0.006919), abs=1e-4)
    assert gains.mean() == pytest.approx(1.98, abs=0.005)


def test_the_figure_has_the_published_mean_each_feasible_run_and_their_mean():
    [ax] = matching.plot({"Mine": g09([1, 3, np.nan])}).axes
    star, _, single, mean = ax.collections
    errors = [marks.get_offsets()[:, 0] * G09 / G09_ERROR for marks in (star, single, mean)]
    assert list(np.concatenate(errors)) == pytest.approx([1, 1, 3, 2])


def shown(table):
    lines = tables.to_markdown(table).splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in [lines[0], *lines[2:]]]


def test_table_2_has_the_papers_columns_and_bold():
    rows = pd.concat([g06([-6961.8, -6960.0]), runs("G06", [-6900, -6900], False, 2490)])
    heading, *lines = shown(layout.table(2, {"Standard": table2.judge(rows)}))
    assert heading[:4] == ["Problem", "Optimum", "Min/Max", "Support points"]
    assert heading[5:10] == ["Best", "Worst", "Mean", "Std", "Evaluations"]
    assert [" ".join(line[:10]).strip() for line in lines] == [
        "G06 -6961.81 Min no Published **-6961.8** -6763.70 -6675.34 3.21e-12 5160",
        "Ours, standard -6900.00 -6900.00 -6900.00 0 2490",
        "yes Published **-6961.8** **-6783.1** **-6961.7** **3.18e-1** **2490**",
        "Ours, standard -6961.80 -6960.00 -6960.90 1.27 2490",
    ]


def test_table_3_keeps_a_row_of_dashes_and_says_when_a_run_failed():
    judged = table2.judge(runs("G05", [5200, np.nan]))
    heading, *lines = shown(layout.table(3, {"Standard": judged}))
    assert heading[4:] == ["Best", "Mean", "Worst", "Std", "Evaluations", "Feasible runs"]
    assert [line[2] for line in lines] == ["PSO+", "", r"PSO\_Eb", "MPSO", r"PSO\_CO", "COPSO"]
    assert (lines[1][-1], lines[2][4:9]) == ("1 of 2", ["–"] * 5)


def test_our_values_have_the_same_digits_where_the_published_ones_do_not():
    judged = table2.judge(runs("G11", [0.7499] * 2, False))  # published: 0.75, 0.8027 and 0.75
    assert shown(layout.table(2, {"Standard": judged}))[-1][5:8] == ["0.7499"] * 3


def test_a_further_label_gets_a_row_of_its_own():
    rows = pd.concat([g06([-6961]), g06([-6000]).assign(label="Less inertia")])
    _, _, *ours = shown(layout.table(2, {"Standard": table2.judge(rows)}))
    assert [line[4:6] for line in ours] == [
        ["Ours, standard", "-6961.00"],
        ["Ours, Less inertia", "-6000.00"],
    ]
