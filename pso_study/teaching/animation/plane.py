"""Drawing a problem of two variables, and a generation on top of it."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.reporting.style import BLACK, BLUE, GREY, KINDS, SKY, Kind
from pso_study.teaching.animation.terrain import Terrain, optima, survey

SHADES = LinearSegmentedColormap.from_list("worse to better", ["#ffffff", "#bdbdbd"])
HAIRLINE: dict[str, Any] = {"linewidths": 0.4, "linestyles": "solid", "alpha": 0.6}
FEASIBLE = to_rgba(SKY, 0.35)
TRIED = Kind("Point tried, in refinement", BLACK, "o", 30)
# From the bottom up. The two large marks lie under the particles, and so hide none.
LAYERS = ("best", "optimum", "support", "boundary_infeasible", "boundary_feasible", "reference")
ALIKE = {"feasible": "boundary_feasible"}  # other kinds, and the layer that each shares
OPEN: dict[str, Any] = {  # the best point is ringed by its diamond, not covered by it
    "s": 260,
    "facecolors": "none",
    "edgecolors": KINDS["best"].color,
    "linewidths": 2,
    "path_effects": [patheffects.withStroke(linewidth=3.8, foreground=BLACK)],
}


def draw_landscape(
    ax: Axes, problem: Problem, view: ArrayLike | None = None, eq_tol: float = 1e-4
) -> QuadContourSet:
    """The objective's contours, the feasible region or curve, and the optimum if it is known.

    `view` is a rectangle given like bounds; the default is the whole box. Returns the filled
    contours, for a colour bar.
    """
    if view is None:
        view = problem.bounds + np.ptp(problem.bounds, axis=1, keepdims=True) * [-0.03, 0.03]
    view = np.asarray(view, dtype=float)
    terrain = survey(problem, view)
    grid = terrain.x1, terrain.x2
    colours = SHADES if problem.maximize else SHADES.reversed()
    levels = _levels(terrain, 12)
    contours = ax.contourf(*grid, terrain.objective, levels, cmap=colours, extend="both")
    ax.fill([], [], color=SHADES(0.7), label="Darker: better objective")
    draw_feasible_set(ax, terrain, eq_tol)
    ax.contour(*grid, terrain.objective, levels, colors=GREY, **HAIRLINE)
    outline(ax, problem.bounds, edgecolor=GREY, linewidth=0.8)
    draw_points(ax, optima(problem), "optimum")
    ax.set(xlim=view[0], ylim=view[1], xlabel="$x_1$", ylabel="$x_2$")
    ax.locator_params(nbins=5)
    return contours


def levels_around(problem: Problem, best: float) -> Array:
    """Contour levels that crowd around the value `best`, so that any close-up has some."""
    even = _levels(survey(problem, problem.bounds, side=100 if problem.vectorized else 30), 8)
    if not np.isfinite(best):
        return even
    gaps = (even[1] - even[0]) / 3.0 ** np.arange(1, 9)
    return np.unique([*even, *(best - gaps if problem.maximize else best + gaps)])


def _levels(terrain: Terrain, count: int) -> Array:
    """Levels that span the feasible values, so that a pole elsewhere cannot flatten the picture."""
    defined = np.isfinite(terrain.objective)
    feasible = defined & (terrain.worst_inequality <= 0)
    if feasible.mean() > 0.005:
        low, high = np.percentile(terrain.objective[feasible], [0.1, 99.9])
    else:
        low, high = np.percentile(terrain.objective[defined], [2, 98]) if defined.any() else (0, 1)
    flat = high - low <= 2 * count * np.spacing(abs(low))  # or nothing but rounding errors
    return np.linspace(low, low + abs(low) + 1 if flat else high, count)


def draw_feasible_set(ax: Axes, terrain: Terrain, eq_tol: float) -> None:
    grid, worst = (terrain.x1, terrain.x2), terrain.worst_inequality
    if len(terrain.equalities):
        for h in np.ma.masked_where([worst > 0] * len(terrain.equalities), terrain.equalities):
            ax.contourf(*grid, h, [-eq_tol, eq_tol], colors=[FEASIBLE])
            ax.contour(*grid, h, [0], colors=BLUE, linewidths=1.6)
        ax.plot([], [], color=BLUE, linewidth=1.6, label="Feasible curve")
        return
    # Just above 0, so that a constraint that is 0 all over its feasible side is drawn too.
    edge = 1e-12 * np.abs(worst).max() or 1.0
    ax.contourf(*grid, worst, [min(worst.min(), 0) - edge, edge], colors=[FEASIBLE])
    outlines = LineCollection(terrain.edges(edge), colors=BLUE, linewidths=0.9)
    ax.add_collection(outlines, autolim=False)
    ax.fill([], [], facecolor=FEASIBLE, edgecolor=BLUE, label="Feasible region")


def outline(ax: Axes, view: Array, **look: Any) -> Artist:
    """Draw a view's rectangle."""
    (left, right), (bottom, top) = view
    look = {"edgecolor": BLACK, "linewidth": 1.2, "zorder": 2, **look}
    return ax.add_patch(Rectangle((left, bottom), right - left, top - bottom, fill=False, **look))


