"""The check of whether a published row's best, mean, worst and Std can describe the same runs."""

import numpy as np
import pytest

from pso_study.paper import consistency, published


def published_row(best, mean, worst, std, maximize=False):
    texts = {"best_text": best, "mean_text": mean, "worst_text": worst, "std_text": std}
    return texts | {"maximize": maximize}


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        (("1.00", "2.00", "3.00", "0.60"), []),
        (("1.00", "0.97", "", ""), ["order"]),
        (("1.00", "0.98", "", ""), []),  # both may be 0.99
        (("1.00", "3.03", "3.00", ""), ["beyond_worst"]),
        (("1.00", "1.17", "3.00", ""), ["lopsided"]),  # nine at 0.99 and one at 2.99 give 1.19
        (("1.00", "1.18", "3.00", ""), []),
        (("1.00", "2.00", "3.00", "0.43"), ["small_std"]),  # 1.98 / √20 = 0.443
        (("1.00", "2.00", "3.00", "1.44"), ["large_std"]),  # 2.02 / √2 = 1.428
        (("0.48", "", "", ""), ["optimum"]),
    ],
)
def test_faults_by_hand(figures, expected):
    assert consistency.faults(published_row(*figures), optimum=0.5, runs=10) == expected


@pytest.mark.parametrize("maximize", [False, True])
def test_no_true_row_is_accused(maximize):
    rng = np.random.default_rng(0)
    extremes = [[0] + [1] * 9, [0] * 9 + [1], [0] + [0.5] * 8 + [1], [0, 1] * 5, [1] * 10]
    for values in [*np.array(extremes), *rng.lognormal(0, 2, (200, 10))]:
        best, worst = sorted([values.min(), values.max()], reverse=maximize)
        figures = (best, values.mean(), worst, values.std(ddof=rng.integers(2)))
        cut = [f"{figure:.8f}"[: -rng.integers(1, 8)] for figure in figures]
        assert consistency.faults(published_row(*cut, maximize), best, runs=10) == []


def test_the_published_rows():
    checked = consistency.check_rows().set_index(["table", "problem", "algorithm"])
    assert checked.loc[(2, "G04", "PSO+"), "faults"] == ["beyond_worst"]
    assert checked.loc[(2, "G04", "PSO+"), "faults_left"] == []
    assert checked.loc[(4, "G09", "eABC"), "faults"] == ["large_std"]
    assert checked.loc[(3, "G02", "COPSO"), "faults"] == []  # published with minus signs
    # PSO+'s rows in Tables 3 and 4 are left out, so they had better repeat Table 2.
    own = published.results().query("algorithm == 'PSO+'")
    assert (own.groupby("problem")[["mean", "worst", "std"]].nunique() == 1).all(axis=None)
    assert (own.groupby("problem")["best"].std() < 1e-4).all()


def test_a_quoted_row_is_judged_at_its_sources_own_tolerance():
    impossible = consistency.impossible().set_index(["Problem", "Algorithm"])
    assert ("G11", "FA") not in impossible.index  # 0.7490 is the optimum at δ = 0.001
    assert consistency.optimum_at("G11", 1e-3) == pytest.approx(0.749, abs=1e-7)
    assert "better than the optimum" in impossible.loc[("G10", "eABC"), "Why"]  # 1647.175
