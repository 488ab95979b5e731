"""A run as an animated GIF, and as a strip of stills for slides."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from pso_plus import Generation, Problem, checks
from pso_plus.study.outputs import atomic_path
from pso_plus.study.teaching.plane import add_legend, draw_generation, draw_landscape, outline
from pso_plus.study.teaching.scene import Frame, Scene, frame_of, opening, record
from pso_plus.study.teaching.terrain import require_plane

FEWEST_FRAMES = 5  # three for the start, the first flight and the last generation
FRAME_MS, PAUSE_MS = 600, 2000  # the start's three frames and the last one are held for longer


@dataclass(frozen=True)
class Animation:
    """A run, the frames chosen from it, and a picture of each."""

    scene: Scene
    frames: list[Frame]
    pictures: list[Image.Image]

    @cached_property
    def gif(self) -> bytes:
        first, *rest = _in_one_palette(self.pictures)
        durations = [FRAME_MS] * len(self.pictures)
        durations[:3], durations[-1] = [PAUSE_MS] * 3, PAUSE_MS
        file = io.BytesIO()
        first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
        return file.getvalue()

    def save(self, path: str | Path) -> None:
        """Write the GIF."""
        with atomic_path(Path(path)) as temporary:
            temporary.write_bytes(self.gif)

    def save_strip(self, path: str | Path) -> None:
        """Write four stills: the start in the whole box, then three later frames close up."""
        scene, last = self.scene, len(self.frames) - 1
        chosen = [self.frames[i].generation for i in 2 + np.array([0, 2, 5, 10]) * (last - 2) // 10]
        figure = Figure(figsize=(13.5, 4.9), dpi=110, layout="constrained")
        axes = figure.subplots(1, 4)
        for ax, generation, view in zip(axes, chosen, [None, *[scene.view] * 3], strict=True):
            draw_landscape(ax, scene.problem, view, scene.eq_tol)
            draw_generation(ax, generation)
            ax.set_title("The start" if view is None else f"Generation {generation.index}")
        outline(axes[0], scene.view, label="Close-up")
        for ax in axes[2:]:
            ax.set(ylabel="", yticklabels=[])
        figure.suptitle(scene.name)
        add_legend(figure, columns=4)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        [strip] = _in_one_palette([Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])])
        with atomic_path(Path(path)) as temporary:
            strip.save(temporary)


def _in_one_palette(pictures: Sequence[Image.Image]) -> list[Image.Image]:
    """The pictures in few colours and without dithering, which makes their files far smaller.

    The commonest colours are kept exactly, so that no flat grey takes on a tint. The others are
    spread evenly, so that a small marker keeps its colour too.
    """
    samples = pictures[:: max(len(pictures) // 4, 1)]
    sample = Image.fromarray(np.vstack([np.asarray(picture) for picture in samples]))
    by_count = sorted(sample.getcolors(2**24) or [], reverse=True)
    common = np.ravel([colour for _, colour in by_count[:64]]).tolist()
    palette = sample.quantize(96, Image.Quantize.MAXCOVERAGE)
    channels = common + (palette.getpalette() or [])[: 3 * 96]
    # Pillow matches colours only to within 4, and might give the white page a near-white.
    palette.putpalette([255 if channel >= 250 else channel for channel in channels])
    return [picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures]


def animate(
    problem: Problem, *, frames: int = 36, method: str = "paper", eq_tol: float = 1e-4, **run: Any
) -> Animation:
    """Run a problem of two variables and draw at most `frames` pictures. `run` goes to `record`."""
    require_plane(problem)
    frames = checks.whole("frames", frames, FEWEST_FRAMES)
    generations = record(problem, method=method, eq_tol=eq_tol, **run)
    scene = Scene(problem, generations, method, eq_tol)
    chosen = opening(generations[0]) + [frame_of(g) for g in thin_out(generations, frames - 2)]
    return Animation(scene, chosen, [scene.picture(frame) for frame in chosen])


def thin_out(generations: Sequence[Generation], count: int) -> list[Generation]:
    """At most `count` generations: every early one, when most happens, then ever wider steps."""
    spare = max(len(generations) - count, 0)
    count = min(count, len(generations))
    skipped = np.floor(spare * np.linspace(0, 1, count) ** 8).astype(int)
    return [generations[i] for i in np.arange(count) + skipped]
