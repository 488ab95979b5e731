"""Pictures as small files: in few colours, and many of them as a GIF."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
from matplotlib.colors import to_rgba_array
from PIL import Image

from pso_study.reporting.style import DARK_RED, GREY, PALETTE, YELLOW

FRAME_MS = 100
UNCHANGED = bytes([255, 0, 254])  # the transparent colour, through which the picture before shows
BAR_HEIGHT = 4  # pixels, of the progress bar
STOPS = "True positions are shown at these milliseconds:"  # in the GIF's comment


def palette_for(picture: Image.Image) -> Image.Image:
    """Few colours for pictures like this one.

    Our own colours are kept exactly, and so are the commonest, so that no flat shade takes on a
    tint. Blends of ours with white serve for pale marks, and for the edges of lines and letters.
    """
    own = 255 * to_rgba_array([*PALETTE, YELLOW, DARK_RED])[:, :3]
    white = np.full(3, 255)
    chosen = [*own, *(0.65 * own + 0.35 * white), *(0.3 * own + 0.7 * white), white]
    for _, colour in sorted(picture.getcolors(2**18) or [], reverse=True)[:40]:
        nearest = np.abs(np.array(chosen) - np.array(colour)).max(axis=1).min()
        if nearest > 6:  # Pillow rounds to multiples of 4, and could take a nearer one for white
            chosen.append(colour)
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.round(chosen).astype(np.uint8).tobytes())
    return palette


def in_few_colours(picture: Image.Image, palette: Image.Image | None = None) -> Image.Image:
    return picture.quantize(palette=palette or palette_for(picture), dither=Image.Dither.NONE)


def encode(
    pictures: Iterable[Image.Image],
    lengths: Sequence[int],
    stops: Iterable[int],
    frame_ms: int = FRAME_MS,
) -> bytes:
    """A GIF that shows each picture for its number of frames, above a progress bar.

    Its comment lists the `stops`, the frames at which a player's Step and Back should stop.
    """
    pictures = iter(pictures)
    first = next(pictures)
    palette = palette_for(first)
    small = (in_few_colours(picture, palette) for picture in chain([first], pictures))
    frames = _with_progress_bar(small, lengths)
    colours = bytes(palette.getpalette() or []) + UNCHANGED
    file = io.BytesIO()
    next(frames).save(
        file,
        "GIF",
        save_all=True,
        append_images=frames,
        duration=frame_ms,
        loop=0,
        comment=" ".join([STOPS, *(str(stop * frame_ms) for stop in stops)]),
        palette=colours,  # one for all the frames
        optimize=True,  # which makes transparent whatever the frame before has alike
        transparency=len(colours) // 3 - 1,
        disposal=1,  # leave each picture in place, under the next
    )
    return file.getvalue()


def _with_progress_bar(
    pictures: Iterable[Image.Image], lengths: Sequence[int]
) -> Iterator[Image.Image]:
    shares = iter(np.linspace(0, 1, sum(lengths)))
    for picture, length in zip(pictures, lengths, strict=True):
        width, height = picture.size
        for share in islice(shares, length):
            frame = picture.copy()
            frame.paste(PALETTE.index(GREY), (0, height - BAR_HEIGHT, round(share * width), height))
            yield frame


def stops_of(gif: Image.Image) -> list[int]:
    """The times that `encode` put in a GIF's comment, in milliseconds. Another GIF has none."""
    _, _, times = gif.info.get("comment", b"").decode("latin-1").partition(STOPS)
    return [int(time) for time in re.findall(r"\d+", times)]
