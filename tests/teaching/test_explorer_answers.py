"""The explorer's folded answers are true of the runs that they describe: seeds 0 to 4."""

from functools import cache

import numpy as np

import pso_plus
from pso_study.counting.terms import PRECISION, error_of
from pso_study.teaching.animation.scene import record
from pso_study.teaching.animation.terrain import at_tolerance
from pso_study.teaching.animation.widgets import MAX_GENERATIONS


class Runs:
    def __init__(self, name, swarm_size=15, eq_tol=1e-4, **options):
        problem = pso_plus.benchmark(name)
        options["support_points"] = options.get("support_probability") != 0
        settings = {"swarm_size": swarm_size, "eq_tol": eq_tol, "options": options}
        settings |= {"max_evals": 12_000, "max_generations": MAX_GENERATIONS}
        self.runs = [record(problem, seed=seed, **settings) for seed in range(5)]
        ends = [(run[-1].best_fun, run[-1].index, run[-1].nfev) for run in self.runs]
        self.values, self.generations, self.evaluations = np.transpose(ends)
        self.errors = error_of(at_tolerance(problem, eq_tol), self.values).clip(PRECISION)
        self.arrived = np.array([run[-1].status == pso_plus.Status.TARGET for run in self.runs])


runs = cache(Runs)


def test_1_low_inertia_on_g06_is_quicker_or_stuck():
    usual, calm = runs("G06"), runs("G06", w=0.4)
    assert (calm.generations < usual.generations)[calm.arrived].any()
    assert usual.errors.max() < 1e-6 < 1000 < calm.errors.max()


def test_2_low_inertia_on_g08_is_better():
    gains = runs("G08").errors / runs("G08", w=0.4).errors
    assert gains.min() > 1 and np.median(gains) > 1000


def test_3_redirections_do_harm_on_g08():
    assert runs("G08", w=0.4, support_probability=0).arrived.all()
    assert runs("G08", w=0.4, support_probability=1).errors.min() > 1e-6


def test_4_the_search_goes_on_without_the_swarm_pull():
    deaf = runs("G06", c2=0)
    assert not deaf.arrived.any()
    assert all(run[-1].best_fun < run[10].best_fun for run in deaf.runs)


def test_5_a_large_swarm_buys_reliability_with_evaluations():
    small, large = runs("G06", swarm_size=5), runs("G06", swarm_size=60)
    assert (large.generations < small.generations).all()
    assert (large.evaluations > 3 * small.evaluations).all()
    assert large.arrived.all() and not small.arrived.all()


def test_6_the_start_decides_the_side_on_g11():
    sides = np.sign([(run[0].best_x[0], run[-1].best_x[0]) for run in runs("G11").runs])
    assert {*map(tuple, sides)} == {(1, 1), (-1, -1)}


def test_7_a_thin_band_is_harder_and_a_wide_one_gives_a_lower_value():
    wide, thin = runs("G11", eq_tol=1e-2), runs("G11", eq_tol=1e-6)
    assert wide.errors.max() < 1e-4 and wide.generations.max() < 60 and wide.values.max() < 0.741
    assert thin.errors.min() > 1e-3 and (thin.generations == MAX_GENERATIONS - 1).all()


def test_8_support_points_matter_when_every_repair_replaces_its_particle():
    without = runs("G11", replace_probability=1, support_probability=0)
    assert np.median(without.errors / runs("G11", replace_probability=1).errors) > 100
    assert np.median([np.ptp(run[-1].reference, axis=0).max() for run in without.runs]) < 1e-3
