"""Two runs of one problem as one animation, seen through the same still camera."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from pso_plus import Generation, Problem
from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import error_of
from pso_study.reporting.style import literal, styled
from pso_study.teaching.animation.animation import Film
from pso_study.teaching.animation.camera import around
from pso_study.teaching.animation.canvas import (
    HEIGHT,
    INTERPOLATED,
    MARGIN,
    WIDTH,
    Canvas,
    Part,
    write,
)
from pso_study.teaching.animation.frame import Frame, labelled, positions
from pso_study.teaching.animation.gif import FRAME_MS
from pso_study.teaching.animation.motion import with_motion
from pso_study.teaching.animation.panel import Panel
from pso_study.teaching.animation.scene import with_first_support
from pso_study.teaching.animation.story import READING
from pso_study.teaching.animation.terrain import at_tolerance, nearest_optimum

LEFTS = (66, 382)  # of the two panels, in pixels
BOTTOM, SIDE = 76, 304
LEGEND = 698
GLIDE = 3  # frames to a generation; the point is the progress over many
MOST_GENERATIONS = 100  # that are shown, spread evenly over a longer run


@styled()
def side_by_side(
    problem: Problem,
    runs: Mapping[str, Sequence[Generation]],
    heading: str,
    note: str,
    eq_tol: float = 1e-4,
) -> Film:
    """Two runs from `record`, by their titles. A run that has ended stands still."""
    if len(runs) != len(LEFTS):
        raise ValueError(
            f"Give two runs, as in {{'With': one, 'Without': other}}, not {len(runs)}."
        )
    problem = at_tolerance(problem, eq_tol)
    way = np.array([g.best_x for run in runs.values() for g in run])
    view = around(problem, np.vstack([way, *nearest_optimum(problem, way[-1])]))
    last = max(map(len, runs.values())) - 1
    indices = np.unique(np.linspace(0, last, MOST_GENERATIONS + 1).round().astype(int))
    sides = [with_motion(_frames(problem, run, indices, view)) for run in runs.values()]

    canvas = Canvas()
    canvas.footnote(f"Points beyond this view are not drawn. {INTERPOLATED}")
    write(canvas.text(MARGIN, 474, weight="bold"), literal(heading), 15, WIDTH - 2 * MARGIN)
    write(canvas.text(MARGIN, 448), literal(note), 13, WIDTH - 2 * MARGIN)
    best = next(iter(runs.values()))[-1].best_fun  # so that both have the same contours
    panels = []
    for left, title in zip(LEFTS, runs, strict=True):
        panels.append(Panel(canvas.axes(left, BOTTOM, SIDE, SIDE), problem, eq_tol, best))
        panels[-1].aim(view)
        write(canvas.text(left, 417, weight="bold"), literal(title), 13, SIDE)
    panels[1].ax.set_ylabel("")
    panels[1].ax.tick_params(labelleft=False)
    captions = [canvas.text(left, 392, size=11) for left in LEFTS]
    canvas.legend(LEGEND)
    canvas.draw_backdrop([artist for panel in panels for artist in panel.moving])
    everything = Part(canvas, 0, 0, WIDTH, HEIGHT)

    def draw(frames: Sequence[Frame]) -> Image.Image:
        everything.show()
        for panel, caption, frame in zip(panels, captions, frames, strict=True):
            panel.place(frame)
            caption.set_text(frame.caption)
            canvas.draw([*panel.moving, caption])
        return canvas.picture()

    (left_moments, stops), (right_moments, _) = sides
    moments = list(zip(left_moments, right_moments, strict=True))
    return Film(moments, stops, draw, f"{heading}. {note}", FRAME_MS)


def _frames(
    problem: Problem, run: Sequence[Generation], indices: Iterable[int], view: Array
) -> list[Frame]:
    run = with_first_support(run)
    frames: list[Frame] = []
    for index in indices:
        g = replace(run[min(index, len(run) - 1)], repairs=Moves.none(2))
        outcome = f"best f {g.best_fun:.5g}"
        if problem.optimum is not None:
            outcome = f"error {error_of(problem, g.best_fun):.2g}"
        spread = np.ptp(positions(g), axis=0).max()
        caption = f"Gen. {g.index}: {outcome}, spread {spread:.2g}"
        came_from = positions(frames[-1].generation) if frames else None
        frames.append(Frame(g, view, caption, came_from=came_from, glide=GLIDE))
    frames[0] = labelled(replace(frames[0], hold=READING), {"start": run[0].best_x})
    frames[-1] = labelled(replace(frames[-1], hold=READING), {"end": run[-1].best_x})
    return frames
