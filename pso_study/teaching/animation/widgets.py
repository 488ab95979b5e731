"""The player and the explorer. Each leaves a picture behind for a reader who has no kernel."""

import base64
import html
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from PIL import Image

import pso_plus
from pso_plus import Generation, Problem, Swarm
from pso_plus.variant import name_and_options
from pso_study.reporting.outputs import atomic_path
from pso_study.teaching.animation.animation import Film
from pso_study.teaching.animation.camera import follow
from pso_study.teaching.animation.scene import REASONS, Scene, record
from pso_study.teaching.animation.story import frame_of
from pso_study.teaching.animation.terrain import has_equalities, require_plane

PLANE_BENCHMARKS = ("G06", "G08", "G11")
MAX_GENERATIONS = 121  # in the explorer, counting the start, so that it answers promptly
MAX_EVALS = 12_000  # likewise, for the largest swarms
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
GENERATION_MS = 700  # for which the explorer shows a generation when it plays
# With these sizes the controls, the picture and its legend all fit a window of 1366 × 768.
LABEL = {"description_width": "8.5em"}
CONTROL_WIDTH = "22em"
PICTURE_WIDTH = "720px"
# A saved widget is dead, and JupyterLab shows an error in its place. So a picture follows it as an
# output of its own. The live widget hides that picture, and the picture hides the dead widget.
# JupyterLab has all open notebooks on one page, so each rule keeps to the outputs of its own cell.
HIDE_PICTURE = (
    '<style class="pso-plus-live">'
    ".jp-OutputArea:has(.pso-plus-live) .pso-plus-saved { display: none }</style>"
)
HIDE_ERROR = (
    "<style>.jp-OutputArea:has(.pso-plus-saved) "
    ".jp-OutputArea-output.jupyter-widgets:not(:has(*)) { display: none }</style>"
)


class Stepper(widgets.VBox):
    """Pictures numbered from 0, with play and pause, a slider, and steps between `stops`."""

    def __init__(
        self,
        picture: Callable[[int], Image.Image],
        last: int,
        label: str,
        stops: Sequence[int] = (),
        interval: int = GENERATION_MS,
    ) -> None:
        self.picture = picture
        self.stops = stops
        layout = {"max_width": "100%", "width": PICTURE_WIDTH}
        self.image = widgets.Image(format="png", layout=layout)
        self.slider = widgets.IntSlider(max=last, description=label, layout={"width": "28em"})
        self.play = widgets.Play(max=last, interval=interval, show_repeat=False)
        widgets.jslink((self.play, "value"), (self.slider, "value"))
        self.back = self._button("Back", -1)
        self.step = self._button("Step", +1)
        self.slider.observe(lambda _: self.redraw(), "value")
        controls = [self.play, self.back, self.step, self.slider]
        super().__init__([widgets.Box(controls, layout={"flex_flow": "row wrap"}), self.image])
        self.redraw()

    def _button(self, name: str, direction: int) -> widgets.Button:
        def move(_: widgets.Button) -> None:
            self.play.playing = False
            now = self.slider.value
            ahead = [stop for stop in self.stops if (stop - now) * direction > 0]
            self.slider.value = min(
                ahead, key=lambda stop: abs(stop - now), default=now + direction
            )

        button = widgets.Button(description=name, layout={"width": "6em"})
        button.on_click(move)
        return button

    def redraw(self) -> None:
        self.picture(self.slider.value).save(file := io.BytesIO(), "PNG", compress_level=1)
        self.image.value = file.getvalue()


def play(animation: Film) -> None:
    """Show a player. Where no kernel runs, the GIF stands in for it."""
    last = len(animation.moments) - 1
    player = Stepper(animation.picture, last, "Frame", animation.stops, animation.frame_ms)
    _display(player, animation._repr_html_())


