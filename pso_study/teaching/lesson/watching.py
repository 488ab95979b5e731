"""Watching a swarm that was written in a notebook's cells, to draw it and to measure it.

Such a swarm is a function `algorithm(problem, rng, ...)`. Once in each generation it yields its
particles, or a tuple of reference swarm, boundary swarm and, if it has any, support points. `watch`
reports it as the package reports its own runs, so the same pictures and tables serve both.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array, Mask
from pso_study.counting.terms import PRECISION

MAX_FRUITLESS_CHECKS = 500_000  # in a row, with no call of the objective


@dataclass(frozen=True, kw_only=True)
class Watched(Generation):
    """A generation of a swarm that tells us where its particles landed, but not how they flew."""

    landed: Array


class Spy:
    """Stands in for a problem's two functions, and notes their calls."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.calls: list[tuple[Array, float]] = []
        self.ncev = self.fruitless = 0

    def f(self, x: Array) -> float:
        self.calls.append((np.array(x), value := self.problem.f(x)))
        self.fruitless = 0
        return value

    def g(self, x: Array) -> Any:
        self.ncev, self.fruitless = self.ncev + 1, self.fruitless + 1
        if self.fruitless > MAX_FRUITLESS_CHECKS:
            raise RuntimeError(
                f"The swarm checked {MAX_FRUITLESS_CHECKS:,} points of {self.problem.name} in a "
                "row and evaluated none. Either a loop never ends, or feasible points are too "
                "rare to find by chance; pso_plus.solve has a better search for the first one."
            )
        return self.problem.g(x)


def watch(
    algorithm: Callable[..., Iterable[Any]],
    problem: Any,
    seed: int,
    target: float = -np.inf,
    **settings: Any,
) -> list[Generation]:
    """Run a swarm, to its end or until a feasible best reaches `target`; keep each generation.

    `problem` is the lesson's small dataclass, and `settings` go to the algorithm.
    """
    spy, nfev = Spy(problem), 0
    run: list[Generation] = []
    for state in algorithm(
        replace(problem, f=spy.f, g=spy.g), np.random.default_rng(seed), **settings
    ):
        reference, boundary, support = (*state, [])[:3] if type(state) is tuple else (state, [], [])
        particles = [*reference, *boundary]
        best = min(particles, key=lambda particle: particle.pbest_value)
        positions = _rows(problem, [particle.x for particle in particles])
        landed = _rows(problem, [getattr(particle, "landed", particle.x) for particle in particles])
        evaluated = _rows(problem, [x for x, _ in spy.calls])
        values, nfev = np.array([value for _, value in spy.calls]), nfev + len(spy.calls)
        spy.calls.clear()
        run.append(
            Watched(
                stage="flight" if run else "start",
                reference=positions[: len(reference)],
                reference_values=np.array([getattr(r, "value", np.inf) for r in reference]),
                boundary=positions[len(reference) :],
                boundary_feasible=allowed(problem, positions[len(reference) :]),
                support=_rows(problem, support),
                flight=None,
                landed=landed,
                redirections=Moves.none(len(problem.box)),
                repairs=_repairs(problem, landed, evaluated),
                evaluated=evaluated,
                values=values,
                best_x=np.array(best.pbest),
                best_fun=best.pbest_value,
                nfev=nfev,
                ncev=spy.ncev,
                index=len(run),
            )
        )
        if best.pbest_value <= target and problem.is_feasible(best.pbest):
            break
    if not run:
        raise ValueError("The swarm yielded nothing. It must yield once in each generation.")
    return run


def _rows(problem: Any, points: Sequence[Array]) -> Array:
    return np.array(points, dtype=float).reshape(-1, len(problem.box))


def _repairs(problem: Any, landed: Array, evaluated: Array) -> Moves:
    """Each infeasible landing with the point evaluated in its place, if they pair off in order."""
    if len(landed) != len(evaluated):
        return Moves.none(landed.shape[1])
    moved = np.flatnonzero((landed != evaluated).any(axis=1))
    moved = moved[~allowed(problem, landed[moved])]
    return Moves(moved, np.full(len(moved), -1), landed[moved], evaluated[moved], evaluated[moved])


def allowed(problem: Any, points: Array) -> Mask:
    """Which rows are feasible, by the very test that the swarm uses."""
    return np.array([problem.is_feasible(x) for x in points], dtype=bool)


def landings(run: Sequence[Generation]) -> Array:
    """Where every flight of a run came down, before any repair or redirection."""
    ours = [g.landed for g in run[1:] if isinstance(g, Watched)]
    flights = [g.flight.landed for g in run if g.flight is not None]
    return np.vstack([run[0].evaluated[:0], *ours, *flights])


def summary(problem: Any, runs: Sequence[Sequence[Generation]]) -> dict[str, Any]:
    """How some runs ended, where their particles landed, and where the objective was called."""
    answers = [run[-1].best_x for run in runs if problem.is_feasible(run[-1].best_x)]
    errors = [
        max(problem.f(x) - problem.f(np.array(problem.optimum_x)), PRECISION) for x in answers
    ]
    landed = np.vstack([landings(run) for run in runs])
    evaluated = np.vstack([g.evaluated for run in runs for g in run])
    checks = sum(run[-1].ncev - run[0].ncev for run in runs)
    return {
        "Problem": problem.name,
        "Feasible answers": f"{len(answers)} of {len(runs)}",
        "Their median error": np.median(errors) if errors else np.nan,
        "Their worst error": max(errors, default=np.nan),
        "Flights that landed infeasible": _share(~allowed(problem, landed)),
        "Calls of f at infeasible points": _share(~allowed(problem, evaluated)),
        "Calls of g per flight": checks / len(landed) if len(landed) else np.nan,
    }


def _share(strays: Mask) -> str:
    """A percentage that never rounds a few cases to none, or most cases to all."""
    if not strays.any():
        return "none"
    return "all" if strays.all() else f"{np.clip(strays.mean(), 0.001, 0.999):.1%}"


def table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Rows as a table to show, with measured numbers cut to two digits."""
    frame = pd.DataFrame(rows)
    frame.attrs["digits"] = dict.fromkeys(frame.select_dtypes(float), 2)
    return frame


def drawable(problem: Any) -> Problem:
    """The lesson's problem as the package's, for the pictures. The package's own passes through."""
    if isinstance(problem, Problem):
        return problem
    best = np.array(problem.optimum_x, dtype=float)
    known = {"name": problem.name, "optimum": problem.f(best), "optimum_x": best}
    return Problem(problem.f, problem.box, problem.g, vectorized=_takes_arrays(problem), **known)


def _takes_arrays(problem: Any) -> bool:
    """Whether f and g give for many points at once what they give one by one: that draws faster."""
    points = np.random.default_rng(0).uniform(problem.low, problem.high, (7, len(problem.box)))
    try:
        with np.errstate(all="ignore"):
            pairs = [(f(points.T), np.transpose([*map(f, points)])) for f in (problem.f, problem.g)]
        return all(np.shape(a) == b.shape and np.allclose(a, b, equal_nan=True) for a, b in pairs)
    except Exception:
        return False
