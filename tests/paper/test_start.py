"""The cost and the spread of the collinear start, against regions whose shape is known."""

import math

import numpy as np
import pytest

from pso_study.paper import (
    start,
)


def test_start_costs_against_the_known_feasible_shares():
    starts = start.measure(["G02", "G12", "G13"], runs=2, seed=0, eq_tol=1e-4)
    costs = start.against_rejection(starts, 50_000, seed=0, eq_tol=1e-4).set_index("problem")
    assert costs.loc["G02", "pulls"] == start.SIZE - 1  # nearly every draw is feasible
    assert costs.loc["G02", "spread"] == pytest.approx(1, abs=0.05)
    balls = 9**3 * 4 / 3 * math.pi * 0.25**3 / 1000
    assert costs.loc["G12", "rejection"] == pytest.approx(start.SIZE / balls, rel=0.05)
    g12 = costs.loc["G12"]
    assert g12["saving_low"] < g12["rejection"] / g12["collinear"] < g12["saving_high"]
    assert costs.loc["G13", "saving_high"] == start.SIZE
    assert list(costs["cheaper"]) == [False, True, True]
    assert list(costs["hard"]) == [False, False, True]
    shown = start.as_table(costs.reset_index())
    assert list(shown["Rejection"].str.startswith("over")) == [False, False, True]


def test_spreads_against_known_shapes():
    # G12's balls are centred on 1, ..., 9 in each variable of a box 10 wide: a variance of 80 / 12.
    row = start.spreads("G12", 20_000, seed=0, eq_tol=1e-4)
    assert row["points"] == start.SIZE
    assert row["rejection"] == pytest.approx(0.8**0.5, rel=0.08)
    assert row["collinear"] < row["rejection"] / 2
    assert np.isnan(start.spreads("G13", 1000, seed=0, eq_tol=1e-4)["rejection"])
