"""`compare` gives every method the same terms, and a verdict needs and states them."""

import json

import numpy as np
import pandas as pd
import pytest

import pso_plus
import pso_study
from pso_plus import Problem, Status, Swarm
from pso_study import Method, compare, findings, rank, read_runs, rerun, table
from pso_study.experiment import curves
from pso_study.reporting.resources import RESULTS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"runs": 2, "max_evals": 400, "jobs": 1}
TINY = {"reference_size": 5, "boundary_size": 5, "support_points": False}


def bowl(n=2, **known):
    return Problem(lambda x: (x**2).sum(axis=0), [(-1, 1)] * n, vectorized=True, **known)


class Frozen(Swarm):
    def velocity(self, gbest, r1, r2):
        return np.zeros_like(gbest)


def sampler(problem, rng):
    while True:
        problem.objective(rng.uniform(*problem.bounds.T))


def test_every_method_has_the_same_limits_and_may_use_them():
    methods = {"frozen": Method(Frozen, TINY), "ours": "extended", "COPSO": "copso", "any": sampler}
    rows = compare(methods, bowl(), **SMALL)
    assert set(rows["nfev"]) == {400} and set(rows["max_constraint_evals"]) == {100_000}
    assert "objective: 400. Of the constraints: 100,000. Tolerance" in table(rows).note


def test_the_stall_rule_is_asked_for_by_name():
    frozen = Method(Frozen, TINY)
    for keywords in ({"protocol": "paper"}, {"whole_budget": False}):
        rows = compare({"frozen": frozen}, bowl(), **SMALL, **keywords)
        assert set(rows["nfev"]) == {110}  # the start and ten generations
        assert "runs of frozen ended by the method's own rule" in table(rows).note
    assert set(compare(Method(Frozen, TINY | {"patience": 3}), bowl(), **SMALL)["nfev"]) == {40}
    with pytest.raises(ValueError, match="Did you mean 'paper'"):
        compare(frozen, bowl(), protocol="papers")


def test_no_rival_pays_for_a_value_that_it_does_not_read():
    called_at = []
    half = Problem(lambda x: called_at.append(x[0]) or x[0], [(-1, 1)] * 2, lambda x: -x[0])
    row = compare("copso", half, **SMALL).iloc[0]
    assert min(called_at) >= 0 and row["nfev"] == 400 < row["ncev"]
    assert rerun(row, half).ncev == row["ncev"]
    assert set(compare("copso", half, protocol="paper", **SMALL)["ncev"]) == {400}


def test_the_papers_protocol_gives_the_terms_of_the_committed_rows():
    stored = read_runs(RESULTS / "table2_runs.csv").query("problem in ['G08', 'G12'] and seed == 0")
    methods = {row.label: Method("paper", json.loads(row.options)) for row in stored.itertuples()}
    rows = compare(methods, "G08, G12", runs=1, protocol="paper", jobs=1)
    terms = ["options", "max_evals", "max_constraint_evals", "eq_tol", "target"]
    assert rows[terms].to_numpy().tolist() == stored[terms].to_numpy().tolist()


def test_a_function_has_the_same_rule_of_feasibility():
    def at_the_wall(problem, rng):
        problem.objective([0])
        problem.objective([5e-9])

    problem = Problem(sum, [(0, 1e-8)], lambda x: 5e-9 - x[0])
    rows = compare([at_the_wall, sampler, "extended"], problem, **SMALL)
    assert rows["fun"].min() == 5e-9 and set(rows["maxcv"]) == {0}


def test_a_functions_row_of_an_earlier_release_keeps_its_allowance(tmp_path):
    def at_the_wall(problem, rng):
        problem.objective([0])

    heading = "label,problem,seed,fun,maxcv,success,max_evals,eq_tol,options,infeasible_calls\n"
    lines = "mine,p,0,0,5e-9,True,9,1e-4,{},0\nPSO+,p,0,5e-9,0,True,9,1e-4,{},\n"
    (tmp_path / "runs.csv").write_text(heading + lines)
    rows = read_runs(tmp_path / "runs.csv")
    assert rerun(rows.iloc[0], Problem(sum, [(0, 1)], lambda x: 5e-9 - x), at_the_wall).fun == 0
    with pytest.raises(ValueError, match="allowance was 1e-08 for mine and 0 for PSO"):
        rank(rows)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_evals": 1200}, "max_evals was 400 for a and 1,200 for b"),
        ({"max_constraint_evals": 300}, "max_constraint_evals was 100,000 for a and 300 for b"),
        ({"eq_tol": 0.1}, r"eq_tol was 0\.0001 for a and 0\.1 for b"),
    ],
)
def test_unequal_terms_are_refused_unless_one_insists(change, message):
    first = compare({"a": "paper"}, "G11", **SMALL)
    rows = pd.concat([first, compare({"b": "paper"}, "G11", **SMALL | change)])
    for verdict in (table, rank, lambda rows: findings(rows, "a")):
        with pytest.raises(ValueError, match=f"{message}.*allow_unequal=True"):
            verdict(rows)
    assert " for a; " in table(rows, allow_unequal=True).note
    assert len(rank(rows, allow_unequal=True)) == len(pso_study.summarise(rows)) == 2


