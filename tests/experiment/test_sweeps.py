"""Sweeps and their figures, the ECDF, and the plot of ranks."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pso_plus
from pso_study import Interpretation, Method, plot_ecdf, plot_ranks, plot_sweep, sweep
from pso_study.experiment import ranks
from pso_study.experiment.ecdf import ecdf
from pso_study.experiment.history import History


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_a_sweep_has_each_combination_under_a_plain_label():
    methods = sweep(Method("paper", {"c1": 1}), w=np.linspace(0.1, 0.3, 3)[1:], c2=[1, 2])
    assert list(methods) == [f"paper, c1=1, w={w}, c2={c}" for w in (0.2, 0.3) for c in (1, 2)]
    assert methods["paper, c1=1, w=0.3, c2=2"] == Method("paper", {"c1": 1, "w": 0.3, "c2": 2})


def test_a_sweep_sets_the_attributes_of_a_class():
    class Mine(pso_plus.Swarm):
        pull = 1

    assert [each.swarm().pull for each in sweep(Mine, pull=[2, 3]).values()] == [2, 3]
    [method] = sweep(Interpretation, redirection="push").values()
    assert method.choices()["redirection"] == "push"


@pytest.mark.parametrize(
    "settings", [{"w": []}, {"w": [1, 1.0]}, {"ww": [1]}, {"redirection": "none"}]
)
def test_a_bad_sweep_is_refused_at_once(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        sweep("paper", **settings)


@pytest.fixture
def grid():
    """The errors of the three runs are 1, 2 and 3 times w + c1. DE's are 0.5."""
    rows = [
        {"label": f"{w} {c1}", "method": "paper", "options": json.dumps({"w": w, "c1": c1})}
        | {"seed": seed, "fun": seed * (w + c1)}
        for w in (2, 1)
        for c1 in (10, 20)
        for seed in (1, 2, 3)
    ]
    rows.append({"label": "DE", "method": "scipy_de", "options": "{}", "seed": 1, "fun": 0.5})
    return pd.DataFrame(rows).assign(problem="P", error=lambda rows: rows["fun"])


def test_one_setting_gives_a_line_for_each_value_of_the_other(grid):
    figure = plot_sweep(grid, "w")
    assert [list(line.get_ydata()) for line in figure.axes[0].lines] == [
        [22, 24],
        [42, 44],
        [0.5, 0.5],
    ]
    names = [text.get_text() for text in figure.legends[0].texts]
    assert names == ["paper, c1=10", "paper, c1=20", "DE"]


def test_two_settings_give_a_heat_map_in_which_infeasible_runs_are_the_worst(grid):
    grid.loc[[0, 3, 4], ["fun", "error"]] = np.nan
    [ax] = plot_sweep(grid, "w", "c1").axes
    cells = {text.get_position(): text.get_text() for text in ax.texts}
    assert cells.pop((0.5, -0.2)) == "DE: 0.5"
    assert cells == {(0.5, 0.5): "42", (1.5, 0.5): "infeasible", (0.5, 1.5): "22", (1.5, 1.5): "36"}


def test_a_limit_can_be_swept_but_may_not_differ_unasked(grid):
    rows = pd.concat([grid[:3].assign(max_evals=100), grid[:3].assign(max_evals=900)])
    assert list(plot_sweep(rows, "max_evals").axes[0].lines[0].get_xdata()) == [100, 900]
    with pytest.raises(ValueError, match="unequal terms"):
        plot_sweep(grid.assign(max_evals=grid["label"].map(len)), "w")
    with pytest.raises(ValueError, match="No run has the setting 'c2'"):
        plot_sweep(grid, "c2")


def run(label, problem, seed, nfev, values, optimum=0):
    values = np.array(values, dtype=float)
    history = History(nfev=np.array(nfev), ncev=np.array(nfev), fun=values, error=values - optimum)
    ends = {"fun": values[-1], "error": values[-1] - optimum, "nfev": nfev[-1], "history": history}
    return {"label": label, "problem": problem, "seed": seed, **ends}


@pytest.mark.parametrize("optimum", [0, np.nan])
def test_the_ecdf_counts_targets_and_weighs_each_problem_alike(optimum):
    rows = pd.DataFrame(
        [
            run("A", "P", 0, [10, 100], [5, 0], optimum),
            run("A", "P", 1, [1000], [np.nan], optimum),
            run("A", "Q", 0, [10, 1000], [50, 5]),
        ]
    )
    table = ecdf(rows, targets=[10, 1])
    shares = [table["share"][table["cost"] <= cost].iloc[-1] for cost in (9, 50, 500, 1000)]
    assert shares == [0, 1 / 8, 2 / 8, 4 / 8]
    assert plot_ecdf(rows, targets=[10, 1]).axes[0].lines[0].get_ydata()[-1] == 50


def test_the_ecdf_of_runs_without_curves_needs_a_column_of_successes():
    rows = pd.DataFrame({"seed": range(4), "seconds": [1, 2, 3, 4], "reached": [1, 1, 0, 1]})
    rows = rows.assign(label="A", problem="P", fun=0, nfev=9)
    assert list(ecdf(rows, "seconds", "reached")["share"].unique()) == [0, 0.25, 0.5, 0.75]
    with pytest.raises(ValueError, match="needs each run's history"):
        plot_ecdf(rows)


def test_the_plot_of_ranks_joins_only_methods_that_the_test_does_not_tell_apart():
    values = {"A": [0, 1], "B": [1, 0], "C": [2, 2]}  # A and B take turns, and C always loses
    rows = pd.DataFrame(
        {"label": label, "problem": f"P{i}", "fun": own[i % 2]}
        for label, own in values.items()
        for i in range(8)
    )
    assert ranks.groups(ranks.scored(rows)) == [["A", "B"]]  # p = 3 × 2 / 2⁸
    names = [text.get_text() for text in plot_ranks(rows).axes[0].get_yticklabels()]
    assert names == ["A  (1.50)", "B  (1.50)", "C  (3.00)"]
    few = rows[rows["problem"] < "P4"]
    assert ranks.groups(ranks.scored(few)) == [["A", "B", "C"]]
    assert "With 4 problems, no test" in plot_ranks(few).axes[0].get_xlabel()
