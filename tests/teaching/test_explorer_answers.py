"""The explorer's folded answers are true of most runs."""

from functools import cache

import numpy as np

import pso_plus
from pso_study.counting.terms import PRECISION, error_of
from pso_study.teaching.animation.scene import record
from pso_study.teaching.animation.terrain import at_tolerance
from pso_study.teaching.animation.widgets import MAX_GENERATIONS


class Runs:
    def __init__(self, name, swarm_size=15, eq_tol=1e-4, seeds=range(5), **options):
        problem = pso_plus.benchmark(name)
        options["support_points"] = options.get("support_probability") != 0
        settings = {"swarm_size": swarm_size, "eq_tol": eq_tol, "options": options}
        settings |= {"max_evals": 12_000, "max_generations": MAX_GENERATIONS}
        self.runs = [record(problem, seed=seed, **settings) for seed in seeds]
        ends = [(run[-1].best_fun, run[-1].index, run[-1].nfev) for run in self.runs]
        self.values, self.generations, self.evaluations = np.transpose(ends)
        self.errors = error_of(at_tolerance(problem, eq_tol), self.values).clip(PRECISION)
        self.arrived = np.array([run[-1].status == pso_plus.Status.TARGET for run in self.runs])


runs = cache(Runs)


def test_1_low_inertia_on_g06_is_usually_quicker_and_sometimes_stuck():
    calm = [runs("G06", w=0.4, seeds=(seed,)) for seed in range(9)]
    assert np.median([run.generations for run in calm]) < np.median(runs("G06").generations)
    assert np.median(runs("G06").errors) < 1e-6
    assert any(runs("G06", w=0.4, seeds=(seed,)).errors[0] > 100 for seed in range(100))


def test_2_low_inertia_on_g08_is_better():
    assert np.median(runs("G08").errors) > 100 * np.median(runs("G08", w=0.4).errors)


def test_3_redirections_do_harm_on_g08():
    without, usual = runs("G08", w=0.4, support_probability=0), runs("G08", w=0.4)
    assert without.arrived.sum() >= 4
    assert np.median(without.generations) < np.median(usual.generations)


def test_4_support_points_matter_when_every_repair_replaces_its_particle():
    without = runs("G11", replace_probability=1, support_probability=0)
    gains = without.errors / runs("G11", replace_probability=1).errors
    assert np.median(gains) > 100
    assert np.median([np.ptp(run[-1].reference, axis=0).max() for run in without.runs]) < 1e-3


def test_5_the_search_goes_on_without_the_swarm_pull():
    deaf = runs("G06", c2=0)
    assert deaf.arrived.sum() <= 1
    assert sum(run[-1].best_fun < run[10].best_fun for run in deaf.runs) >= 3


def test_6_a_large_swarm_needs_fewer_generations_and_more_evaluations():
    small, large = (runs("G06", swarm_size=size, seeds=range(3)) for size in (5, 60))
    assert np.median(large.generations) < np.median(small.generations)
    assert np.median(large.evaluations) > 3 * np.median(small.evaluations)


def test_7_the_start_decides_the_side_on_g11():
    assert sum(run[0].best_x[0] * run[-1].best_x[0] > 0 for run in runs("G11").runs) >= 4


def test_8_a_thin_band_is_harder_and_a_wide_one_gives_a_lower_value():
    wide, thin = runs("G11", eq_tol=1e-2), runs("G11", eq_tol=1e-6, seeds=range(3))
    assert np.median(wide.values) < 0.7401 and np.median(wide.generations) < 60
    assert np.median(thin.errors) > 1e-3 and np.median(thin.generations) == MAX_GENERATIONS - 1
