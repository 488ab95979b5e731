"""A run as pictures: the whole box, a close-up and the convergence trace, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import pso_plus
from pso_plus import Generation, Options, Problem, checks
from pso_plus.generation import Moves
from pso_plus.study.experiments import PRECISION, error_of, target_for
from pso_plus.study.style import BLACK, KINDS, literal
from pso_plus.study.teaching.plane import (
    LAYERS,
    TRIED,
    add_legend,
    draw_generation,
    draw_landscape,
    draw_points,
    outline,
)
from pso_plus.study.teaching.terrain import close_up, optima, require_plane

METHODS = {"paper": "PSO+", "extended": "our extended method"}


def optimum_is_known(problem: Problem, eq_tol: float) -> bool:
    """With equalities, a stated optimum is taken to hold at the usual δ = 1e-4 alone."""
    equalities = any(np.any(np.equal(c.lower, c.upper)) for c in problem.constraints)
    return problem.optimum is not None and (eq_tol == 1e-4 or not equalities)


def record(
    problem: Problem,
    *,
    method: str = "paper",
    swarm_size: int = 15,
    seed: int = 0,
    max_evals: int = 3000,
    eq_tol: float = 1e-4,
    options: Mapping[str, Any] | None = None,
    max_generations: int | None = None,
) -> list[Generation]:
    """Every generation of a run that is small enough to watch.

    The reference swarm has `swarm_size` particles. The boundary swarm and the support points keep
    the proportions that the method gives them. The extended method resizes them as it restarts.
    """
    preset = Options.preset(method)
    scale = checks.whole("swarm_size", swarm_size) / preset.reference_size
    names = ("reference_size", "boundary_size", "support_count")
    sizes = {name: max(round(scale * getattr(preset, name)), 1) for name in names}
    run = pso_plus.iterate(
        problem,
        method=method,
        options=sizes | dict(options or {}),
        max_evals=max_evals,
        eq_tol=eq_tol,
        target=target_for(problem) if optimum_is_known(problem, eq_tol) else None,
        rng=seed,
    )
    generations = list(islice(run, max_generations))
    if not generations[-1].nfev:
        raise ValueError(f"There is no swarm to show. {run.result().message}")
    return generations


@dataclass(frozen=True)
class Frame:
    """What one picture shows."""

    generation: Generation
    caption: str


def some_of(moves: Moves, rows: Any) -> Moves:
    return Moves(*(column[rows] for column in astuple(moves)))


def opening(start: Generation) -> list[Frame]:
    """§3.1 in two pictures, cut from the first generation: one feasible point, then the pulls."""
    size, moves = len(start.reference), start.repairs
    pulled = replace(
        start,
        reference=start.evaluated[:size],
        boundary=start.boundary[:0],
        boundary_feasible=start.boundary_feasible[:0],
        repairs=some_of(moves, moves.particles < size),
        best_fun=np.nan,
    )
    first = replace(pulled, reference=start.evaluated[:1], repairs=Moves.none(2))
    return [
        Frame(first, "Start 1: find one feasible point"),
        Frame(pulled, "Start 2: pull random points into the feasible set"),
    ]


def frame_of(generation: Generation) -> Frame:
    """A generation, with a caption that says what happened in it."""
    g = generation
    if g.index == 0:
        return Frame(g, "Start 3: add the boundary swarm, and evaluate")
    events = {
        "start": f"restart {g.restart}, with a new swarm",
        "flight": f"{len(g.repairs)} repaired, {len(g.redirections)} redirected",
        "refinement": "local refinement",
        "end": "the search ends",
    }
    return Frame(g, f"Generation {g.index}: {events[g.stage]}")


class Scene:
    """Draws what never moves once, and each frame on top of it."""

    def __init__(
        self,
        problem: Problem,
        generations: Sequence[Generation],
        method: str = "paper",
        eq_tol: float = 1e-4,
    ) -> None:
        require_plane(problem)
        self.problem, self.generations, self.eq_tol = problem, generations, eq_tol
        self.name = f"{literal(problem.name)} by {METHODS[method]}"
        self.view = close_up(problem, generations)
        self.figure = Figure(figsize=(12.4, 5.8), dpi=88, layout="constrained")
        self.whole, self.near, self.trace = self.figure.subplots(1, 3, width_ratios=[5, 5, 3.4])
        self.title = self.figure.suptitle(self.name, x=0.012, ha="left")
        draw_landscape(self.whole, problem, eq_tol=eq_tol)
        draw_landscape(self.near, problem, self.view, eq_tol)
        outline(self.whole, self.view, label="Close-up")
        self.whole.set_title("The whole box")
        self.near.set_title("Close-up")
        self._draw_trace()
        self._draw_legend()
        self.canvas = FigureCanvasAgg(self.figure)
        self.title.set_alpha(0)  # it keeps its room, and each frame writes its own
        self.canvas.draw()
        self.backdrop = self.canvas.copy_from_bbox(self.figure.bbox)
        self.title.set_alpha(1)

    def _draw_trace(self) -> None:
        self.counts = np.array([generation.nfev for generation in self.generations])
        self.heights = np.array([generation.best_fun for generation in self.generations])
        if not optimum_is_known(self.problem, self.eq_tol):
            self.trace.set_title("Best value so far")
        else:
            self.heights = np.maximum(error_of(self.problem, self.heights), PRECISION)
            self.trace.set(title="Error of the best so far", yscale="log")
            self.trace.minorticks_off()
            self.trace.set_ylim(self.heights[-1] / 10, np.nanmax(self.heights) * 10)
        self.trace.step(self.counts, self.heights, where="post", color="0.8")
        self.trace.set(xlabel="Objective evaluations", xlim=(0, 1.08 * self.counts[-1]))
        self.trace.locator_params(axis="x", nbins=3)

    def _draw_legend(self) -> None:
        for kind in LAYERS[::-1]:
            self.trace.scatter([], [], **KINDS[kind].points())
        for kind in ("repair", "redirection"):
            self.trace.plot([], [], **KINDS[kind].line())
        if any(generation.stage == "refinement" for generation in self.generations):
            self.trace.scatter([], [], **TRIED.points())
        add_legend(self.figure, columns=4)

    def picture(self, frame: Frame) -> Image.Image:
        g = frame.generation
        drawn = []
        for ax in (self.whole, self.near):
            drawn += draw_generation(ax, g) + draw_points(ax, optima(self.problem), "optimum")
        caption = f"{self.name}. {frame.caption}"
        if np.isfinite(g.best_fun):
            x, y = self.counts[: g.index + 1], self.heights[: g.index + 1]
            drawn += self.trace.step(x, y, where="post", color=BLACK)
            drawn += draw_points(self.trace, np.array([[x[-1], y[-1]]]), "best")
            caption += f". Best f = {g.best_fun:.7g}"
        self.title.set_text(caption)
        self.canvas.restore_region(self.backdrop)
        for artist in sorted([*drawn, self.title], key=lambda a: a.get_zorder()):
            self.figure.draw_artist(artist)
        for artist in drawn:
            artist.remove()
        return Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")
