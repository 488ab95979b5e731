"""The cost and the spread of the collinear start, against regions whose shape is known."""

import math

import numpy as np
import pytest

import pso_plus
from pso_study.paper import start


def test_where_nearly_every_draw_is_feasible_the_start_is_rejection_sampling():
    row = start.measure("G02", 2000, eq_tol=1e-4, seed=0)
    assert row["pulls"] == start.SIZE - 1
    assert row["spread_kept"] == pytest.approx(1, abs=0.05)


def test_share_and_spread_of_the_balls_of_g12():
    row = start.measure("G12", 50_000, eq_tol=1e-4, seed=0)
    assert row["share"] == pytest.approx(9**3 * 4 / 3 * math.pi * 0.25**3 / 1000, rel=0.05)
    assert start.SIZE < row["pulls"] <= 13 * start.SIZE  # a draw, and at most twelve tries
    assert 0 < row["spread_kept"] < 1


def test_nothing_is_measured_where_no_draw_is_feasible():
    row = start.measure("G13", 1000, eq_tol=1e-4, seed=0)
    assert row["share"] == 0
    assert np.isnan([row["pulls"], row["spread_kept"]]).all()


def test_points_that_fill_the_box_have_a_spread_of_one():
    problem = pso_plus.benchmark("G10")
    points = np.random.default_rng(0).uniform(*problem.bounds.T, size=(5000, 8))
    assert start.spread(points, problem) == pytest.approx(1, abs=0.02)
