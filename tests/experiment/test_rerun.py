"""`rerun` repeats a stored run, or says what the row lacks, or why the repeat differs."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest

import pso_plus
from pso_study import Method, compare, read_runs, rerun, summarise, write_runs
from pso_study.experiment import schema
from pso_study.experiment.methods import NAMES
from pso_study.reporting import provenance
from pso_study.reporting.resources import ROOT

COMMITTED = sorted(ROOT.glob("data/*/*_runs.csv"))


@pytest.mark.filterwarnings("ignore:The repeat differs")  # processors round apart
@pytest.mark.parametrize("path", COMMITTED, ids=lambda path: path.stem)
def test_a_committed_row_is_repeated_or_its_lack_is_named(path):
    assert list(pd.read_csv(path, nrows=0))[: len(schema.CORE)] == list(schema.CORE)
    rows = read_runs(path)
    assert summarise(rows)["runs"].sum() == len(rows)
    first = rows[rows["label"] == rows["label"][0]]
    row = first.sort_values("nfev").sort_values("setup", key=lambda s: s == "own", kind="stable")
    row = row.iloc[0]
    if row["method"] not in NAMES or row["setup"] == "own":
        with pytest.raises(ValueError, match=r"cannot be repeated.*(method|problem)"):
            rerun(row)
    else:
        assert rerun(row).fun == pytest.approx(row["fun"], rel=1e-3, nan_ok=True)


def test_a_row_of_ones_own_problem_needs_it_even_under_a_benchmarks_name():
    mine = pso_plus.Problem(sum, [(0, 1)] * 2, name="G06")
    row = compare("paper", mine, runs=1, max_evals=200, jobs=1).iloc[0]
    with pytest.raises(ValueError, match=r"problem=\.\.\."):
        rerun(row)
    assert rerun(row, mine).fun == row["fun"]


def test_an_option_that_json_cannot_hold_comes_from_the_method_that_is_passed():
    def search(problem, rng, choose):
        problem.objective(choose(problem.bounds.T))

    method = Method(search, {"choose": lambda corners: corners[1]})
    mine = pso_plus.Problem(sum, [(0, 1)] * 2)
    assert rerun(compare(method, mine, runs=1, jobs=1).iloc[0], mine, method).fun == 2


def test_a_required_option_comes_from_the_row():
    def search(problem, rng, share):
        problem.objective(share * problem.bounds[:, 1])

    mine = pso_plus.Problem(sum, [(0, 1)] * 2)
    row = compare(Method(search, {"share": 0.25}), mine, runs=1, jobs=1).iloc[0]
    assert rerun(row, mine, search).fun == 0.5


@pytest.fixture
def stored(tmp_path):
    """A runs file with its provenance, made in this process."""
    write_runs(compare("paper", "G01", runs=1, max_evals=300, jobs=1), tmp_path / "t_runs.csv")
    record = provenance.describe(SimpleNamespace(), ["paper"], [])
    (tmp_path / "t_provenance.json").write_text(json.dumps(record))
    return tmp_path / "t_runs.csv"


def why(row, problem=None):
    with pytest.warns(UserWarning, match="differs from its row") as caught:
        rerun(row, problem)
    [warning] = caught
    return str(warning.message)


@pytest.mark.filterwarnings("error")
def test_a_faithful_repeat_says_nothing(stored):
    row = read_runs(stored).iloc[0]
    assert rerun(row).fun == rerun(row.to_dict()).fun == row["fun"]


@pytest.mark.parametrize(("digits", "columns"), [(15, "fun"), (9, "fun, target")])
def test_a_repeat_names_shortened_numbers(stored, digits, columns):
    read_runs(stored).drop(columns="history").to_csv(
        stored, index=False, float_format=f"%.{digits}g"
    )
    message = why(read_runs(stored).iloc[0])
    assert f"shortened ({columns})" in message
    assert "made with" not in message


def test_a_repeat_names_another_version(stored):
    provenance = stored.with_name("t_provenance.json")
    record = json.loads(provenance.read_text())
    record["versions"] |= {"pso-plus": "1.0.0", "numpy": "1.26.0"}
    provenance.write_text(json.dumps(record))
    row = read_runs(stored).iloc[0].copy()
    row["nfev"] += 1
    assert "made with pso-plus 1.0.0 and NumPy 1.26.0" in why(row)
    assert "shortened (" not in why(row)
    assert "with another version" in why(row.to_dict())


def test_a_repeat_without_evidence_lists_the_possible_causes(stored):
    assert "another problem" in why(
        read_runs(stored).iloc[0].drop("error"), pso_plus.benchmark("G09")
    )


def test_a_long_seed_that_lost_its_digits_is_named(tmp_path):
    rows = compare("paper", "G08", runs=1, seed=2**70, max_evals=200, jobs=1)
    write_runs(rows.assign(seed="1.18059E+21"), tmp_path / "runs.csv")
    assert "shortened (seed)" in why(read_runs(tmp_path / "runs.csv").iloc[0])
