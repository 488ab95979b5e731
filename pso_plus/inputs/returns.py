"""What a user's function returned, as numbers. Each error names the function and the mend."""

from typing import Any

import numpy as np

from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array

FAILED = "To mark a point at which the model fails, return NaN for each value: the search goes on."
_FLOATS = frozenset([float, np.float64])


def numbers(value: Any, name: str) -> Array:
    """What a function returned, as a new array of floats. A masked value is NaN."""
    given = type(value)
    if given in _FLOATS or (given in (list, tuple) and _FLOATS.issuperset(map(type, value))):
        return np.array(value)  # by far the commonest case, at every call of a constraint
    if given is np.ndarray and value.dtype == float:
        return np.array(value)  # as is this, with vectorized=True
    if given is not np.ndarray:
        value = checks.unmasked(value)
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
    raise TypeError(f"{name} returned {value!r}. {mend} {FAILED}")


def _boolean_error(name: str) -> TypeError:
    return TypeError(
        f"{name} returned booleans, which do not say which value is allowed. Return numbers: "
        "for x[0] + x[1] <= 1, return x[0] + x[1] - 1 and require that to be <= 0."
    )


def simulation(returned: Any, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """A simulator's f of `shape`, and its g and h, each of shape (values, *shape)."""
    name = "the simulator"
    form = (
        f"{name} must return (f, g) or (f, g, h): one number, then all the values that must be "
        "<= 0 in one list (or None), then all those that must be 0"
    )
    if shape in ((), (1,)) and isinstance(returned, (float, np.floating)) and np.isnan(returned):
        returned = returned, None
    # In an array or a longer list, nothing says where g ends and h begins.
    if not isinstance(returned, (tuple, list)) or len(returned) not in (2, 3):
        raise TypeError(f"{form}. It returned {returned!r}. {FAILED}")
    f = numbers(returned[0], f"{name}, as f,")
    points = shape[0] if shape else 1
    if f.size != points:
        raise ValueError(f"{form}. Its f has shape {f.shape}, and must have shape {shape}.")
    parts = []
    for letter, given in zip("gh", (*returned[1:], None), strict=False):
        values = first_numbers([] if given is None else given, f"{name}, as {letter},")
        if values.size and points > 1 and (values.ndim > 2 or values.shape[-1:] != shape):
            raise ValueError(
                f"With vectorized=True, {name}'s {letter} must have shape (values, {points}), a "
                f"column for each point; it has shape {values.shape}."
            )
        parts.append(values.reshape(-1, *shape))
    return f.reshape(shape), parts[0], parts[1]


def failed(f: Any, g: Array, h: Array) -> bool:
    """Whether a simulator's run gave nothing but NaN. Its lengths then mean nothing."""
    return bool(np.isnan(f) and np.isnan(g).all() and np.isnan(h).all())


def first_numbers(value: Any, name: str) -> Array:
    if checks.length(value) > 1_000_000:  # more than any batch has points; refuse before copying
        checks.few_constraints(len(value))
    # In a list beside numbers, NumPy would turn a boolean into 0 or 1 without a word.
    if isinstance(value, (list, tuple)) and any(np.asarray(v).dtype == bool for v in value):
        raise _boolean_error(name)
    return numbers(value, name)
