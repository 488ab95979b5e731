"""Each open point of `Interpretation` does what its name says."""

from itertools import islice, pairwise

import numpy as np
import pytest

import pso_plus
from pso_study import Interpretation, Method

G08 = pso_plus.benchmark("G08")


def generations(count=6, problem=G08, **options):
    method = Method(Interpretation, options)
    run = pso_plus.iterate(problem, method=method.swarm(), options=method.solver_options, rng=1)
    return list(islice(run, count))


def is_feasible(points):
    in_box = ((points >= 0) & (points <= 10)).all(axis=1)
    return in_box & (G08.inequalities(points.T) <= 0).all(axis=0)


def off_the_line(moves):
    """How far each Z lies from the line through its pair, as the area that the three span."""
    (a, b), (c, d) = (moves.result - moves.inside).T, (moves.outside - moves.inside).T
    return np.abs(a * d - b * c)


def test_the_defaults_are_the_paper_method():
    ours, plain = (pso_plus.solve(G08, method=m, rng=3) for m in (Interpretation, "paper"))
    assert (ours.fun, ours.nfev, ours.ncev) == (plain.fun, plain.nfev, plain.ncev)


def test_the_start_pulls_toward_the_first_point_or_any_earlier_one():
    for toward, several in (("first", False), ("any", True)):
        pulls = generations(1, start_toward=toward)[0].repairs
        ours = pulls.particles < 60
        assert (pulls.partners[ours] < pulls.particles[ours]).all()
        assert (len(set(pulls.partners[ours])) > 1) == several


def test_a_reference_swarm_at_rest_costs_nothing_and_only_improves():
    for before, after in pairwise(generations(reference_flies=False)):
        moved = (after.reference != before.reference).any(axis=1)
        assert (moved == (after.reference_values > before.reference_values)).all()
        assert after.nfev - before.nfev == 60


def test_a_particle_keeps_the_velocity_of_its_flight_or_its_step():
    for kept, same in (("flight", True), ("step", False)):
        _, first, second = generations(3, velocity_after_repair=kept)
        assert np.array_equal(second.flight.old_velocity, first.flight.velocity) == same


def test_one_weight_keeps_z_on_the_line_and_several_do_not():
    assert off_the_line(generations()[-1].redirections).max() < 1e-12
    assert off_the_line(generations(weight_per_coordinate=True)[-1].redirections).max() > 1e-3


def test_an_infeasible_redirection_is_dropped_or_tried_again():
    def share_dropped(retry):
        moves = generations(retry_redirection=retry, support_probability=1)[-1].redirections
        return (moves.result == moves.inside).all(axis=1).mean()

    assert share_dropped(True) < 0.1 and share_dropped(False) > 0.5


def test_the_kinds_of_redirection():
    assert not any(len(each.redirections) for each in generations(redirection="none"))
    assert not is_feasible(generations()[-1].support).any()
    feasible = generations(redirection="feasible")[-1].support
    assert len(feasible) == 120 and is_feasible(feasible).all()
    last = generations(redirection="push")[-1]
    pushes, support = last.redirections, last.support[last.redirections.partners]
    lengths = [np.linalg.norm(end - pushes.inside, axis=1) for end in (pushes.outside, support)]
    assert lengths[0] == pytest.approx(lengths[1])
    assert not np.isclose(pushes.outside, support).all(axis=1).any()


def test_an_unknown_choice_is_refused_with_those_allowed():
    with pytest.raises(ValueError, match="redirection must be one of 'support', 'none'"):
        Method(Interpretation, {"redirection": "random"})
