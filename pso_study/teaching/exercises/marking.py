"""A check for each exercise. It tries the student's answer and says what is wrong with it."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import pso_plus
from pso_plus import Problem, operators
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs.checks import Array
from pso_study.teaching.animation.scene import record
from pso_study.teaching.exercises.marking_segments import check_repair, check_shore  # noqa: F401
from pso_study.teaching.exercises.verdict import Verdict, exercise, numbers, point_text, require  # noqa: F401
from pso_study.teaching.lesson.lesson import feasible, island, runs_on_g11, violation

# Exercise 2's answers. Its experiments illustrate them, but no mark hangs on a few random runs.
PREDICTIONS = (False, True, False)


@exercise
def check_flight(landing: Any) -> str:
    landing = numbers(landing, (2,), "a point of two numbers")
    x, v, pbest, gbest = np.array([(1, 2), (2, -2), (3, 2), (0, 4)], dtype=float)
    r1, r2 = np.array([0.25, 0.5])

    def velocity(w: float, own: Array, swarms: Array) -> Array:
        return operators.new_velocity(x, v, own, swarms, w, 2, 2, r1, r2)

    right = velocity(0.5, pbest, gbest)
    slips = {
        "That is the new velocity. The second formula adds it to x.": right,
        "The inertia term, w × v, is missing.": x + velocity(0, pbest, gbest),
        "The old velocity must be multiplied by w.": x + velocity(1, pbest, gbest),
        "The pulls are reversed: each is (best − x).": x + v - right,
    }
    for message, slip in slips.items():
        require(not np.allclose(landing, slip), message)
    require(np.allclose(landing, x + right), "Work out the three terms one by one, then add x.")
    return f"The new velocity is {point_text(right)}."


@exercise
def check_predictions(a: Any, b: Any, c: Any, seed: int = 0) -> str:
    truths = all(isinstance(said, bool | np.bool_) for said in (a, b, c))
    require(truths, "Answer all three, each with True or False and no quotation marks.")
    findings = experiments(seed)
    judged = zip((a, b, c), PREDICTIONS, findings, strict=True)
    wrong = [seen for said, truth, (_, seen) in judged if said != truth]
    require(not wrong, "The experiment disagrees. " + " ".join(wrong) + " Why might that be?")
    return " ".join(seen for _, seen in findings)


@cache
def experiments(seed: int) -> list[tuple[bool, str]]:
    """Whether each prediction held, and what was seen. All runs use the paper's method."""
    seeds, problem = range(seed, seed + 7), island()
    tried = np.vstack([g.evaluated for g in record(problem, seed=seed, max_evals=600)])
    strays = (~feasible(problem, tried)).sum()
    frozen = {"w": 0, "c1": 0, "c2": 0, "support_points": False}
    runs = [record(problem, seed=s, max_evals=600, options=frozen) for s in seeds]
    improved = sum(run[-1].best_fun < run[0].best_fun for run in runs)
    loose, tight = (
        np.median([run[-1].nfev for run in runs_on_g11(eq_tol, seeds, 12_000)])
        for eq_tol in (1e-2, 1e-4)
    )
    spent = f"{loose:,.0f} evaluations at the loose δ and {tight:,.0f} at the tight one"
    return [
        (strays > 0, f"(a) Of {len(tried)} evaluated points, {strays} were infeasible."),
        (improved > 0, f"(b) The best value improved in {improved} of {len(runs)} runs."),
        (tight < loose, f"(c) The median run spent {spent}."),
    ]


@exercise
def check_violation(total_violation: Callable[..., Any]) -> str:
    cases = [
        ([-1, -2], [], 0.1, 0, "An inequality that holds adds nothing."),
        ([2, 3], [], 0.1, 5, "Add up all the broken inequalities."),
        ([2, -3], [], 0.1, 2, "Room to spare in one inequality does not make up for another."),
        ([], [0.05], 0.1, 0, "An equality holds wherever |h| ≤ δ."),
        ([], [0.5], 0.1, 0.4, "Only the part of |h| beyond δ counts."),
        ([], [-0.5], 0.1, 0.4, "An equality can be missed on either side."),
        ([1, -1], [0.3, -0.3], 0.1, 1.4, "Both kinds count, each constraint by itself."),
        ([], [0.5], 0.25, 0.25, "Use the δ that you are given."),
    ]
    for g, h, delta, expected, hint in cases:
        got = total_violation(np.array(g, float), np.array(h, float), delta)
        got = numbers(got, (), "a number")
        shown = f"For g = {g}, h = {h} and δ = {delta} you return {got:g}, not {expected:g}."
        require(np.isclose(got, expected), f"{shown} {hint}")
    return f"All {len(cases)} cases agree."


@exercise
def check_weight(weight: Any) -> str:
    weight = float(numbers(weight, (), "one number"))
    power_of_ten = weight > 0 and np.log10(weight).is_integer()
    require(power_of_ten, "Give a power of ten, such as 100. Python writes that 10**2, not 10^2.")
    g06 = pso_plus.benchmark("G06")
    points = np.reshape(np.meshgrid(np.linspace(13, 15, 300), np.linspace(0, 2, 300)), (2, -1))
    points = points[:, violation(g06, points) > 0]
    # The weight at which each infeasible point would only just tie with the optimum.
    ties = (g06.optimum - g06.objective(points)) / violation(g06, points)
    cheat = point_text(points[:, ties.argmax()])
    require(weight > ties.max(), f"Too small: the infeasible point {cheat} beats the optimum.")
    require(weight / 10 <= ties.max(), "That is large enough, but so is a tenth of it.")
    return f"Infeasible points beat the optimum up to a weight of about {ties.max():,.0f}."


@exercise
def check_reduced(reduced: Callable[..., Any]) -> str:
    g11 = pso_plus.benchmark("G11")
    for x1 in (0.0, 0.5, -0.8, 1.0):
        got = numbers(reduced(np.array([x1])), (), "one number")
        expected = g11.objective([x1, x1**2])
        message = f"At x1 = {x1:g} you return {got:.4g}, but on the curve f is {expected:.4g}."
        require(np.isclose(got, expected), f"{message} Put x1² in the place of x2.")
    return "That is G11's objective along its curve, with no constraint left."


@exercise
def check_beam(problem: Any) -> str:
    require(isinstance(problem, Problem), "The answer should be a pso_plus.Problem.")
    box = "The bounds should be 20 to 200 for b, then 50 to 500 for h, in mm."
    require(np.array_equal(problem.bounds, [(20, 200), (50, 500)]), box)
    # The area in other units, or the volume, leads to the same beam.
    sound = np.array([(80.0, 300.0), (120.0, 250.0), (190.0, 410.0)])
    unit = Evaluator(problem).costs(sound) / sound.prod(axis=1)
    area = 0 < unit[0] < np.inf and np.allclose(unit / unit[0], 1)
    require(area, "The objective should be the area b × h, minimised.")
    # Each design is just inside one limit, and the one after it just outside.
    limits = {
        "stress": [(80.1, 250), (79.9, 250)],
        "sag": [(187.2, 180), (186.9, 180)],
        "slenderness": [(100, 399.5), (100, 400.5)],
    }
    for name, designs in limits.items():
        good, bad = points = np.array(designs, dtype=float)
        accepted = feasible(problem, points)
        advice = "Write each limit as (value − limit) ≤ 0, in N and mm."
        require(accepted[0], f"You refuse (b, h) = {point_text(good)}, which is sound. {advice}")
        require(
            not accepted[1],
            f"You accept (b, h) = {point_text(bad)}, which breaks the {name} limit.",
        )
    return "Your problem accepts the sound designs and refuses the others."
