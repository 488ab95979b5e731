"""A check for each exercise. It tries the student's answer and says what is wrong with it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np

import pso_plus
from pso_plus import Problem, operators
from pso_plus.checks import Array
from pso_plus.study.tables import plain
from pso_plus.study.teaching.lesson import feasible, island, runs_on_g11, violation
from pso_plus.study.teaching.scene import record

# Segments from the sea to the island, each crossing its shore once.
SEGMENTS = np.array([[(1, 0), (-1.5, 0)], [(-3, 3), (-0.5, 1.5)], [(-3, -0.5), (-1.2, -0.2)]])


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a check says. `state` is "Correct", "Not yet" or "Not attempted"."""

    state: str
    reason: str

    def __repr__(self) -> str:
        return f"{self.state}. {self.reason}"

    def _repr_markdown_(self) -> str:
        sign = {"Correct": "✓", "Not yet": "✗"}.get(self.state, "○")
        return f"> **{sign} {self.state}.** {plain(self.reason)}"


class WrongAnswerError(Exception):
    """Says what is wrong with an answer."""


def require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise WrongAnswerError(otherwise)


def exercise(check: Callable[..., str]) -> Callable[..., Verdict]:
    """Turn a check into one that never raises, so that an unsolved notebook runs to its end."""

    @wraps(check)
    def marked(*answer: Any, **settings: Any) -> Verdict:
        try:
            if any(part is None for part in answer):
                raise NotImplementedError
            return Verdict("Correct", check(*answer, **settings))
        except NotImplementedError:
            return Verdict("Not attempted", "Write your answer above, and run both cells again.")
        except WrongAnswerError as wrong:
            return Verdict("Not yet", str(wrong))
        except Exception as error:
            return Verdict("Not yet", f"Trying it raised {type(error).__name__}: {error}")

    return marked


def _numbers(value: Any, shape: tuple[int, ...], wanted: str) -> Array:
    require(value is not None, f"Your function returned nothing. It should return {wanted}.")
    require(np.shape(value) == shape, f"Expected {wanted}, and got {value!r}.")
    return np.asarray(value, dtype=float)


def _text(point: Array) -> str:
    return "(" + ", ".join(f"{value:.4g}" for value in point) + ")"


@exercise
def check_flight(landing: Any) -> str:
    landing = _numbers(landing, (2,), "a point of two numbers")
    x, v, pbest, gbest = np.array([(1, 2), (2, -2), (3, 2), (0, 4)], dtype=float)
    r1, r2 = np.array([0.25, 0.5])

    def velocity(w: float, own: Array, swarms: Array) -> Array:
        return operators.new_velocity(x, v, own, swarms, w, 2, 2, r1, r2)

    right = velocity(0.5, pbest, gbest)
    slips = {
        "That is the new velocity. Eq. 2 adds it to x.": right,
        "The inertia term, w × v, is missing.": x + velocity(0, pbest, gbest),
        "The old velocity must be multiplied by w.": x + velocity(1, pbest, gbest),
        "The pulls are reversed: each is (best − x).": x + v - right,
    }
    for message, slip in slips.items():
        require(not np.allclose(landing, slip), message)
    require(np.allclose(landing, x + right), "Work out the three terms one by one, then add x.")
    return f"The new velocity is {_text(right)}."


@exercise
def check_predictions(a: Any, b: Any, c: Any, seed: int = 0) -> str:
    require(all(isinstance(p, bool) for p in (a, b, c)), "Answer each with True or False.")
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
    findings = {
        "a": (a, strays > 0, f"{strays} of {len(tried)} evaluated points were infeasible."),
        "b": (b, improved > 0, f"The best improved in {improved} of {len(runs)} runs."),
        "c": (c, tight < loose, f"The median run spent {loose:.0f} evaluations, then {tight:.0f}."),
    }
    wrong = [f"({k}) {seen}" for k, (said, truth, seen) in findings.items() if said != truth]
    require(not wrong, "The experiment disagrees. " + " ".join(wrong) + " Why might that be?")
    return " ".join(f"({k}) {seen}" for k, (_, _, seen) in findings.items())


@exercise
def check_violation(total_violation: Callable[..., Any]) -> str:
    cases = [
        ([-1, -2], [], 0, "An inequality that holds adds nothing."),
        ([2, 3], [], 5, "Add up all the broken inequalities."),
        ([2, -3], [], 2, "Room to spare in one inequality does not make up for another."),
        ([], [0.05], 0, "An equality holds wherever |h| ≤ δ."),
        ([], [0.5], 0.4, "Only the part of |h| beyond δ counts."),
        ([], [-0.5], 0.4, "An equality can be missed on either side."),
        ([1, -1], [0.3, -0.3], 1.4, "Both kinds count, each constraint by itself."),
    ]
    for g, h, expected, hint in cases:
        got = _numbers(total_violation(np.array(g, float), np.array(h, float), 0.1), (), "a number")
        shown = f"For g = {g}, h = {h} and δ = 0.1 you return {got:g}, not {expected:g}."
        require(np.isclose(got, expected), f"{shown} {hint}")
    return f"All {len(cases)} cases agree."


