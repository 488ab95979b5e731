"""Crossover beside projection, on one curved equality."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from pso_plus import Options, Problem
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.extended.basics.box import UnitBox
from pso_plus.extended.repair.projection import Projector
from pso_plus.generation import Moves
from pso_plus.operators import crossover, plan_repairs, uniform
from pso_study.teaching.animation.plane import (
    add_legend,
    draw_landscape,
    draw_moves,
    draw_points,
    panel_grid,
)


def both_repairs(problem: Problem, eq_tol: float, seed: int, count: int = 12) -> dict[str, Moves]:
    """The same random points, repaired in each way. R is the projection furthest to the left."""
    evaluator, rng = Evaluator(problem, eq_tol), np.random.default_rng(seed)
    points = uniform(evaluator.low, evaluator.high, count, rng)
    ends, _, mended = Projector(UnitBox(evaluator)).project(points, evaluator.constraints(points))
    points, ends = points[mended], ends[mended]
    feasible = evaluator.feasible(points)
    pairs = plan_repairs(points, feasible, ends[[ends[:, 0].argmin()]], rng)
    z = crossover(pairs.outside, pairs.inside, evaluator.feasible, Options().repair_tries, rng)
    projected = replace(pairs, result=ends[pairs.particles])
    return {"Crossover": replace(pairs, result=z), "Projection": projected}


def plot_repairs(problem: Problem, repairs: dict[str, Moves], eq_tol: float) -> Figure:
    figure = panel_grid(2)
    for ax, (title, moves) in zip(figure.axes, repairs.items(), strict=True):
        draw_landscape(ax, problem, eq_tol=eq_tol)
        draw_moves(ax, moves, "repair")
        draw_points(ax, moves.outside, "boundary_infeasible", label="Infeasible point B")
        draw_points(ax, moves.result, "feasible", label="Repaired point Z", s=150)
        draw_points(ax, moves.inside[:1], "reference", label="Reference particle R")
        ax.set(title=title, aspect="equal")
    add_legend(figure)
    return figure