def test_other_rows_that_spent_more_or_are_of_another_problem_are_refused():
    ours = compare({"a": "paper"}, bowl(), **SMALL)
    theirs = ours[["problem", "seed", "fun"]].assign(label="b")
    assert "400 for a; not stated for b" in table(pd.concat([ours, theirs.assign(nfev=410)])).note
    with pytest.raises(ValueError, match="b made 4,000 evaluations"):
        table(pd.concat([ours, theirs.assign(nfev=4000)]))
    with pytest.raises(ValueError, match=r"box was 2 variables.* 5 variables"):
        table(pd.concat([ours, compare({"b": "paper"}, bowl(5), **SMALL)]))


@pytest.mark.parametrize("protocol", ["equal", "paper"])
def test_an_optimum_that_is_not_exact_stops_no_run_and_levels_no_ranking(protocol):
    methods = {"ours": "extended", "any": sampler}
    rows = compare(methods, bowl(optimum=0.5), **SMALL | {"runs": 4}, protocol=protocol)
    assert rows["target"].isna().all() and rows["error"].equals(rows["fun"] - 0.5)
    assert findings(rows, "any")["finding"].item() == "better"
    assert set(curves.curves(rows)["of"]) == {"fun"}


def test_an_exact_optimum_does_both():
    exact = bowl(optimum=0, optimum_is_exact=True)
    loose = compare({"loose": "extended"}, exact, precision=0.1, **SMALL)
    rows = pd.concat([loose, compare({"tight": "extended"}, exact, **SMALL)])
    assert set(rows["status"]) == {Status.TARGET} and set(rank(rows)["mean_rank"]) == {1.5}


def test_a_benchmarks_optimum_is_no_target_where_a_wider_tolerance_moves_it():
    rows = compare("extended", "G11, G08", eq_tol=1e-2, **SMALL | {"runs": 1})
    assert list(rows["target"].isna()) == [True, False]
    assert rows["fun"][0] == pytest.approx(0.74) and pso_plus.benchmark("G11").optimum > 0.749


def test_a_method_that_ignores_its_generator_counts_as_one_run():
    def fixed(problem, rng):
        problem.objective([0, 0])

    def lucky(problem, rng):
        problem.objective(rng.uniform(*problem.bounds.T))
        problem.objective([0, 0])

    rows = compare([sampler, fixed, lucky], bowl(), runs=25, max_evals=5, jobs=1)
    found = findings(rows, "sampler").set_index("label")
    assert found.loc["fixed", ["finding", "runs", "p"]].tolist() == ["undecided", 1, 2 / 26]
    assert found.loc["lucky", ["finding", "runs"]].tolist() == ["better", 25]
    assert "Runs of fixed that are the same for every seed" in table(rows, "sampler").note


def test_an_equality_holds_in_its_own_units_for_every_method(tmp_path):
    def at_two_points(problem, rng):
        assert 0 < problem.eq_tol < 2e-8
        assert problem.as_inequalities([1e-5, 1e-5]).max() == -problem.eq_tol
        problem.objective([2e-5, 2e-5])  # which is within 1e-4 of the equality
        problem.objective([1e-5, 1e-5])

    def simulate(x):
        return x[0] * x[1], [], [x[0] + x[1] - 2e-5]

    known = {"bounds": [(0, 1e-4)] * 2, "maximize": True}
    tiny = Problem(np.prod, equalities=lambda x: x[0] + x[1] - 2e-5, **known)
    size = SMALL | {"runs": 1}
    rows = compare(["paper", "extended", "genocop", at_two_points], tiny, **size)
    simulated = compare(at_two_points, Problem.from_simulator(simulate, **known), **size)
    for x in [*rows["x"], *simulated["x"]]:
        assert sum(json.loads(x)) == pytest.approx(2e-5, rel=1e-3)

    pso_study.write_runs(rows, tmp_path / "runs.csv")
    stored = read_runs(tmp_path / "runs.csv")
    assert rerun(stored.iloc[2], tiny).fun == rows["fun"][2]
    assert compare("paper", tiny, done=stored, **size)["fun"].item() == rows["fun"][0]
    assert "Tolerance of equalities: automatic." in table(stored).note
    with pytest.raises(ValueError, match="eq_tol was automatic for paper"):
        rank(pd.concat([stored, compare({"loose": "paper"}, tiny, eq_tol=1e-4, **size)]))
