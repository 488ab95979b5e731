"""The swarms on the objective's contours, in a view that can move. Every mark has a legend's label.

The marks are made once and then moved, which is several times as fast as making them anew.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.reporting.style import BLACK, BLUE, GREY, KINDS, VERMILION
from pso_study.teaching.animation import plane
from pso_study.teaching.animation.frame import Frame, Label, in_view, positions
from pso_study.teaching.animation.terrain import optima, survey

MOVING = ("reference", "boundary_feasible", "boundary_infeasible", "support", "best")
CONTOUR_GREY = "0.8"
LONGEST_TRAIL = 0.12  # of the panel's side
SURVEYED = 1.5  # times the view's side is sampled at once, so that the view has room to move
LABEL_GAP = 22  # points
NOWHERE = np.empty((0, 2))


class Panel:
    """Draws on square axes, with marks of `scale` times their usual area.

    The contours crowd at the value `best`, so that a close view of that point has some.
    """

    def __init__(
        self, ax: Axes, problem: Problem, eq_tol: float, best: float = np.nan, scale: float = 1.3
    ) -> None:
        self.ax = ax
        self.problem = problem
        self.eq_tol = eq_tol
        self.levels = plane.levels_around(problem, best)
        self.surveyed: Array | None = None
        self.terrain: list[Artist] = []
        self.labels: list[Artist] = []

        ax.set_autoscale_on(False)
        ax.set_xlabel("x₁", labelpad=-1)
        ax.set_ylabel("x₂", rotation=0)
        ax.yaxis.set_label_coords(-0.08, 1.02)  # above the ticks, whose width changes with the zoom
        ax.locator_params(nbins=4, steps=[1, 2, 5])
        ax.spines[:].set(visible=True)

        self.marks: dict[str, Any] = {}
        for kind in MOVING:
            [self.marks[kind]] = plane.draw_points(ax, np.full((1, 2), np.nan), kind)
            self.marks[kind].set_sizes(scale * self.marks[kind].get_sizes())
        plane.draw_points(ax, optima(problem), "optimum", s=scale * 300)
        self.repairs = LineCollection([], **KINDS["repair"].line(linewidth=1.3, zorder=3))
        self.redirections = LineCollection([], **KINDS["redirection"].line(linewidth=1.6, zorder=3))
        self.trails = LineCollection([], linewidths=2, alpha=0.3, zorder=2.5, label="Last move")
        for lines in (self.repairs, self.redirections, self.trails):
            ax.add_collection(lines, autolim=False)
        ax.plot([], [], color=CONTOUR_GREY, linewidth=1, label="Contour of f")
        plane.outline(ax, problem.bounds, edgecolor=GREY, linestyle=":", label="Edge of the box")

    def show_refinements(self) -> None:
        """Also mark the points that the extended method tries in its local searches."""
        self.marks["tried"] = self.ax.scatter([], [], **plane.TRIED.points(zorder=10))

    @property
    def moving(self) -> list[Artist]:
        """All that `place` changes, from the bottom up."""
        artists = [self.trails, self.repairs, self.redirections, *self.labels, *self.marks.values()]
        return sorted(artists, key=lambda artist: artist.get_zorder())

    def aim(self, view: Array) -> str:
        """Show this view. Returns the magnification, for a title."""
        if not self._is_surveyed(view):
            self._draw_terrain(view)
        self.ax.set(xlim=view[0], ylim=view[1])
        zoom = np.ptp(self.problem.bounds[0]) / np.ptp(view[0])
        return f"×{zoom:.0f}" if zoom >= 10 else f"×{max(zoom, 1):.2g}"

    def _is_surveyed(self, view: Array) -> bool:
        """Whether the terrain that is drawn covers the view, and is fine enough for it."""
        if self.surveyed is None:
            return False
        corners = in_view(self.surveyed, view.T)
        return bool(np.abs(corners).max() <= 0.5 and np.ptp(corners[:, 0]) > 1 / SURVEYED**2)

    def _draw_terrain(self, view: Array) -> None:
        for artist in self.terrain:
            artist.remove()
        before = set(self.ax.get_children())
        centre = view.mean(axis=1, keepdims=True)
        self.surveyed = centre + SURVEYED * (view - centre)
        terrain = survey(self.problem, self.surveyed, 260 if self.problem.vectorized else 60)
        plane.draw_feasible_set(self.ax, terrain, self.eq_tol)
        look: dict[str, Any] = {"colors": CONTOUR_GREY, "linewidths": 0.8, "linestyles": "solid"}
        self.ax.contour(terrain.x1, terrain.x2, terrain.objective, self.levels, zorder=1.5, **look)
        self.terrain = [artist for artist in self.ax.get_children() if artist not in before]

    def place(self, frame: Frame) -> None:
        """Move the marks to where the frame has them."""
        g = frame.generation
        points = plane.particles(g) | {"support": g.support}
        points["best"] = g.best_x[None] if np.isfinite(g.best_fun) else NOWHERE
        points["tried"] = g.evaluated if g.stage == "refinement" else NOWHERE
        for kind, marks in self.marks.items():
            marks.set_offsets(points[kind])
        self.repairs.set_segments(list(np.stack([g.repairs.outside, g.repairs.result], axis=1)))
        pairs = np.stack([g.redirections.inside, g.redirections.outside], axis=1)
        self.redirections.set_segments(list(pairs))
        self._place_trails(frame)
        for old in self.labels:
            old.remove()
        self.labels = [self._write(label) for label in frame.labels]

    def _place_trails(self, frame: Frame) -> None:
        if frame.came_from is None:
            self.trails.set_segments([])
            return
        now = positions(frame.generation)
        back = frame.came_from - now
        lengths = np.linalg.norm(back / np.ptp(frame.view, axis=1), axis=1, keepdims=True)
        back = back * LONGEST_TRAIL / lengths.clip(min=LONGEST_TRAIL)
        self.trails.set_segments(list(np.stack([now, now + back], axis=1)))
        size = len(frame.generation.reference)
        self.trails.set_color([BLUE] * size + [VERMILION] * (len(now) - size))

    def _write(self, label: Label) -> Artist:
        across, up = label.direction
        return self.ax.annotate(
            label.text,
            tuple(label.at),
            tuple(LABEL_GAP * label.direction),
            textcoords="offset points",
            ha=("right", "center", "left")[across + 1],
            va=("top", "center", "bottom")[up + 1],
            size=12,
            zorder=20,
            animated=self.trails.get_animated(),
            bbox={"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.8},
            arrowprops={"arrowstyle": "-", "color": BLACK, "linewidth": 1, "shrinkB": 4},
        )
