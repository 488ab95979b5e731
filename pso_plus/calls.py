"""Calling a user's function, and checking what it returns."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from pso_plus import checks
from pso_plus.checks import Array

Function = Callable[..., Any]
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def call(function: Function, name: str, x: Array) -> Any:
    """`function` at a copy of `x`, so that it cannot move a particle."""
    try:
        return function(x.copy())
    except Exception as error:
        where = f"x = {x.tolist()}" if x.ndim == 1 else f"the points in the columns of\n{x}"
        error.add_note(f"Raised by {name} at {where}")
        raise


def numbers(value: Any, name: str) -> Array:
    """What a function returned, as a new array of floats."""
    try:
        array = np.array(value)
    except ValueError:  # one-element arrays beside plain numbers, or rows of unequal length
        try:
            array = np.vstack(value)
        except ValueError:
            raise ValueError(
                f"{name} returned rows of different shapes. Return a flat list of numbers or, "
                "with vectorized=True, rows that each hold one value for each point."
            ) from None
    kind = array.dtype.kind
    if kind in "fiu" or (kind == "O" and all(hasattr(item, "__float__") for item in array.flat)):
        return array.astype(float, copy=False)
    if kind == "b":
        raise _boolean_error(name)
    mend = "Does it lack a return statement?" if value is None else "Return real numbers."
    raise TypeError(f"{name} returned {value!r}. {mend}")


def _boolean_error(name: str) -> TypeError:
    return TypeError(
        f"{name} returned booleans, which do not say which value is allowed. Return numbers: "
        "for x[0] + x[1] <= 1, return x[0] + x[1] - 1 and require that to be <= 0."
    )


def objective_values(
    function: Function, points: Array, vectorized: bool, mapper: Map | None
) -> Iterator[float]:
    """The objective's value at each row of `points`. A `mapper` gets them one by one."""
    name = "the objective"
    if vectorized and mapper is None:
        values = numbers(call(function, name, points.T), name)
        if values.size != len(points) or len(points) not in (1, *values.shape):
            raise _shape_error(name, points, values, f"({len(points)},)")
        yield from values.ravel().tolist()
        return
    arguments = points[:, :, None] if vectorized else points
    for value in (mapper or map)(partial(call, function, name), arguments):
        if not isinstance(value, float):
            value = numbers(value, name)
            if value.size != 1:
                raise ValueError(
                    f"The objective returned {value.size} values for one point. Return a single "
                    "number, such as their sum; constraints have an argument of their own."
                )
            value = value.item()
        yield value


def constraint_values(
    function: Function, name: str, points: Array, vectorized: bool, length: int | None
) -> Array:
    """A constraint's values, of shape (length, points). `length` is None on the first call."""
    convert = _first_numbers if length is None else numbers
    if vectorized:
        values = convert(call(function, name, points.T), name)
        fits = values.ndim <= 2 and values.shape[-1:] == (len(points),)
        if not fits and values.size and len(points) > 1:
            raise _shape_error(name, points, values, f"(constraints, {len(points)})")
        values = values.reshape(-1, len(points))
        _check_lengths(name, {len(values), length})
        return values
    each = [convert(call(function, name, x), name).ravel() for x in points]
    _check_lengths(name, {*map(len, each), length})
    return np.array(each).T


def _first_numbers(value: Any, name: str) -> Array:
    # In a list beside numbers, NumPy would turn a boolean into 0 or 1 without a word.
    if isinstance(value, (list, tuple)) and any(np.asarray(v).dtype == bool for v in value):
        raise _boolean_error(name)
    return numbers(value, name)


def _check_lengths(name: str, lengths: set[int | None]) -> None:
    lengths.discard(None)
    if len(lengths) > 1:
        raise ValueError(
            f"{name} returned {lengths.pop()} values at one point and {lengths.pop()} at another. "
            "Its length must not change: return a value for every constraint at every point."
        )


def _shape_error(name: str, points: Array, values: Array, wanted: str) -> ValueError:
    return ValueError(
        f"With vectorized=True, {name} gets an array of shape {points.T.shape}, a point in each "
        f"column, and must return shape {wanted}; it returned {values.shape}. Reduce over axis 0, "
        "or pass vectorized=False."
    )


def callback_caller(callback: Function) -> Function:
    """`callback` as a function of the result so far and the share of the budget that is spent.

    As in SciPy, its signature says which of them it wants.
    """
    forms = "callback(intermediate_result), callback(xk) or callback(xk, convergence)"
    if not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}. Write {forms}.")
    try:
        signature = inspect.signature(callback)
    except ValueError:  # some built-ins, such as a deque's append, have none
        return lambda result, _: callback(result.x)
    if list(signature.parameters) == ["intermediate_result"]:
        return lambda result, _: callback(intermediate_result=result)
    with suppress(TypeError):
        signature.bind("xk", "convergence")
        return lambda result, spent: callback(result.x, spent)
    with suppress(TypeError):
        signature.bind("xk")
        return lambda result, _: callback(result.x)
    raise TypeError(f"callback takes the arguments {signature}. Write {forms}.")


def worker_map(workers: int | Map) -> Map | None:
    """The map that spreads objective calls over `workers`; None for this process alone."""
    if callable(workers):
        return workers
    if workers != -1 and checks.whole("workers (or -1 for every core)", workers) == 1:
        return None
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=int(workers))
    return lambda function, points: parallel(delayed(function)(x) for x in points)
