"""The main panel: the swarms on the objective's contours, with a rim for what lies further out.

Its marks are made once and then moved, which is several times as fast as making them anew.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation

from pso_plus import Generation, Problem
from pso_plus.inputs.checks import Array
from pso_study.reporting.style import BLACK, BLUE, GREY, KINDS, VERMILION
from pso_study.teaching.animation import plane
from pso_study.teaching.animation.frame import Frame, Label, in_view, positions
from pso_study.teaching.animation.terrain import optima, survey

RIM: dict[str, Any] = {"color": "#f7e9b0", "linewidth": 9}
CONTOURS: dict[str, Any] = {
    "colors": "0.8",
    "linewidths": 0.8,
    "linestyles": "solid",
    "zorder": 1.5,
}
LONGEST_TRAIL = 0.12  # of the panel's side
PALE = 0.3  # the opacity of a trail, and of the other particles while one is followed
SURVEYED = 1.5  # times the view's side is sampled at once, so that the view has room to move
LABEL_GAP = 22  # points
MOST_LABELS = 3
NOWHERE = np.full((1, 2), np.nan)


class Marks:
    """The marks of a generation's points, by kind."""

    def __init__(self, ax: Axes, scale: float, clip: bool = False) -> None:
        self.kinds: dict[str, Any] = {}
        for kind in ("best", "support", "boundary_infeasible", "boundary_feasible", "reference"):
            [self.kinds[kind]] = plane.draw_points(ax, NOWHERE, kind, clip_on=clip, label="")
        for marks in self.kinds.values():
            marks.set_sizes(scale * marks.get_sizes())

    def place(self, points: dict[str, Array], alpha: float | None = None) -> None:
        for kind, marks in self.kinds.items():
            own = points.get(kind, np.empty((0, 2)))
            marks.set_offsets(own)
            marks.set_alpha(alpha)
            marks.set_visible(len(own) > 0)


def points_of(g: Generation) -> dict[str, Array]:
    best = {"best": g.best_x[None]} if np.isfinite(g.best_fun) else {}
    return plane.particles(g) | {"support": g.support} | best


