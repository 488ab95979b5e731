"""One look for every figure: each kind of thing keeps its colour and its marker everywhere.

    use_style()
    ax.scatter(x, y, **KINDS["reference"].points())
    ax.plot(evaluations, error, **KINDS["with_support"].line())

The colours are Okabe and Ito's, which readers with colour blindness can tell apart.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import seaborn as sns
from IPython.core.getipython import get_ipython
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
BLACK, GREY = "#000000", "#777777"
DARK_RED = "#9C3200"  # a darker vermilion, so that the boundary swarm has one hue
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY, BLACK)


@dataclass(frozen=True)
class Kind:
    """How one kind of thing is drawn and named. `size` is its marker's area in points²."""

    label: str
    color: str
    marker: str
    size: float = 45
    linestyle: str = "-"

    def points(self, **changes: Any) -> dict[str, Any]:
        """Keywords for `Axes.scatter`."""
        edge = BLACK if self.color == YELLOW else "white"  # yellow alone is lost on white
        look = {"color": self.color, "marker": self.marker, "s": self.size, "label": self.label}
        return look | {"edgecolors": edge, "linewidths": 0.6} | changes

    def line(self, **changes: Any) -> dict[str, Any]:
        """Keywords for `Axes.plot` or a `LineCollection`."""
        return {"color": self.color, "linestyle": self.linestyle, "label": self.label} | changes


KINDS = {
    # In the search space
    "reference": Kind("Reference swarm", BLUE, "o"),
    "boundary_feasible": Kind("Boundary swarm, feasible", DARK_RED, "^", 60),
    "boundary_infeasible": Kind("Boundary swarm, infeasible", VERMILION, "X", 60),
    "feasible": Kind("Feasible point", GREEN, "^", 60),  # of no swarm in particular
    "support": Kind("Support point", PURPLE, "s"),
    "best": Kind("Best so far", YELLOW, "D", 80),
    "optimum": Kind("Optimum", BLACK, "*", 240),
    "repair": Kind("Repair", ORANGE, "P"),
    "redirection": Kind("Redirection", PURPLE, "d", linestyle="--"),
    # In results
    "with_support": Kind("Ours, with support points", BLUE, "o"),
    "without_support": Kind("Ours, without support points", ORANGE, "s", linestyle="--"),
    "reconstruction": Kind("Ours, reconstruction", GREEN, "D"),
    "extended": Kind("Our extension", GREEN, "^", 80, "-."),
    "printed": Kind("Published in the paper", BLACK, "*", 200, ":"),
    "quoted": Kind("Other algorithms, quoted", GREY, "v"),
}


def support_kind(support_points: bool) -> Kind:
    """The look of our runs with or without support points."""
    return KINDS["with_support" if support_points else "without_support"]


def settings() -> dict[Any, Any]:
    """Matplotlib's settings for our palette, with text that reads on a projector.

    They begin from Matplotlib's defaults, so that no personal matplotlibrc or dark theme shows.
    """
    with mpl.style.context("default"):
        defaults = {name: value for name, value in dict.items(mpl.rcParams) if name != "backend"}
    theme = defaults | sns.plotting_context("notebook") | sns.axes_style("ticks")
    return theme | {
        "axes.prop_cycle": cycler("color", PALETTE),
        "font.family": "DejaVu Sans",
        "figure.figsize": (9, 5),
        "figure.dpi": 90,
        "figure.constrained_layout.use": True,
        "figure.titlesize": 17,
        "figure.labelsize": 14,
        "font.size": 13,
        "axes.titlesize": 15,
        "axes.labelsize": 14,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "xtick.labelsize": 12,
        "ytick.labelsize": 12,
        "legend.fontsize": 13,
        "legend.frameon": False,
        "lines.linewidth": 2,
    }


def use_style() -> None:
    """Give every later figure our look."""
    mpl.rcParams.update(settings())
    shell: Any = get_ipython()
    if shell:  # a figure's plain text becomes its alt text on the site
        plt.close(plt.figure())  # a first figure sets up the backend, which would undo this
        as_text = shell.display_formatter.formatters["text/plain"]
        as_text.for_type(Figure, lambda figure, printer, _: printer.text(in_words(figure)))


def in_words(figure: Figure) -> str:
    """What a figure's titles, axes and legends say, for a reader who cannot see it."""
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
    parts = {
        "Title": [figure.get_suptitle()],
        "Panels": [ax.get_title(side) for ax in figure.axes for side in ("left", "center")],
        "Across": [figure.get_supxlabel(), *(ax.get_xlabel() for ax in figure.axes)],
        "Up": [figure.get_supylabel(), *(ax.get_ylabel() for ax in figure.axes)],
        "Legend": [text.get_text() for legend in legends for text in legend.get_texts()],
    }
    said = {name: "; ".join(dict.fromkeys(filter(None, texts))) for name, texts in parts.items()}
    sentences = " ".join(f"{name}: {words}." for name, words in said.items() if words)
    return " ".join(f"A chart. {sentences}".replace("$", "").split())


@contextmanager
def styled() -> Iterator[None]:
    """Give our look to the figures that are made within, and then restore the user's settings."""
    if not plt.get_fignums():  # a first figure sets up the backend, and that must last
        plt.close(plt.figure())
    with mpl.rc_context(settings()):
        yield


def literal(name: str) -> str:
    """A user's text as Matplotlib must be given it, so that `$...$` is not read as a formula."""
    return name.replace("$", r"\$")
