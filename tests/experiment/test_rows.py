"""Rows that were joined, typed in, stored or made elsewhere mean what their author meant."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_study
from pso_study import Method, compare, findings, rank, read_runs, summarise, write_runs
from pso_study.experiment import curves
from pso_study.paper import table2
from pso_study.reporting.resources import RESULTS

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
    mine = outside({"ours": [7, 8]}, maximize=True, error=[3, 2], success=True, status=2)
    table = summarise(pd.concat([mine, outside({"theirs": [9, 9.5, np.nan]})]))
    assert table.loc[1, ["best", "mean_error", "feasible"]].tolist() == [9.5, 0.75, 2]


def test_values_that_cannot_be_what_they_seem(ours):
    with pytest.raises(ValueError, match="change the sign"):
        rank(pd.concat([ours.query("problem == 'G08'"), outside({"cec": [-0.0958]}, "G08")]))
    with pytest.raises(ValueError, match="maximised, and others"):
        rank(pd.concat([outside({"a": [1]}, maximize=True), outside({"b": [2]}, maximize=False)]))
    with pytest.raises(ValueError, match="Row 11 has no problem"):
        summarise(pd.concat([ours, outside({"Total": [7000]}, "")]))
    with pytest.warns(UserWarning, match="well beyond the optimum"):
        rank(outside({"a": [681], "b": [0]}, "G09"))


@pytest.mark.parametrize("words", [("yes", "no"), ("VRAI", "FAUX"), ("1", "0")])
def test_headings_and_switches_in_any_spelling(words):
    text = "Label,Problem,Seed,Fun,Maximize\n"
    text += "a,up,0,1,{0}\nb,up,0,2,{0}\na,down,0,2,{1}\nb,down,0,1,{1}"
    table = rank(read_runs(io.StringIO(text.format(*words))))
    assert table[["label", "mean_rank"]].to_numpy().tolist() == [["b", 1], ["a", 2]]


def test_a_success_without_a_value_is_pointed_out():
    rows = outside({"a": [1, np.nan, 2, 3, 4, 5], "b": [6, 7, 8, 9, 10, 11]}, success=True)
    with pytest.warns(UserWarning, match="line 3: success is true, but fun is empty"):
        rows = read_runs(io.StringIO(rows.to_csv(index=False)))
    with pytest.warns(UserWarning, match="row 2"):
        assert findings(rows, "b")["p"].item() == pytest.approx(2 / 462)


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


@pytest.mark.parametrize("level", [0, 3.7, 1e7])
def test_differences_of_rounding_decide_nothing(level):
    noise = max(level, 1) * 1e-15 * np.arange(10)
    rows = outside({"a": level + noise, "b": level + noise[-1] + noise, "c": [level - 1] * 10})
    assert list(findings(rows, "a")["finding"]) == ["undecided", "better"]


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


def test_a_column_that_describes_the_runs_does_split_it():
    rows = outside({"a": [1, 2, 3, 4]}, soil=["sand", "sand", "clay", "clay"])
    assert summarise(rows)[["soil", "mean"]].to_numpy().tolist() == [["sand", 1.5], ["clay", 3.5]]


def test_a_swept_option_has_a_column():
    sweep = [{}, {"support_probability": 0.2}, {"support_probability": 0.5}]
    size = {"runs": 2, "max_evals": 240, "jobs": 1}
    rows = pd.concat(compare({"PSO+": Method("paper", o)}, "G07", **size) for o in sweep)
    for table in (summarise(rows), table2.summarise(rows), table2.judge(rows)):
        assert table[["support_probability", "runs"]].to_numpy().tolist() == [[0.2, 2], [0.5, 2]]
    assert summarise(rows)["label"][1] == "PSO+, support_probability = 0.5"


@pytest.mark.parametrize("path", sorted(RESULTS.glob("*_runs.csv")), ids=lambda path: path.stem)
def test_every_committed_file_is_summarised_or_its_lack_is_named(path):
    rows = read_runs(path)
    if "fun" not in rows:
        with pytest.raises(ValueError, match=r"have no column `(fun|problem)`"):
            summarise(rows)
        return
    table = summarise(rows)
    assert (table["runs"].sum(), table["feasible"].sum()) == (
        len(rows),
        np.isfinite(rows["fun"]).sum(),
    )
    if table.groupby("problem").size().min() == table["label"].nunique():
        assert set(rank(rows)["label"]) == set(table["label"])
    else:
        with pytest.raises(ValueError, match="there is none of"):
            rank(rows)


@pytest.mark.parametrize("against", ["objective", "constraints"])
def test_curves_can_be_stored_with_the_rows(ours, against, tmp_path):
    back = stored(ours, tmp_path, curves=True)
    pd.testing.assert_frame_equal(curves.curves(back, against), curves.curves(ours, against))
    assert pso_study.success_rates(back, 0.01).equals(pso_study.success_rates(ours, 0.01))
    with pytest.raises(ValueError, match="curves=True"):
        curves.curves(stored(ours, tmp_path))
