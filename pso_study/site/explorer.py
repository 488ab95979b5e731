"""The explorer without a kernel: a picture of each generation of some runs, for explorer.js."""

import json
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

from pso_plus import Options, benchmark
from pso_study.command.links import relative
from pso_study.experiment.parallel import parallel_map
from pso_study.reporting.style import styled
from pso_study.teaching.animation.camera import follow
from pso_study.teaching.animation.canvas import HEIGHT, WIDTH
from pso_study.teaching.animation.gif import in_few_colours, palette_for
from pso_study.teaching.animation.scene import Scene, record
from pso_study.teaching.animation.story import frame_of
from pso_study.teaching.animation.widgets import (
    MAX_EVALS,
    MAX_GENERATIONS,
    PLANE_BENCHMARKS,
    ending,
)

FOLDER = "_explorer"
# Each menu's label and choices, of which the first is the default. Every combination is run.
MENUS: dict[str, dict[str, Any]] = {
    "Problem": {name: name for name in PLANE_BENCHMARKS},
    "Inertia w": {f"{w:g}": w for w in (Options.w, 0.4)},
    "Support chance": {f"{chance:g}": chance for chance in (Options.support_probability, 0)},
    "Replace chance": {f"{chance:g}": chance for chance in (Options.replace_probability, 1.0)},
}
# The pictures take about 25 kB each, so later generations are thinned out.
EVERY_ONE = 30
THEN_EVERY = 10
FIRST_SHOWN = 10


def add(body: BeautifulSoup, name: str, site: Path) -> None:
    """Put a working explorer in the place of a page's saved picture of one, if it has that."""
    saved = body.select_one(".pso-plus-saved:has(img.explorer)")
    if saved is None:
        return
    choices = list(product(*(range(len(menu)) for menu in MENUS.values())))
    tasks = [(choice, site / FOLDER / _key(choice)) for choice in choices]
    runs = dict(zip(map(_key, choices), parallel_map(_draw, tasks, label="Explorer"), strict=True))
    form = _form(relative(FOLDER, name), runs)
    saved.replace_with(BeautifulSoup(form, "html.parser"))


def _key(choice: tuple[int, ...]) -> str:
    return "-".join(map(str, choice))


@styled()
def _draw(task: tuple[tuple[int, ...], Path]) -> dict[str, Any]:
    """Make the run of one choice from each menu, and write its pictures into a folder."""
    choice, folder = task
    values = [list(menu.values())[i] for menu, i in zip(MENUS.values(), choice, strict=True)]
    name, w, support_chance, replace_chance = values
    problem = benchmark(name)
    options = {"w": w, "support_points": support_chance > 0, "replace_probability": replace_chance}
    run = record(problem, options=options, max_evals=MAX_EVALS, max_generations=MAX_GENERATIONS)
    scene = Scene(problem, run)
    views = follow(problem, scene.generations)
    shown = [g.index for g in run if g.index <= EVERY_ONE or g.index % THEN_EVERY == 0]
    shown = sorted({*shown, run[-1].index})
    folder.mkdir(parents=True, exist_ok=True)
    palette = None
    for index in shown:
        picture = scene.draw(frame_of(scene.generations, index, views[index]))
        palette = palette or palette_for(picture)
        in_few_colours(picture, palette).save(folder / f"{index}.png")
    return {"generations": shown, "ending": ending(run[-1])}


def _form(folder: str, runs: dict[str, dict[str, Any]]) -> str:
    menus = ""
    for label, menu in MENUS.items():
        choices = "".join(f"<option>{text}</option>" for text in menu)
        menus += f"<label>{label} <select>{choices}</select></label>"
    first = f"{folder}/{next(iter(runs))}/{FIRST_SHOWN}.png"
    about = f"The swarms in generation {FIRST_SHOWN}"
    return f"""
        <form class="explorer" data-folder="{folder}" data-runs="{escape(json.dumps(runs))}">
          <div class="controls">{menus}</div>
          <label class="controls">Generation
            <input name="generation" type="range" min="0" value="{FIRST_SHOWN}">
            <output name="shown" aria-hidden="true"></output>
          </label>
          <a href="{first}"><img src="{first}" alt="{about}" width="{WIDTH}" height="{HEIGHT}"></a>
          <p><output name="ending"></output> These are runs with seed 0, drawn in advance. After
          generation {EVERY_ONE} the slider moves {THEN_EVERY} generations at a time. For other
          seeds and settings, download the notebook and run it.</p>
        </form>"""
