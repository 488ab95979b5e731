"""A page's pictures: each opens at full size, and each GIF is cut into frames for player.js."""

import base64
import hashlib
import io
import json
import posixpath
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path

from bs4 import BeautifulSoup
from PIL import GifImagePlugin, Image, ImageSequence

from pso_study.command.links import relative
from pso_study.teaching.animation.gif import BAR_HEIGHT, stops_of

STORED_GIF = "data:image/gif;base64,"


def show_pictures(body: BeautifulSoup, name: str, site: Path, pictures: dict[str, Path]) -> None:
    """`pictures` gives the file behind each image that Sphinx knows of, by its name in the site."""
    for image in body.select("img[src]"):
        source = str(image["src"])
        file = pictures.get(posixpath.basename(source))
        if source.startswith(STORED_GIF):
            gif = base64.b64decode(source.removeprefix(STORED_GIF))
        elif file and file.suffix == ".gif":
            gif = file.read_bytes()
        else:
            if file and not image.find_parent("a"):
                image.wrap(body.new_tag("a", attrs={"href": source, "class": "figure-box"}))
            continue
        folder = f"_frames/{hashlib.sha256(gif).hexdigest()[:16]}"
        durations, stops = _write_frames(gif, site / folder)
        # With scripts off, the GIF itself stays on show.
        image["src"] = relative(f"{folder}/all.gif", name)
        data = {"data-frames": relative(folder, name), "data-durations": json.dumps(durations)}
        data["data-stops"] = json.dumps(stops)
        image.wrap(body.new_tag("span", attrs={"class": "player", **data}))


@contextmanager
def _keeping_palette() -> Iterator[None]:
    """Have Pillow read frames in the GIF's palette, which makes their files a third of the size."""
    before = GifImagePlugin.LOADING_STRATEGY
    keeping = GifImagePlugin.LoadingStrategy.RGB_AFTER_DIFFERENT_PALETTE_ONLY
    GifImagePlugin.LOADING_STRATEGY = keeping
    try:
        yield
    finally:
        GifImagePlugin.LOADING_STRATEGY = before


@_keeping_palette()
def _write_frames(gif: bytes, folder: Path) -> tuple[list[int], list[int]]:
    """Write 0.png, 1.png and so on.

    Returns for how many milliseconds each is shown, and those at which Step and Back stop.
    """
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "all.gif").write_bytes(gif)
    whole = Image.open(io.BytesIO(gif))
    times = stops_of(whole)
    # The player has a slider. Without our progress bar, the frames of a pause are one picture.
    height = whole.height - BAR_HEIGHT if times else whole.height
    durations: list[int] = []
    before = None
    for frame in ImageSequence.Iterator(whole):
        picture = frame.crop((0, 0, whole.width, height))
        if (pixels := picture.tobytes()) != before:
            if not (file := folder / f"{len(durations)}.png").exists():
                picture.save(file, transparency=None)
            durations.append(0)
        durations[-1] += frame.info.get("duration") or 100
        before = pixels
    ends = list(accumulate(durations))
    return durations, sorted({bisect_right(ends, time) for time in times} or range(len(ends)))
