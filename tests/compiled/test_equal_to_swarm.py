"""The compiled loop gives the rows and curves of the readable one, to the last bit."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pso_plus
from pso_study import Interpretation, Method
from pso_study.experiment.plans import plan
from pso_study.experiment.run import Run, row_of
from pso_study.rivals.interpretation import OPEN_POINTS

OPTIONS = {
    "reference_size": st.integers(1, 8),
    "boundary_size": st.integers(1, 8),
    "w": st.floats(0, 1.2),
    "c1": st.floats(0, 3),
    "c2": st.floats(0, 3),
    "per_coordinate": st.booleans(),
    "support_points": st.booleans(),
    "support_probability": st.floats(0, 1),
    "support_count": st.integers(1, 20),
    "support_interval": st.integers(1, 12),
    "replace_probability": st.floats(0, 1),
    "repair_tries": st.integers(1, 15),
    "patience": st.integers(1, 20),
    "whole_budget": st.booleans(),
}
CHOICES = {name: st.sampled_from(values) for name, values in OPEN_POINTS.items()}


def assert_equal_in_both_loops(run):
    assert run.is_compiled
    fast = row_of(run)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "is_compiled", False)
        readable = row_of(run)
    assert fast.pop("history") == readable.pop("history")
    assert repr(fast) == repr(readable)


def test_every_option_of_the_paper_method_is_varied_here():
    not_the_papers = {*pso_plus.options.PARTS, "max_constraint_evals"}
    assert set(OPTIONS) == set(pso_plus.options.OPTION_NAMES) - not_the_papers


@pytest.mark.parametrize("name", pso_plus.BENCHMARKS)
@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(
    options=st.fixed_dictionaries(OPTIONS | CHOICES),
    seed=st.integers(0, 2**64),
    max_evals=st.integers(1, 300),
    cap=st.integers(1, 3000) | st.integers(3000, 8000),
    eq_tol=st.sampled_from([1e-4, 1e-2]),
    precision=st.sampled_from([None, 1e-10, 0.05]),
)
def test_any_interpretation(name, options, seed, max_evals, cap, eq_tol, precision):
    [run] = plan(Method(Interpretation, options), name, runs=1, seed=seed, precision=precision)
    changes = {"max_evals": max_evals, "max_constraint_evals": cap, "eq_tol": eq_tol}
    assert_equal_in_both_loops(replace(run, **changes))


@pytest.mark.parametrize("name", pso_plus.BENCHMARKS)
def test_the_paper_method_at_its_own_settings(name):
    assert_equal_in_both_loops(*plan("paper", name, runs=1, max_evals=3000))


def test_a_run_of_more_generations_than_one_call_makes():
    tiny = Method("paper", {"reference_size": 1, "boundary_size": 1, "whole_budget": True})
    assert_equal_in_both_loops(*plan(tiny, "G04", runs=1, max_evals=2100, precision=None))


class Slower(Interpretation):
    def velocity(self, gbest, r1, r2):
        return super().velocity(gbest, r1, r2) / 2


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        (Slower, "G08"),
        ("extended", "G08"),
        (Method("paper", {"ring": True}), "G08"),
        ("paper", pso_plus.benchmark("G08").changed(objective=lambda x: x[0])),
        ("paper", pso_plus.benchmark("G08").changed(maximize=False)),
    ],
)
def test_other_code_runs_as_it_is_written(method, problem):
    [run] = plan(method, [problem], runs=1)
    assert not run.is_compiled
