"""Our reconstruction of the authors' setup."""

import json

import numpy as np
import pytest

import pso_plus
from pso_study import read_runs, rerun
from pso_study.paper import readings, table2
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


def test_problems_are_named_as_in_compare():
    rows = readings.on_authors_terms(WITH, "G06, g8", **SMALL)
    assert list(rows["problem"]) == ["G06", "G08"]


def test_the_stored_runs_are_what_the_code_gives():
    stored = read_runs(readings.STORED).query("problem in ['G04', 'G12'] and seed == 0")
    again = readings.on_authors_terms(table2.methods([False, True]), "G04, G12", runs=1, jobs=1)
    assert again[list(stored)].to_dict("records") == stored.to_dict("records")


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


@pytest.mark.parametrize("name", ["G06", "G09", "G11"])
def test_the_reconstruction_passes_the_checks_from_which_it_is_spared(name):
    class Watched(Reconstruction):
        pass

    problem = pso_plus.benchmark(name)
    settings = {"options": {"replace_probability": 1.0}, "max_evals": 1500, "rng": 0}
    trusted = pso_plus.solve(problem, method=Reconstruction, **settings)
    watched = pso_plus.solve(problem, method=Watched, **settings)
    assert (trusted.fun, trusted.ncev) == (watched.fun, watched.ncev)
