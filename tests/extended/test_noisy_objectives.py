"""The value reported for a noisy objective is a mean of new values, and not the luckiest one."""

import numpy as np
import pytest

from pso_plus import Problem, Status, minimize, read_checkpoint, solve

BOX = [(-2, 2)] * 2


class Noisy(list):
    """1 + |x|² with noise. It keeps the points at which it is called."""

    def __init__(self, deviation=0.1, seed=0):
        self.deviation, self.rng = deviation, np.random.default_rng(seed)

    def __call__(self, x):
        self.append(tuple(x))
        return 1 + x @ x + self.deviation * self.rng.normal()


def assert_unbiased(fun, x, deviation=0.1):
    """Within four standard errors of a mean of 30."""
    assert fun == pytest.approx(1 + x @ x, abs=4 * deviation / np.sqrt(30))


@pytest.mark.parametrize("deviation", [0.1, 1e-3])
@pytest.mark.parametrize("max_evals", [400, 30_000])
def test_fun_is_near_the_true_value_and_the_message_names_the_noise(deviation, max_evals):
    f = Noisy(deviation)
    result = minimize(f, BOX, max_evals=max_evals, rng=0)
    assert_unbiased(result.fun, result.x, deviation)
    assert result.x @ result.x < 2 * deviation
    assert "has noise" in result.message and "mean of" in result.message
    assert result.nfev == len(f) <= max_evals
    assert (result.history["fun"][-1], result.history["nfev"][-1]) == (result.fun, result.nfev)


@pytest.mark.parametrize("kind", ["maximum", "integers", "simulator", "gradient"])
def test_every_kind_of_problem_gets_the_mean(kind):
    f = Noisy()
    problem = {
        "maximum": Problem(lambda x: -f(x), BOX, maximize=True),
        "integers": Problem(f, BOX, lambda x: 0.2 - x[1], integrality=[True, False]),
        "simulator": Problem.from_simulator(lambda x: (f(x), 0.2 - x[1]), BOX),
        "gradient": Problem(f, BOX, jac=lambda x: 2 * x),
    }[kind]
    result = solve(problem, max_evals=400, rng=0)
    assert result.fun * (-1 if problem.maximize else 1) == pytest.approx(
        1 + result.x @ result.x, abs=0.12
    )
    assert "mean of" in result.message and result.nfev == len(f) <= 400
    assert kind in ("maximum", "gradient") or len(set(f)) == len(f)


def test_a_target_that_only_luck_reaches_is_no_success():
    result = minimize(Noisy(), BOX, target=0.8, rng=0)
    assert (result.status, result.success, result.feasible) == (Status.TARGET, False, True)
    assert "lucky" in result.message


def test_rounding_is_not_taken_for_noise():
    def rounded(x):
        return round(1 + x @ x, 4)

    result = minimize(rounded, BOX, max_evals=150, rng=0)
    assert result.fun == rounded(result.x) and "has noise" not in result.message


@pytest.mark.filterwarnings("error", "ignore:Two calls")
def test_a_checkpoint_keeps_the_repeats_and_goes_on_past_them(tmp_path):
    def sitting(max_evals, seed):
        f = Noisy(seed=seed)
        return minimize(f, BOX, max_evals=max_evals, rng=0, checkpoint=tmp_path / "run")

    first, again = sitting(300, 0), sitting(300, 1)
    np.testing.assert_equal(dict(first), dict(again))
    assert len(read_checkpoint(tmp_path / "run")) == 300
    longer = sitting(400, 2)
    assert "began again" not in longer.message
    assert_unbiased(longer.fun, longer.x)
