"""The paper's moves, as small functions of arrays that have a row for each particle."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from pso_plus.generation import Moves
from pso_plus.inputs.checks import Array, Mask

IsFeasible = Callable[[Array], Mask]


def uniform(low: Array, high: Array, count: int, rng: Generator) -> Array:
    """`count` random points of the box."""
    return np.minimum(low + rng.random((count, len(low))) * (high - low), high)


def new_velocity(
    x: Array,
    v: Array,
    pbest: Array,
    gbest: Array,
    w: float,
    c1: float,
    c2: float,
    r1: Array,
    r2: Array,
) -> Array:
    """Eq. 3: inertia, a pull to the particle's own best, and a pull to the swarm's best."""
    return w * v + c1 * r1 * (pbest - x) + c2 * r2 * (gbest - x)


def crossover(
    outside: Array,
    inside: Array,
    is_feasible: IsFeasible,
    tries: int,
    rng: Generator,
    weights: int = 1,
) -> Array:
    """Feasible points Z = a * outside + (1 - a) * inside, for random a in (0, 1).

    An infeasible Z becomes the segment's new outer end, so the tries close in on `inside`.
    Where all the tries fail, Z is `inside` itself. A pair has one a, or with more `weights` one
    for each coordinate.
    """
    result = np.empty_like(inside)
    pending = np.arange(len(inside))
    for _ in range(tries):
        if not len(pending):
            break
        z = inside + rng.random((len(pending), weights)) * (outside - inside)
        result[pending] = z
        [failed] = (~is_feasible(z)).nonzero()
        pending, outside, inside = pending[failed], z.take(failed, 0), inside.take(failed, 0)
    result[pending] = inside
    return result


def plan_repairs(points: Array, feasible: Mask, reference: Array, rng: Generator) -> Moves:
    """§3.3: pair each infeasible point B with a random reference particle R, for crossover."""
    particles = np.flatnonzero(~feasible)
    partners = rng.integers(len(reference), size=len(particles))
    b, r = points[particles], reference[partners]
    return Moves(particles, partners, outside=b, inside=r, result=r)


def draw_support(
    low: Array, high: Array, count: int, is_feasible: IsFeasible, rng: Generator
) -> Array:
    """§3.2: random infeasible points.

    A box may be nearly all feasible, so a feasible draw is replaced by one from a box twice as
    wide that lies outside the real one. No user function is ever called out there.
    """
    points = uniform(low, high, count, rng)
    replaced = np.flatnonzero(is_feasible(points))
    margin = (high - low) / 2
    wide = uniform(low - margin, high + margin, len(replaced), rng)
    # Put one coordinate of each surely beyond its bounds.
    rows, axis = np.arange(len(wide)), rng.choice(np.flatnonzero(margin), len(wide))
    beyond = (1 - rng.random(len(wide))) * margin[axis]
    below = rng.random(len(wide)) < 0.5
    wide[rows, axis] = np.where(below, low[axis] - beyond, high[axis] + beyond)
    points[replaced] = wide
    return points


def plan_redirections(
    points: Array, feasible: Mask, support: Array, probability: float, rng: Generator
) -> Moves:
    """Eq. 4: by chance, pair a feasible particle F with a random support point X, for crossover."""
    particles = np.flatnonzero(feasible & (rng.random(len(points)) < probability))
    partners = rng.integers(len(support), size=len(particles))
    x, f = support[partners], points[particles]
    return Moves(particles, partners, outside=x, inside=f, result=f)


def cut_at_walls(outside: Array, inside: Array, bounds: Array) -> Array:
    """Where each segment leaves the box, or its end. Any try beyond that point would fail."""
    segment, room = outside - inside, outside.clip(*bounds.T) - inside
    share = np.divide(room, segment, out=np.ones_like(room), where=segment != 0)
    return np.asarray(inside + share.min(axis=1, keepdims=True) * segment)
