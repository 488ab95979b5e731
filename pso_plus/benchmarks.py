"""G01-G13, the paper's test problems.

Definitions and best known points: Liang et al., *Problem Definitions and Evaluation Criteria for
the CEC 2006 Special Session on Constrained Real-Parameter Optimization* (2006). Each optimum is
the one at δ = 1e-4. G02, G03, G08 and G12 are maximised, as in the paper.

Each function takes one point, or a column for each of many. NumPy runs it here, and Numba compiles
the same lines for `pso_study.compiled`. `exact` has the operations that must round alike in both.
"""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy import pi
from numpy.typing import ArrayLike

from pso_plus.exact import cos, cube, exp, product, ratio, sin, sum_of_squares
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array, Function
from pso_plus.problem import Problem


def benchmark(name: str) -> Problem:
    """One of G01-G13. "G06", "g06" and " g6 " name the same problem."""
    match = re.fullmatch(r"g0*(\d{1,2})", str(name).strip().lower())
    key = f"G{int(match[1]):02d}" if match else name
    if key not in BENCHMARKS:
        raise checks.unknown("benchmark", name, BENCHMARKS)
    return _BUILDERS[key]()


def _on_columns(function: Function, x: ArrayLike) -> Any:
    # A lone point goes through the same array arithmetic as a swarm. The two then agree to the
    # last bit, which decides feasibility at an optimum that lies on the boundary.
    x = np.asarray(x, dtype=float)
    values = np.asarray(function(x.reshape(len(x), -1)))
    return values if x.ndim > 1 else values.T[0]


def _problem(
    name: str,
    bounds: list[tuple[float, float]],
    optimum: float,
    optimum_x: list[float],
    f: Function,
    g: Function | None = None,
    h: Function | None = None,
    maximize: bool = False,
) -> Problem:
    return Problem(
        partial(_on_columns, f),
        bounds,
        partial(_on_columns, g) if g else None,
        partial(_on_columns, h) if h else None,
        maximize=maximize,
        vectorized=True,
        eq_tol=1e-4,  # as in CEC 2006, whose optima use that room
        name=name,
        optimum=optimum,
        optimum_x=optimum_x,
        optimum_is_exact=True,
    )


def _g01() -> Problem:
    def f(x: Array) -> Any:
        return 5 * sum(x[:4]) - 5 * sum_of_squares(x[:4]) - sum(x[4:])

    def g(x: Array) -> Any:
        x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, _ = x
        return (
            2 * x1 + 2 * x2 + x10 + x11 - 10,
            2 * x1 + 2 * x3 + x10 + x12 - 10,
            2 * x2 + 2 * x3 + x11 + x12 - 10,
            -8 * x1 + x10,
            -8 * x2 + x11,
            -8 * x3 + x12,
            -2 * x4 - x5 + x10,
            -2 * x6 - x7 + x11,
            -2 * x8 - x9 + x12,
        )

    bounds = [(0.0, 1.0)] * 9 + [(0.0, 100.0)] * 3 + [(0.0, 1.0)]
    return _problem("G01", bounds, -15.0, [1.0] * 9 + [3.0] * 3 + [1.0], f, g)


def _g02() -> Problem:
    def f(x: Array) -> Any:
        summed, multiplied, weighted = 0.0, 1.0, 0.0
        for i in range(len(x)):
            square = cos(x[i]) ** 2
            summed += square**2
            multiplied *= square
            weighted += (i + 1) * x[i] ** 2
        return np.abs(ratio(summed - 2 * multiplied, np.sqrt(weighted)))

    def g(x: Array) -> Any:
        return (0.75 - product(x), sum(x) - 7.5 * len(x))

    best = [
        *(3.16246061572185, 3.12833142812967, 3.09479212988791, 3.06145059523469),
        *(3.02792915885555, 2.99382606701730, 2.95866871765285, 2.92184227312450),
        *(0.49482511456933, 0.48835711005490, 0.48231642711865, 0.47664475092742),
        *(0.47129550835493, 0.46623099264167, 0.46142004984199, 0.45683664767217),
        *(0.45245876903267, 0.44826762241853, 0.44424700958760, 0.44038285956317),
    ]
    return _problem("G02", [(0, 10)] * 20, 0.80361910412559, best, f, g, maximize=True)


