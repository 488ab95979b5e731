"""Tables 3 and 4: wins, ties and losses against the quoted results, and notebook 08."""

import itertools

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from paper_helpers import from_notebook

from pso_study import read_runs
from pso_study.paper import (
    published,
    quoted,
)
from pso_study.reporting import words


def test_quoted_results_by_hand():
    # G13's quoted means are 0.81 (MPSO), 0.0539 (COPSO, SSO-C) and 0.9439 (eABC).
    pairs = quoted.compare(pd.DataFrame([{"problem": "G13", "best": 0.0539, "mean": 0.815}]))
    assert list(pairs["algorithm"]) == ["MPSO", "COPSO", "eABC", "SSO-C"]
    assert list(pairs["on_mean"]) == ["tie", "loss", "win", "loss"]
    assert list(pairs["on_best"]) == ["win", "tie", "win", "tie"]
    # Only SSO-C's count, 25,000, is within our cap. Being cheaper but worse is no win.
    costs = quoted.on_cost(pairs.assign(count=20_000))
    assert list(costs) == ["win", "trade-off", "win", "trade-off"]
    table = quoted.cost_table(pairs, pd.DataFrame({"ours": {"G13": 30_000}}), 30_000)
    assert table[["Losses", "Trade-offs", "Wins"]].to_numpy().tolist() == [[1, 0, 0], [0, 1, 2]]
    # The text names all four. A tie on the best holds only at a smaller count.
    assert list(quoted.beats_as_named(pairs.assign(count=30_000))["holds"]) == [True] * 3 + [False]


def test_the_named_cases_are_those_of_the_text():
    named = quoted.compare(published.headline_rows().reset_index()).query("named")
    numbers = named["problem"].str[1:].astype(int).groupby(named["algorithm"]).agg(list)
    assert numbers["MPSO"] == [1, *range(4, 14)]
    assert numbers["COPSO"] == [1, 3, 4, 5, 6, 8, 9, 10, 12, 13]
    assert numbers["eABC"] == [1, 3, 4, 6, 7, 8, 9, 10, 12, 13]
    assert "PSO_CO" not in numbers


def test_a_maximum_a_missing_mean_and_a_mean_beyond_the_optimum():
    ours = pd.DataFrame(
        {"problem": ["G03", "G08"], "best": [np.nan, 0.0958], "mean": [np.nan, 0.09]}
    )
    pairs = quoted.compare(ours).set_index(["problem", "algorithm"])
    assert set(pairs.loc["G03", "quality"]) == {"loss"}  # no feasible run
    assert pairs.loc["G08", "quality"][["PSO_Eb", "MPSO"]].tolist() == ["tie", "loss"]
    assert pairs.loc["G03", "beyond"].to_dict() == {"MPSO": False, "COPSO": False, "eABC": True}


def test_a_value_beyond_the_optimum_wins_nothing_for_either_side():
    # G11's optimum is 0.7499. FA's quoted best is 0.7490, and MPSO's 0.7499.
    for best in (0.7499, 0.7):
        pairs = quoted.compare(pd.DataFrame([{"problem": "G11", "best": best, "mean": best}]))
        assert set(pairs["on_best"]) == {"tie"}


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-2, 2), st.sampled_from(["1", "0.75", "-1.000"]), st.booleans())
def test_a_loss_is_exactly_a_figure_not_reached(value, figure, maximize):
    lost = quoted.outcome(value, figure, maximize) == "loss"
    assert lost != published.reaches(value, figure, maximize)


def test_the_notebooks_outcome_is_the_packages():
    outcome = from_notebook("08", "outcome")
    for case in itertools.product([0.73, 0.745, 0.755, 0.77, np.nan], ["0.75"], [False, True]):
        assert outcome(*case) == quoted.outcome(*case)


def test_a_tally_in_words_stays_grammatical():
    assert words.on(pd.Series({"G01": False, "G02": False})) == "on no problem"
    assert words.on(pd.Series({"G01": True, "G02": False})) == "on 1 of 2 problems (G01)"
    assert words.on(pd.Series({"G01": True})) == "on G01"
    assert words.record(pd.Series(["win", "loss", "win"])) == "1 loss, 0 ties and 2 wins"


def test_the_notebook_sets_the_runs_of_table_2_among_the_quoted_results(quick_run):
    run = quick_run("08_tables3_4")
    rows = read_runs(run.data / "tables3_4_runs.csv")
    table = pd.read_csv(run.data / "table4.csv", dtype=str).query("Problem == 'G03'")
    assert table[["Algorithm", "Source"]].to_numpy().tolist() == [
        ["PSO+", "Published"],
        ["PSO+", "Ours, standard"],
        ["eABC", "Quoted"],
    ]
    best = rows.query("problem == 'G03'")["fun"].max()
    assert list(map(float, table["Best"])) == [1, best, 1.0041]

    # The same seeds give the same runs in another notebook, and so in another process.
    second = read_runs(quick_run("07_table2").data / "table2_runs.csv")
    both = rows.merge(second, on=["problem", "method", "support_points", "seed"])
    assert len(both) == len(rows)
    assert both["x_x"].equals(both["x_y"])
    untargeted = rows.dropna(subset="nfev_no_target")
    assert list(untargeted["seed"]) == [0, 0]
    assert (untargeted["nfev_no_target"] >= untargeted["nfev"]).all()
