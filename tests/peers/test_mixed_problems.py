"""Every optimum of the mixed problems, found again without the swarm; and the two solvers' runs."""

import itertools

import numpy as np
import pytest
from scipy.optimize import milp, minimize

from pso_study.peers import mixed
from pso_study.peers.mixed_problems import MIXED


def every_choice(problem):
    """All the choices of integers, one in each column."""
    ranges = [np.arange(low, high + 1) for low, high in problem.bounds[problem.integrality]]
    return np.array(np.meshgrid(*ranges, indexing="ij")).reshape(len(ranges), -1)


def violations(problem, x):
    return np.concatenate([problem.inequalities(x), np.abs(problem.equalities(x))])


def best_feasible(problem, x, slack=1e-7):
    x = x[:, ((problem.bounds[:, 0] <= x.T) & (problem.bounds[:, 1] >= x.T)).all(axis=1)]
    values = problem.objective(x)[(violations(problem, x) <= slack).all(axis=0)]
    return values.max() if problem.maximize else values.min()


def slsqp(problem, integers):
    """The best real variables for these integers, in the unit box and from its middle."""
    low, high = problem.bounds[~problem.integrality].T
    scale = abs(problem.optimum) * (-1 if problem.maximize else 1)

    def point(unit):
        return np.append(integers, low + unit * (high - low))

    def room(unit):  # an equality as a thin band, since some repeat each other or hold no real
        h = problem.equalities(point(unit))
        return np.concatenate([1e-9 - problem.inequalities(point(unit)), 1e-8 - h, 1e-8 + h])

    found = minimize(
        lambda unit: problem.objective(point(unit)) / scale,
        np.full(len(low), 0.5),
        method="SLSQP",
        bounds=[(0, 1)] * len(low),
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-10, "maxiter": 60},
    )
    return point(found.x)


@pytest.mark.parametrize(
    "name",
    [
        *("two equalities", "flow sheet", "four switches", "two reactors", "three processes"),
        *("eight processes", "batch plant", "portfolio", "HS71"),
    ],
)
def test_slsqp_on_every_choice_of_integers_gives_the_optimum(name):
    problem = MIXED[name]()
    choices = every_choice(problem).T
    if name == "eight processes":  # its equalities and its last two rows hold switches alone
        x = np.hstack([choices, np.zeros((len(choices), 9))]).T
        choices = choices[(violations(problem, x)[-4:] <= 0).all(axis=0)]
    x = np.transpose([slsqp(problem, integers) for integers in choices])
    assert best_feasible(problem, x, 1e-5) == pytest.approx(problem.optimum, rel=1e-6)


@pytest.mark.parametrize("name", ["exact total", "knapsack of 15", "knapsack of 24"])
def test_milp_gives_the_optimum(name):
    problem = MIXED[name]()
    n, sense = len(problem.bounds), -1 if problem.maximize else 1
    [constraint] = problem.constraints
    limit = -constraint.function(np.zeros(n))
    weights = constraint.function(np.eye(n)) + limit
    found = milp(
        sense * problem.objective(np.eye(n)),
        integrality=1,
        bounds=tuple(problem.bounds.T),
        constraints=(weights, limit + constraint.lower, limit),
        options={"mip_rel_gap": 0},
    )
    assert sense * found.fun == pytest.approx(problem.optimum, rel=1e-9)


def test_the_gear_train_by_enumeration():
    problem = MIXED["gear train"]()
    pairs = np.array(list(itertools.combinations_with_replacement(range(12, 61), 2))).T
    count = pairs.shape[1]
    values = problem.objective(np.vstack([np.repeat(pairs, count, 1), np.tile(pairs, count)]))
    best, second = np.partition(values, 1)[:2]
    assert best == pytest.approx(problem.optimum, rel=1e-6, abs=0)
    assert second > 8 * best  # so only the very best teeth count as a success


def test_the_truss_by_enumeration():
    problem = MIXED["truss"]()
    a, b = every_choice(problem)
    stress = 420.169404664517 * np.sqrt(900 + a**2) / np.maximum(a * b, 1)
    assert best_feasible(problem, np.array([a, b, stress])) == pytest.approx(problem.optimum)


def test_the_pressure_vessel_on_a_grid_of_radii():
    """The radius decides the rest: the thinnest plates, and the least length, that it allows."""
    problem, plates = MIXED["pressure vessel"](), np.arange(1, 100) / 16
    r = np.concatenate([np.linspace(10, 200, 100_000), plates / 0.0193, plates / 0.00954])
    length = np.maximum(1_296_000 / (np.pi * r**2) - 4 / 3 * r, 10)
    x = np.array([np.ceil(16 * 0.0193 * r - 1e-9), np.ceil(16 * 0.00954 * r - 1e-9), r, length])
    assert best_feasible(problem, x) == pytest.approx(problem.optimum, rel=1e-9)


def test_the_redundancy_by_a_bound_on_every_choice():
    """For any price p >= 0, log f <= 175 p + the sum over stages of max(log stage - p cost)."""
    problem = MIXED["redundancy"]()
    choices = every_choice(problem)
    x = np.vstack([choices, np.full(choices.shape, 0.5)])
    choices = choices[:, (problem.inequalities(x) <= 0).all(axis=0)].astype(int)
    r, parts = np.linspace(0.5, 0.999, 2000), np.arange(1, 11)[:, None]
    cost = np.multiply.outer(
        np.array([2.33, 1.45, 0.541, 8.05, 1.95]) * 1e-5,
        (-1000 / np.log(r)) ** 1.5 * (parts + np.exp(parts / 4)),
    )
    bounds = []
    for price in np.geomspace(1e-4, 1e-2, 30):
        gains = (np.log1p(-((1 - r) ** parts)) - price * cost).max(axis=2)
        bounds.append(175 * price + np.take_along_axis(gains, choices - 1, 1).sum(axis=0))
    hopeful = choices.T[np.exp(np.min(bounds, axis=0)) > problem.optimum - 1e-3]
    x = np.transpose([slsqp(problem, integers) for integers in hopeful])
    assert best_feasible(problem, x, 1e-5) == pytest.approx(problem.optimum, rel=1e-6)


def test_both_solvers_solve_the_easy_problems():
    rows = mixed.mixed_runs(range(1), ["flow sheet", "knapsack of 15"], jobs=1)
    assert list(rows.label) == ["extended", "SciPy DE"] * 2
    assert rows.reached.all()
    assert (rows.nfev > 0).all() and (rows.ncev >= rows.nfev).all()
