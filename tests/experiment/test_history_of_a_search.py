"""Release 1.0.0's history has no NaN, and 1.1.0's callback follows the search. Both hold."""

import numpy as np
import pytest

from pso_plus import Problem, iterate, solve

NEEDLE = Problem(np.sum, [(0, 1)] * 2, lambda x: 0.0 if np.abs(x - 0.7).max() < 0.02 else 1.0)
KEYWORDS = {"max_evals": 200, "rng": 0}


@pytest.mark.parametrize("method", ["paper", "extended"])
def test_a_search_for_a_feasible_point_leaves_no_nan(method):
    run = iterate(NEEDLE, method=method, **KEYWORDS)
    generations, result = list(run), run.result()
    assert method == "paper" or generations[0].stage == "search"
    assert result.history["fun"].min() == result.fun
    assert (np.diff(result.history["fun"]) <= 0).all() and result.history["nfev"][0] > 0
    assert len(result.history["fun"]) == len(generations) == result.nit + 1
    for g in generations:
        assert g.stage == "search" or result.history["fun"][g.index] == g.best_fun


def test_a_callback_waits_for_a_feasible_point_by_its_maxcv():
    assert not solve(NEEDLE, callback=lambda x: True, **KEYWORDS).success

    def at_the_first_value(intermediate_result):
        return intermediate_result.maxcv == 0

    assert solve(NEEDLE, callback=at_the_first_value, **KEYWORDS).success
