"""The lesson's pictures. Each draws what a real run or a real operator did.

A problem may be the package's `Problem`, or the small one that the lesson defines in a cell.
"""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import pso_plus
from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.reporting.style import BLACK, GREEN, GREY, KINDS, PALETTE, VERMILION
from pso_study.teaching.animation import plane
from pso_study.teaching.animation.camera import around
from pso_study.teaching.animation.plane import add_legend, draw_landscape, draw_points, panel_grid
from pso_study.teaching.animation.terrain import at_tolerance, g11_optimum, optima
from pso_study.teaching.lesson.journey import Journey
from pso_study.teaching.lesson.lesson import CLOSE_ENOUGH, feasible
from pso_study.teaching.lesson.watching import drawable

HALO = [patheffects.withStroke(linewidth=3.5, foreground="white")]
NAME: dict[str, Any] = {"fontsize": 15, "path_effects": HALO, "zorder": 20}


def panels(problem: Any, *titles: str, view: ArrayLike | None = None) -> tuple[Figure, Any]:
    """The problem's landscape, once for each title."""
    figure = panel_grid(len(titles))
    for ax, title in zip(figure.axes, titles, strict=True):
        draw_landscape(ax, drawable(problem), view)
        ax.set(title=title, aspect="equal")
    return figure, figure.axes


def name_point(ax: Axes, point: ArrayLike, name: str, offset: tuple[int, int] = (8, 8)) -> None:
    x, y = np.asarray(point)
    ax.annotate(name, (x, y), offset, textcoords="offset points", **NAME)


def name_along(ax: Axes, outer: Array, z: Array, inner: Array, names: str) -> None:
    """Name a segment's ends on one side of it, and the point between them on the other."""
    dx, dy = 17 * (outer - inner) / np.linalg.norm(outer - inner)
    for point, name, side in zip((outer, z, inner), names, (1, -1, 1), strict=True):
        name_point(ax, point, name, (round(side * dy) - 5, round(-side * dx) - 5))


def name_clear_of(ax: Axes, points: dict[str, Array], others: Array) -> None:
    """Name each point on the side with the most room. Sizes are in the island's units."""
    sides = np.array([(x, y) for x in (1, 0, -1) for y in (1, 0, -1) if x or y])
    taken = np.vstack([others, *points.values()])
    for name, point in points.items():
        half = np.array([0.08 * len(name), 0.14])  # of the text's width and height
        places = point + sides * (half + 0.13)
        room = (np.abs(places[:, None] - taken) - half).max(axis=2).clip(max=0.5)
        x, y = place = places[np.exp(-20 * room).sum(axis=1).argmin()]
        ax.text(x, y, name, ha="center", va="center", **NAME)
        taken = np.vstack([taken, place + sides * half])


def the_island(problem: Any) -> Figure:
    [ax] = (figure := panel_grid(1)).axes
    contours = draw_landscape(ax, drawable(problem))
    figure.colorbar(contours, label="f: squared distance to the ship", format="%.0f")
    ax.scatter(2, 2, color=BLACK, marker="v", s=90)
    name_point(ax, (2, 2), "ship")
    ax.set(aspect="equal")
    add_legend(figure)
    return figure


def box_and_close_up(problem: Any, view: ArrayLike) -> Figure:
    """A problem whose feasible region is too small to see in its box."""
    whole, near = (figure := panel_grid(2)).axes
    draw_landscape(whole, drawable(problem))
    draw_landscape(near, drawable(problem), view)
    plane.outline(whole, np.asarray(view), label="Close-up")
    whole.set_title(f"{problem.name}: the whole box")
    near.set_title("Close-up, with $x_1$ stretched")
    add_legend(figure)
    return figure


def plain_swarm(problem: Any, run: Sequence[Generation]) -> Figure:
    chosen = run[0], run[:5][-1], run[-1]
    figure, axes = panels(problem, *(f"Generation {g.index}" for g in chosen))
    for ax, generation in zip(axes, chosen, strict=True):
        points = generation.evaluated
        inside = feasible(drawable(problem), points)
        draw_points(ax, points[inside], "feasible", label="Particle, feasible")
        draw_points(ax, points[~inside], "boundary_infeasible", label="Particle, infeasible")
        draw_points(ax, generation.best_x[None], "best")
    add_legend(figure)
    return figure


