"""The benchmarks' problems, and how their runs are counted."""

import itertools
import json
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pso_plus import Status
from pso_study import Method
from pso_study.experiment.stored import read_runs, rerun, write_runs
from pso_study.peers import ablation, hock_schittkowski, runs, scorecard, suites
from pso_study.peers.engineering import GENERATORS
from pso_study.peers.entries import Rules
from pso_study.peers.solvers import SOLVERS

needs_hs = pytest.mark.skipif(not find_spec("optiprofiler"), reason="needs the peers extra")


def test_a_curve_holds_the_best_feasible_value_so_far(monkeypatch):
    def growing_circles(problem, rng):
        if len(problem.bounds) != 78:  # a run first warms up on another problem
            problem.objective(problem.bounds.mean(axis=1))
        centres = np.array(list(itertools.product(np.arange(0.5, 6) / 6, repeat=2)))[:26]
        for radius in (0.2, 0.01, 0.3, 0.05):  # on this grid, circles overlap beyond 1/12
            problem.objective(np.concatenate([*centres.T, np.full(26, radius)]))

    monkeypatch.setitem(SOLVERS, "growing", growing_circles)
    row = runs.run("growing", "circles", 0, Rules(4, to_target=False))
    curve = dict(zip(runs.checkpoints(4), json.loads(row["curve"]), strict=True))
    assert (curve[1], curve[2], curve[4]) == (-np.inf, 0.26, 1.3)
    assert (row["infeasible_calls"], row["error"]) == (2, pytest.approx(2.63598 - 1.3))
    assert len(suites.problem("circles").inequalities(np.zeros(78))) == 429


def test_the_best_known_dispatch_is_the_best_on_the_valve_points():
    choices = [
        list(itertools.combinations_with_replacement(np.arange(low, high, np.pi / k), count))
        for count, *_, k, low, high in GENERATORS
    ]
    choices[2] = [(0,)]  # the third generator takes up the rest of the demand
    x = np.array([sum(each, ()) for each in itertools.product(*choices)]).T
    x[2] = 1800 - x.sum(axis=0)
    problem = suites.problem("dispatch")
    best = problem.objective(x[:, (x[2] >= 0) & (x[2] <= 360)]).min()
    assert best == pytest.approx(problem.optimum, abs=0.005)


@pytest.mark.parametrize(("name", "top"), [("angles-25", 1), ("angles-30", 4)])
def test_the_angles_distortion_is_that_of_the_waveform(name, top):
    problem = suites.problem(name)
    n = len(problem.bounds)
    angles = np.sort(np.random.default_rng(0).uniform(0, 90, n))
    # With all angles at 90° no cosine counts, so moving one to 0° reveals its step.
    offset = problem.equalities(np.full(n, 90.0))
    steps = np.round(problem.equalities(90 - 90 * np.eye(n))[0] - offset)
    assert (steps.cumsum().min(), steps.cumsum().max()) == (0, top)
    t = (np.arange(90_000) + 0.5) / 1000
    voltage = (t[:, None] > angles) @ steps
    k = np.array([k for k in range(5, 100) if k % 2 and k % 3])
    current = np.sin(np.radians(np.outer(k, t))) @ voltage * np.radians(1e-3) / k
    expected = np.sqrt(np.sum(current**2) / np.sum(k**-4.0))
    assert problem.objective(angles) == pytest.approx(expected, rel=1e-3)
    assert problem.inequalities(angles).max() <= 0 < problem.inequalities(angles[::-1]).min()


@needs_hs
def test_hs71_is_the_textbook_problem():
    problem, x = suites.problem("HS71"), np.array([2.0, 3, 4, 5])
    assert suites.start("HS71").tolist() == [1, 5, 5, 1]
    assert problem.objective(x) == 2 * 5 * 9 + 4
    assert (problem.inequalities(x), problem.equalities(x)) == ([25 - 120], [54 - 40])
    assert suites.problem("HS6").bounds.tolist() == [[-13.2, 10.8], [-9, 11]]


@needs_hs
def test_the_quoted_hs_optima_are_in_their_files():
    folder = Path(find_spec("optiprofiler").origin).parent
    [first] = folder.rglob("HS71.py")
    for number, optimum in hock_schittkowski.RECORDED.items():
        text = first.with_name(f"HS{number}.py").read_text(encoding="utf-8")
        values = re.findall(r"(?m)^#.*SOL.*?\s([-+.\d][-+.\dDEe]*)\s*$", text)
        assert min(float(v.replace("D", "e")) for v in values) == pytest.approx(optimum, rel=1e-10)
    assert len(suites.SETS["HS"]) == 94


@needs_hs
@pytest.mark.parametrize("solver", ["extended", "SciPy SLSQP", "SciPy COBYQA", "SciPy DE"])
def test_a_solver_begins_at_the_standard_start(solver):
    problem, start = suites.problem("HS12"), suites.start("HS12")  # which is feasible
    row = runs.run(solver, "HS12", 0, Rules(max_evals=1))
    assert row["fun"] == pytest.approx(problem.objective(start), abs=1e-9)


def test_a_solver_that_stops_is_started_again_and_its_attempts_are_counted(monkeypatch):
    def one_point(problem, rng):
        problem.details["attempts"] = 1  # as a solver by name does
        problem.objective(rng.uniform(*problem.bounds.T))

    monkeypatch.setitem(SOLVERS, "one point", one_point)
    again, once = (runs.run("one point", "G06", 0, Rules(5), restart) for restart in (True, False))
    assert (again["nfev"], again["attempts"], once["nfev"], once["attempts"]) == (5, 5, 1, 1)


@needs_hs
def test_a_stored_row_holds_what_repeats_its_run(tmp_path):
    write_runs(pd.DataFrame([runs.run("SciPy SLSQP", "HS12", 0, Rules())]), tmp_path / "runs.csv")
    row = read_runs(tmp_path / "runs.csv").iloc[0]
    again = rerun(row, suites.problem("HS12"), Method(runs.attempts, json.loads(row["options"])))
    assert (again.fun, again.nfev) == (row["fun"], row["nfev"])
    assert row["fun"] == pytest.approx(-30, abs=1e-4)


def test_a_miss_of_table_2_counts_against_the_median():
    hit, miss = int(Status.TARGET), int(Status.MAX_EVALS)
    rows = pd.DataFrame(
        {"problem": ["G01"] * 3 + ["G12"] * 3, "status": [hit, hit, miss, hit, miss, miss]}
    ).assign(nfev=[100, 200, 330, 10, 60, 60], ncev=1)
    table = scorecard.against_table2(rows)
    assert table.Beaten.tolist() == [True, False]
    assert table["Median objective evaluations"][0] == 200
    [g02] = scorecard.table2_plan(["G02"], range(1), 30_000, 1e-4)
    assert (g02.max_evals, g02.target) == (9510, pytest.approx(0.7966))


def test_the_ablation_shows_the_median_run():
    rows = pd.DataFrame(
        [
            *[("A", True, error, 0, nfev) for error, nfev in ((0, 10), (1e-5, 2000), (3, 5))],
            *[("B", True, error, 0, 50) for error in (0, 0.25, 3)],
            *[("C", ok, np.nan, fun, 50) for ok, fun in ((True, 1), (True, 2), (False, 0))],
        ],
        columns=["problem", "feasible", "error", "fun", "nfev"],
    ).assign(label="extended")
    assert ablation.outcomes(rows).iloc[0, 1:].tolist() == [
        "2,000 evaluations",
        "0.25 short",
        "f = 2",
    ]
