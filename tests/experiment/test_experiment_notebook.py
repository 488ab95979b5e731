"""The notebook that takes an experiment from its parameters."""

from types import SimpleNamespace

import pandas as pd
import pytest

from pso_study import compare, read_runs
from pso_study.experiment.in_notebook import ResumingResults, method_names, with_sweep
from pso_study.reporting.parameters import sweep_settings

FILE = "data/experiment_runs.csv"


@pytest.mark.parametrize(
    "typed",
    [
        "{w: [0.5, 1e-1], redirection: [none], support_points: [true, false]}",
        "{w:[0.5,0.1],redirection:none,support_points:[on,off]}",
        "w=0.5 0.1; redirection=none; support_points=yes,no",
        '{"w": [0.5, 0.1], "redirection": ["none"], "support_points": [True, False]}',
        {"w": [0.5, "1e-1"], "redirection": "none", "support_points": [True, "false"]},
    ],
)
def test_a_sweep_is_read_as_people_type_it(typed):
    expected = {"w": [0.5, 0.1], "redirection": ["none"], "support_points": [True, False]}
    assert sweep_settings(typed) == expected


@pytest.mark.parametrize("typed", ["[0.5, 0.9]", "{w: []}", "{w: [0,5, 1,2]}", "w=1 w=2"])
def test_an_unclear_sweep_is_refused(typed):
    with pytest.raises(ValueError, match=r"its values|ambiguous|more than once"):
        sweep_settings(typed)


def test_each_method_that_has_the_settings_is_swept():
    methods = with_sweep(method_names("SciPy_DE, Paper"), {"w": [0.5, 0.9]})
    assert list(methods) == ["scipy_de", "paper, w=0.5", "paper, w=0.9"]
    with pytest.raises(ValueError, match="ww"):
        with_sweep(["paper", "scipy_de"], {"ww": [1]})


def start(folder, max_evals):
    return ResumingResults("experiment", SimpleNamespace(output_dir=folder, max_evals=max_evals))


def test_the_same_parameters_go_on_and_others_put_the_earlier_runs_away(tmp_path):
    with pytest.raises(KeyboardInterrupt), start(tmp_path, 200).checkpoint(FILE) as path:
        compare("paper", "G08", runs=2, max_evals=200, checkpoint=path)
        raise KeyboardInterrupt
    with start(tmp_path, 200).checkpoint(FILE) as path:
        assert len(read_runs(path)) == 2
        compare("paper", "G08", runs=3, max_evals=200, checkpoint=path)
    assert not (tmp_path / "earlier").exists()
    with start(tmp_path, 300).checkpoint(FILE) as path:
        compare("paper", "G08", runs=1, max_evals=300, checkpoint=path)
    assert list(read_runs(tmp_path / FILE)["max_evals"]) == [300]
    assert list(read_runs(tmp_path / "earlier/experiment-1" / FILE)["max_evals"]) == [200] * 3
    assert not list(tmp_path.rglob("*.kept*"))


def test_the_notebook_reports_the_runs_that_its_parameters_ask_for(quick_run):
    run = quick_run("16_experiment")
    rows = read_runs(run.data / "experiment_runs.csv")
    methods = with_sweep(["paper", "scipy_slsqp"], {"w": [0.5, 0.9]})
    expected = compare(methods, "G08", runs=2, max_evals=300, jobs=1)
    pd.testing.assert_frame_equal(rows, expected)
    table = pd.read_csv(run.data / "experiment.csv").set_index("Method")
    assert table["G08"].to_dict() == pytest.approx(rows.groupby("label")["fun"].mean().to_dict())
    assert (run.figures / "experiment_sweep.png").exists()