def _g03() -> Problem:
    def f(x: Array) -> Any:
        return 1e5 * product(x)  # the factor is √n to the power n

    def h(x: Array) -> Any:
        return (sum_of_squares(x) - 1,)

    best = [math.sqrt(1.0001 / 10)] * 10  # on the outer edge of the band |h| <= 1e-4
    return _problem("G03", [(0, 1)] * 10, 1.00050010001000, best, f, h=h, maximize=True)


def _g04() -> Problem:
    def f(x: Array) -> Any:
        x1, _, x3, _, x5 = x
        return 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141

    def g(x: Array) -> Any:
        x1, x2, x3, x4, x5 = x
        u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
        v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
        w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
        return (u - 92, -u, v - 110, 90 - v, w - 25, 20 - w)

    best = [78, 33, 29.9952560256815985, 45, 36.7758129057882073]
    bounds = [(78.0, 102.0), (33.0, 45.0)] + [(27.0, 45.0)] * 3
    return _problem("G04", bounds, -30665.53867178332, best, f, g)


def _g05() -> Problem:
    def f(x: Array) -> Any:
        x1, x2, _, _ = x
        return 3 * x1 + 1e-6 * cube(x1) + 2 * x2 + 2e-6 / 3 * cube(x2)

    def g(x: Array) -> Any:
        _, _, x3, x4 = x
        return (x3 - x4 - 0.55, x4 - x3 - 0.55)

    def h(x: Array) -> Any:
        x1, x2, x3, x4 = x
        return (
            1000 * sin(-x3 - 0.25) + 1000 * sin(-x4 - 0.25) + 894.8 - x1,
            1000 * sin(x3 - 0.25) + 1000 * sin(x3 - x4 - 0.25) + 894.8 - x2,
            1000 * sin(x4 - 0.25) + 1000 * sin(x4 - x3 - 0.25) + 1294.8,
        )

    best = [679.945148297028709, 1026.06697600004691, 0.118876369094410433, -0.39623348521517826]
    bounds = [(0.0, 1200.0)] * 2 + [(-0.55, 0.55)] * 2
    return _problem("G05", bounds, 5126.4967140071, best, f, g, h)


def _g06() -> Problem:
    def f(x: Array) -> Any:
        x1, x2 = x
        return cube(x1 - 10) + cube(x2 - 20)

    def g(x: Array) -> Any:
        x1, x2 = x
        return (100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81)

    best = [14.095, 0.8429607892154795668]
    return _problem("G06", [(13, 100), (0, 100)], -6961.81387558015, best, f, g)


def _g07() -> Problem:
    def f(x: Array) -> Any:
        x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
        first = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2
        second = (x5 - 3) ** 2 + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2
        return first + second + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45

    def g(x: Array) -> Any:
        x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
        return (
            -105 + 4 * x1 + 5 * x2 - 3 * x7 + 9 * x8,
            10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
            -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
            x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
            0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
            -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        )

    best = [
        *(2.17199634142692, 2.3636830416034, 8.77392573913157, 5.09598443745173),
        *(0.990654756560493, 1.43057392853463, 1.32164415364306, 9.82872576524495),
        *(8.2800915887356, 8.3759266477347),
    ]
    return _problem("G07", [(-10, 10)] * 10, 24.30620906818, best, f, g)


def _g08() -> Problem:
    def f(x: Array) -> Any:
        x1, x2 = x
        return ratio(cube(sin(2 * pi * x1)) * sin(2 * pi * x2), cube(x1) * (x1 + x2))

    def g(x: Array) -> Any:
        x1, x2 = x
        return (x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2)

    best = [1.22797135260752599, 4.24537336612274885]
    return _problem("G08", [(0, 10)] * 2, 0.0958250414180359, best, f, g, maximize=True)


