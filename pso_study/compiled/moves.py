"""`pso_plus.operators`, one number at a time. Each function fills in an array that it is given."""

import numpy as np
from numba.extending import register_jitable
from numpy.random import Generator

from pso_plus.inputs.checks import Array, Indices
from pso_study.compiled.evaluation import Task, compiled, copy, inlined, is_feasible


@inlined
def uniform(task: Task, margin: float, rng: Generator, x: Array) -> None:
    """A random point of the box, widened on each side by `margin` times its width."""
    for j in range(len(x)):
        extra = (task.high[j] - task.low[j]) * margin
        low, high = task.low[j] - extra, task.high[j] + extra
        x[j] = min(low + rng.random() * (high - low), high)


@register_jitable(_nrt=True)
def choose(among: int, rows: Indices, rng: Generator, chosen: Indices) -> None:
    """A random number below `among` for each of these rows."""
    numbers = rng.integers(0, among, len(rows))
    for k in range(len(rows)):
        chosen[rows[k]] = numbers[k]


@compiled
def crossover(
    task: Task,
    pending: Indices,
    inside: Array,
    tries: int,
    per_coordinate: bool,
    rng: Generator,
    z: Array,
) -> None:
    """Move the `pending` rows of `z` from outside toward `inside`, until they are feasible."""
    count = len(pending)
    for _ in range(tries):
        failed = 0
        for i in pending[:count]:
            a = rng.random()
            for j in range(z.shape[1]):
                if per_coordinate and j > 0:
                    a = rng.random()
                z[i, j] = inside[i, j] + a * (z[i, j] - inside[i, j])
            if not is_feasible(task, z[i]):
                pending[failed] = i
                failed += 1
        count = failed
    for i in pending[:count]:
        copy(inside[i], z[i])


@inlined
def cut_at_walls(task: Task, outside: Array, inside: Array) -> None:
    share = 1.0
    for j in range(len(inside)):
        wall = min(max(outside[j], task.low[j]), task.high[j])
        if wall != outside[j]:
            share = min(share, (wall - inside[j]) / (outside[j] - inside[j]))
    for j in range(len(inside)):
        outside[j] = inside[j] + share * (outside[j] - inside[j])


@compiled
def draw_support(task: Task, rows: Indices, axes: Indices, rng: Generator, points: Array) -> None:
    """Random infeasible points. `rows` and `axes` are room to work in."""
    count = 0
    for i in range(len(points)):
        uniform(task, 0.0, rng, points[i])
        if is_feasible(task, points[i]):
            rows[count] = i
            count += 1
    replaced = rows[:count]
    for i in replaced:
        uniform(task, 0.5, rng, points[i])
    choose(points.shape[1], replaced, rng, axes)
    for i in replaced:  # first how far beyond the wall, and then which wall
        j = axes[i]
        points[i, j] = (1 - rng.random()) * ((task.high[j] - task.low[j]) / 2)
    for i in replaced:
        j = axes[i]
        beyond = points[i, j]
        points[i, j] = task.low[j] - beyond if rng.random() < 0.5 else task.high[j] + beyond


@compiled
def draw_feasible(task: Task, rounds: int, rng: Generator, spare: Array, points: Array) -> int:
    """As `Interpretation.feasible_draws`. Returns how many it found."""
    found = 0
    for _ in range(rounds):
        for _ in range(len(points) if found < len(points) else 0):
            uniform(task, 0.0, rng, spare)
            if is_feasible(task, spare) and found < len(points):
                copy(spare, points[found])
                found += 1
    return found


@compiled
def push(task: Task, inside: Array, rng: Generator, outside: Array) -> None:
    """Put `outside` as far from `inside` as it was, in a random direction."""
    distance, length = 0.0, 0.0
    for j in range(len(inside)):
        distance += ((outside[j] - inside[j]) / (task.high[j] - task.low[j])) ** 2
        outside[j] = rng.standard_normal()
        length += outside[j] ** 2
    for j in range(len(inside)):
        step = np.sqrt(distance / length) * outside[j]
        outside[j] = inside[j] + step * (task.high[j] - task.low[j])
