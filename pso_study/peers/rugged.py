"""Problems with known optima on which gradients mislead, fail or are not enough.

The `extended` method was developed on these. Each has its minimum of 0 at a chosen point, by
construction: its objective is a sum of terms that are 0 there and >= 0 wherever it is feasible.
A term -g(x) makes the constraint g <= 0 matter, since the objective goes on falling beyond it.
"""

import zlib
from collections.abc import Callable

import numpy as np
from scipy.fft import dct

from pso_plus import Problem
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array, Function


def rugged(name: str) -> Problem:
    """One of the problems named in `RUGGED`."""
    if name not in _BUILDERS:
        raise checks.unknown("rugged problem", name, RUGGED)
    problem = _BUILDERS[name]()
    problem.name = name
    problem.optimum_is_exact = True  # each is built around its optimum
    return problem


def _best(n: int) -> Array:
    """An optimum with nothing special about it: off centre, and different in every variable."""
    return 2.5 * np.sin(1 + 2.4 * np.arange(n))


def _rotation(n: int) -> Array:
    return np.asarray(dct(np.eye(n), type=4, norm="ortho"))


def _problem(n: int, f: Function, g: Function | None = None, h: Function | None = None) -> Problem:
    return Problem(f, [(-5, 5)] * n, g, h, optimum=0, optimum_x=_best(n))


def _sphere(n: int) -> Callable[[Array], float]:
    """Zero on the sphere through the optimum, and negative inside it."""
    radius_squared = _best(n) @ _best(n)
    return lambda x: float(x @ x - radius_squared)


def _rastrigin(z: Array) -> float:
    return float(np.sum(z**2 + 10 * (1 - np.cos(2 * np.pi * z))))


def _ripples_on_sphere() -> Problem:
    best = _best(5)
    return _problem(5, lambda x: _rastrigin(x - best), h=_sphere(5))


def _funnel_on_wave() -> Problem:
    best, turn = _best(8), _rotation(8)

    def ackley(x: Array) -> float:
        z = turn @ (x - best)
        funnel = 20 * (1 - np.exp(-0.2 * np.sqrt(np.mean(z**2))))
        return float(funnel + np.e - np.exp(np.mean(np.cos(2 * np.pi * z))))

    return _problem(8, ackley, h=lambda x: np.sum(x + np.sin(x) - best - np.sin(best)))


def _ripples_in_ball() -> Problem:
    best, g = _best(10), _sphere(10)
    return _problem(10, lambda x: _rastrigin(x - best) - 0.2 * g(x), g)


def _kinked() -> Problem:
    best, turn, g = _best(8), _rotation(8) * np.arange(1, 9), _sphere(8)
    return _problem(8, lambda x: np.abs((x - best) @ turn).sum() - 2 * g(x), g)


def _minimax_on_sphere() -> Problem:
    best, turn = _best(6), _rotation(6)
    return _problem(6, lambda x: np.abs(turn @ (x - best)).max(), h=_sphere(6))


def _stepped() -> Problem:
    best, turn = _best(8), _rotation(8)
    return _problem(8, lambda x: np.floor(20 * np.abs(turn @ (x - best))).sum(), _sphere(8))


def _noisy() -> Problem:
    best, g = _best(6), _sphere(6)

    def f(x: Array) -> float:
        noise = zlib.crc32(x.tobytes()) / 2**32  # unrelated from point to point, yet repeatable
        return float((np.sum((x - best) ** 2) - 0.5 * g(x)) * (1 + noise))

    return _problem(6, f, g)


def _badly_scaled() -> Problem:
    best, turn, g = _best(6), _rotation(6), _sphere(6)
    units, weights = np.logspace(-4, 6, 6), np.logspace(0, 6, 6)
    return Problem(
        lambda x: weights @ (turn @ (x / units - best)) ** 2 - g(x / units),
        np.outer(units, [-5, 5]),
        lambda x: [1e8 * g(x / units), 1e-8 * (np.sum(x / units - best) - 1)],
        optimum=0,
        optimum_x=best * units,
    )


def _many_equalities() -> Problem:
    best = _best(12)

    def chain(x: Array) -> Array:
        return x[:8] + np.sin(x[1:9]) + 0.1 * x[2:10] * x[4:]

    def valley(x: Array) -> float:
        z = 1 + (x - best) / 2
        return float(np.sum(100 * (z[1:] - z[:-1] ** 2) ** 2 + (1 - z[:-1]) ** 2))

    return _problem(12, valley, h=lambda x: chain(x) - chain(best))


def _islands() -> Problem:
    best = _best(6)

    def g(x: Array) -> Array:  # 5⁶ small boxes, with the optimum at a corner of one
        return np.asarray(np.cos(0.5) - np.cos(np.pi * (x - best) + 0.5))

    return _problem(6, lambda x: np.sum((x - best) ** 2) - g(x).sum(), g)


def _yes_or_no() -> Problem:
    best, g = _best(5), _sphere(5)
    return _problem(5, lambda x: np.sum((x - best) ** 2) - 0.5 * g(x), lambda x: float(g(x) > 0))


_BUILDERS = {
    "ripples-on-sphere": _ripples_on_sphere,
    "funnel-on-wave": _funnel_on_wave,
    "ripples-in-ball": _ripples_in_ball,
    "kinked": _kinked,
    "minimax-on-sphere": _minimax_on_sphere,
    "stepped": _stepped,
    "noisy": _noisy,
    "badly-scaled": _badly_scaled,
    "many-equalities": _many_equalities,
    "islands": _islands,
    "yes-or-no": _yes_or_no,
}
RUGGED = tuple(_BUILDERS)
