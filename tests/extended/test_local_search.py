"""What a descent makes of noise, of a gradient, and of slopes that it need not measure again."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen, rosen_der
from scipy.special import softmax, xlogy

from pso_plus import Problem, minimize, solve
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.noise import noise_along
from pso_plus.extended.local.gradient import Differences
from pso_plus.extended.local.model import Model
from pso_plus.extended.local.surroundings import Point
from pso_plus.extended.parts import local_searches, projector_for

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-2, 2)] * 4


def bowl(x):
    return 1 + np.sum((x - 0.3) ** 2)


def ball(x):
    return x @ x - 1


def noisy(function, noise, seed):
    rng = np.random.default_rng(seed)
    return lambda x: function(x) + noise * rng.normal()


def as_simulator(f, bounds, g=lambda x: []):
    return Problem.from_simulator(lambda x: (f(x), g(x)), bounds)


def searches_of(evaluator):
    return local_searches(projector_for(evaluator), 10, np.random.default_rng(0))


def descend(searches, x):
    """The cost at the end of one local search, and the calls of the objective that it took."""
    x = np.array(x, dtype=float)
    search = searches.start(x, searches.projector.box.evaluator.costs(x[None])[0])
    calls = sum(len(costs) for _, costs in search)
    return search.here.cost, calls


both_forms = pytest.mark.parametrize("form", [Problem, as_simulator])


@both_forms
@pytest.mark.parametrize("seed", range(10))
def test_slight_noise_is_noticed_within_a_small_budget(form, seed):
    problem = form(noisy(bowl, 1e-6, seed), [(-2, 2)] * 6)
    assert bowl(solve(problem, max_evals=200, rng=seed).x) < 1 + 5e-6


@both_forms
@pytest.mark.parametrize("noise", [1e-6, 1e-3])
@pytest.mark.parametrize("limit_too", [False, True])
def test_noise_on_the_edge_of_a_ball(form, noise, limit_too):
    problem = form(noisy(np.sum, noise, 0), BOX, noisy(ball, noise * limit_too, 1))
    x = solve(problem, x0=[1, -1, 0.5, 1], max_evals=150, rng=0).x
    assert x.sum() < -2 + 6 * noise
    assert ball(x) <= 3 * noise * limit_too


@both_forms
@pytest.mark.parametrize(("unit", "worth", "offset"), [(1e-9, 1, 0), (1e9, 1e-12, 0), (1, 1, 1e5)])
def test_noise_in_other_units(form, unit, worth, offset):
    f = noisy(bowl, 1e-4, 0)
    problem = form(lambda x: worth * f(x / unit) + offset, unit * np.array(BOX))
    assert bowl(solve(problem, max_evals=120, rng=0).x / unit) < 1 + 5e-4


@both_forms
@pytest.mark.parametrize("start", [0.0, 1.0])
def test_noise_without_bounds(form, start):
    problem = form(noisy(bowl, 1e-3, 0), None)
    assert bowl(solve(problem, x0=np.full(4, start), max_evals=200, rng=0).x) < 1 + 5e-3


@both_forms
def test_an_objective_printed_to_five_digits(form):
    problem = form(lambda x: float(f"{bowl(x):.5g}"), BOX)
    assert bowl(solve(problem, max_evals=120, rng=0).x) < 1 + 1e-4


def test_a_sharp_bend_is_no_noise():
    noise, _ = noise_along(lambda t: xlogy(t, t)[:, None])
    assert noise[0] == 0


@pytest.mark.parametrize("together", [False, True])
def test_a_gradient_saves_the_differences(together):
    f, jac = ((lambda x: (rosen(x), rosen_der(x))), True) if together else (rosen, rosen_der)
    result = minimize(f, [(-2, 2)] * 30, jac=jac, x0=np.zeros(30), target=1e-10, rng=0)
    assert result.fun <= 1e-10
    assert result.nfev < 2.5 * 30 * 5  # BFGS takes about five steps for each variable here


WRONG = {
    "sign": lambda x: -2 * (x - 0.3),
    "factor": lambda x: x - 0.3,
    "a missing entry": lambda x: 2 * (x - 0.3) * [1, 1, 0, 1],
    "a missing term": lambda x: 2 * x,
    "a slight slip": lambda x: 2 * (x - [0.3, 0.3, 0.301, 0.3]),
    "zero": np.zeros_like,
}


@pytest.mark.parametrize("fault", WRONG)
@pytest.mark.parametrize(("radius", "lowest"), [(3, 1), (0.5, 1.01)])
def test_a_wrong_gradient_is_noticed_and_does_no_harm(fault, radius, lowest):
    within = NonlinearConstraint(lambda x: x @ x, -np.inf, radius**2)
    with pytest.warns(RuntimeWarning, match="The jac of the objective does not fit") as caught:
        result = minimize(bowl, BOX, jac=WRONG[fault], constraints=within, max_evals=150, rng=0)
    assert len(caught) == 1
    assert result.fun == pytest.approx(lowest, abs=1e-9)


RIGHT = {
    "kinks": (lambda x: np.abs(x - 0.3).sum(), lambda x: np.sign(x - 0.3)),
    "noise": (noisy(bowl, 1e-4, 0), lambda x: 2 * (x - 0.3)),
    "single precision": (lambda x: np.float32(bowl(x)), lambda x: np.float32(2 * (x - 0.3))),
    "cancellation": (lambda x: (bowl(x) + 1e6) - 1e6 - 1, lambda x: 2 * (x - 0.3)),
    "NaN on half": (bowl, lambda x: 2 * (x - 0.3) if x[0] < 0 else x * np.nan),
}


@pytest.mark.parametrize("case", RIGHT)
def test_a_right_gradient_is_not_blamed(case):
    f, jac = RIGHT[case]
    result = minimize(f, BOX, jac=jac, max_evals=300, rng=0)
    np.testing.assert_allclose(result.x, 0.3, atol=0.02)


def test_linear_constraints_are_not_measured_at_each_step():
    problem = Problem(rosen, [(-2, 2)] * 8, lambda x: x.sum() - 20)
    e = Evaluator(problem)
    cost, calls = descend(searches_of(e), np.zeros(8))
    assert cost < 1e-8
    assert e.ncev < 1.1 * calls  # one check of feasibility for each, and hardly any more


def test_a_constraint_that_only_seems_linear_is_measured_again():
    # The first step moves x1 alone, along which x1 x2 is a straight line.
    problem = Problem(
        lambda x: -x[0], [(0, 10), (0.1, 1)], lambda x: x[0] * (1 - x[1]) - 0.5 * x[1]
    )
    cost, _ = descend(searches_of(Evaluator(problem)), [0, 0.5])
    assert cost == pytest.approx(-10)


def test_a_descent_that_heads_for_a_known_optimum_ends_early():
    problem = Problem(lambda x: np.arange(1, 5) ** 2 @ np.cosh(x - 0.3), BOX)
    alone, calls_alone = descend(searches_of(Evaluator(problem)), [-1, 1, -1, 1])
    searches = searches_of(Evaluator(problem))
    first, _ = descend(searches, [1, 1, 1, -1])
    second, calls = descend(searches, [-1, 1, -1, 1])
    assert second == first == pytest.approx(30, abs=1e-9)
    assert alone == pytest.approx(30, abs=1e-9)
    assert calls < 0.75 * calls_alone


def test_a_lower_optimum_close_by_is_not_taken_for_a_known_one():
    def wells(x):
        return min((x[0] - 1) ** 2, (x[0] - 1.1) ** 2 - 1e-3) + x[1] ** 2

    searches = searches_of(Evaluator(Problem(wells, BOX[:2])))
    assert descend(searches, [0.9, 0])[0] == pytest.approx(0, abs=1e-10)
    assert descend(searches, [1.5, 0.1])[0] == pytest.approx(-1e-3, abs=1e-10)


@pytest.mark.parametrize("moved", range(5))
@pytest.mark.parametrize("seed", [0, 1, 2, 27])
def test_amounts_that_vanish_in_an_entropy(seed, moved):
    energies = np.array([0, 1, 2, 22, 25, 30.0])
    problem = Problem(
        lambda x: energies @ x + xlogy(x, x).sum(), [(0, 1)] * 6, equalities=lambda x: x.sum() - 1
    )
    start, best = np.random.default_rng(seed).dirichlet(np.ones(6)), softmax(-energies)
    start *= 1 + 1e-9 * moved * np.random.default_rng(moved).normal(size=6)
    cost, _ = descend(searches_of(Evaluator(problem, eq_tol=1e-9)), start / start.sum())
    assert cost == pytest.approx(problem.objective(best), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_noise_on_a_straight_slope_is_not_learnt_as_curvature(seed):
    projector = projector_for(Evaluator(Problem(noisy(np.sum, 1e-6, seed), BOX)))
    projector.box.precision.cost_noise = projector.box.precision.of_cost = 1e-6
    start, end = (Point(np.full(4, x), 4 * x, np.empty(0)) for x in (1.0, 0.0))
    model = Model(Differences(projector), start)
    before = model.curvature.typical
    model.move(end, np.zeros(8))
    assert model.curvature.typical > 0.1 * before
