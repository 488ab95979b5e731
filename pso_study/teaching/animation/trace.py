"""The small panel that shows how a run converges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from pso_plus import Generation, Problem
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION, error_of
from pso_study.reporting.style import BLACK, ORANGE, YELLOW


class Trace:
    """The best value against the evaluations spent: as an error, if the optimum is known."""

    def __init__(
        self,
        ax: Axes,
        problem: Problem,
        generations: Sequence[Generation],
        previous: tuple[Problem, Sequence[Generation]] | None = None,
    ) -> None:
        runs = [(problem, generations), *([previous] if previous else [])]
        errors = all(posed.optimum is not None for posed, _ in runs)
        curves = [_curve(posed, run, errors) for posed, run in runs]
        self.ax = ax
        self.curve = curves[0]
        ax.step(*self.curve.T, where="post", color="0.75")
        if previous:
            look: dict[str, Any] = {"color": ORANGE, "linestyle": ":", "linewidth": 2.5}
            ax.step(*curves[1].T, where="post", label="The run before", **look)
        counts, heights = np.vstack(curves).T
        ax.set_title("Error of the best" if errors else "Best value", size=13)
        if errors and len(heights := heights[np.isfinite(heights)]):
            ax.set(yscale="log", ylim=(heights.min() / 10, heights.max() * 10))
            ax.minorticks_off()
            ax.locator_params(axis="y", numticks=4)
        ax.set_xlabel("Evaluations", size=13, labelpad=0)
        ax.set_xlim(0, 1.08 * counts.max())
        ax.locator_params(axis="x", nbins=2)
        ax.set_autoscale_on(False)
        look = {"color": BLACK, "marker": "D", "markevery": [-1], "markerfacecolor": YELLOW}
        [self.line] = ax.step([], [], where="post", **look)

    def up_to(self, index: int) -> Artist:
        """The curve as far as a generation."""
        self.line.set_data(*self.curve[: index + 1].T)
        return self.line


def _curve(problem: Problem, generations: Sequence[Generation], as_errors: bool) -> Array:
    counts, values = np.array([(g.nfev, g.best_fun) for g in generations]).T
    heights = np.maximum(error_of(problem, values), PRECISION) if as_errors else values
    return np.column_stack([counts, heights])
