"""The problems of Hock and Schittkowski (1981), as the package `optiprofiler` carries them.

The rule of choice was fixed before any run. Of its 114 problems, we take all that have a
constraint besides their bounds (which leaves out 1-5, 25, 38 and 45) and whose file records an
optimum (which leaves out 67, 76, 84, 88-92 and 119), except the three whose functions take several
milliseconds a call (70, 85 and 105). That leaves 94.
"""

from functools import cache
from typing import Any

import numpy as np

from pso_plus import Problem
from pso_plus.inputs.checks import Array

# fmt: off
# Quoted: the lowest value that each problem's file records as its solution.
RECORDED = {
    6: 0, 7: -1.73205, 8: -1, 9: -0.5, 10: -1, 11: -8.49846, 12: -30, 13: 1, 15: 306.5, 16: 0.25,
    17: 1, 18: 5, 19: -6961.81381, 21: -99.96, 22: 1, 23: 2, 24: -1, 26: 0, 27: 0.04, 28: 0,
    29: -22.6274169, 30: 1, 31: 6, 32: 1, 34: -0.83403245, 35: 0.1111111111, 36: -3300, 37: -3456,
    39: -1, 40: -0.25, 41: 1.925925, 42: 13.857864, 43: -44, 44: -15, 46: 0, 48: 0, 49: 0, 50: 0,
    51: 0, 52: 5.326643, 53: 4.09302318, 56: -3.456, 57: 0.02845966, 59: -7.8027894,
    60: 0.0325682, 61: -143.646142, 62: -26272.514, 63: 961.7151721, 64: 6299.842428,
    65: 0.9535288567, 66: 0.5181632741, 71: 17.0140173, 73: 29.89422123, 74: 5126.4981,
    77: 0.24150513, 78: -2.91970041, 79: 0.0787768, 80: 0.0539498, 83: -30665.53867,
    86: -32.34867897, 93: 135.075961, 95: 0.015619514, 96: 0.015619514, 97: 3.1358091,
    98: 3.1358091, 99: -831079892, 100: 680.6300573, 101: 1809.76476, 104: 3.9511634396,
    107: 5055.011803, 108: -0.8660254, 109: 5362.06928, 113: 24.3062091, 114: -1768.80696,
    116: 97.588409, 117: 32.34867897, 118: 664.82045,
}
# Here the file records a local optimum, or a value that does not fit its own functions. These are
# the best of up to 12 starts of SciPy's SLSQP with exact derivatives.
RECOMPUTED = {
    14: 1.39346498, 20: 38.1987298, 33: -4.58578644, 47: -0.0267141827, 68: -0.920425004,
    69: -956.712887, 72: 727.679358, 75: 5174.4127, 81: 0.0539498478, 87: 8996.88102,
    102: 911.880572, 103: 543.667959, 106: 7049.24802, 111: -47.7610909, 112: -47.7610909,
}
# fmt: on
# The record of 54 lacks its sign. That of 55 is a local optimum: (0, 4, 5, 3, 2, 1) / 3 is lower.
OPTIMA = RECORDED | RECOMPUTED | {54: -0.90807482, 55: 19 / 3}
HS = tuple(f"HS{number}" for number in sorted(OPTIMA))

# An open side is closed at 10 * max(1, |start|) from the start. Three problems need a higher power
# of ten for the box to hold their optimum.
REACH = {64: 1_000, 109: 10_000, 117: 100}


@cache
def _load(name: str) -> Any:
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    return s2mpj_load(name)


def start(name: str) -> Array:
    """The problem's standard start, moved to the nearest wall if it lies beyond a bound."""
    source = _load(name)
    return np.asarray(np.clip(source.x0, source.xl, source.xu))


def hock_schittkowski(name: str) -> Problem:
    """One of the problems named in `HS`, in a box."""
    source, number, x0 = _load(name), int(name.removeprefix("HS")), start(name)
    reach = REACH.get(number, 10) * np.maximum(1, np.abs(x0))
    low = np.where(np.isfinite(source.xl), source.xl, x0 - reach)
    high = np.where(np.isfinite(source.xu), source.xu, x0 + reach)
    aub, bub, aeq, beq = source.aub, source.bub, source.aeq, source.beq

    def g(x: Array) -> Array:
        return np.concatenate([aub @ x - bub, source.cub(x)])

    def h(x: Array) -> Array:
        return np.concatenate([aeq @ x - beq, source.ceq(x)])

    return Problem(
        source.fun,
        np.transpose([low, high]),
        g if len(bub) + source.m_nonlinear_ub else None,
        h if len(beq) + source.m_nonlinear_eq else None,
        name=name,
        optimum=OPTIMA[number],
    )