@exercise
def check_weight(weight: Any) -> str:
    weight = float(_numbers(weight, (), "one number"))
    require(weight > 0 and np.log10(weight).is_integer(), "Give a power of ten, such as 100.")
    g06 = pso_plus.benchmark("G06")
    points = np.reshape(np.meshgrid(np.linspace(13, 15, 300), np.linspace(0, 2, 300)), (2, -1))
    points = points[:, violation(g06, points) > 0]
    # The weight at which each infeasible point would only just tie with the optimum.
    ties = (g06.optimum - g06.objective(points)) / violation(g06, points)
    cheat = _text(points[:, ties.argmax()])
    require(weight > ties.max(), f"Too small: the infeasible point {cheat} beats the optimum.")
    require(weight / 10 <= ties.max(), "That is large enough, but so is a tenth of it.")
    return f"Infeasible points beat the optimum up to a weight of about {ties.max():,.0f}."


def _on_segment(operator: Callable[..., Any], ends: Array, limit: int, *more: Any) -> Array:
    """An operator's Z, after checking that it is feasible, on the segment and cheap enough."""
    outside, inside = ends
    problem, calls = island(), 0

    def is_feasible(point: Array) -> bool:
        nonlocal calls
        calls += 1
        require(calls <= limit, f"It asked is_feasible more than {limit} times for one point.")
        return bool(feasible(problem, _numbers(point, (2,), "one point for is_feasible")[None])[0])

    z = _numbers(operator(outside.copy(), inside.copy(), is_feasible, *more), (2,), "a point")
    a = np.clip((z - inside) @ (outside - inside) / np.sum((outside - inside) ** 2), 0, 1)
    case = f"Between {_text(outside)} and {_text(inside)} you return {_text(z)}, which is"
    off = f"{case} off the segment. Use one number a for both coordinates, between 0 and 1."
    require(np.allclose(z, inside + a * (outside - inside)), off)
    require(feasible(problem, z[None])[0], f"{case} infeasible. Return only a point that passed.")
    return z


@exercise
def check_repair(repair: Callable[..., Any], seed: int = 0) -> str:
    rng = np.random.default_rng(seed)
    for ends in SEGMENTS:
        found = {tuple(_on_segment(repair, ends, 20, rng)) for _ in range(30)}
        require(len(found) > 10, "Z is nearly always the same point. Draw a anew for every try.")
    # From the very shore, straight out to sea: no try can succeed.
    _on_segment(repair, np.array([(-3.0, 0), (-2.0, 0)]), 20, rng)
    # A ten-thousandth of this segment is land. Twenty draws find it only if the segment shrinks.
    sliver = np.array([(-3.0, 0), (-1.9999, 0)])
    moved = sum((_on_segment(repair, sliver, 20, rng) != sliver[1]).any() for _ in range(30))
    require(moved > 15, "It misses a thin strip of land. Make each failed Z the new outer end.")
    return "Z is always feasible and on the segment, even where nearly all of that is at sea."


@exercise
def check_shore(to_the_shore: Callable[..., Any]) -> str:
    for outside, inside in SEGMENTS:
        z = _on_segment(to_the_shore, np.array([outside, inside]), 40)
        beyond = z + 1e-6 * (outside - inside)
        inland = f"{_text(z)} is feasible, but the shore is more than a millionth further out."
        require(not feasible(island(), beyond[None])[0], f"{inland} Keep halving.")
    return "Each point is on the shore, to within a millionth of its segment."


@exercise
def check_reduced(reduced: Callable[..., Any]) -> str:
    g11 = pso_plus.benchmark("G11")
    for x1 in (0.0, 0.5, -0.8, 1.0):
        got = _numbers(np.squeeze(reduced(np.array([x1]))).tolist(), (), "one number")
        expected = g11.objective([x1, x1**2])
        message = f"At x1 = {x1:g} you return {got:.4g}, but on the curve f is {expected:.4g}."
        require(np.isclose(got, expected), f"{message} Put x1² in the place of x2.")
    return "That is G11's objective along its curve, with no constraint left."


@exercise
def check_beam(problem: Any) -> str:
    require(isinstance(problem, Problem), "The answer should be a pso_plus.Problem.")
    box = "The bounds should be 20 to 200 for b, then 50 to 500 for h, in mm."
    require(np.array_equal(problem.bounds, [(20, 200), (50, 500)]), box)
    area = np.isclose(problem.objective(np.array([80.0, 300.0])), 24_000)
    require(area and not problem.maximize, "The objective should be the area b × h, minimised.")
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
        require(accepted[0], f"You refuse (b, h) = {_text(good)}, which is sound. {advice}")
        require(
            not accepted[1], f"You accept (b, h) = {_text(bad)}, which breaks the {name} limit."
        )
    return "Your problem accepts the sound designs and refuses the others."
