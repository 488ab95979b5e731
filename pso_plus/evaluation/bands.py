"""The tolerance δ of each equality, where the user gives none.

An absolute δ suits only one choice of units, so δ is a share of the equality's size. The box may
be far larger than the solution, and then only the constant term shows that size: in
πr²h - 3.3e-4 it is the volume. So we walk along a ray toward the origin, a power of ten at a time,
until the constant terms outweigh the others, and take the least |h| on the way. An equality
without a constant term is thus measured at the scale that the other constraints set.

Every point is fixed by the box, or by x0 where that is open. All methods and seeds get the same δ.
The walk takes about 4 calls where δ is `WIDEST`, and about 13 where it is less. A noisy equality
adds one call for each variable, and a few dozen more.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pso_plus.evaluation.noise import EXACT, noise_along
from pso_plus.inputs.checks import Array, Mask

WIDEST = 1e-4  # the δ of the CEC 2006 benchmarks
SHARE = 1.5e-4  # of the size, before δ is rounded down to a power of ten: a size near 1 gets WIDEST
DEVIATIONS = 5  # of the noise. Values that are rounded to steps need 1.7, and the estimate is rough
DECADES = 16  # the longest walk
TRIES = 10  # other far ends for the ray, if the model fails at the first

Constraints = Callable[[Array], Array]  # c, as (points, rows), with no tolerance subtracted


class Ray:
    """A line from the point of the box that is nearest the origin (t = 0) to a far one (t = 1)."""

    def __init__(self, bounds: Array, x0: Array | None, integers: Mask) -> None:
        self.low, self.high = bounds
        self.integers = integers
        self.origin = np.clip(0.0, self.low, self.high)
        wall = np.where(self.high - self.origin >= self.origin - self.low, self.high, self.low)
        shown = np.zeros(len(wall)) if x0 is None else x0 - self.origin
        guessed = np.sign(wall) * np.maximum(np.abs(self.origin), 1)
        self.longest = np.where(np.isinf(wall), np.where(shown, shown, guessed), wall - self.origin)
        self.rng = np.random.default_rng(0)
        self.turn()

    def turn(self) -> None:
        """Take another far point, which has nothing special about it."""
        self.reach = self.longest * self.rng.uniform(0.3, 1, len(self.longest))

    def at(self, t: Array | float) -> Array:
        """The point at t. With an array, each variable has a t of its own."""
        return np.asarray(np.clip(self.origin + t * self.reach, self.low, self.high))

    def near_origin(self) -> Array:
        """Two points, the second ten times as far out. At the origin many a model divides by 0."""
        last_digits = EXACT * np.abs(self.origin / np.where(self.longest, self.longest, 1))
        t = np.clip(last_digits, 1e-18, 1e-3)
        return np.array([self.at(t), self.at(10 * t)])

    def short_line(self, t: float, lengths: Array) -> Array:
        """Points inward of t, by `lengths` in shares of t. Integers stay as they are."""
        return np.array([self.at(t * (1 - length * ~self.integers)) for length in lengths])


def measure(constraints: Constraints, ray: Ray, far: Array, equalities: Mask) -> Array:
    """δ for each row of c, which is 0 for an inequality. `far` is c at the ray's far end."""
    if not equalities.any():
        return np.zeros(len(far))
    for _ in range(TRIES):
        if np.isfinite(far[equalities]).all():
            break
        ray.turn()
        [far] = constraints(ray.at(1)[None])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        near, next_near = constraints(ray.near_origin())
        constant = np.where(near / next_near > 0.9, near, np.nan)  # NaN if c dies away with t
        walk = _walk(constraints, ray, far, constant, equalities)
        magnitudes = np.abs(np.vstack([walk, constant]))
        size = np.where(magnitudes > 0, magnitudes, np.inf).min(axis=0)
        bands = np.minimum(10 ** np.floor(np.log10(SHARE * size)), WIDEST)
        narrow = equalities & (bands < WIDEST)
        if narrow.any():
            bands = _above_noise(constraints, ray, walk, np.nan_to_num(constant), bands, narrow)
    return np.where(equalities, np.minimum(bands, WIDEST), 0.0)


def _walk(
    constraints: Constraints, ray: Ray, far: Array, constant: Array, equalities: Mask
) -> Array:
    """c at t = 1, 0.1, 0.01..., as (points, rows), until no row points to a smaller scale.

    An equality does so until it is near its constant term, and an inequality while it is
    violated here and holds near the origin.
    """
    walk = [far]
    for decade in range(1, DECADES + 1):
        [c] = constraints(ray.at(0.1**decade)[None])
        walk.append(c)
        outweighed = np.abs(c / constant - 1) > 1
        holds_further_in = (c > 0) & (constant < 0)
        if not (np.where(equalities, outweighed, holds_further_in) & np.isfinite(c)).any():
            break
    return np.array(walk)


def _above_noise(
    constraints: Constraints, ray: Ray, walk: Array, constant: Array, bands: Array, narrow: Mask
) -> Array:
    """The `bands`, with the `narrow` ones widened as far as noise and rounding demand.

    The noise at the far end settles most cases. But rounding shrinks with the terms that are
    rounded, so where it seems to matter it is measured again, at the size that the terms can have
    while h = 0.
    """
    far = np.where(np.isfinite(walk[0]), walk[0], 0)
    noise, _ = _noise_at(constraints, ray, 1.0)
    doubtful = narrow & (np.maximum(DEVIATIONS * noise, EXACT * np.abs(far)) > bands)
    if not doubtful.any():
        return bands
    terms = np.maximum(_cancelling_terms(constraints, ray, far), bands / SHARE)
    places = np.ones(len(bands))
    for row in np.flatnonzero(doubtful):
        places[row] = _place_of(terms[row], np.abs(walk[:, row] - constant[row]))
    for t in np.unique(places[places < 1]):
        nearer, slope = _noise_at(constraints, ray, t)
        noise = np.where((places == t) & (slope > 0), nearer, noise)
    floor = np.maximum(DEVIATIONS * noise, EXACT * terms)
    return np.where(doubtful, np.maximum(bands, floor), bands)


def _noise_at(constraints: Constraints, ray: Ray, t: float) -> tuple[Array, Array]:
    line = partial(ray.short_line, t)
    return noise_along(lambda lengths: constraints(line(lengths)))


def _cancelling_terms(constraints: Constraints, ray: Ray, far: Array) -> Array:
    """How large the terms of opposite signs are in each row, at the far end.

    x1 - x2 = 1e-9 also holds where both variables are large. x1 + x2 = 1e-9 does so only if they
    may differ in sign, which the mirror image of the far point shows.
    """
    halved = [ray.at(t) for t in 1 - np.eye(len(ray.reach)) / 2]
    values = constraints(np.array([*halved, ray.at(-1)]))
    *changes, _ = np.where(np.isfinite(values), far - values, 0)
    rising = np.maximum(changes, 0).sum(axis=0)
    falling = -np.minimum(changes, 0).sum(axis=0)
    mirrored = np.where(far * values[-1] < 0, np.minimum(np.abs(far), np.abs(values[-1])), 0)
    return np.asarray(np.maximum(2 * np.minimum(rising, falling), mirrored))


def _place_of(terms: float, growth: Array) -> float:
    """The t at which a row's variable terms, whose `growth` the walk has shown, are so large."""
    inward = np.minimum.accumulate(np.nan_to_num(np.log10(growth), posinf=300, neginf=-300))
    decades = np.interp(-np.log10(terms), -inward, np.arange(len(growth)))
    return float(0.1 ** (np.floor(4 * decades) / 4))  # on a grid, so that rows share their points
