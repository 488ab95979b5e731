"""Calling a user's function: at one point or many, here or in workers."""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from pso_plus.evaluation.processes import in_processes
from pso_plus.generation import Status
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array, Function
from pso_plus.inputs.returns import FAILED, first_numbers, numbers

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
Batch = Callable[[Array], Iterator[Any]]  # from points to the value at each, as it arrives
MANY = 100  # arguments, which only a function with *args accepts


class Recorder(Protocol):
    """What an evaluator and a run ask of a checkpoint."""

    @property
    def replaying(self) -> bool: ...

    def values(self, name: str, evaluate: Batch, points: Array) -> Iterator[Any]: ...

    def start_over(self) -> None: ...

    def holds_better(self, capped: bool) -> bool: ...

    def set_aside(self) -> None: ...

    def close(self) -> None: ...


class Stopped(Exception):
    """Ends a run in the middle of a generation, with the best result so far."""

    def __init__(self, status: int, name: str | None = None) -> None:
        super().__init__(status, name)
        self.status, self.name = status, name
        self.done = 0  # points of the batch at which a constraint had been evaluated


class LeftPath(Exception):
    """Ends a replay that no longer meets the points in its checkpoint."""


def call(function: Function, name: str, x: Array) -> Any:
    """`function` at a copy of `x`, so that it cannot move a particle."""
    try:
        return function(x.copy())
    except StopIteration:  # any loop on the way out would take it for its own end
        raise Stopped(Status.CALLBACK, name) from None
    except Exception as error:
        where = f"x = {x.tolist()}" if x.ndim == 1 else f"the points in the columns of\n{x}"
        for note in (f"Raised by {name} at {where}", FAILED):
            if note not in getattr(error, "__notes__", ()):
                error.add_note(note)
        raise


def each(function: Function, name: str, points: Array, mapper: Map | None) -> Iterator[Any]:
    """What `function` returns at each point, here or through a `mapper`."""
    if mapper is None:
        return map(partial(call, function, name), points)
    return _in_order(mapper(partial(_in_worker, function, name), points), len(points))


def _in_worker(function: Function, name: str, x: Array) -> Any:
    try:
        return call(function, name, x)
    except Stopped as stop:  # raising it would lose the values of the points before it
        return stop


def _in_order(values: Iterable[Any], expected: int) -> Iterator[Any]:
    count = 0
    for count, value in enumerate(values, start=1):  # noqa: B007
        if isinstance(value, Stopped):
            raise value
        yield value
    if count != expected:
        raise ValueError(
            f"workers returned {count} values for {expected} points. Pass a number of processes, "
            "or a function that works as map does."
        )


def objective_values(
    function: Function, points: Array, vectorized: bool, mapper: Map | None
) -> Iterator[float]:
    """The objective's value at each row of `points`. A `mapper` gets them one by one."""
    name = "the objective"
    if vectorized and mapper is None:
        values = numbers(_alone(call(function, name, points.T), points.T.shape), name)
        if values.size != len(points) or len(points) not in (1, *values.shape):
            raise _shape_error(name, points, values, f"({len(points)},)")
        yield from values.ravel().tolist()
        return
    arguments = points[:, :, None] if vectorized else points
    for value in each(function, name, arguments, mapper):
        if not isinstance(value, float):
            value = numbers(_alone(value, arguments.shape[1:]), name)
            if value.size != 1:
                raise ValueError(
                    f"The objective returned {value.size} values for one point. Return a single "
                    "number, such as their sum; constraints have an argument of their own."
                )
            value = value.item()
        yield value


def _alone(value: Any, shape: tuple[int, ...]) -> Any:
    """What the objective returned for an x of `shape`, unless it looks like (f, gradient)."""
    if isinstance(value, (tuple, list)) and len(value) == 2 and shape[1:] != (2,):
        sizes = [numbers(part, "the objective").size for part in value]
        if sizes == [np.prod(shape[1:]), np.prod(shape)]:
            raise ValueError(
                "The objective returned a pair. If that is (f, gradient), pass jac=True. Otherwise "
                "return a single number; constraints have an argument of their own."
            )
    return value


def constraint_values(
    function: Function, name: str, points: Array, vectorized: bool, length: int | None
) -> Array:
    """A constraint's values, of shape (length, points). `length` is None on the first call."""
    convert: Function = numbers
    if length is None:
        convert = partial(_first_values, points=len(points) if vectorized else 1)
    if vectorized:
        values = convert(call(function, name, points.T), name)
        if values.shape == (length, len(points)):
            return values
        fits = values.ndim <= 2 and values.shape[-1:] == (len(points),)
        if not fits and values.size and len(points) > 1:
            raise _shape_error(name, points, values, f"(constraints, {len(points)})")
        values = values.reshape(-1, len(points))
        check_lengths(name, {len(values), length})
        return values
    columns: list[Array] = []
    try:
        for x in points:
            columns.append(convert(call(function, name, x), name).ravel())
    except Stopped as stop:
        stop.done = len(columns)
        raise
    return side_by_side(name, columns, length)


def _first_values(value: Any, name: str, points: int) -> Array:
    """Count them at once: a copy of too many, or those of the next points, may not fit."""
    checks.few_constraints(getattr(value, "size", 0) // points)
    values = first_numbers(value, name)
    checks.few_constraints(values.size // points)
    return values


def side_by_side(name: str, columns: list[Array], length: int | None) -> Array:
    check_lengths(name, {*map(len, columns), length})
    return np.array(columns).T


def check_lengths(name: str, lengths: set[int | None]) -> None:
    lengths.discard(None)
    if len(lengths) > 1:
        raise ValueError(
            f"{name} returned {lengths.pop()} values at one point and {lengths.pop()} at another. "
            "Its length must not change: return a value for every constraint at every point, "
            "with NaN for each where the model fails."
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
        signature = signature_of(callback)
    except ValueError:  # some built-ins, such as a deque's append, have none
        return lambda result, _: callback(result.x)
    if list(signature.parameters) == ["intermediate_result"]:
        return lambda result, _: callback(intermediate_result=result)
    # A second parameter with a default is the user's own, as in `lambda xk, log=log: ...`.
    names_it = any(name.startswith("conv") for name in list(signature.parameters)[1:2])
    takes_any = accepts(callback, MANY)
    if accepts(callback, 2) and (names_it or takes_any or not accepts(callback, 1)):
        return lambda result, spent: callback(result.x, spent)
    if accepts(callback, 1):
        return lambda result, _: callback(result.x)
    raise TypeError(f"callback takes the arguments {signature}. Write {forms}.")


def signature_of(function: Any) -> inspect.Signature:
    """Its signature. Annotations are left unevaluated, since their names may not be imported."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)


def accepts(function: Any, count: int) -> bool:
    """Whether the signature of `function` allows so many arguments; False if it has none."""
    try:
        signature_of(function).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True


def worker_map(workers: int | Map) -> Map | None:
    """The map that spreads objective calls over `workers`; None for this process alone.

    It yields the values as they arrive, so that a checkpoint has each before the batch has ended.
    """
    if callable(workers):
        return workers
    if workers != -1 and checks.whole("workers (or -1 for every core)", workers) == 1:
        return None
    return partial(in_processes, int(workers))
