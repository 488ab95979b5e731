"""Checks of a user's arguments. Each error names the argument and the mend."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# The extended method works on dense matrices of constraints by variables, one for each particle.
MAX_VARIABLES = 1_000
MAX_CONSTRAINTS = 2_000
MAX_PARTICLES = 10_000


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    by_lower = {option.lower(): option for option in known}
    nearest = get_close_matches(str(name).strip().lower(), by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    return ValueError(f"Unknown {kind} {name!r}.{hint} Choose from {', '.join(by_lower.values())}.")


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        allowed = f"at least {low:,}" if high == math.inf else f"between {low:,} and {high:,}"
        raise ValueError(f"{name} must be {allowed}, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, low: float = 1, high: float = math.inf) -> int:
    """`value` as an int between `low` and `high`; a float such as 3e4 will do."""
    if not number(name, value, low, high).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def switch(name: str, value: Any) -> bool:
    """`value` as a bool. Text is refused, because Python takes "false" for true."""
    if not isinstance(value, (int, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def box(bounds: Any) -> Array:
    """Pairs or a `scipy.optimize.Bounds` as an array of shape (n, 2)."""
    form = "bounds must hold a (low, high) pair for each variable, such as [(0, 1), (-5, 5)]"
    try:
        pairs = np.transpose([bounds.lb, bounds.ub]) if isinstance(bounds, Bounds) else bounds
        array = np.array(list(pairs), dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{form}; got {bounds!r}.") from None
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise ValueError(f"{form}; got an array of shape {array.shape}.")
    if len(array) > MAX_VARIABLES:
        raise ValueError(
            f"bounds has {len(array):,} variables and the limit is {MAX_VARIABLES:,}. "
            "Reduce the problem, or use a solver for large sparse problems."
        )
    for i, (low, high) in enumerate(array.tolist()):
        if not math.isfinite(high - low):
            raise ValueError(
                f"bounds[{i}] is ({low}, {high}), but a swarm starts from random points of a "
                "finite box. Give finite bounds that are sure to hold the solution."
            )
        if low > high:
            raise ValueError(f"bounds[{i}] is ({low}, {high}), which is reversed. Swap the two.")
    return array


def point(name: str, value: Any, n: int) -> Array:
    """`value` as a finite point of shape (n,)."""
    form = f"{name} must hold {n} finite numbers, one for each pair of bounds"
    try:
        array = np.array(value, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{form}; got {value!r}.") from None
    if array.shape != (n,) or not np.isfinite(array).all():
        raise ValueError(f"{form}; got {array}, of shape {array.shape}.")
    return array


def generator(rng: Any) -> np.random.Generator:
    """A seed or a generator as a generator. NumPy's global state is never used."""
    if isinstance(rng, np.random.RandomState):
        rng = rng.randint(2**31, size=4)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a whole number from 0, a numpy.random.Generator or None, not {rng!r}."
        ) from None
