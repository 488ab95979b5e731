"""Plateaus, rates in wide boxes and rare optima, on which a run must not settle too soon."""

import numpy as np
import pytest

from pso_plus import Problem, Status, iterate, minimize, solve
from pso_study.peers.textbook import TUNED, fit, textbook

seeds = pytest.mark.parametrize("seed", range(3))
TIMES = 399.75 + 589.5 * np.arange(10)
COUNTS = [109, 62, 39, 13, 10, 4, 2, 0, 1, 2]


def reaches_the_optimum(problem, seed, x0=None):
    """Whether a run that is told no target gets within 0.01% of the optimum before it ends."""
    sense = -1 if problem.maximize else 1
    good = sense * problem.optimum + 1e-4 * abs(problem.optimum)
    return any(sense * g.best_fun <= good for g in iterate(problem, x0=x0, rng=seed))


@seeds
@pytest.mark.parametrize(
    ("bounds", "x0"),
    [
        ([(0, 1000), (0, 1), (-100, 100)], None),
        ([(0, 1e5), (0, 1e3), (-1e3, 1e3)], None),
        ([(0, None), (0, None), (None, None)], [1, 1, 1]),
        (None, [1, 1, 1]),
    ],
    ids=["box", "wide box", "positive", "open"],
)
def test_a_decay_whose_rate_is_tiny_in_its_box(bounds, x0, seed):
    problem = fit(lambda t, a, c, d: a * np.exp(-c * t) + d, TIMES, COUNTS, bounds, 67.33275)
    assert reaches_the_optimum(problem, seed, x0)


@seeds
def test_a_factor_that_acts_only_next_to_its_upper_bound(seed):
    bounds = [(0, 1000), (0, 1), (-100, 100)]
    problem = fit(lambda t, a, r, d: a * r**t + d, TIMES, COUNTS, bounds, 67.33275)
    assert reaches_the_optimum(problem, seed)


@seeds
def test_pooled_milk_whose_best_blend_has_one_source_in_the_tank(seed):
    # The data are those of the MO-book's example, by Postek, Zocca, Gromicho and Kantor.
    fat, cost = np.array([0.045, 0.03, 0.033, 0.05]), np.array([45, 42, 37, 45])
    least_fat, price, demand = np.array([[0.045, 0.03, 0.04], [52, 48, 50], [6000, 2500, 4000]])

    def profit(x):
        delivered = x[:9].reshape(3, 3)  # by the first two sources, and from the tank
        return price @ delivered.sum(axis=0) - cost @ [*delivered[:2].sum(axis=1), *x[9:11]]

    def orders(x):
        delivered = x[:9].reshape(3, 3)
        sold = delivered.sum(axis=0)
        return np.append(sold - demand, least_fat * sold - [*fat[:2], x[11]] @ delivered)

    def tank(x):
        return [x[9:11].sum() - x[6:9].sum(), fat[2:] @ x[9:11] - x[11] * x[6:9].sum()]

    bounds = [(0, 12500)] * 11 + [(0.033, 0.05)]
    problem = Problem(profit, bounds, orders, tank, maximize=True, optimum=102_833.33)
    assert reaches_the_optimum(problem, seed)


@pytest.mark.parametrize("name", TUNED)
def test_a_textbook_problem(name):
    assert reaches_the_optimum(textbook(name), 0)


@seeds
@pytest.mark.parametrize(
    "problem",
    [
        Problem(lambda x: 1 + (x @ x - 1) ** 2, [(-5, 5)] * 3),
        Problem(lambda x: 1 + (x.sum() - 1) ** 2, [(-5, 5)] * 3),
        Problem(np.sum, [(0, 5)] * 3, lambda x: 1 - x.sum()),
    ],
    ids=["sphere", "plane", "face"],
)
def test_searches_agree_on_a_set_of_minima(problem, seed):
    result = solve(problem, rng=seed)
    assert result.fun == pytest.approx(1)
    assert "ended at this value" in result.message
    assert result.nfev < 1200


@seeds
def test_a_plateau_is_named_and_claims_no_agreement(seed):
    result = minimize(lambda x: (x[0] - 1) ** 2 + max(x[1], 3), [(-5, 5)] * 2, rng=seed)
    assert result.fun == pytest.approx(3)
    assert "flat around the result: a change in x[1] has no effect" in result.message
    assert "narrower bounds or an x0" in result.message
    assert "ended at this value" not in result.message


@seeds
def test_among_many_optima_the_message_warns_and_advises(seed):
    t = np.linspace(0, 30, 100)
    result = solve(fit(lambda t, w: np.sin(w * t), t, np.sin(1.759 * t), [(0, 10)], 0), rng=seed)
    assert result.x == pytest.approx([1.759], abs=1e-6)
    assert " may " in result.message
    assert "another rng" in result.message
    assert " 0 of " not in result.message


def test_a_run_that_a_limit_cuts_short_says_so():
    result = minimize(lambda x: x @ x, [(-1, 2)] * 9, max_evals=150, rng=0)
    assert result.status == Status.MAX_EVALS
    assert "Raise that limit to search longer." in result.message


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x0", [None, [1, 1]])
def test_a_bowl_at_zero_is_not_followed_down_through_every_magnitude(x0):
    result = minimize(lambda x: x @ x, [(-1, 2)] * 2, x0=x0, target=-1, rng=0)
    assert result.status == Status.STALLED
    assert result.fun < 1e-12
    assert result.nfev < 6000
