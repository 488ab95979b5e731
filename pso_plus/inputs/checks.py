"""Checks of a user's arguments. Each error names the argument and the mend."""

import math
import reprlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Function = Callable[..., Any]

# The extended method works on dense matrices of constraints by variables, one for each particle.
MAX_VARIABLES = 1_000
MAX_CONSTRAINTS = 2_000
MAX_PARTICLES = 10_000

AS_SIDES = "For all the lows and then all the highs, write scipy.optimize.Bounds(lows, highs)."

_PLAIN = frozenset([float, int, np.float64, np.ndarray])


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    by_lower = {option.lower(): option for option in known}
    nearest = get_close_matches(str(name).strip().lower(), by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    return ValueError(f"Unknown {kind} {name!r}.{hint} Choose from {', '.join(by_lower.values())}.")


def few_constraints(total: int) -> None:
    if total > MAX_CONSTRAINTS:
        raise ValueError(
            f"There are {total:,} constraints and the limit is {MAX_CONSTRAINTS:,}. "
            "Merge some by returning their maximum."
        )


def few_variables(name: str, n: int) -> None:
    if n > MAX_VARIABLES:
        raise ValueError(
            f"{name} has {n:,} variables and the limit is {MAX_VARIABLES:,}. "
            "Reduce the problem, or use a solver for large sparse problems."
        )


def length(value: Any) -> int:
    """The length of a list or an array, without a copy; 0 for anything that has none."""
    with suppress(TypeError):
        return len(value)
    return 0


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


def unmasked(value: Any) -> Any:
    """`value` with NaN wherever it is masked or missing. NumPy alone would drop the mask."""
    if isinstance(value, (list, tuple)):
        return value if _PLAIN.issuperset(map(type, value)) else [unmasked(v) for v in value]
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        return np.where(value.mask, np.nan, value.data)
    return np.nan if type(value).__name__ == "NAType" else value  # pandas' missing value


def box(bounds: Any) -> Array:
    """Pairs, a table of two columns or a `Bounds`, as an array of shape (n, 2). None is ±inf."""
    form = "bounds must hold a (low, high) pair for each variable, such as [(0, 1), (-5, 5)]"
    # Count first: millions of pairs would not fit in memory as objects.
    few_variables("bounds", np.size(bounds.lb) if isinstance(bounds, Bounds) else length(bounds))
    if hasattr(bounds, "columns"):
        bounds = _table(bounds)
    try:
        pairs = np.transpose([bounds.lb, bounds.ub]) if isinstance(bounds, Bounds) else bounds
        rest = iter(pairs)
        pairs = list(islice(rest, MAX_VARIABLES))  # `zip` and its like have no length
        if pairs and length(pairs[0]) > MAX_VARIABLES:
            raise ValueError
        given = np.array(unmasked(pairs), dtype=object)
        array = given.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{form}; got {reprlib.repr(bounds)}.") from None
    if array.ndim != 2 or array.shape[1] != 2 or not len(array):
        hint = f" {AS_SIDES}" if array.ndim == 2 and len(array) == 2 else ""
        raise ValueError(f"{form}; got an array of shape {array.shape}.{hint}")
    few_variables("bounds", len(array) + sum(1 for _ in rest))
    array = np.where(np.equal(given, np.array(None)), [-np.inf, np.inf], array)
    if _may_be_sides(bounds, array):
        raise ValueError(
            f"bounds is {array.tolist()}, which can be read in two ways. {AS_SIDES} For a (low, "
            f"high) pair for each variable, write {list(map(tuple, array.tolist()))}."
        )
    for i, (low, high) in enumerate(array.tolist()):
        if low > high:
            raise ValueError(f"bounds[{i}] is ({low}, {high}), which is reversed. Swap the two.")
        closed = math.isfinite(low) and math.isfinite(high)
        if math.isnan(high - low) or (closed and math.isinf(high - low)):
            raise ValueError(
                f"bounds[{i}] is ({low}, {high}), which has no width that can be computed. Give "
                "finite bounds that are sure to hold the solution, or None for an open side."
            )
    return array


def _may_be_sides(bounds: Any, array: Array) -> bool:
    """Whether the bounds of two variables may be (all lows, all highs), as `least_squares` has it.

    A list of tuples and a matrix are pairs. Other spellings are in doubt if they are the usual
    ones for sides, or if as pairs they would fix both variables or be reversed.
    """
    if array.shape != (2, 2) or not isinstance(bounds, (list, tuple)):
        return False
    kinds = set(map(type, bounds))
    if (isinstance(bounds, list) and kinds == {tuple}) or not (array[0] < array[1]).all():
        return False
    usual = not kinds <= {tuple, type(bounds)}  # arrays, or lists within a tuple
    low, high = array.T
    return bool(usual or (low == high).all() or (low > high).any())


def _table(bounds: Any) -> Any:
    """The rows of a DataFrame of bounds. With two variables, only its labels show a transpose."""
    labels = [str(label).strip().lower() for label in getattr(bounds, "index", ())]
    if labels in (["low", "high"], ["lower", "upper"], ["min", "max"], ["lb", "ub"]):
        raise ValueError(
            f"bounds has the rows {labels}, but needs a (low, high) row for each variable. "
            "Pass bounds.T."
        )
    return np.asarray(bounds)


def integers(integrality: Any, n: int) -> Mask:
    """Which of n variables are whole numbers. As in SciPy, one value stands for all."""
    form = f"integrality must hold True or False for each of the {n} variables"
    try:
        mask = np.asarray(False if integrality is None else integrality)
        plain = mask.dtype.kind in "biufO" and np.isin(mask, [0, 1]).all()
    except (TypeError, ValueError):
        plain = False
    if not plain:
        raise ValueError(f"{form}, and not their positions or names; got {integrality!r}.")
    if mask.shape not in ((), (1,), (n,)):
        raise ValueError(f"{form}, one for each pair of bounds; got shape {mask.shape}.")
    return np.broadcast_to(mask, n).astype(bool)


def whole_box(bounds: Array, integers: Mask) -> Array:
    """`bounds`, with those of the integer variables tightened to whole numbers."""
    tight = np.transpose([np.ceil(bounds[:, 0]), np.floor(bounds[:, 1])]) + 0.0
    for i in np.flatnonzero(integers & (tight[:, 0] > tight[:, 1])):
        raise ValueError(
            f"bounds[{i}] is {tuple(bounds[i].tolist())}, which holds no whole number, but "
            f"integrality[{i}] is True. Widen the bounds, or make it False."
        )
    return np.where(integers[:, None], tight, bounds)


def point(name: str, value: Any, n: int) -> Array:
    """`value` as a finite point of shape (n,)."""
    form = f"{name} must hold {n} finite numbers, one for each pair of bounds"
    try:
        array = np.array(unmasked(value), dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{form}; got {value!r}.") from None
    if array.shape != (n,) or not np.isfinite(array).all():
        raise ValueError(f"{form}; got {array}, of shape {array.shape}.")
    return array


def starts(x0: Any, n: int | None) -> Array:
    """One point or several as an array of shape (points, n). Without bounds, n is None."""
    form = (
        f"x0 must hold {n or 'n'} finite numbers, one for each variable, or be an array of shape "
        f"(points, {n or 'n'}) with such a point in each row"
    )
    try:
        array = np.array(unmasked(x0), dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{form}; got {x0!r}.") from None
    fits = array.ndim <= 2 and array.size and n in (None, array.shape[-1])
    if not fits:
        raise ValueError(f"{form}; got shape {array.shape}.")
    few_variables("x0", array.shape[-1])
    array = np.ascontiguousarray(np.atleast_2d(array))
    for row in array[~np.isfinite(array).all(axis=1)]:
        raise ValueError(f"{form}; got the point {row}.")
    if len(array) > MAX_PARTICLES:
        raise ValueError(
            f"x0 has {len(array):,} points and the limit is {MAX_PARTICLES:,}. Pass the best ones."
        )
    if n is None and len(array) > 1:
        raise ValueError(
            f"x0 has shape {array.shape}, and no bounds say how many variables there are. If the "
            "matrix itself is the unknown, flatten it: pass x0.ravel(), and begin your functions "
            f"with X = x.reshape{array.shape}. If its rows are starting points, give a pair of "
            "bounds for each variable, if only (None, None)."
        )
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
