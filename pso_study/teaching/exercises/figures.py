"""The picture of a student's own repair at work in a swarm."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from pso_plus import Problem
from pso_plus.inputs.checks import Array
from pso_study.counting.terms import PRECISION, error_of
from pso_study.reporting.style import BLACK, KINDS
from pso_study.teaching.animation.plane import add_legend, draw_landscape, draw_points, panel_grid


def repairs_at_work(problem: Problem, run: Sequence[tuple[Array, Array]]) -> Figure:
    """Two early generations and the run's error. Each is (where it landed, where it went on)."""
    figure = panel_grid(3)
    *maps, trace = figure.axes
    for ax, index in zip(maps, (0, min(4, len(run) - 1)), strict=True):
        landed, went_on = run[index]
        repaired = (landed != went_on).any(axis=1)
        draw_landscape(ax, problem)
        for b, z in zip(landed[repaired], went_on[repaired], strict=True):
            ax.plot(*np.transpose([b, z]), **KINDS["repair"].line(linewidth=1.3, label=""))
        draw_points(ax, landed[repaired], "boundary_infeasible", label="B, landed in the sea")
        draw_points(ax, landed[~repaired], "feasible", label="Landed on the island")
        look = KINDS["repair"].points(s=90, zorder=8, label="Z, from your repair")
        ax.scatter(*went_on[repaired].T, **look)
        ax.set(title=f"Generation {index + 1}", aspect="equal")
    best = np.minimum.accumulate([problem.objective(went_on.T).min() for _, went_on in run])
    trace.plot(range(1, len(run) + 1), error_of(problem, best).clip(min=PRECISION), color=BLACK)
    trace.set(yscale="log", xlabel="Generation", ylabel="Error of the best so far")
    trace.set_title("The whole run")
    add_legend(figure)
    return figure
