"""A run as an animated GIF, and as four stills for slides."""

import base64
import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from inspect import signature
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from pso_plus import Problem, Swarm
from pso_plus.inputs import checks
from pso_plus.options import OPTION_NAMES
from pso_study.reporting.outputs import atomic_path
from pso_study.reporting.style import styled
from pso_study.teaching.animation import gif
from pso_study.teaching.animation.frame import Frame
from pso_study.teaching.animation.motion import with_motion
from pso_study.teaching.animation.panel import Panel
from pso_study.teaching.animation.plane import add_legend
from pso_study.teaching.animation.scene import Scene, record
from pso_study.teaching.animation.story import in_the_box, storyboard
from pso_study.teaching.animation.terrain import require_plane

FEWEST_FRAMES = 3  # the start, one on the way, and the last generation
USUAL_FRAMES = 50
STORIES = {"follow": storyboard, "box": in_the_box}
SLOWEST, FASTEST = 0.01, 50  # frames a second; browsers slow down any GIF that is faster
READING_MS = 2000  # for which the first and the last picture stay, whatever the pace
ADVICE = {"rng": "Write seed=... for the seed."} | dict.fromkeys(
    ["interval", "duration"], "Write fps=... for the pictures in a second."
)


@dataclass(frozen=True, repr=False)
class Film:
    """Moving pictures. `draw` makes one of each of the `moments`, which are `frame_ms` apart."""

    moments: list[Any]
    stops: list[int]  # the moments that show true positions, between which a player steps
    draw: Callable[[Any], Image.Image]
    about: str  # for a reader who cannot see it
    frame_ms: int

    @styled()
    def picture(self, number: int) -> Image.Image:
        return self.draw(self.moments[number])

    @cached_property
    @styled()
    def gif(self) -> bytes:
        holds = [list(same) for _, same in groupby(self.moments, key=id)]
        pictures = (self.draw(same[0]) for same in holds)
        return gif.encode(pictures, [len(same) for same in holds], self.stops, self.frame_ms)

    def _repr_html_(self) -> str:
        source = "data:image/gif;base64," + base64.b64encode(self.gif).decode()
        return f'<img alt="{html.escape(self.about)}" src="{source}">'

    def save(self, path: str | Path) -> None:
        """Write the GIF."""
        path = Path(path).expanduser()
        if path.suffix.lower() not in ("", ".gif"):
            raise ValueError(
                f"An animation is a GIF, so it cannot be saved as {path.name}. Save it as "
                f"{path.stem}.gif, which a program such as ffmpeg can turn into a video."
            )
        with atomic_path(path) as temporary:
            temporary.write_bytes(self.gif)


@dataclass(frozen=True, repr=False)
class Animation(Film):
    """The film of one run, with the frames that were chosen from it."""

    scene: Scene
    frames: list[Frame]

    @styled()
    def save_strip(self, path: str | Path) -> None:
        """Write four stills in a square, from the start to the last that shows a change."""
        scene = self.scene
        by_index = groupby(self.frames[:-1] or self.frames, key=lambda f: f.generation.index)
        frames = [next(same) for _, same in by_index]  # without the flights that are shown apart
        figure = Figure(figsize=(8.8, 10), dpi=100, layout=ConstrainedLayoutEngine(w_pad=0.12))
        for ax, share in zip(figure.subplots(2, 2).flat, (0, 0.15, 0.5, 1), strict=True):
            frame = frames[round(share * (len(frames) - 1))]
            panel = Panel(ax, scene.problem, scene.eq_tol, scene.generations[-1].best_fun)
            ax.set_title(f"Generation {frame.generation.index}, {panel.aim(frame.view)}", size=14)
            panel.place(frame)
        figure.suptitle(scene.name, size=15)
        add_legend(figure, columns=3)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        strip = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
        with atomic_path(Path(path).expanduser()) as temporary:
            gif.in_few_colours(strip).save(temporary)


def _check_keywords(run: Mapping[str, Any]) -> None:
    known = [*signature(record).parameters, "frames", "view", "fps", "note"]
    for name in run:
        if name in ADVICE:
            raise TypeError(f"{name} is not a keyword of animate. {ADVICE[name]}")
        if name in OPTION_NAMES:
            raise TypeError(f"{name} is an option. Write options={{{name!r}: ...}}.")
        if name not in known:
            raise TypeError(*checks.unknown("keyword of animate:", name, known).args)


def animate(
    problem: Problem | str,
    *,
    view: str = "follow",
    fps: float | None = None,
    frames: int | None = None,
    method: str | type[Swarm] = "paper",
    eq_tol: float = 1e-4,
    note: str = "",
    **run: Any,
) -> Animation:
    """Run a problem of two variables, or the benchmark of that name, and draw the run.

    Args:
        view: "follow" opens on the whole box, closes in as the swarms gather, and skips late
            generations. "box" stays on the whole box, and shows every generation in turn.
        fps: show true positions only, this many in a second. Without it, the particles glide from
            each to the next, at ten frames a second.
        frames: the most pictures of true positions: by default 50, or the whole run in the "box".
        method: "paper", "extended", or a subclass of `Swarm`, whose name goes in the caption.
        note: words to add to the caption, such as how the seed was chosen.
        run: `seed`, `swarm_size`, `max_evals`, `max_generations` and `options`, for `record`.
    """
    problem = require_plane(problem)
    if view not in STORIES:
        raise checks.unknown("view", view, STORIES)
    if fps is not None:
        fps = checks.number("fps", fps, SLOWEST, FASTEST)
    if frames is not None:
        frames = checks.whole("frames", frames, FEWEST_FRAMES)
    _check_keywords(run)
    generations = record(problem, method=method, eq_tol=eq_tol, **run)
    scene = Scene(problem, generations, method, eq_tol, note=note, interpolated=fps is None)
    count = frames or (len(generations) if view == "box" else USUAL_FRAMES)
    chosen = STORIES[view](problem, scene.generations, count)
    frame_ms = gif.FRAME_MS
    if fps is not None:
        frame_ms = 10 * round(100 / fps)  # a GIF counts in hundredths of a second
        chosen = _without_glides(chosen, hold=max(READING_MS // frame_ms - 1, 0))
    about = f"An animation of {scene.name}. {scene.ending}"
    return Animation(*with_motion(chosen), scene.draw, about, frame_ms, scene, chosen)


def _without_glides(frames: list[Frame], hold: int) -> list[Frame]:
    """Each picture for one frame, and the first and the last for `hold` more."""
    ends = (0, len(frames) - 1)
    return [replace(f, glide=0, hold=hold if k in ends else 0) for k, f in enumerate(frames)]
