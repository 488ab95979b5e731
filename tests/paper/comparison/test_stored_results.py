"""A slow notebook shows stored results unless it is asked for others, and says whose they are."""

import json
from types import SimpleNamespace

import pandas as pd
import pytest

import pso_plus
from pso_study import compare, read_runs, write_runs
from pso_study.command import catalog
from pso_study.paper.comparison import stored_results
from pso_study.paper.comparison.stored_results import StoredResults
from pso_study.reporting.resources import RESULTS

SETTINGS = {"problems": "G08", "runs": 1, "max_evals": 200, "jobs": 1}


@pytest.fixture
def results_with(tmp_path, monkeypatch):
    """Makes the results of a notebook whose one stored run is marked, and is from release 1.3.0."""
    monkeypatch.setattr(stored_results, "RESULTS", tmp_path)
    marked = compare("copso", **SETTINGS).assign(nit=777, release="1.3.0")
    write_runs(marked, tmp_path / "slow_runs.csv")
    stored = {"parameters": {"runs": 1, "recompute": True}}
    (tmp_path / "slow_provenance.json").write_text(json.dumps(stored))

    def make(**changes):
        given = {"runs": 1, "recompute": False, "jobs": 1, "output_dir": tmp_path / "out"}
        parameters = SimpleNamespace(**given | changes)
        return StoredResults("slow", parameters, recompute=parameters.recompute)

    return make


def test_a_stored_row_keeps_its_release_and_a_new_one_gets_todays(results_with, capsys):
    results = results_with(jobs=2)
    rows = compare(["copso", "firefly"], done=results.stored("slow_runs"), **SETTINGS)
    results.keep(rows, "slow_runs")
    results.show_earlier_rows("They stand.")
    results.finish()
    written = read_runs(results.folder / "data" / "slow_runs.csv")
    assert written["nit"][0] == 777
    assert written["release"].tolist() == ["1.3.0", pso_plus.__version__]
    provenance = json.loads((results.folder / "data" / "slow_provenance.json").read_text())
    assert provenance["rows_by_release"] == {"slow_runs.csv": {"1.3.0": 1, pso_plus.__version__: 1}}
    assert "<td>1 of 2</td>\\n      <td>copso</td>" in capsys.readouterr().out
    assert "stored results" in results.notice("an hour")


@pytest.mark.parametrize("changes", [{"recompute": True}, {"runs": 2}])
def test_a_request_or_another_parameter_makes_the_results_again(results_with, changes):
    results = results_with(**changes)
    fresh = results.stored_or(lambda: pd.DataFrame({"a": [1]}), "slow_runs")
    results.finish()
    assert fresh.to_dict("list") == {"a": [1]}
    assert "computed in this run" in results.notice("an hour")


@pytest.mark.parametrize("number", ["12", "13", "17", "18", "19"])
def test_a_notebook_at_its_defaults_shows_the_stored_results(number, tmp_path):
    [notebook] = catalog.choose([number])
    if notebook.extra:
        pytest.importorskip("cocoex")
    parameters, setup, *_ = (c.source for c in notebook.content.cells if c.cell_type == "code")
    namespace = {}
    exec(parameters, namespace)
    namespace["output_dir"] = tmp_path
    exec(setup.replace("use_style()", ""), namespace)
    namespace["results"].finish()
    assert namespace["results"].shows_stored
    provenance = json.loads((RESULTS / f"{notebook.title}_provenance.json").read_text())
    for file, counts in provenance["rows_by_release"].items():
        assert pd.read_csv(RESULTS / file)["release"].value_counts().to_dict() == counts