def _g09() -> Problem:
    def f(x: Array) -> Any:
        x1, x2, x3, x4, x5, x6, x7 = x
        first = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + (x3**2) ** 2 + 3 * (x4 - 11) ** 2
        second = 10 * cube(x5) ** 2 + 7 * x6**2 + (x7**2) ** 2
        return first + second - 4 * x6 * x7 - 10 * x6 - 8 * x7

    def g(x: Array) -> Any:
        x1, x2, x3, x4, x5, x6, x7 = x
        return (
            -127 + 2 * x1**2 + 3 * (x2**2) ** 2 + x3 + 4 * x4**2 + 5 * x5,
            -282 + 7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5,
            -196 + 23 * x1 + x2**2 + 6 * x6**2 - 8 * x7,
            4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
        )

    best = [
        *(2.33049935147405174, 1.95137236847114592, -0.477541399510615805, 4.36572624923625874),
        *(-0.624486959100388983, 1.03813099410962173, 1.5942266780671519),
    ]
    return _problem("G09", [(-10, 10)] * 7, 680.630057374402, best, f, g)


def _g10() -> Problem:
    def f(x: Array) -> Any:
        return sum(x[:3])

    def g(x: Array) -> Any:
        x1, x2, x3, x4, x5, x6, x7, x8 = x
        return (
            -1 + 0.0025 * (x4 + x6),
            -1 + 0.0025 * (x5 + x7 - x4),
            -1 + 0.01 * (x8 - x5),
            -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333,
            -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4,
            -x3 * x8 + 1250000 + x3 * x5 - 2500 * x5,
        )

    best = [
        *(579.306685017979589, 1359.97067807935605, 5109.97065743133317, 182.01769963061534),
        *(295.601173702746792, 217.982300369384632, 286.41652592786852, 395.601173702746735),
    ]
    bounds = [(100.0, 10000.0)] + [(1000.0, 10000.0)] * 2 + [(10.0, 1000.0)] * 5
    return _problem("G10", bounds, 7049.24802052867, best, f, g)


def _g11() -> Problem:
    def f(x: Array) -> Any:
        x1, x2 = x
        return x1**2 + (x2 - 1) ** 2

    def h(x: Array) -> Any:
        x1, x2 = x
        return (x2 - x1**2,)

    best = [-0.707036070037170616, 0.500000004333606807]  # and its mirror image, x1 > 0
    return _problem("G11", [(-1, 1)] * 2, 0.7499, best, f, h=h)


def _g12() -> Problem:
    def f(x: Array) -> Any:
        x1, x2, x3 = x
        return (100 - (x1 - 5) ** 2 - (x2 - 5) ** 2 - (x3 - 5) ** 2) / 100

    def g(x: Array) -> Any:
        # Any one of the 9³ balls will do, so only the nearest centre matters.
        squared_distance = 0.0
        for xi in x:
            centre = np.minimum(np.maximum(np.rint(xi), 1.0), 9.0)
            squared_distance += (xi - centre) ** 2
        return (squared_distance - 0.0625,)

    return _problem("G12", [(0, 10)] * 3, 1.0, [5, 5, 5], f, g, maximize=True)


def _g13() -> Problem:
    def f(x: Array) -> Any:
        return exp(product(x))

    def h(x: Array) -> Any:
        x1, x2, x3, x4, x5 = x
        return (sum_of_squares(x) - 10, x2 * x3 - 5 * x4 * x5, cube(x1) + cube(x2) + 1)

    best = [-1.71714224003, 1.59572124049468, 1.8272502406271, -0.763659881912867]
    bounds = [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3
    return _problem("G13", bounds, 0.053941514041898, [*best, -0.76365986736498], f, h=h)


_BUILDERS: dict[str, Callable[[], Problem]] = {
    build.__name__[1:].upper(): build
    for build in (_g01, _g02, _g03, _g04, _g05, _g06, _g07, _g08, _g09, _g10, _g11, _g12, _g13)
}
BENCHMARKS = tuple(_BUILDERS)
