"""A run as pictures: a large view of the swarms, the whole box, and the convergence trace."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Rectangle
from PIL import Image

import pso_plus
from pso_plus import Generation, Problem, Status, Swarm
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_plus.variant import name_and_options
from pso_study.counting.terms import PRECISION, error_of, target_for
from pso_study.reporting.style import BLACK, literal, styled
from pso_study.teaching.animation.camera import whole
from pso_study.teaching.animation.canvas import (
    HEIGHT,
    INTERPOLATED,
    MARGIN,
    WIDTH,
    Canvas,
    Part,
    write,
)
from pso_study.teaching.animation.frame import Frame
from pso_study.teaching.animation.panel import Panel
from pso_study.teaching.animation.terrain import at_tolerance
from pso_study.teaching.animation.trace import Trace

# Places on the canvas, in pixels: left, bottom, width and height.
NEAR = (76, 74, 340, 340)
WHOLE = (700, 254, 160, 160)
TRACE = (700, 74, 160, 114)
LEGEND = 442  # its left edge
HEADER = 440  # the height at which the captions begin
ZOOM_WIDTH = 60  # of the magnification, above the large view
SIDE = 636  # where the two small panels begin

METHODS = {"paper": "PSO+", "extended": "our extended method"}
REASONS: dict[Status | None, str] = {
    Status.TARGET: "reached the optimum",
    Status.STALLED: "had stopped improving",
    Status.MAX_EVALS: "used up its budget",
    Status.MAX_CONSTRAINT_EVALS: "used up its calls of the constraints",
    Status.UNBOUNDED: "found no bound to the objective",
}


def record(
    problem: Problem,
    *,
    method: str | type[Swarm] = "paper",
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
    _, preset = name_and_options(method, None)
    scale = checks.whole("swarm_size", swarm_size) / preset.reference_size
    names = ("reference_size", "boundary_size", "support_count")
    sizes = {name: max(round(scale * getattr(preset, name)), 1) for name in names}
    run = pso_plus.iterate(
        problem,
        method=method,
        options=sizes | dict(options or {}),
        max_evals=max_evals,
        eq_tol=eq_tol,
        target=target_for(at_tolerance(problem, eq_tol)),
        rng=seed,
    )
    generations = list(islice(run, max_generations))
    if not generations[-1].nfev:
        raise ValueError(f"There is no swarm to show. {run.result().message}")
    return generations


def why_it_stopped(problem: Problem, last: Generation) -> str:
    """The rule that ended a run, and how far from the optimum that left it."""
    error = error_of(problem, last.best_fun)
    short = f", {error:.2g} short of the optimum" if error > PRECISION else ""
    return f"It {REASONS.get(last.status, 'was cut off')}{short}."


class Scene:
    """Draws what never moves once, and each frame on top of it.

    The trace also shows the run of a `previous` scene, if one is given.
    """

    @styled()
    def __init__(
        self,
        problem: Problem,
        generations: Sequence[Generation],
        method: str | type[Swarm] = "paper",
        eq_tol: float = 1e-4,
        previous: "Scene | None" = None,
        note: str = "",
        interpolated: bool = False,
    ) -> None:
        self.problem = at_tolerance(problem, eq_tol)
        self.eq_tol = eq_tol
        self.generations = with_first_support(generations)
        by = METHODS[method] if isinstance(method, str) else name_and_options(method, None)[0]
        self.name = f"{literal(problem.name)} by {by}" + (f" ({literal(note)})" if note else "")
        self.ending = why_it_stopped(self.problem, generations[-1])

        self.canvas = canvas = Canvas()
        canvas.footnote(INTERPOLATED if interpolated else "")
        self.caption = canvas.text(MARGIN, 474, weight="bold")
        self.best = canvas.text(WIDTH - MARGIN, 474, ha="right")
        self.remark = canvas.text(MARGIN, 448)
        write(canvas.text(NEAR[0] + ZOOM_WIDTH, 421), self.name, 13, SIDE - NEAR[0] - ZOOM_WIDTH)
        self.zoom = canvas.text(NEAR[0], 421, size=13, weight="bold")

        self.near = Panel(canvas.axes(*NEAR), self.problem, eq_tol, generations[-1].best_fun)
        if any(g.stage == "refinement" for g in generations):
            self.near.show_refinements()
        self.far = Panel(canvas.axes(*WHOLE), self.problem, eq_tol, scale=0.5)
        self.far.aim(whole(problem, self.generations[:1]))
        self.far.ax.set(xlabel="", ylabel="")
        self.far.ax.set_title("The whole box", size=13)
        self.far.ax.locator_params(nbins=2)
        self.outline = Rectangle((0, 0), 0, 0, fill=False, edgecolor=BLACK, label="The large view")
        self.far.ax.add_patch(self.outline)
        before = (previous.problem, previous.generations) if previous else None
        self.trace = Trace(canvas.axes(*TRACE), self.problem, generations, before)

        canvas.legend(LEGEND)
        moving = [self.near.ax, *self.near.moving, *self.far.moving, self.outline, self.trace.line]
        canvas.draw_backdrop(moving)
        self.header = Part(canvas, 0, HEADER, WIDTH, HEIGHT)
        self.ground = Part(canvas, 0, 0, SIDE, HEADER)
        self.side = Part(canvas, SIDE, 0, WIDTH, HEADER)

    @styled()
    def picture(self, frame: Frame) -> Image.Image:
        """One frame. That of the run's last generation says why it stopped."""
        return self.draw(frame)

    def draw(self, frame: Frame) -> Image.Image:
        """As `picture`, for a caller that draws many within `styled`."""
        g = frame.generation
        has_best = not np.isnan(g.best_fun)
        best = f"Best f = {g.best_fun:.7g}" if has_best else ""
        is_last = has_best and g.index == self.generations[-1].index
        words = (frame.caption, best, f"The end. {self.ending}" if is_last else frame.remark)

        self.side.show()
        self.ground.show(frame.view.tobytes(), lambda: self._ground(frame.view))
        self.header.show(words, lambda: self._header(*words))
        self.near.place(frame)
        self.far.place(replace(frame, labels=()))
        self.outline.set_bounds(*frame.view[:, 0], *np.ptp(frame.view, axis=1))
        self.canvas.draw([*self.near.moving, self.outline, *self.far.moving])
        if has_best:
            self.canvas.draw([self.trace.up_to(g.index)])
        return self.canvas.picture()

    def _ground(self, view: Array) -> list[Artist]:
        self.zoom.set_text(self.near.aim(view))
        return [self.near.ax, self.zoom]

    def _header(self, caption: str, best: str, remark: str) -> list[Artist]:
        return [
            write(self.caption, caption, 15, SIDE if best else WIDTH - 2 * MARGIN),
            write(self.best, best, 13, WIDTH - SIDE - 3 * MARGIN),
            write(self.remark, remark, 13, WIDTH - 2 * MARGIN),
        ]


def with_first_support(run: Sequence[Generation]) -> list[Generation]:
    """The first support points are drawn before any flight, so the start may show them."""
    start, *later = run
    return [replace(start, support=later[0].support) if later else start, *later]
