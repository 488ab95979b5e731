"""Our reconstruction of the authors' setup, and the stored record of the search."""

import json

import numpy as np
import pytest

import pso_plus
from pso_study import read_runs, rerun
from pso_study.command import catalog
from pso_study.paper import matching, readings, table2
from pso_study.reporting.resources import RESULTS
from pso_study.rivals.reconstruction import Reconstruction

WITH = table2.methods([True])
SMALL = {"runs": 1, "max_evals": 120, "jobs": 1}


def test_a_run_has_their_size_count_tolerance_and_stop():
    [row] = readings.on_authors_terms(WITH, ["G13"], **SMALL).to_dict("records")
    assert (row["count"], row["nfev"], row["nit"]) == (120, 240, 3)
    assert (row["eq_tol"], row["target"]) == (0.05, pytest.approx(0.0539598, abs=1e-12))
    assert json.loads(row["options"])["boundary_size"] == 30
    assert rerun(row).fun == rerun(row, readings.problem("G13")).fun == row["fun"]
    [maximum] = readings.on_authors_terms(WITH, ["G08"], **SMALL)["target"]
    assert maximum == pytest.approx(0.095815, abs=1e-12)


@pytest.mark.parametrize(
    ("term", "name", "changed"),
    [
        ("swarms", "G13", {"options", "nit"}),
        ("count", "G13", {"nfev", "nit"}),
        ("tolerances", "G13", {"eq_tol"}),
        ("stop", "G13", {"target"}),
        ("weights", "G13", set()),
    ],
)
def test_taking_a_term_away_changes_its_settings_alone(term, name, changed):
    whole, less = (
        readings.on_authors_terms(WITH, [name], without=without, **SMALL).iloc[0]
        for without in (None, term)
    )
    columns = ["options", "nit", "nfev", "count", "eq_tol", "target"]
    assert {column for column in columns if whole[column] != less[column]} == changed


def test_problems_are_named_as_in_compare():
    rows = readings.on_authors_terms(WITH, "G06, g8", **SMALL)
    assert list(rows["problem"]) == ["G06", "G08"]


def test_an_unknown_term_is_refused():
    with pytest.raises(ValueError, match="The terms are swarms, count"):
        readings.on_authors_terms(WITH, ["G06"], without="slack")


def test_the_search_used_no_reported_seed():
    record = read_runs(readings.SEARCH)
    assert record.loc[record["stage"] != "terms", "seed"].min() == 1000
    runs = record[record["stage"] == "terms"].groupby("without").size()
    assert runs.to_dict() == dict.fromkeys(["none", *readings.TERMS], 130)


def test_the_notebooks_variants_give_the_stored_runs_again():
    record = read_runs(readings.SEARCH)
    changes = "elite + moving + per coordinate + always replace"
    some = record[(record["changes"] == changes) & (record["problem"] == "G13")].head(1)
    again = readings.made_again(some, notebooks_combination(), jobs=1)
    assert list(again) == list(record)
    assert again["fun"][0] == pytest.approx(some["fun"].iloc[0], rel=0.01)  # processors round apart


def notebooks_combination():
    namespace = {"pso_plus": pso_plus, "table2": table2}
    exec("from dataclasses import replace; import numpy as np", namespace)
    for cell in catalog.choose(["07"])[0].content.cells:
        if cell.cell_type == "code" and cell.source.startswith("class"):
            exec(cell.source, namespace)
    return namespace["combination"]


def test_every_setup_of_the_search_gives_its_stored_runs_again():
    record = read_runs(readings.SETUPS)
    assert record.loc[record["stage"] != "reported", "seed"].min() == 1000
    some = record.query("problem == 'G08'").groupby(["stage", "changes", "support_points"]).head(1)
    again = readings.made_again(some, notebooks_combination(), jobs=1)
    assert list(again["nfev"]) == list(some["nfev"])
    assert list(again["fun"]) == pytest.approx(list(some["fun"]), rel=1e-6)


def test_the_reconstruction_is_the_setup_that_the_search_chose():
    record = read_runs(readings.SETUPS).query("stage == 'final'")
    distances = {
        changes: matching.compare(table2.judge(runs))["distance"].mean()
        for changes, runs in record.groupby("changes")
    }
    chosen = record[(record["changes"] == min(distances, key=distances.get))]
    chosen = chosen.query("problem == 'G08' and support_points")
    again = readings.on_authors_terms(WITH, ["G08"], runs=len(chosen), seed=1100, jobs=1)
    assert list(again["fun"]) == pytest.approx(list(chosen["fun"]), rel=1e-6)


def test_without_support_points_the_reconstruction_is_plain_pso_plus():
    size = {"rng": 0, "max_evals": 600, "options": {"support_points": False}}
    g07 = pso_plus.benchmark("G07")
    plain, ours = (pso_plus.solve(g07, method=m, **size) for m in ("paper", Reconstruction))
    assert (ours.fun, ours.ncev) == (plain.fun, plain.ncev)


def test_a_redirection_has_a_weight_for_each_coordinate_and_is_feasible():
    g04 = pso_plus.benchmark("G04")
    *_, last = pso_plus.iterate(g04, method=Reconstruction, rng=0, max_evals=360)
    moves = last.redirections
    weights = (moves.result - moves.inside) / (moves.outside - moves.inside)
    assert ((weights >= 0) & (weights < 1)).all() and np.median(np.ptp(weights, axis=1)) > 0.05
    assert (g04.inequalities(moves.result.T) <= 0).all()


def test_a_run_that_finds_no_feasible_point_does_not_look_cheap():
    rows = readings.on_authors_terms(WITH, ["G01"], runs=2, seed=18, max_evals=120, jobs=1)
    assert list(rows["feasible"]) == [True, False]
    assert table2.judge(rows)["count"].item() == rows["count"][0] == 120


@pytest.mark.parametrize("name", ["G06", "G09", "G11"])
def test_the_reconstruction_passes_the_checks_from_which_it_is_spared(name):
    class Watched(Reconstruction):
        pass

    problem = pso_plus.benchmark(name)
    settings = {"options": readings.ALWAYS_REPLACE, "max_evals": 1500, "rng": 0}
    trusted = pso_plus.solve(problem, method=Reconstruction, **settings)
    watched = pso_plus.solve(problem, method=Watched, **settings)
    assert (trusted.fun, trusted.ncev) == (watched.fun, watched.ncev)


def test_what_notebook_10_says_of_g08s_lower_peak():
    rows = read_runs(RESULTS / "table2_authors_terms_runs.csv").query("problem == 'G08'")
    on_a_lower_peak = rows["fun"] < pso_plus.benchmark("G08").optimum / 2
    assert on_a_lower_peak.groupby(rows["support_points"]).sum().to_dict() == {False: 4, True: 0}
