"""The rank tests behind the verdict on support points, against values worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pso_study.experiment import statistics


def test_holm_by_hand():
    # In order: 0.005 × 4, 0.01 × 3, 0.03 × 2, and 0.04 × 1 raised to the one before it.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert list(statistics.holm([0.6, 0.9])) == [1, 1]


def test_superiority_by_hand_and_as_mann_whitney_u():
    # 1 beats both, 2 ties with one and beats one, infinity ties with one: 4 of 6.
    assert statistics.superiority([1, 2, math.inf], [2, math.inf]) == pytest.approx(4 / 6)
    a, b = np.random.default_rng(0).integers(10, size=(2, 30))
    assert statistics.superiority(a, b) == pytest.approx(stats.mannwhitneyu(b, a).statistic / 900)


@pytest.mark.parametrize(
    "differences", [[1, -1], [2, 2, -2, 5, 7, 7], [3, -1, 4, -1, 5, -9, 2, 6], [1, 2, 3, 4, 5, 6]]
)
def test_the_quick_signed_rank_test_is_scipys(differences):
    assert statistics.wilcoxon_p(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_a_finding_must_survive_the_correction():
    tests = pd.DataFrame({"effect": [1, 0.5], "p": [1 / 32, 1]})
    assert list(statistics.judged(tests[:1])["finding"]) == ["better"]
    both = statistics.judged(tests)
    assert list(both["p_holm"]) == [1 / 16, 1]
    assert set(both["finding"]) == {"undecided"}


def test_runs_at_the_target_tie_and_an_infeasible_run_is_last():
    rows = pd.DataFrame({"error": [-1e-12, 9e-11, 2.0, np.nan], "feasible": [True] * 3 + [False]})
    assert list(statistics.final_errors(rows)) == [1e-10, 1e-10, 2, math.inf]
