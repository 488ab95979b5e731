"""Arithmetic for the benchmarks that does not depend on the processor's instruction set.

A swarm amplifies a change in the last bit, and NumPy picks its routines for powers and exponentials
by the processor. So powers are products here (`x**2` is one already), sums run from left to right,
and the sine, cosine and exponential are those of the system's C library.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pso_plus.inputs.checks import Array


def cube(x: Any) -> Any:
    return x * x * x


def sum_of_squares(x: Array) -> Any:
    total = 0.0
    for xi in x:
        total += xi * xi
    return total


def product(x: Array) -> Any:
    total = 1.0
    for xi in x:
        total *= xi
    return total


def ratio(top: Any, bottom: Any) -> Any:
    """G02 and G08 divide by zero on the edge of their boxes, and are undefined there."""
    return top / np.where(bottom == 0, np.nan, bottom)


def sin(x: Any) -> Any:
    return _each(math.sin, x)


def cos(x: Any) -> Any:
    return _each(math.cos, x)


def exp(x: Any) -> Any:
    return _each(math.exp, x)


def _each(function: Callable[[float], float], x: Array) -> Array:
    return np.fromiter(map(function, x.ravel().tolist()), float, x.size).reshape(x.shape)