class Explorer:
    """A run that is repeated whenever one of its settings is moved.

    The curve of the run before stays in view, until another problem is chosen.
    """

    def __init__(
        self,
        problem: Problem | str,
        *,
        method: str | type[Swarm] = "paper",
        seed: int = 0,
        swarm_size: int = 15,
        generation: int = 5,
        max_evals: int = MAX_EVALS,
        eq_tol: float = 1e-4,
    ) -> None:
        problem = require_plane(problem)
        self.method, self.max_evals = method, max_evals
        self.problems = {name: pso_plus.benchmark(name) for name in PLANE_BENCHMARKS}
        self.problems[problem.name] = problem
        _, preset = name_and_options(method, None)
        chance = preset.support_probability if preset.support_points else 0.0

        def slider(label: str, value: float, low: float, high: float, step: float) -> Any:
            kind = widgets.IntSlider if step == 1 else widgets.FloatSlider
            span = {"min": min(low, value), "max": max(high, value), "step": step}
            return kind(value, description=label, continuous_update=False, style=LABEL, **span)

        self.controls = {
            "problem": widgets.Dropdown(
                options=list(self.problems), value=problem.name, description="Problem", style=LABEL
            ),
            "seed": slider("Seed", seed, 0, 20, 1),
            "swarm_size": slider("Swarm size", swarm_size, 5, 60, 1),
            "w": slider("Inertia w", preset.w, 0, 1.2, 0.05),
            "c1": slider("Own pull c1", preset.c1, 0, 3, 0.05),
            "c2": slider("Swarm pull c2", preset.c2, 0, 3, 0.05),
            "support_probability": slider("Support chance", chance, 0, 1, 0.05),
            "replace_probability": slider("Replace chance", preset.replace_probability, 0, 1, 0.05),
            "eq_tol": widgets.SelectionSlider(
                options=[(f"{d:g}", d) for d in sorted({*TOLERANCES, eq_tol})],
                value=eq_tol,
                description="Tolerance δ",
                continuous_update=False,
                style=LABEL,
            ),
        }
        self.outcome = widgets.HTML(style={"font_size": "12px"})
        self._run(previous=None)
        self.stepper = Stepper(self.picture, len(self.generations) - 1, "Generation")
        self.stepper.slider.continuous_update = False
        self.stepper.slider.value = generation
        for control in self.controls.values():
            control.layout.width = CONTROL_WIDTH
            control.observe(self._changed, "value")

    def _run(self, previous: Scene | None) -> None:
        options = {name: control.value for name, control in self.controls.items()}
        problem = self.problems[options.pop("problem")]
        self.controls["eq_tol"].disabled = not has_equalities(problem)
        run = {name: options.pop(name) for name in ("seed", "swarm_size", "eq_tol")}
        run |= {"max_evals": self.max_evals, "max_generations": MAX_GENERATIONS}
        options["support_points"] = options["support_probability"] > 0
        self.generations = record(problem, method=self.method, options=options, **run)
        self.scene = Scene(problem, self.generations, self.method, run["eq_tol"], previous)
        self.views, self.shown = follow(problem, self.scene.generations), problem
        self.outcome.value = ending(self.generations[-1])
        if previous:
            before = ending(previous.generations[-1]).replace("The run", "The run before", 1)
            self.outcome.value += f"<br>{before}"

    def _changed(self, _: Any) -> None:
        self.outcome.value = "Running…"
        same_problem = self.shown is self.problems[self.controls["problem"].value]
        try:
            self._run(self.scene if same_problem else None)
        except Exception as error:  # a widget's error would go to a log that nobody sees
            said = html.escape(f"{type(error).__name__}: {error}")
            self.outcome.value = f"<b>The run failed, and the picture is the old one.</b> {said}"
            return
        slider, last = self.stepper.slider, len(self.generations) - 1
        moves = slider.value > last  # and then the slider redraws by itself
        self.stepper.play.max = slider.max = last
        if not moves:
            self.stepper.redraw()

    def picture(self, index: int) -> Image.Image:
        return self.scene.picture(frame_of(self.scene.generations, index, self.views[index]))

    def save(self, path: str | Path) -> None:
        """Write the picture now on show, as a PNG."""
        with atomic_path(Path(path).expanduser()) as temporary:
            temporary.write_bytes(self.stepper.image.value)

    def show(self) -> None:
        """Show the controls. Where no kernel runs, the present picture stands in for them."""
        controls = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        still = base64.b64encode(self.stepper.image.value).decode()
        about = html.escape(f"{self.scene.name}, at generation {self.stepper.slider.value}")
        picture = f'<img class="explorer" alt="{about}" src="data:image/png;base64,{still}">'
        _display(
            widgets.VBox([controls, self.stepper, self.outcome]), picture, {"image/png": still}
        )


def ending(last: Generation) -> str:
    """A sentence on how a run ended."""
    reason = REASONS.get(last.status, "was cut off")
    return (
        f"The run {reason} at generation {last.index}, "
        f"with f = {last.best_fun:.9g}, after {last.nfev:,} evaluations of the objective and "
        f"{last.ncev:,} of the constraints."
    )


def _display(
    widget: widgets.Widget, picture: str, other_forms: dict[str, str] | None = None
) -> None:
    """Show a widget, and for a notebook that is saved, a `picture` in HTML."""
    display(widgets.VBox([widget, widgets.HTML(HIDE_PICTURE, layout={"display": "none"})]))
    hint = "Run this cell for controls."
    saved = f'<div class="pso-plus-saved">{HIDE_ERROR}{picture}<br><small>{hint}</small></div>'
    display({"text/html": saved, "text/plain": hint} | (other_forms or {}), raw=True)
