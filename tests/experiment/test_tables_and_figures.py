"""What a paper needs: the table, the rates, Friedman's test and the figures."""

import itertools
import re
import shutil
import subprocess

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import pso_study
from pso_study.experiment.statistics import friedman_p, rank_test_p
from pso_study.paper import layout, table2
from pso_study.reporting import tables
from pso_study.reporting.resources import RESULTS


def made_up(problem, values, **columns):
    lines = [
        (label, problem, seed, f) for label, own in values.items() for seed, f in enumerate(own)
    ]
    return pd.DataFrame(lines, columns=["label", "problem", "seed", "fun"]).assign(**columns)


SIX = np.arange(6.0)  # its mean is 2.5, and its standard deviation 1.87
ROWS = pd.concat(
    [
        made_up("low", {"mine": SIX, "base": SIX + 10, "lucky": [-5, *[np.nan] * 5]}),
        made_up("high", {"mine": SIX, "base": SIX + 10, "lucky": SIX + 10}, maximize=True),
    ]
)


def test_the_table_by_hand():
    table = pso_study.table(ROWS, baseline="base")
    assert table.data.reset_index().to_numpy().tolist() == [
        ["low", "12.500 (1.9)", "2.5000 (1.9) +", "-5.0000 [1 of 6] ≈"],
        ["high", "12.500 (1.9)", "2.5000 (1.9) −", "12.500 (1.9) ≈"],
        ["Wins/ties/losses", "", "1/0/1", "0/2/0"],
    ]
    bold = ["2.5000 (1.9) +", "12.500 (1.9)", "12.500 (1.9) ≈"]
    assert re.findall("<b>(.*?)</b>", table._repr_html_()) == bold
    assert table.to_latex().count(r"\textbf{") == 3
    assert len(pso_study.table(ROWS).data) == 2


def test_the_table_has_the_digits_that_tell_the_best_mean_from_the_others():
    rows = made_up("G04", {"a": [-30665.538] * 2, "b": [-30665.531] * 2})
    assert list(pso_study.table(rows).data.iloc[0]) == ["-30665.54 (0)", "-30665.53 (0)"]


def test_success_rates_by_hand():
    def history(*errors):
        return {"nfev": 100 * np.arange(1, 4), "error": np.array(errors)}

    histories = [history(1, 1e-4, 0), history(1, 1, 1e-5), history(3, 2, 1), history(*[np.nan] * 3)]
    rows = made_up("mine", {"a": [0, 1e-5, 1, np.nan]}, nfev=300, history=histories)
    known = rows.assign(error=rows["fun"])
    # Two of four succeed, after 200 and 300 evaluations.
    assert pso_study.success_rates(known).iloc[0].tolist() == ["mine", "a", 0.75, 0.5, 500]
    assert pso_study.success_rates(rows).iloc[0].isna().tolist()[2:] == [False, True, True]
    never = pso_study.success_rates(known.assign(error=rows["fun"] + 1)).iloc[0]
    assert never["success_rate"] == 0 and np.isnan(never["success_performance"])
    bare = known.drop(columns="history")
    assert np.isnan(pso_study.success_rates(bare)["success_performance"].item())
    assert pso_study.success_rates(bare.assign(target=1e-4))["success_performance"].item() == 600


def test_three_tied_runs_a_side_have_their_exact_p():
    with pytest.warns(UserWarning, match="too few"):
        assert pso_study.findings(made_up("p", {"a": [1] * 3, "b": [2] * 3}), "a")["p"][0] == 0.1


SAMPLES = st.lists(st.integers(0, 4), min_size=2, max_size=5)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(SAMPLES, SAMPLES)
def test_the_rank_test_is_scipys_over_all_permutations(a, b):
    expected = stats.mannwhitneyu(a, b, method=stats.PermutationMethod()).pvalue
    assert rank_test_p(a, b) == pytest.approx(expected)


