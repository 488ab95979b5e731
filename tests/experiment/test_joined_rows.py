"""Rows that were joined, typed in, stored or made elsewhere mean what their author meant."""

import gzip
import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
import pso_study
from pso_study import Method, compare, findings, rank, read_runs, summarise, write_runs
from pso_study.experiment import curves
from pso_study.paper import table2

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def outside(values, problem="mine", **columns):
    """Rows with the four columns that any program can give."""
    lines = [
        (label, problem, seed, f) for label, own in values.items() for seed, f in enumerate(own)
    ]
    return pd.DataFrame(lines, columns=["label", "problem", "seed", "fun"]).assign(**columns)


def stored(rows, tmp_path, name="runs.csv", **how):
    write_runs(rows, tmp_path / name, **how)
    return read_runs(tmp_path / name)


@pytest.fixture(scope="module")
def ours():
    return compare({"PSO+": "paper"}, "G08, G09", runs=5, max_evals=360, jobs=1)


def test_a_run_that_two_tables_share_counts_once(ours, tmp_path):
    for again in (ours, stored(ours, tmp_path).drop(columns="max_constraint_evals")):
        joined = pd.concat([ours, again])
        pd.testing.assert_frame_equal(summarise(joined), summarise(ours))
        assert list(table2.judge(joined)["runs"]) == [5, 5]
        assert curves.curves(joined).equals(curves.curves(ours))


def test_rows_of_another_program_are_ranked_by_their_values(ours, tmp_path):
    best = pd.concat(
        [outside({"theirs": [f] * 5}, name) for name, f in [("G08", 0.0958250), ("G09", 680.6301)]]
    )
    joined = pd.concat([ours, best])
    for rows in (joined, stored(joined, tmp_path), pd.concat([best, ours[list(best)]])):
        assert list(rank(rows)["label"]) == ["theirs", "PSO+"]
        assert set(findings(rows, "PSO+")["finding"]) == {"better"}
    assert list(summarise(best)["mean_error"]) == pytest.approx([4.1e-8, 4.26e-5], rel=0.02)


def test_they_take_the_sense_and_the_optimum_of_our_rows_of_their_problem():
    mine = outside({"ours": [7, 8]}, maximize=True, error=[3, 2], feasible=True, status=2)
    table = summarise(pd.concat([mine, outside({"theirs": [9, 9.5, np.nan]})]))
    assert table.loc[1, ["best", "mean_error", "feasible"]].tolist() == [9.5, 0.75, 2]


def test_values_that_cannot_be_what_they_seem(ours):
    with pytest.raises(ValueError, match="change the sign"):
        rank(pd.concat([ours.query("problem == 'G08'"), outside({"cec": [-0.0958]}, "G08")]))
    with pytest.raises(ValueError, match="maximised, and others"):
        rank(pd.concat([outside({"a": [1]}, maximize=True), outside({"b": [2]}, maximize=False)]))
    with pytest.raises(ValueError, match="Row 11 has no problem"):
        summarise(pd.concat([ours, outside({"Total": [7000]}, "")]))
    with pytest.raises(ValueError, match="`fun` is empty"):
        summarise(outside({"a": [np.nan]}, feasible=True, error=0.5))
    with pytest.raises(ValueError, match="`feasible` holds 'maybe'"):
        summarise(outside({"a": [1]}, feasible="maybe"))


@pytest.mark.parametrize(
    "columns",
    [
        {"maxcv": [1e-9, 0]},
        {"maxcv": [0.3, 0], "success": [True, False]},  # as SciPy means it
        {"maxcv": [0.3, 0], "feasible": True},
        {"success": ["no", "yes"]},
        {"feasible": [" No", None]},
        {"feasible": ["False", "TRUE"]},
        {"feasible": [0.0, 1.0]},
    ],
)
def test_an_infeasible_run_of_another_program_comes_last(columns):
    rows = outside({"cheat": [1], "honest": [2]}, **columns)
    assert list(rank(rows)["label"]) == ["honest", "cheat"]
    assert list(summarise(rows)["feasible"]) == [0, 1]


@pytest.mark.parametrize("name", ["G08", "g08", "g8"])
@pytest.mark.parametrize("others", [0, 3])
def test_a_benchmark_in_any_spelling_and_either_sign(name, others):
    def ranking(values, **columns):
        poor = outside({f"m{k}": [0.01 * (k + 1)] for k in range(others)}, "G08")
        return list(rank(pd.concat([outside(values, name, **columns), poor]))["label"][:2])

    assert ranking({"b": [0.05], "a": [0.09]}) == ["a", "b"]
    assert ranking({"b": [-0.05], "a": [-0.09]}, maximize=False) == ["a", "b"]
    for columns in ({}, {"maximize": True}):
        with pytest.raises(ValueError, match="change the sign"):
            ranking({"b": [0.05], "a": [-0.09]}, **columns)