def pulls(problem: Any, start: Callable[..., Any], size: int, seed: int) -> Figure:
    """The lesson's own feasible start at work. Its last random points are the ones it pulled in."""
    draws, watched = [], copy(problem)

    def random_point(rng: Any) -> Array:
        draws.append(problem.random_point(rng))
        return np.array(draws[-1])

    watched.random_point = random_point
    points = np.array(
        [particle.x for particle in start(watched, np.random.default_rng(seed), size)]
    )
    drawn = np.array(draws[-len(points) :]) if len(draws) >= len(points) else points
    moved = np.flatnonzero((drawn != points).any(axis=1))
    moves = Moves(moved, 0 * moved, drawn[moved], points[moved], points[moved])
    return start_figure(problem, points, moves)


def start_figure(problem: Any, points: Array, moves: Moves) -> Figure:
    figure, (left, right) = panels(problem, "One feasible point", "The others, pulled in")
    draw_points(left, points[:1], "reference", label="Particle")
    name_point(left, points[0], "first")
    plane.draw_moves(right, moves, "repair")
    draw_points(right, points, "reference", label="Particle")
    add_legend(figure)
    return figure


def repairs(problem: Any, repair: Callable[..., Array], b: Array, r: Array, seed: int) -> Figure:
    """One repair, made three times over with different random numbers."""
    figure, axes = panels(problem, "", "", "")
    posed = drawable(problem)
    failures: list[Array] = []

    def is_feasible(x: Array) -> bool:
        if not (verdict := bool(feasible(posed, x[None])[0])):
            failures.append(x)
        return verdict

    for i, ax in enumerate(axes):
        failures.clear()
        z = repair(b, r, is_feasible, np.random.default_rng(seed + i))
        ax.set_title(f"Failed tries: {len(failures)}")
        ax.plot(*np.transpose([b, r]), **KINDS["repair"].line(label="The segment from B to R"))
        look = {"facecolors": "white", "edgecolors": VERMILION, "zorder": 3}
        ax.scatter(*np.reshape(failures, (-1, 2)).T, label="A try that failed", **look)
        draw_points(ax, b[None], "boundary_infeasible", s=110, label="B, infeasible")
        draw_points(ax, r[None], "reference", s=90, label="R, feasible")
        ax.scatter(*z, **KINDS["repair"].points(s=130, zorder=9, label="Z, the repaired point"))
        name_along(ax, b, z, r, "BZR")
    add_legend(figure)
    return figure


def early_generations(
    problem: Any, run: Sequence[Generation], indices: Sequence[int] = (1, 3, 7), **names: str
) -> Figure:
    """Generations from before the swarm is a dot. `names` rename kinds in the legend."""
    chosen = [run[min(index, len(run) - 1)] for index in indices]
    figure, axes = panels(problem, *(f"Generation {g.index}" for g in chosen))
    labels = {KINDS[kind].label: name for kind, name in names.items()}
    for ax, generation in zip(axes, chosen, strict=True):
        for artist in plane.draw_generation(ax, generation):
            artist.set_label(labels.get(str(artist.get_label()), artist.get_label()))
    add_legend(figure)
    return figure


def redirected(problem: Any, support: ArrayLike, trios: Sequence[Sequence[Array]]) -> Figure:
    """Redirections, each given as (X, F, Z), and the longest of them with its points named."""
    figure, (left, right) = panels(problem, "Some redirections", "The longest of them")
    draw_points(left, np.reshape(support, (-1, 2)), "support")
    longest = sorted(trios, key=lambda trio: float(np.linalg.norm(trio[2] - trio[1])))[-1:]
    for ax, shown in ((left, trios), (right, longest)):
        for x, f, z in shown:
            ax.plot(*np.transpose([x, f]), **KINDS["redirection"].line(linewidth=1.3))
            draw_points(ax, x[None], "support")
            draw_points(ax, f[None], "reference", label="F, where a particle landed")
            look = KINDS["redirection"].points(s=70, color=BLACK, label="Z, where it is sent")
            ax.scatter(*z, zorder=10, **look)
    for x, f, z in longest:
        name_along(right, x, z, f, "XZF")
    add_legend(figure)
    return figure


