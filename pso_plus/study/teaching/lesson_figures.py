"""The lesson's pictures. Each draws what a real run or a real operator did."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import pso_plus
from pso_plus import Generation, Options, Problem, operators
from pso_plus.checks import Array, Mask
from pso_plus.generation import Moves
from pso_plus.study.style import BLACK, GREEN, GREY, KINDS, PALETTE, VERMILION
from pso_plus.study.teaching.journey import Journey
from pso_plus.study.teaching.lesson import CLOSE_ENOUGH, feasible, g11_optimum
from pso_plus.study.teaching.plane import (
    add_legend,
    draw_generation,
    draw_landscape,
    draw_moves,
    draw_points,
)
from pso_plus.study.teaching.scene import opening, some_of
from pso_plus.study.teaching.terrain import optima

HALO = [patheffects.withStroke(linewidth=3.5, foreground="white")]
NAME: dict[str, Any] = {"fontsize": 15, "path_effects": HALO, "zorder": 20}


def panels(problem: Problem, *titles: str, view: ArrayLike | None = None) -> tuple[Figure, Any]:
    """The problem's landscape, once for each title."""
    size = (4.1 * len(titles), 5.4) if len(titles) > 2 else (4 + 3.2 * len(titles), 6.4)
    figure, _ = plt.subplots(1, len(titles), figsize=size, sharey=True)
    for ax, title in zip(figure.axes, titles, strict=True):
        draw_landscape(ax, problem, view)
        ax.set(title=title, aspect="equal")
        ax.label_outer()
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


def the_island(problem: Problem) -> Figure:
    figure, ax = plt.subplots(figsize=(7.6, 6))
    contours = draw_landscape(ax, problem)
    figure.colorbar(contours, label="f: squared distance to the ship", format="%.0f")
    ax.scatter(2, 2, color=BLACK, marker="v", s=90)
    name_point(ax, (2, 2), "ship")
    ax.set(aspect="equal")
    add_legend(figure, 3)
    return figure


def three_of(run: Sequence[Generation]) -> list[Generation]:
    """A run's first generation, an early one, and its last."""
    return [run[0], run[min(4, len(run) - 1)], run[-1]]


def plain_swarm(problem: Problem, run: Sequence[Generation]) -> Figure:
    figure, axes = panels(problem, *(f"Generation {g.index}" for g in three_of(run)))
    for ax, generation in zip(axes, three_of(run), strict=True):
        points = generation.evaluated
        inside = feasible(problem, points)
        draw_points(ax, points[inside], "boundary_feasible", label="Particle, feasible")
        draw_points(ax, points[~inside], "boundary_infeasible", label="Particle, infeasible")
        draw_points(ax, generation.best_x[None], "best")
    add_legend(figure, 3)
    return figure


def feasible_start(problem: Problem, start: Generation) -> Figure:
    figure, axes = panels(problem, "One feasible point", "The others, pulled toward it")
    for ax, frame in zip(axes, opening(start), strict=True):
        draw_generation(ax, frame.generation)
    name_point(axes[0], start.evaluated[0], "first")
    add_legend(figure)
    return figure


def tries_of_crossover(problem: Problem, b: Array, r: Array, seed: int) -> Array:
    """Every point that the real crossover tests between `b` and `r`."""
    tries = []

    def watched(points: Array) -> Mask:
        tries.append(points[0])
        return feasible(problem, points)

    rng = np.random.default_rng(seed)
    operators.crossover(b[None], r[None], watched, Options().repair_tries, rng)
    return np.array(tries)