def test_a_value_beyond_a_benchmarks_optimum_is_refused_unless_it_is_explained():
    for name, value in [("G06", -7000), ("g6", -6962.5), ("G09", 0), ("G13", 0), ("G11", 0.749)]:
        with pytest.raises(ValueError, match="beyond the optimum"):
            summarise(outside({"a": [value]}, name))
    assert rank(outside({"a": [-6962], "b": [-6961.81388]}, "G06"))["place"].tolist() == [2, 2]
    assert rank(outside({"a": [0.7495], "b": [0.749]}, "G11", eq_tol=1e-3))["label"][0] == "b"
    assert rank(outside({"a": [-7000], "b": [-8000]}, "G06", setup="own"))["label"][0] == "b"


@pytest.mark.parametrize("words", [("yes", "no"), ("VRAI", "FAUX"), ("1", "0")])
def test_headings_and_switches_in_any_spelling(words):
    text = "Label,Problem,Seed,Fun,Maximize\n"
    text += "a,up,0,1,{0}\nb,up,0,2,{0}\na,down,0,2,{1}\nb,down,0,1,{1}"
    table = rank(read_runs(io.StringIO(text.format(*words))))
    assert table[["label", "mean_rank"]].to_numpy().tolist() == [["b", 1], ["a", 2]]


def test_a_feasible_run_without_a_value_is_refused():
    rows = outside({"a": [1, np.nan, 2, 3, 4, 5], "b": [6, 7, 8, 9, 10, 11]}, feasible=True)
    with pytest.raises(ValueError, match="Row 2 says that its run is feasible"):
        findings(rows, "b")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.sampled_from(
            [
                "sand",
                "sant",
                "30,30",
                "1.10",
                "1.2",
                "007",
                "1e5",
                "True",
                "no",
                "NA",
                "none",
                "5",
                "=1",
            ]
        ),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from(["", ".gz", ".bz2", ".xz", ".zip"]),
)
def test_a_column_of_ones_own_comes_back_as_it_was(tmp_path_factory, texts, suffix):
    rows = outside({"a": [0.5] * len(texts)}, soil=texts, depth=1e-5, layers=3, wet=True)
    back = stored(rows, tmp_path_factory.getbasetemp(), f"own.csv{suffix}")
    pd.testing.assert_frame_equal(back, rows, check_exact=True)


def test_a_packed_file_is_packed_and_an_earlier_releases_still_opens(tmp_path):
    rows, path = outside({"a": [0.5]}), tmp_path / "runs.csv.gz"
    write_runs(rows, path)
    path.write_bytes(gzip.decompress(path.read_bytes()))
    assert read_runs(path).equals(rows)


@pytest.mark.parametrize("level", [1e-12, 3.7, 1e7])
def test_differences_of_rounding_decide_nothing(level):
    noise = level * 1e-15 * np.arange(10)
    rows = outside({"a": level + noise, "b": level + noise[-1] + noise, "c": [level / 2] * 10})
    assert list(findings(rows, "a")["finding"]) == ["undecided", "better"]


@pytest.mark.parametrize("scale", [1, 1e-12, 1e-200, 1e12])
@pytest.mark.parametrize("optimum", [np.nan, 0])
def test_a_verdict_does_not_depend_on_the_objectives_unit(scale, optimum):
    spread = 1 + np.arange(6) / 100
    rows = outside({"a": 3.7 * scale * spread, "b": scale * spread})
    rows["error"] = rows["fun"] - optimum
    assert findings(rows, "a")["finding"].item() == "better"
    assert pso_study.table(rows).to_html().count("<b>") == 1
    assert findings(rows, "a", tie=3 * scale)["finding"].item() == "undecided"


@pytest.mark.parametrize(("target", "finding"), [(np.nan, "better"), (0.1, "undecided")])
def test_passing_the_best_known_value_counts_unless_runs_stop_there(target, finding):
    rows = outside({"a": [1e-2] * 5, "b": [1e-92] * 5}, target=target)
    assert findings(rows.assign(error=rows["fun"] - 0.1), "a")["finding"].item() == finding


def test_too_few_runs_are_said_to_be_too_few():
    def experiment(runs):
        values = {"a": 1e3 + np.arange(runs), "b": 1e-6 * (1 + np.arange(runs))}
        return pd.concat(outside(values, f"P{k}") for k in range(13))

    # The exact p is 2 / 252 with five runs, and 2 / 924 with six: 0.10 and 0.028 over 13 tests.
    with pytest.warns(UserWarning, match="With 5 runs a side, no test can ever.*At least 6 runs"):
        findings(experiment(5), "a")
    assert set(findings(experiment(6), "a")["finding"]) == {"better"}


