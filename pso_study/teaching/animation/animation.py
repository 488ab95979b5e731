"""A run as an animated GIF, and as four stills for slides."""

import base64
import html
from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
from pso_study.teaching.animation.camera import follow
from pso_study.teaching.animation.canvas import INTERPOLATED
from pso_study.teaching.animation.close_up import draw_close_up
from pso_study.teaching.animation.frame import Frame
from pso_study.teaching.animation.motion import with_motion
from pso_study.teaching.animation.plane import add_short_legend
from pso_study.teaching.animation.scene import Scene, record
from pso_study.teaching.animation.story import frame_of, storyboard
from pso_study.teaching.animation.terrain import require_plane

FEWEST_FRAMES = 5  # three for the start, one on the way, and the last generation
ADVICE = {"rng": "Write seed=... for the seed."} | dict.fromkeys(
    ["fps", "interval", "duration"], "Its pace is fixed, but frames=... makes it shorter."
)


@dataclass(frozen=True, repr=False)
class Film:
    """Moving pictures. `draw` makes one of each of the `moments`, a tenth of a second apart."""

    moments: list[Any]
    stops: list[int]  # the moments that show true positions, between which a player steps
    draw: Callable[[Any], Image.Image]
    about: str  # for a reader who cannot see it

    @styled()
    def picture(self, number: int) -> Image.Image:
        return self.draw(self.moments[number])

    @cached_property
    @styled()
    def gif(self) -> bytes:
        holds = [list(same) for _, same in groupby(self.moments, key=id)]
        pictures = (self.draw(same[0]) for same in holds)
        return gif.encode(pictures, [len(same) for same in holds], self.stops)

    def _repr_html_(self) -> str:
        source = "data:image/gif;base64," + base64.b64encode(self.gif).decode()
        return f'<img alt="{html.escape(self.about)}" src="{source}">'

    def save(self, path: str | Path) -> None:
        """Write the GIF."""
        path = Path(path)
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
        run = scene.generations
        views = follow(scene.problem, run)
        start = next(i for i, frame in enumerate(self.frames) if frame.generation.index == 0)
        indices = [*dict.fromkeys(f.generation.index for f in self.frames[start:-1])] or [0]
        figure = Figure(figsize=(8.8, 9), dpi=100, layout=ConstrainedLayoutEngine(w_pad=0.12))
        for ax, share in zip(figure.subplots(2, 2).flat, (0, 0.3, 0.6, 1), strict=True):
            index = indices[int(share * (len(indices) - 1))]
            frame = frame_of(run, index, views[index])
            title = f"Generation {index}"
            draw_close_up(ax, scene.problem, frame, scene.eq_tol, title, run[-1].best_fun)
        figure.suptitle(scene.name, size=15)
        add_short_legend(figure, loc="outside lower center")
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        strip = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
        with atomic_path(Path(path)) as temporary:
            gif.in_few_colours(strip).save(temporary)


def _check_keywords(run: Mapping[str, Any]) -> None:
    known = [*signature(record).parameters, "frames", "note"]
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
    frames: int = 50,
    method: str | type[Swarm] = "paper",
    eq_tol: float = 1e-4,
    note: str = "",
    **run: Any,
) -> Animation:
    """Run a problem of two variables, or the benchmark of that name, and draw the run.

    Args:
        frames: the most pictures of true positions. A run with little to see gets fewer. The
            particles glide from each to the next, at ten frames a second.
        method: "paper", "extended", or a subclass of `Swarm`, whose name goes in the caption.
        note: words to add to the caption, such as how the seed was chosen.
        run: `seed`, `swarm_size`, `max_evals`, `max_generations` and `options`, for `record`.
    """
    problem = require_plane(problem)
    frames = checks.whole("frames", frames, FEWEST_FRAMES)
    _check_keywords(run)
    generations = record(problem, method=method, eq_tol=eq_tol, **run)
    scene = Scene(problem, generations, method, eq_tol, note=note, footnote=INTERPOLATED)
    chosen = storyboard(problem, scene.generations, frames)
    about = f"An animation of {scene.name}. {scene.ending}"
    return Animation(*with_motion(chosen), scene.draw, about, scene, chosen)