def crossover(problem: Problem, start: Generation, seed: int) -> Figure:
    """One long repair, made three times over with different random numbers."""
    moves = start.repairs
    longest = np.linalg.norm(moves.outside - moves.inside, axis=1).argmax()
    b, r = moves.outside[longest], moves.inside[longest]
    attempts = [tries_of_crossover(problem, b, r, seed + i) for i in range(3)]
    figure, axes = panels(problem, *(f"Tries needed: {len(tries)}" for tries in attempts))
    for ax, tries in zip(axes, attempts, strict=True):
        ax.plot(*np.transpose([b, r]), **KINDS["repair"].line(label="The segment from B to R"))
        failed = ~feasible(problem, tries)
        z = r if failed.all() else tries[-1]
        look = {"facecolors": "white", "edgecolors": VERMILION, "zorder": 3}
        ax.scatter(*tries[failed].T, label="A try that failed", **look)
        draw_points(ax, b[None], "boundary_infeasible", s=110, label="B, infeasible")
        draw_points(ax, r[None], "reference", s=90, label="R, a reference particle")
        ax.scatter(*z, **KINDS["repair"].points(s=130, zorder=9, label="Z, the repaired point"))
        name_along(ax, b, z, r, "BZR")
    add_legend(figure, 4)
    return figure


def two_swarms(problem: Problem, run: Sequence[Generation]) -> Figure:
    run = run[1:]  # the start has had its own picture
    figure, axes = panels(problem, *(f"Generation {g.index}" for g in three_of(run)))
    for ax, generation in zip(axes, three_of(run), strict=True):
        draw_generation(ax, generation)
    add_legend(figure, 4)
    return figure


def redirections(problem: Problem, run: Sequence[Generation]) -> Figure:
    """The early generation with the most redirections, and the longest of them named."""
    g = max(run[:6], key=lambda generation: len(generation.redirections))
    moves = g.redirections
    figure, axes = panels(problem, f"Generation {g.index}: its redirections", "The longest of them")
    draw_generation(axes[0], replace(g, repairs=Moves.none(2)))
    if len(moves):
        i = np.linalg.norm(moves.result - moves.inside, axis=1).argmax()
        draw_moves(axes[1], some_of(moves, [i]), "redirection")
        draw_points(axes[1], moves.outside[[i]], "support", s=90)
        axes[1].scatter(*moves.inside[i], color=BLACK, zorder=5)
        axes[1].scatter(*moves.result[i], **KINDS["redirection"].points(s=130, label="", zorder=5))
        name_along(axes[1], moves.outside[i], moves.result[i], moves.inside[i], "XZF")
    add_legend(figure, 4)
    return figure


def journey(problem: Problem, way: Journey) -> Figure:
    """The three terms of eq. 3 laid end to end, and then the repair."""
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
    add_legend(figure, 4)
    return figure


def crawl_on_g11(runs: dict[float, list[list[Generation]]]) -> Figure:
    """An early generation of the first run at the middle δ, and every run's error."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(11.5, 5.6), width_ratios=[1, 1.2])
    eq_tol = sorted(runs)[len(runs) // 2]
    early = runs[eq_tol][0][:6][-1]
    draw_landscape(left, pso_plus.benchmark("G11"))
    draw_generation(left, replace(early, support=early.support[:0], redirections=Moves.none(2)))
    left.set_title(f"Generation {early.index}, δ = {eq_tol:g}")
    for eq_tol, color, dashes in zip(runs, PALETTE, ("-", "--", ":"), strict=False):
        for run in runs[eq_tol]:
            errors = [max(g.best_fun - g11_optimum(eq_tol), CLOSE_ENOUGH) for g in run]
            look = {"color": color, "linestyle": dashes, "marker": "o", "markevery": [-1]}
            right.plot([g.nfev for g in run], errors, label=f"δ = {eq_tol:g}", **look)
    right.set(xscale="log", yscale="log", title="Every run, until it is close or stops")
    right.set(xlabel="Objective evaluations", ylabel="Error of the best so far")
    add_legend(figure, 4)
    return figure


def design(problem: Problem, best: Array, xlabel: str, ylabel: str) -> Figure:
    """A design problem, with the best design that was found."""
    figure, (ax,) = panels(problem, "The designs that meet every limit")
    draw_points(ax, best[None], "best", s=130, label="Best found")
    ax.set(xlabel=xlabel, ylabel=ylabel, aspect="auto")
    add_legend(figure, 3)
    return figure