def draw_generation(ax: Axes, generation: Generation) -> list[Artist]:
    """Both swarms, the support points, the best so far, and this generation's segments."""
    g = generation
    drawn = draw_moves(ax, g.repairs, "repair") + draw_moves(ax, g.redirections, "redirection")
    drawn += draw_points(ax, g.support, "support", s=28)
    for kind, points in particles(g).items():
        drawn += draw_points(ax, points, kind)
    if g.stage == "refinement":
        drawn += draw_points(ax, g.evaluated, "reference", **TRIED.points())
    if np.isfinite(g.best_fun):
        drawn += draw_points(ax, g.best_x[None], "best")
    return drawn


def particles(g: Generation) -> dict[str, Array]:
    """Where each kind of particle is."""
    inside, outside = g.boundary[g.boundary_feasible], g.boundary[~g.boundary_feasible]
    return {"reference": g.reference, "boundary_feasible": inside, "boundary_infeasible": outside}


def draw_points(ax: Axes, points: Array, kind: str, **changes: Any) -> list[Artist]:
    """Points, one in each row, in the look of one of `LAYERS`."""
    if not len(points):
        return []
    look = KINDS[kind].points(zorder=4 + LAYERS.index(ALIKE.get(kind, kind)))
    if kind == "best":
        look = {name: value for name, value in look.items() if name != "color"} | OPEN
    return [ax.scatter(points[:, 0], points[:, 1], **look | changes)]


def draw_moves(ax: Axes, moves: Moves, kind: str) -> list[Artist]:
    """A "repair" runs from B to Z. A "redirection" runs from F through Z to its support point."""
    if not len(moves):
        return []
    ends = moves.result if kind == "repair" else moves.inside
    segments = list(np.stack([moves.outside, ends], axis=1))
    lines = LineCollection(segments, **KINDS[kind].line(linewidth=1.3, zorder=3))
    # The dot marks the end that has no marker of its own: where B landed, or Z.
    dots = moves.outside if kind == "repair" else moves.result
    marks = ax.scatter(dots[:, 0], dots[:, 1], s=12, color=KINDS[kind].color, zorder=3)
    return [ax.add_collection(lines, autolim=False), marks]


def panel_grid(count: int) -> Figure:
    """One to three panels, at most two abreast, so that their text can be read on a phone."""
    figure = plt.figure(figsize=(8, 7.8 if count > 2 else 5.4))
    for place in range(count):
        figure.add_subplot(1 + (count > 2), min(count, 2), place + 1)
    return figure


def add_legend(figure: Figure, columns: int | None = None, **place: Any) -> None:
    """One legend that names all that the axes hold: under them, or in a `panel_grid`'s gap.

    A single column in a `place` of its own is kept narrow.
    """
    handles: dict[str, Artist] = {}
    for ax in figure.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            handles.setdefault(label.replace(", ", ",\n") if place else label, handle)
    look: dict[str, Any] = {"columnspacing": 0.7, "handletextpad": 0.4, "handlelength": 1.2}
    look |= {"labelspacing": 0.25, "borderpad": 0, "frameon": False, "loc": "outside lower center"}
    if gap := columns is None and len(figure.axes) == 3:
        look |= {"loc": "center", "bbox_to_anchor": (0.77, 0.26), "labelspacing": 0.6}
    columns = columns or (1 if gap else 2)
    look |= {"ncols": columns, "fontsize": 13} | place
    legend = figure.legend(handles.values(), handles, **look)
    for mark in legend.legend_handles:
        if not isinstance(mark, PathCollection):
            continue
        mark.set_sizes(mark.get_sizes().clip(max=KINDS["optimum"].size))
        if not len(mark.get_facecolor()):
            mark.set_sizes([70])  # the open diamond, which would touch its neighbours
            mark.set_path_effects(OPEN["path_effects"])
