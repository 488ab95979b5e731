"""The other solvers, the arithmetic of the tables, and the notebooks about our solver."""

import math
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

from pso_plus import benchmark, minimize
from pso_study.experiment.stored import read_runs
from pso_study.peers import runs, scorecard, speed, standings, suites
from pso_study.peers.entries import Rules
from pso_study.peers.solvers import OURS, SOLVERS
from pso_study.reporting.resources import RESULTS
from pso_study.teaching.lesson.repair_figure import both_repairs

needs_peers = pytest.mark.skipif(
    not all(map(find_spec, ["pymoo", "cma", "cocoex", "optiprofiler"])),
    reason="needs the peers extra",
)


@needs_peers
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_is_wired_up_and_repeatable(solver):
    rules, name = Rules(precision=1e-2), "G06" if solver == "SciPy COBYQA" else "G08"
    first, again = (runs.run(solver, name, 0, rules) for _ in range(2))
    assert first["reached"]
    assert (first["nfev"], first["ncev"]) == (again["nfev"], again["ncev"])
    assert (first["infeasible_calls"] == 0) == (solver in (*OURS, "SciPy DE"))


@needs_peers
def test_cocos_optimum_is_feasible_and_is_where_a_search_ends():
    problem = suites.problem("COCO-f1-d5", seed=1)
    assert problem.inequalities(problem.optimum_x).max() < 1e-8
    feasible = {"type": "ineq", "fun": lambda x: -problem.inequalities(x)}
    found = minimize(problem.objective, problem.bounds, constraints=feasible, max_evals=500, rng=0)
    assert found.fun == pytest.approx(problem.optimum, abs=1e-5)


def test_ratios_and_wins_by_hand():
    rows = pd.DataFrame(
        [
            ("A", "extended", True, 10),
            ("A", "peer", True, 80),
            ("B", "extended", True, 20),
            ("B", "peer", True, 10),
            ("C", "extended", False, 1),
            ("C", "peer", True, 99),
        ],
        columns=["problem", "label", "reached", "nfev"],
    ).assign(ncev=1, points=1, seconds=1.0)
    assert standings.ratio(rows, "peer", "nfev") == (pytest.approx(math.sqrt(1 / 8 * 2)), 2)
    assert standings.best_peer(rows) == ("peer", 3)
    assert standings.side_by_side(rows).fillna(0).to_numpy()[2].tolist() == ["C", 0, 0, 1, 99]
    wins = standings.peer_wins(rows).set_index("Problem")
    assert wins["More successes"].to_dict() == {"B": "", "C": "peer"}
    assert wins["Fewer objective evaluations"]["B"] == "peer"


def test_problem_names():
    read = suites.names_in("G", "rugged")
    assert read("g6, Kinked, G06") == ["G06", "kinked"]
    assert read(["rugged"]) == list(suites.SETS["rugged"])
    with pytest.raises(ValueError, match="COCO is not one of all, G, rugged, G01"):
        read("COCO")


def test_the_large_problem_is_as_described():
    problem = speed.large_problem()
    g = problem.inequalities(problem.optimum_x)
    assert (problem.objective(problem.optimum_x), (g == 0).sum(), (g < 0).sum()) == (0, 30, 20)


def test_crossover_stays_at_its_partner_and_projection_does_not():
    repairs = both_repairs(benchmark("G11"), 1e-4, seed=0)
    reach = {k: np.median(np.linalg.norm(m.result - m.inside, axis=1)) for k, m in repairs.items()}
    assert reach["Crossover"] < 1e-3 < 0.1 < reach["Projection"]


def test_your_own_problem_notebook(quick_run):
    run = quick_run("14_your_own_problem")
    design = pd.read_csv(run.data / "spring.csv")
    assert design["Met"].all()
    assert design["Active"].tolist() == [True, True, False, False]
    assert "so this is a local optimum" in run.text
    assert "**0.012678**, against SLSQP's 0.012678" in run.text
    assert "Sides [5.  3.5 3.5]" in run.text


def test_extended_method_notebook(quick_run):
    run = quick_run("17_extended_method")
    rows = read_runs(run.data / "ablation_runs.csv").query("problem == 'G05'")
    fun = rows.set_index("label").fun
    assert fun["+ refinement"] == pytest.approx(5126.4967, abs=2e-4)
    assert fun["+ projection"] < fun["paper"]
    assert "On the G problems, **1 of 1** successes came from refinement" in run.text


@needs_peers
def test_comparison_notebook(quick_run):
    run = quick_run("18_comparison")
    rows = read_runs(run.data / "comparison_runs.csv")
    assert set(rows.query("set == 'G'").label) == set(SOLVERS)
    assert set(rows.set) == set(suites.SETS)
    assert (rows.nfev <= 150).all()
    assert (rows.ncev <= rows.points).all()
    assert (rows.query("set != 'engineering'").ncev <= 600).all()
    absolute = rows.query("set != 'HS'")
    assert (absolute.reached == (absolute.error <= 1e-4)).all()
    [cost] = rows.query("problem == 'dispatch' and label == 'extended'").fun
    designs = pd.read_csv(run.data / "comparison_engineering.csv").set_index("Solver")
    assert designs.loc["extended", ["Mean", "Best known (quoted)"]].tolist() == [cost, 17960.37]
    alone = read_runs(run.data / "comparison_no_target_runs.csv")
    table = pd.read_csv(run.data / "comparison_without_target.csv")
    assert (
        table["Objective evaluations"].tolist() == alone["nfev"].tolist()
    )  # as each set has one run
    assert table["Cut off"].tolist() == ((alone.nfev == 150) | (alone.ncev == 600)).tolist()
    assert "**G:** `extended` solves 1 of 1 runs" in run.text
    assert set(alone["allowance"]) == {1e-8}
    for made, name in ((rows, "comparison_runs.csv"), (alone, "comparison_no_target_runs.csv")):
        assert set(made) == {*read_runs(RESULTS / name), "box", "allowance"}


@needs_peers
def test_benchmarks_notebook(quick_run):
    data = quick_run("19_benchmarks").data
    card = pd.read_csv(data / "reliability.csv")
    [line] = card.to_dict("records")
    assert (line["Successes"], line["Table 2 (published)"]) == (1, 2490)
    [beaten] = pd.read_csv(data / "printed_best.csv").to_dict("records")
    assert (beaten["Runs that reach it in time"], beaten["Beaten"]) == ("2 of 2", True)
    noise = pd.read_csv(data / "noise.csv")
    assert len(noise) == 20 and (noise[["extended", "COBYQA"]] >= 0).all(axis=None)  # true optima
    [jac] = pd.read_csv(data / "gradient.csv").to_dict("records")
    assert jac["extended: successes"] == jac["SLSQP: successes"] == 1
    assert line["No target: mean"] == pytest.approx(-6961.81388)
    assert scorecard.constraint_ratio(card) == pytest.approx(
        line["Median constraint evaluations"] / 5202
    )
