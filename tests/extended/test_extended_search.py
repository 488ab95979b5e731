"""The extended search's moves, models and rules, and the rugged problems that they are for."""

from itertools import count, islice
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pso_plus import Options, Problem, benchmark, iterate, solve
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.noise import noise_along
from pso_plus.extended.basics.box import UnitBox
from pso_plus.extended.local.quadratic import Curvature, lowest_step
from pso_plus.extended.repair.edges import nearest_edge
from pso_plus.extended.repair.linearization import (
    forced,
    shortest_steps,
    shortest_steps_in_box,
    walls,
)
from pso_plus.extended.repair.projection import Projector
from pso_plus.extended.restarts import HEAD_START, Search
from pso_plus.extended.swarm import moves
from pso_plus.extended.swarm.draws import mirrored
from pso_study.peers.engineering import engineering

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**32 - 1)


def projector_of(problem, eq_tol=1e-9):
    return Projector(UnitBox(Evaluator(problem, eq_tol)))


@quick
@given(seed=seeds, n=st.integers(1, 5), rows=st.integers(1, 4))
def test_the_shortcut_finds_the_same_shortest_steps(seed, n, rows):
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(8, rows, n))
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    room, wall_room = rng.normal(0, 0.3, (8, rows)), rng.random((8, 2 * n))
    room[:, 0] = -np.abs(room[:, 0])
    with_walls = np.concatenate([normals, [walls(n)] * 8], axis=1)
    expected, _ = shortest_steps(with_walls, np.hstack([room, wall_room]))
    np.testing.assert_allclose(shortest_steps_in_box(normals, room, wall_room), expected, atol=1e-9)


def test_a_row_that_leaves_its_variables_only_a_wall():
    # From (0.2, 0.3, 0.5) in the unit box: x1 - x2 <= -1 and x2 + x3 <= 1.
    slopes, room = np.array([[1.0, -1, 0], [0, 1, 1]]), np.array([-0.9, 0.2])
    rows, way = forced(slopes, room, np.array([0.8, 0.7, 0.5, 0.2, 0.3, 0.5]))
    assert (rows.tolist(), way.tolist()) == ([True, False], [-1, 1, 0])


def test_a_sparing_repair_uses_the_next_variable_only_at_a_wall():
    projector = projector_of(Problem(np.sum, [(0, 1)] * 3, equalities=lambda x: x.sum() - 1.5))
    points = np.array([[0.1, 0.5, 0.5], [0.1, 0.1, 0.1]])
    values = projector.box.evaluator.constraints(points)
    repaired, _, _ = projector.project(points, values, np.array([[1, 1e-2, 1e-4]] * 2))
    np.testing.assert_allclose(repaired, [[0.5, 0.5, 0.5], [1, 0.4, 0.1]], atol=1e-4)


def test_a_sparing_repair_turns_to_the_next_variable_where_the_first_cannot_reach():
    projector = projector_of(Problem(np.sum, [(-9, 9)] * 2, lambda x: x @ x - 1))
    points = np.array([[0.5, 1.5]])  # no value of the first variable alone is in the disc
    values = projector.box.evaluator.constraints(points)
    _, _, feasible = projector.project(points, values, np.array([[18, 0.018]]))
    assert feasible.all()


def test_the_search_for_an_edge_by_hand():
    tried = []

    def beyond_three(x):
        tried.append(x[0, 0])
        return x[:, 0] >= 3

    found = nearest_edge(
        np.zeros((1, 1)), np.full((1, 1), 64.0), np.array([[2.5]]), beyond_three, 6
    )
    assert tried == [0.25, 1, 4, 2.5, 3.25, 2.875]
    assert found[0, 0] == 3.25


@quick
@given(seed=seeds, tries=st.integers(1, 12))
def test_the_search_for_an_edge_always_ends_feasible(seed, tries):
    def in_stripes(x):
        return np.sin(9 * x).sum(axis=1) > 0

    rng = np.random.default_rng(seed)
    points = rng.uniform(-1, 1, (60, 3))
    outside, inside = points[~in_stripes(points)][:5], points[in_stripes(points)][:5]
    assert in_stripes(nearest_edge(outside, inside, rng.random((5, 3)), in_stripes, tries)).all()


@pytest.mark.parametrize("refusal", [1.0, np.nan])
@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_on_an_edge_without_a_slope_is_found_soon(refusal, seed):
    slope = np.array([1, -2, 3, -4, 5, 3]) / 8  # of length 1
    problem = Problem(slope.dot, [(-2, 2)] * 6, lambda x: refusal if x @ x > 4 else 0.0)
    assert solve(problem, target=-2 + 1e-4, max_evals=3000, rng=seed).fun <= -2 + 1e-4


def test_mirroring_sorts_ordered_variables():
    projector = projector_of(Problem(np.sum, [(0, 1)] * 7, lambda x: x[:-1] - x[1:]))
    points = np.random.default_rng(0).random((5, 7))
    projector.jacobians.fresh(points, projector.box.evaluator.constraints(points))
    np.testing.assert_allclose(mirrored(points, projector), np.sort(points), atol=1e-6)