def journey(problem: Any, way: Journey) -> Figure:
    """The three terms of eq. 3 laid end to end, and then the repair."""
    problem = drawable(problem)
    flight, repairs, i = way.generation.flight, way.generation.repairs, way.particle
    assert flight is not None
    corners = way.corners()
    b, r, z = (points[way.row] for points in (repairs.outside, repairs.inside, repairs.result))
    memories = {"pbest": flight.personal_best[i], "gbest": flight.leader[i]}
    shown = np.vstack([corners, problem.bounds.T])
    view = np.column_stack([shown.min(axis=0) - 0.2, shown.max(axis=0) + 0.2])
    figure, (left, right) = panels(problem, "The flight", "The repair", view=view)
    for k, (name, color) in enumerate(zip(way.terms(), (GREY, GREEN, BLACK), strict=True)):
        arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 2.4, "shrinkA": 0, "shrinkB": 0}
        left.annotate("", corners[k + 1], corners[k], arrowprops=arrow, zorder=10)
        left.plot([], [], color=color, label=name.capitalize())
    left.scatter(*corners[0], color=BLACK, zorder=5)
    left.scatter(*memories["pbest"], color=GREEN, zorder=9)
    draw_points(left, memories["gbest"][None], "best", label="")
    arrows = np.linspace(corners[:-1], corners[1:], 20).reshape(-1, 2)
    name_clear_of(left, memories | {"x": corners[0], "B": b}, np.vstack([arrows, optima(problem)]))
    right.plot(*np.transpose([b, r]), **KINDS["repair"].line())
    right.scatter(*z, **KINDS["repair"].points(s=130, zorder=9, label=""))
    draw_points(right, r[None], "reference", s=90, label="")
    name_along(right, b, z, r, "BZR")
    for ax in (left, right):
        draw_points(ax, b[None], "boundary_infeasible", s=110, label="")
    add_legend(figure)
    return figure


def crawl_on_g11(runs: dict[float, list[list[Generation]]]) -> Figure:
    """An early generation of the first run at the middle δ, and every run's error."""
    figure, eq_tol = panel_grid(2), sorted(runs)[len(runs) // 2]
    near, right = figure.axes
    g11, early = at_tolerance(pso_plus.benchmark("G11"), eq_tol), runs[eq_tol][0][:4][-1]
    draw_landscape(near, g11, around(g11, early.reference), eq_tol)
    plane.draw_moves(near, early.repairs, "repair")
    for kind, points in plane.particles(early).items():
        draw_points(near, points, kind)
    near.set_title(f"δ = {eq_tol:g}, generation {early.index}")
    for eq_tol, color, dashes in zip(runs, PALETTE, ("-", "--", ":"), strict=False):
        for run in runs[eq_tol]:
            errors = [max(g.best_fun - g11_optimum(eq_tol), CLOSE_ENOUGH) for g in run]
            look: dict[str, Any] = {"color": color, "linestyle": dashes, "label": f"δ = {eq_tol:g}"}
            right.plot([g.nfev for g in run], errors, marker="o", markevery=[-1], **look)
    right.set(xscale="log", yscale="log", title="Every run")
    right.set(xlabel="Calls of f", ylabel="Error of the best so far")
    add_legend(figure)
    return figure


def design(problem: Problem, best: Array, xlabel: str, ylabel: str) -> Figure:
    """A design problem, with the best design that was found."""
    figure, (ax,) = panels(problem, "The designs that meet every limit")
    draw_points(ax, best[None], "best", s=130, label="Best found")
    ax.set(xlabel=xlabel, ylabel=ylabel, aspect="auto")
    add_legend(figure)
    return figure
