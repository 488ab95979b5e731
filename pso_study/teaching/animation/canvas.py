"""The wide figure on which an animation is drawn, and the parts of it that are drawn anew."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from PIL import Image

from pso_study.teaching.animation import plane

WIDTH, HEIGHT = 880, 500  # pixels; with its controls this fits a notebook on a small laptop
MARGIN = 12
INTERPOLATED = "The frames between true positions are interpolated."


class Canvas:
    """A figure on which places are given in pixels."""

    def __init__(self) -> None:
        self.figure = Figure(figsize=(WIDTH / 100, HEIGHT / 100), dpi=100, layout="none")  # type: ignore[arg-type]
        self.agg = FigureCanvasAgg(self.figure)

    def axes(self, left: int, bottom: int, width: int, height: int) -> Any:
        return self.figure.add_axes((left / WIDTH, bottom / HEIGHT, width / WIDTH, height / HEIGHT))

    def text(self, x: int, y: int, words: str = "", **look: Any) -> Text:
        return self.figure.text(x / WIDTH, y / HEIGHT, words, **look)

    def footnote(self, words: str) -> None:
        write(self.text(MARGIN, 11, color="0.3"), words, 11, WIDTH - 2 * MARGIN)

    def legend(self, left: int) -> None:
        """Name every mark of the axes, in a column."""
        middle = (left / WIDTH, 0.47)
        look = {"fontsize": 12, "labelspacing": 0.35, "borderaxespad": 0}
        plane.add_legend(self.figure, 1, loc="center left", bbox_to_anchor=middle, **look)

    def draw_backdrop(self, moving: Iterable[Artist]) -> None:
        """Draw all that never moves. Call it once, before any `Part` is made."""
        for artist in moving:
            artist.set_animated(True)
        self.agg.draw()

    def draw(self, artists: Iterable[Artist]) -> None:
        for artist in artists:
            self.figure.draw_artist(artist)

    def picture(self) -> Image.Image:
        return Image.fromarray(np.asarray(self.agg.buffer_rgba())).convert("RGB")


class Part:
    """A rectangle of the canvas, which is drawn anew only when what it shows has changed."""

    def __init__(self, canvas: Canvas, left: int, bottom: int, right: int, top: int) -> None:
        self.canvas = canvas
        self.box = Bbox.from_extents(left, bottom, right, top)
        self.blank = self.drawn = canvas.agg.copy_from_bbox(self.box)
        self.key: Hashable = None

    def show(self, key: Hashable = None, artists: Callable[[], Iterable[Artist]] = list) -> None:
        """Wipe the rectangle, and draw the `artists`, unless the `key` is the same as last time."""
        if key == self.key:
            self.canvas.agg.restore_region(self.drawn)
            return
        self.key = None  # in case the drawing fails
        self.canvas.agg.restore_region(self.blank)
        self.canvas.draw(artists())
        self.drawn = self.canvas.agg.copy_from_bbox(self.box)
        self.key = key


def write(text: Text, words: str, size: float, room: float) -> Text:
    """Set a text, in smaller print if it would be wider than `room` pixels."""
    text.set_text(words)
    text.set_fontsize(size)
    overrun = text.get_window_extent().width / room
    text.set_fontsize(size / max(overrun, 1))
    return text