def test_each_move_takes_its_values_from_where_it_says():
    rng = np.random.default_rng(0)
    pbest, costs = rng.random((50, 9)), rng.random(50)

    def moved(way):
        return moves.differential_moves(pbest, costs, np.full(50, way), rng)

    assert (moved(moves.ALL) != pbest).mean() > 0.95
    assert 1.5 < (moved(moves.FEW) != pbest).sum(axis=1).mean() < 2.5
    assert all(
        np.isin(new, old).all() for new, old in zip(moved(moves.COPY).T, pbest.T, strict=True)
    )
    swapped = moved(moves.SWAP)
    assert all(np.isin(new, old).all() for new, old in zip(swapped, pbest, strict=True))
    assert set((swapped != pbest).sum(axis=1)) == {1, 2}


@pytest.mark.parametrize("step", [1e-9, 1e-6, 1e-4])
def test_the_noise_of_rounded_values(step):
    noise, slope = noise_along(lambda t: step * np.round(np.exp(2 * t[:, None] + 0.3) / step))
    assert noise[0] == pytest.approx(step / np.sqrt(12), rel=0.7)
    assert slope[0] == pytest.approx(2 * np.exp(0.3), rel=0.15)


def test_exact_and_flat_functions_have_no_noise():
    noise, _ = noise_along(lambda t: np.transpose([np.sin(1 + t), np.abs(t - 1e-8), t > 0.05]))
    assert np.all(noise < 1e-15)


def test_the_curvature_of_a_bowl_is_learnt_from_conjugate_steps():
    bowl, curvature = np.array([[4.0, 1], [1, 3]]), Curvature(2, typical=1)
    for step in np.array([[1.0, 0], [-1, 4]]):
        curvature.learn(step, bowl @ step)
    np.testing.assert_allclose(curvature.matrix, bowl)


def test_the_lowest_step_by_hand():
    # d1² + d2² - 2 d1 - 4 d2 with d1 + d2 <= 1 is lowest at (0, 1), where its slope is -2 (1, 1).
    step, multipliers = lowest_step(
        np.array([-2, -4.0]), 2 * np.eye(2), np.ones((1, 2)), -np.ones(1)
    )
    np.testing.assert_allclose([*step, *multipliers], [0, 1, 2], atol=1e-12)


def test_a_larger_budget_only_makes_the_same_run_longer():
    short, long = (solve(benchmark("G02"), max_evals=n, rng=0).history for n in (700, 1500))
    np.testing.assert_array_equal(short["fun"][:-1], long["fun"][: len(short["fun"]) - 1])


def test_a_run_ends_after_two_fruitless_swarms_that_double_in_size():
    generations = list(iterate(Problem(lambda x: np.floor(x @ x), [(-2, 2)] * 2), rng=0))
    sizes = {g.restart: len(g.reference) for g in generations if g.stage == "flight"}
    assert sizes == {0: 16, 1: 32}
    assert generations[0].stage == "start"
    assert generations[1].stage == "refinement"


def test_descents_give_way_where_there_is_no_slope():
    run = iterate(Problem(lambda x: np.floor(x @ x / 4), [(-5, 5)] * 8), max_evals=600, rng=0)
    starts = [g for g in run if g.stage == "start"]
    assert len(starts) == 4  # three descents and a swarm


def turns_taken(searches_succeed, number):
    """Which side has each turn, when all turns cost the same and the swarms never succeed."""
    e, turns = Evaluator(Problem(np.sum, [(0, 1)])), []

    def side(name, succeeds):
        for turn in count():
            turns.append(name)
            e.nfev += 10
            if succeeds(turn):
                e.best_cost = -float(e.nfev)
            yield SimpleNamespace(stage="flight" if name == "swarms" else "refinement")

    search = Search(e, Options.preset("extended"), np.random.default_rng(0))
    search.evidence.optima = 3  # so that the swarms take part
    searches = side("searches", searches_succeed)
    multistart = SimpleNamespace(generations=lambda _: searches, settled=False)
    list(islice(search._in_turn(multistart, None, side("swarms", lambda _: False)), number))
    return turns


def test_a_side_that_keeps_succeeding_does_not_starve_the_other():
    turns = turns_taken(lambda turn: turn % HEAD_START == 0, 2000)
    assert turns[1000:].count("swarms") / 1000 == pytest.approx(1 / 5, abs=0.03)


def test_young_swarms_get_four_turns_in_five_however_well_the_searches_do():
    turns = turns_taken(lambda turn: True, 110)
    assert turns[10:].count("swarms") / 100 == pytest.approx(4 / 5, abs=0.03)


def test_dispatch_with_valve_points():
    problem = engineering("dispatch")
    assert solve(problem, target=1.001 * problem.optimum, rng=0).fun <= 1.001 * problem.optimum
