"""A problem of two variables, sampled on a grid.

A *view* is a rectangle given like bounds: [(x1 low, x1 high), (x2 low, x2 high)].
"""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from pso_plus import Problem, benchmark
from pso_plus.inputs.checks import Array, Function


@dataclass(frozen=True)
class Terrain:
    """Values on a grid. A point is on the grid's `x1[j]` and `x2[i]` at index [i, j]."""

    x1: Array
    x2: Array
    objective: Array  # NaN where it is undefined
    inequalities: Array  # one grid for each g
    equalities: Array  # and for each h

    @property
    def worst_inequality(self) -> Array:
        """The largest g, so <= 0 where all of them hold."""
        return np.asarray(self.inequalities.max(axis=0))

    def edges(self, level: float) -> list[Array]:
        """The lines on which one g has this level, with NaN where another is above it.

        Each g is traced alone, so a region that is thinner than the grid keeps its outline.
        """
        lines = []
        for k, g in enumerate(self.inequalities):
            traced: Any = contour_generator(self.x1, self.x2, g).lines(level)
            for line in traced:
                shares = (line - (self.x1[0], self.x2[0])) / (np.ptp(self.x1), np.ptp(self.x2))
                places = (shares * (len(g) - 1)).T[::-1]
                others = [each for j, each in enumerate(self.inequalities) if j != k]
                for other in others:
                    line[map_coordinates(other, places, order=1, mode="nearest") > level] = np.nan
                lines.append(line)
        return lines


def require_plane(problem: Problem | str) -> Problem:
    """The problem, or the benchmark of this name, if it can be drawn."""
    problem = benchmark(problem) if isinstance(problem, str) else problem
    if not isinstance(problem, Problem):
        raise TypeError(f"Give a Problem or a benchmark's name such as 'G06', not {problem!r}.")
    if len(problem.bounds) != 2 or not np.ptp(problem.bounds, axis=1).all():
        raise ValueError(
            f"{problem.name} cannot be drawn: a picture needs exactly two variables, each with "
            "room between its bounds. Among the benchmarks, choose G06, G08 or G11."
        )
    return problem


def survey(problem: Problem, view: ArrayLike, side: int | None = None) -> Terrain:
    """Sample the part of the view that lies in the box, at `side` × `side` points.

    Unlike the solver, this asks for the objective at infeasible points too. It may fail there.
    """
    require_plane(problem)
    view = np.clip(view, problem.bounds[:, :1], problem.bounds[:, 1:])
    side = side or (320 if problem.vectorized else 80)
    x1, x2 = (np.linspace(low, high, side) for low, high in view)
    points = np.reshape(np.meshgrid(x1, x2), (2, -1))

    def at_once(function: Function) -> Array:
        return function(points) if problem.vectorized else np.array([*map(function, points.T)]).T

    def objective_or_nan(x: Array) -> float:
        try:
            return np.asarray(problem.objective(x[:, None] if problem.vectorized else x)).item()
        except Exception:
            return np.nan

    with np.errstate(all="ignore"):
        g, h = at_once(problem.inequalities), at_once(problem.equalities)
        try:
            f = np.array(at_once(lambda x: problem.objective(x.copy())))
        except Exception:
            f = np.array([objective_or_nan(x) for x in points.T.copy()])
    f = np.where(np.isfinite(f) & np.isreal(f), f.real, np.nan).reshape(side, side)
    g = g if len(g) else np.full((1, side * side), -1.0)
    g = np.nan_to_num(g, nan=1.0, posinf=1.0, neginf=-1.0)
    return Terrain(x1, x2, f, g.reshape(len(g), side, side), h.reshape(len(h), side, side))


def g11_optimum(eq_tol: float) -> float:
    """On the band's upper edge, x2 = x1² + δ, the objective is least at x2 = 1/2."""
    return 0.75 - eq_tol


def has_equalities(problem: Problem) -> bool:
    return any(np.any(np.equal(c.lower, c.upper)) for c in problem.constraints)


def at_tolerance(problem: Problem, eq_tol: float) -> Problem:
    """The problem with the optimum that it has at this δ, or with none if that is unknown.

    With equalities, a stated optimum is taken to hold at the usual δ = 1e-4 alone.
    """
    if eq_tol == 1e-4 or not has_equalities(problem):
        return problem
    posed = copy(problem)
    posed.optimum = posed.optimum_x = None
    if problem.name == "G11" and problem.optimum == benchmark("G11").optimum and eq_tol <= 0.5:
        posed.optimum, posed.optimum_x = g11_optimum(eq_tol), np.array([(0.5 - eq_tol) ** 0.5, 0.5])
    return posed


def nearest_optimum(problem: Problem, x: Array) -> list[Array]:
    """The known best point that is nearest to x. The list is empty if none is known."""
    return sorted(optima(problem), key=lambda point: np.linalg.norm(point - x))[:1]


def optima(problem: Problem) -> Array:
    """The known best points, one in each row."""
    if problem.optimum_x is None:
        return np.empty((0, 2))
    mirrors = [[1, 1], [-1, 1]] if problem.name == "G11" else [[1, 1]]
    return np.array(mirrors) * problem.optimum_x