def test_friedmans_p():
    ranks = stats.rankdata([[1, 2, 3], [1, 1, 2], [2, 1, 3], [1, 3, 2]], axis=1)
    shuffled = np.array(list(itertools.product(*map(itertools.permutations, ranks))))
    as_far_apart = (shuffled.sum(axis=1) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum()
    assert friedman_p(ranks) == pytest.approx(as_far_apart.mean())
    many = stats.rankdata(np.random.default_rng(0).random((13, 9)), axis=1)
    assert friedman_p(many) == stats.friedmanchisquare(*many.T).pvalue
    # Each of four further problems repeats the first one's order with a chance of 1 in 6, or in 2.
    steady = pd.concat(made_up(k, {"a": [1], "b": [2], "c": [3]}) for k in range(5))
    assert pso_study.rank(steady)["friedman_p"][0] == pytest.approx(6**-4)
    assert pso_study.rank(steady.query("label != 'c'"))["friedman_p"][0] == 2**-4
    assert pso_study.rank(steady.assign(fun=0))["friedman_p"][0] == 1


def test_the_boxes_are_the_quartiles_of_the_feasible_runs():
    figure = pso_study.plot_errors(ROWS)
    low, _ = figure.axes
    edges = [box.get_path().get_extents().intervalx.tolist() for box in low.patches]
    assert edges == [[1.25, 3.75], [11.25, 13.75], [-5, -5]]
    assert [text.get_text() for text in low.texts] == ["5 infeasible"]
    plt.close(figure)


def test_a_figure_from_a_plain_script_is_laid_out_and_changes_no_setting():
    rows = pso_study.compare("paper", "G04 G06 G07 G08 G09 G12", runs=1, max_evals=240, jobs=1)
    with mpl.rc_context():
        mpl.rcdefaults()
        before = dict(mpl.rcParams)
        figure = pso_study.plot_convergence(rows)
        figure.draw_without_rendering()
        assert dict(mpl.rcParams) == before
    legend = figure.legends[0].get_window_extent()
    assert not any(legend.overlaps(ax.xaxis.label.get_window_extent()) for ax in figure.axes[3:])
    plt.close(figure)


@pytest.fixture(scope="module")
def every_kind_of_table():
    files = {"Standard": "table2_runs.csv", "Reconstruction": "table2_authors_terms_runs.csv"}
    judged = {name: table2.judge(pso_study.read_runs(RESULTS / f)) for name, f in files.items()}
    others = pso_study.read_runs(RESULTS / "rivals_runs.csv")
    others = others.assign(label=others["method"])
    five = others[others["method"].isin(["paper", "copso", "genocop", "spider", "micro_pso"])]
    small = pso_study.table(ROWS.replace({"mine": "(a) 5% & x_1"}), "base")
    return [
        *(tables.to_latex(layout.table(number, judged)) for number in (2, 3, 4)),
        tables.to_latex(pd.read_csv(RESULTS / "replication_rows_reached.csv")),
        tables.to_latex(pd.DataFrame({"(a) Method": ["(b)", "[c]", "*"]})),
        pso_study.table(five, "paper").to_latex(),
        small.to_latex(caption="Results.", label="tab:results"),
        r"\begin{table}" + small.to_latex() + r"\end{table}",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
@pytest.mark.parametrize(
    "page",
    [
        r"\documentclass[twocolumn]{article}",
        r"\documentclass[a4paper]{article}\usepackage{geometry}",
        r"\documentclass[a4paper]{article}\usepackage[landscape]{geometry}",
    ],
)
def test_every_table_compiles_and_fits(page, every_kind_of_table, tmp_path):
    body = "\n\nText.\n\n".join(every_kind_of_table)
    start = page + r"\usepackage{booktabs,longtable,graphicx}\begin{document}"
    (tmp_path / "a.tex").write_text(start + body + r"\end{document}", encoding="utf-8")
    for _ in range(2):  # a long table learns its columns' widths from the run before
        command = ["pdflatex", "-halt-on-error", "a.tex"]
        done = subprocess.run(command, cwd=tmp_path, input=b"", capture_output=True, check=False)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-800:]
    assert re.findall(r"Overfull.*|Float too large.*", log) == []