@pytest.mark.parametrize(
    "notes", [["odd", *[None] * 9], ["odd", "", *["ok"] * 8], list("abcdefghij")]
)
@pytest.mark.parametrize("place", [3, -1])
def test_a_note_beside_some_rows_splits_no_method(ours, notes, place):
    noted = ours.copy()
    noted.insert(place % (ours.shape[1] + 1), "note", notes)
    pd.testing.assert_frame_equal(summarise(noted), summarise(ours))


def test_a_note_with_two_values_and_the_order_of_the_columns_split_no_method(ours, tmp_path):
    noted = ours.assign(machine=["laptop", "server"] * 5)
    for rows in (noted, noted[noted.columns[::-1]], noted[sorted(noted)]):
        pd.testing.assert_frame_equal(summarise(rows), summarise(ours))
        pd.testing.assert_frame_equal(summarise(stored(rows, tmp_path)), summarise(ours))


def test_a_label_over_two_settings_is_refused():
    def made(label, options, seed):
        methods = {label: Method("paper", options)}
        return compare(methods, "G07", runs=2, seed=seed, max_evals=240, jobs=1)

    usual = made("PSO+", {}, 0)
    with pytest.raises(ValueError, match=r"probability = 0\.2 and with support_probability = 0\.5"):
        summarise(pd.concat([usual, made("PSO+", {"support_probability": 0.5}, 2)]))
    spelt_out = made("PSO+", {"support_probability": 0.2}, 2)
    assert summarise(pd.concat([usual, spelt_out]))["runs"].tolist() == [4]


def test_a_label_with_outer_spaces_is_the_same_method(tmp_path):
    rows = outside({"a": range(6), "b": range(6, 12)})
    rows.loc[[0, 7], "label"] = [" a", "b "]
    for each in (rows, stored(rows, tmp_path)):
        assert summarise(each)[["label", "runs"]].to_numpy().tolist() == [["a", 6], ["b", 6]]
        assert findings(each, " a")["finding"].tolist() == ["worse"]
        assert list(pso_study.table(each, " a").data) == ["a", "b"]


def test_labels_that_look_alike_are_the_same_method():
    labels = ["à b", "a\N{COMBINING GRAVE ACCENT} b", "à\N{NO-BREAK SPACE}b"]
    assert summarise(outside({"a": [1, 2, 3]}).assign(label=labels))["runs"].tolist() == [3]


@pytest.mark.parametrize("kind", [int, "category"])
def test_problems_may_be_numbers_or_categories(ours, kind, tmp_path):
    numbered = ours.assign(problem=ours["problem"].map({"G08": 1, "G09": 2}).astype(kind))
    rows = pd.concat([numbered, numbered.assign(label="twin")]).astype({"label": "category"})
    for each in (rows, stored(rows, tmp_path)):
        table = summarise(each).query("label == 'twin'")
        assert table["problem"].tolist() == ["1", "2"]
        assert table["mean"].tolist() == summarise(ours)["mean"].tolist()
        assert rank(each)["mean_rank"].tolist() == [1.5, 1.5]
        assert list(pso_study.table(each).data.index) == ["1", "2"]
        assert len(pso_study.success_rates(each, 0.01)) == 4
        for figure in (pso_study.plot_errors(each), pso_study.plot_convergence(each)):
            assert [ax.get_title() for ax in figure.axes] == ["1", "2"]
            plt.close(figure)


@pytest.mark.parametrize("against", ["objective", "constraints"])
def test_stored_rows_keep_their_curves(ours, against, tmp_path):
    back = stored(ours, tmp_path)
    pd.testing.assert_frame_equal(curves.curves(back, against), curves.curves(ours, against))
    assert pso_study.success_rates(back, 0.01).equals(pso_study.success_rates(ours, 0.01))
    with pytest.raises(ValueError, match="curves=False"):
        curves.curves(stored(ours, tmp_path, curves=False))


def test_a_curve_that_begins_before_the_first_feasible_point_is_stored(tmp_path):
    needle = pso_plus.Problem(sum, [(0, 1)] * 2, lambda x: float(np.abs(x - 0.7).max() > 0.02))
    rows = compare("extended", needle, runs=1, max_evals=200, jobs=1)
    back = curves.curves(stored(rows, tmp_path), "constraints")
    pd.testing.assert_frame_equal(back, curves.curves(rows, "constraints"))
    assert back["median"].iloc[[0, -1]].tolist() == [np.inf, rows["fun"].item()]
