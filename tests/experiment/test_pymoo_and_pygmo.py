"""Problems and optimisers of pymoo and pygmo keep their meaning in `compare`."""

import json

import numpy as np
import pytest

import pso_plus
from pso_study import compare

pygmo = pytest.importorskip("pygmo")
pymoo = pytest.importorskip("pymoo.problems")
variable = pytest.importorskip("pymoo.core.variable")
ElementwiseProblem = pytest.importorskip("pymoo.core.problem").ElementwiseProblem

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"runs": 1, "max_evals": 360, "jobs": 1}


@pytest.mark.parametrize(("number", "name"), [(5, "G05"), (9, "G09")])
def test_problems_of_pymoo_and_pygmo_are_our_own_benchmarks(number, name):
    given = [pygmo.problem(pygmo.cec2006(number)), pymoo.get_problem(f"g{number}")]
    rows = compare(["paper", "copso"], given, **SMALL | {"jobs": 2}, eq_tol=1e-4, protocol="paper")
    ours = pso_plus.benchmark(name)
    assert rows["problem"].nunique() == 2 and rows.query("label == 'paper'")["feasible"].all()
    for row in rows[rows["feasible"]].itertuples():
        x = np.array(json.loads(row.x), dtype=float)
        assert row.fun == pytest.approx(ours.objective(x))
        assert row.fun - row.error == pytest.approx(ours.optimum, abs=0.01)
        assert (ours.inequalities(x) <= 1e-9).all() and (abs(ours.equalities(x)) < 1.01e-4).all()


def test_other_problems_of_those_libraries():
    given = [pymoo.get_problem("rastrigin", n_var=n) for n in (2, 3)]
    given += [pygmo.rosenbrock(2), pygmo.minlp_rastrigin(1, 1)]
    rows = compare("paper", given, **SMALL)
    assert rows["problem"][1] == "pymoo Rastrigin (3 variables)"
    assert list(rows["error"][:3]) == list(rows["fun"][:3])  # their optima are 0
    assert json.loads(rows["x"][3])[1] % 1 == 0
    with pytest.raises(ValueError, match="2 objectives"):
        compare("paper", pymoo.get_problem("zdt1"))


def test_their_stated_optimum_stops_no_run():
    rows = compare("extended", pymoo.get_problem("g18"), **SMALL | {"max_evals": 1500})
    assert np.isnan(rows["target"].item()) and rows["fun"].item() < -0.866


class Knapsack(ElementwiseProblem):
    """The second and third items are worth 7, and the best share of all three is worth 7.5."""

    def __init__(self, **keywords):
        super().__init__(n_var=3, n_ieq_constr=1, **keywords)
        self.seen = []

    def _evaluate(self, x, out):
        self.seen.append(x)
        out["F"], out["G"] = -np.dot([5, 4, 3], x), np.dot([4, 3, 2], x) - 5.5


@pytest.mark.parametrize(
    "keywords",
    [{"vtype": kind, "xl": 0, "xu": 1} for kind in (int, np.int64, bool, np.bool_)]
    + [{"vtype": bool}],
)
def test_pymoos_integers_are_handed_over_as_integers(keywords):
    given = Knapsack(**keywords)
    assert compare("extended", given, whole_budget=False, **SMALL)["fun"].item() == -7
    assert {x.dtype for x in given.seen} == {np.dtype(keywords["vtype"])}


def test_one_call_gives_the_objective_and_the_constraints():
    given = Knapsack(xl=0, xu=1)
    compare("paper", given, **SMALL)
    assert len(given.seen) == len(np.unique(given.seen, axis=0)) > 360


def test_pymoos_named_variables():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            assert [type(x[name]) for name in "abcd"] == [float, int, bool, str]
            out["F"] = (x["a"] - 0.5) ** 2 + abs(x["b"] - 2.25) - x["c"] + len(x["d"])

    names = {
        "a": variable.Real(bounds=(0, 1)),
        "b": variable.Integer(bounds=(0, 5)),
        "c": variable.Binary(),
        "d": variable.Choice(options=["steel", "oak", "glass"]),
    }
    rows = compare("extended", Mixed(vars=names), **SMALL)
    assert json.loads(rows["x"].item()) == pytest.approx([0.5, 2, 1, 1], abs=0.05)


def test_pygmos_own_tolerances_hold():
    class Corner:
        def fitness(self, x):
            return [x[0] + x[1], x[0] - 0.5, 0.5 - x[1]]

        def get_bounds(self):
            return [0, 0], [1, 1]

        def get_nec(self):
            return 1

        def get_nic(self):
            return 1

    given = pygmo.problem(Corner())
    given.c_tol = [0.1, 0.2]
    rows = compare("extended", given, **SMALL)
    assert json.loads(rows["x"].item()) == pytest.approx([0.4, 0.3], abs=1e-6)


def test_the_calls_of_an_optimiser_that_copies_the_problem_are_counted():
    class Wrapped:
        def __init__(self, problem):
            self.problem = problem

        def fitness(self, x):
            return [self.problem.objective(x)]

        def get_bounds(self):
            return tuple(self.problem.bounds.T)

    def sade(problem, rng):
        population = pygmo.population(Wrapped(problem), 10, seed=1)
        pygmo.algorithm(pygmo.sade(gen=1000, ftol=0, xtol=0, seed=1)).evolve(population)

    rows = compare(sade, pso_plus.Problem(lambda x: x @ x, [(-1, 1)] * 2), **SMALL)
    assert rows["nfev"].item() == 360 and rows["fun"].item() < 1e-4
