"""How precise a function is, since one in single precision or read from a file needs longer steps.

The idea is Moré and Wild's (*Estimating Computational Noise*, 2011): along a very short line any
smooth function is a polynomial of low degree, so what such a polynomial leaves over is noise.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pso_plus.inputs.checks import Array

EPSILON = float(np.finfo(float).eps)
# Uneven, so that they cannot keep step with a function's rounding.
PLACES = np.array([2.0, 3.1, 3.9, 5.3, 6.1, 7.4, 8.3, 9.0])
START = 1e-5  # the line starts a little way out, because a search often ends on a kink
SPACINGS = (1e-6, 1e-4, 1e-2)  # each is tried if the function reads the same at the one before
EXACT = 1e-12  # a function this precise needs no other steps than one in double precision
COARSEST = 0.02  # one with less precision than this has no slope worth following
SHARP_BEND = 20  # a quintic leaves this many times less than a cubic of a bend, but not of noise


@dataclass
class Precision:
    """What is known of the functions' noise. Only `extended.local.calibration` revises it."""

    of_cost: float = EPSILON  # the noise as a share of the function's magnitude
    of_constraints: float = EPSILON  # the same for the noisiest row
    cost_noise: float = 0.0  # the deviation of the cost's values, where that is above rounding
    row_noise: Array = field(default_factory=lambda: np.zeros(1))  # the same for each row of c
    checked_at: float = np.inf  # the cost at which the derivatives were last checked


def noise_along(function: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The noise and the slope of each column of `function(t)`, for t a little above 0.

    Where most neighbours read the same, the rounding is coarser than the spacing, which is then
    widened. Both figures are 0 for a column that stays flat or is not finite.
    """
    noise = np.zeros(1)
    slope = np.zeros(1)
    pending = np.ones(1, dtype=bool)
    for spacing in SPACINGS:
        values = function(START + spacing * PLACES)
        finite = np.isfinite(values).all(axis=0)
        values = np.where(finite, values, 0)
        values = values - values[0]
        mostly_differ = (np.diff(values, axis=0) != 0).mean(axis=0) > 0.5
        resolved = pending & mostly_differ
        cubic = _residual(values, terms=4)
        quintic = _residual(values, terms=6)
        # What a higher degree explains is no noise, but a sharp bend such as x log x has near 0.
        is_noise = SHARP_BEND * quintic > cubic
        noise = np.where(resolved, cubic * is_noise, noise)
        slope = np.where(resolved, np.ptp(values, axis=0) / (spacing * np.ptp(PLACES)), slope)
        pending = pending & finite & ~resolved
        if not pending.any():
            break
    return noise, slope


def _residual(values: Array, terms: int) -> Array:
    """The deviation of each column from the best polynomial with so many terms."""
    basis, _ = np.linalg.qr(np.vander(PLACES - PLACES.mean(), terms), mode="complete")
    return np.asarray(np.sqrt(((basis[:, terms:].T @ values) ** 2).mean(axis=0)))


def relative(noise: Array, magnitude: Array) -> Array:
    """Noise as a share of a function's magnitude; 0 where it is negligible or hopeless."""
    share = noise / np.maximum(magnitude, 1e-300)
    return np.where((share > EXACT) & (share < COARSEST), share, 0.0)