class CloseUp:
    """Draws on `ax`, which is `aspect` times as wide as it is high. Contours crowd at `best`."""

    def __init__(
        self, ax: Axes, problem: Problem, best: float, eq_tol: float, aspect: float = 1.0
    ) -> None:
        self.ax = ax
        self.problem = problem
        self.eq_tol = eq_tol
        self.aspect = aspect
        self.levels = plane.levels_around(problem, best)
        self.shown = problem.bounds  # the view, once it is widened
        self.surveyed: Array | None = None
        self.terrain: list[Artist] = []

        ax.set_autoscale_on(False)
        ax.set_xlabel("x₁", labelpad=-1)
        ax.set_ylabel("x₂", rotation=0)
        ax.yaxis.set_label_coords(-0.06, 1.03)  # above the ticks, whose width changes with the zoom
        ax.locator_params(nbins=4, steps=[1, 2, 5])
        ax.spines[:].set(visible=True, zorder=3.5, **RIM)
        ax.tick_params(length=8)
        plane.outline(ax, problem.bounds, edgecolor=GREY)
        plane.draw_points(ax, optima(problem), "optimum", s=480, label="")

        self.trails = LineCollection([], linewidths=2, alpha=PALE, zorder=2.5)
        self.repairs = LineCollection([], **KINDS["repair"].line(linewidth=1.3, zorder=3, label=""))
        look = KINDS["redirection"].line(linewidth=1.6, zorder=3, label="")
        self.redirections = LineCollection([], **look)
        for lines in (self.trails, self.repairs, self.redirections):
            ax.add_collection(lines, autolim=False)
        self.tried = ax.scatter([], [], **plane.TRIED.points(zorder=10, label=""))
        self.everyone = Marks(ax, scale=1.3)
        self.followed = Marks(ax, scale=4)
        self.labels = [_blank_label(ax) for _ in range(MOST_LABELS)]

    @property
    def moving(self) -> list[Artist]:
        """All that `place` changes, from the bottom up."""
        lines = [self.trails, self.repairs, self.redirections]
        marks = [*self.everyone.kinds.values(), self.tried, *self.followed.kinds.values()]
        return [*lines, *self.labels, *marks]

    def aim(self, view: Array) -> str:
        """Show at least this view. Returns the magnification, for a title."""
        self.shown = self._widened(view)
        if not self._is_surveyed(self.shown):
            self._draw_terrain(self.shown)
        self.ax.set_xlim(*self.shown[0])
        self.ax.set_ylim(*self.shown[1])
        zoom = np.ptp(self.problem.bounds[0]) / np.ptp(view[0])
        return f"×{max(float(f'{zoom:.2g}'), 1):,g}"

    def _widened(self, view: Array) -> Array:
        """The view in the panel's shape. What it gains lies inside the box, where there is room."""
        extra = (self.aspect - 1) * np.ptp(view[0])
        room_left = max(view[0, 0] - self.problem.bounds[0, 0], 0)
        room_right = max(self.problem.bounds[0, 1] - view[0, 1], 0)
        if room_left + room_right < extra:
            left = (extra + room_left - room_right) / 2
        else:
            left = np.clip(extra / 2, extra - room_right, room_left)
        return view + np.array([(-left, extra - left), (0, 0)])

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
        self.ax.contour(terrain.x1, terrain.x2, terrain.objective, self.levels, **CONTOURS)
        self.terrain = [artist for artist in self.ax.get_children() if artist not in before]

    def place(self, frame: Frame) -> None:
        """Move the marks to where the frame has them."""
        g = frame.generation
        self.repairs.set_segments(list(np.stack([g.repairs.outside, g.repairs.result], axis=1)))
        pairs = np.stack([g.redirections.inside, g.redirections.outside], axis=1)
        self.redirections.set_segments(list(pairs))
        self.tried.set_offsets(g.evaluated if g.stage == "refinement" else np.empty((0, 2)))
        self._place_trails(frame)
        points = {kind: self._within_rim(own) for kind, own in points_of(g).items()}
        if frame.followed is None:
            self.everyone.place(points)
            self.followed.place({})
        else:
            boundary = np.where(g.boundary_feasible, "boundary_feasible", "boundary_infeasible")
            kinds = ["reference"] * len(g.reference) + boundary.tolist()
            place = self._within_rim(positions(g)[[frame.followed]])
            self.everyone.place(points | {"best": place[:0]}, alpha=PALE)
            self.followed.place({kinds[frame.followed]: place})
        for number, annotation in enumerate(self.labels):
            annotation.set_visible(number < len(frame.labels))
        for annotation, label in zip(self.labels, frame.labels, strict=False):
            _write(annotation, label)

    def _within_rim(self, points: Array) -> Array:
        """A point beyond the view goes on the rim, in the direction where it lies."""
        centre = self.shown.mean(axis=1)
        reach = 2 * np.abs(in_view(self.shown, points)).max(axis=1, keepdims=True)
        return np.asarray(np.where(reach > 1, centre + (points - centre) / reach.clip(1), points))

    def _place_trails(self, frame: Frame) -> None:
        if frame.came_from is None:
            self.trails.set_segments([])
            return
        now = positions(frame.generation)
        back = frame.came_from - now
        if frame.followed is None:
            lengths = np.linalg.norm(back / np.ptp(frame.view, axis=1), axis=1, keepdims=True)
            back = back * LONGEST_TRAIL / lengths.clip(min=LONGEST_TRAIL)
        self.trails.set_segments(list(np.stack([now, now + back], axis=1)))
        size = len(frame.generation.reference)
        self.trails.set_color([BLUE] * size + [VERMILION] * (len(now) - size))


def _blank_label(ax: Axes) -> Annotation:
    look: dict[str, Any] = {"size": 13, "color": BLACK, "zorder": 3.8, "visible": False}
    look["bbox"] = {"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0}
    look["arrowprops"] = {"arrowstyle": "-", "color": BLACK, "linewidth": 0.8, "patchA": None}
    look["arrowprops"] |= {"shrinkA": 0, "shrinkB": 0}
    return ax.annotate("", (0, 0), (0, 0), textcoords="offset points", **look)


def _write(annotation: Any, label: Label) -> None:
    across, up = label.direction
    annotation.xy = label.at
    annotation.set_text(label.text)
    annotation.set_position(LABEL_GAP * label.direction)
    annotation.set_horizontalalignment(("right", "center", "left")[across + 1])
    annotation.set_verticalalignment(("top", "center", "bottom")[up + 1])


def draw_close_up(
    ax: Axes, problem: Problem, frame: Frame, eq_tol: float, title: str, best: float = np.nan
) -> None:
    """One frame as a still, on square axes. Contours crowd at `best`, if it is given."""
    close_up = CloseUp(ax, problem, best, eq_tol)
    ax.set_title(f"{title}, {close_up.aim(frame.view)}", size=14, pad=9)
    close_up.place(frame)
