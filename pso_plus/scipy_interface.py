"""`minimize`: SciPy's arguments, turned into a Problem."""

from collections.abc import Iterable, Mapping
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult
from scipy.sparse import issparse

from pso_plus.evaluation.calls import Map
from pso_plus.inputs import checks, keywords
from pso_plus.inputs.checks import Array, Function
from pso_plus.options import OPTION_NAMES, Options
from pso_plus.problem import Constraint, Problem
from pso_plus.solver import KEYWORDS, solve
from pso_plus.swarm import Swarm


def minimize(
    fun: Function,
    bounds: Any = None,
    args: Any = (),
    *,
    jac: Function | bool | str | None = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    method: str | type[Swarm] = "extended",
    options: Options | Mapping[str, Any] | None = None,
    max_evals: int = 30_000,
    eq_tol: float | None = None,
    target: float | None = None,
    vectorized: bool = False,
    workers: int | Map = 1,
    callback: Function | None = None,
    rng: Any = None,
    progress: bool = False,
    max_time: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    **scipy_keywords: Any,
) -> OptimizeResult:
    """Minimise `fun(x, *args)` within `bounds`, calling it at feasible points only.

    Args:
        fun: the objective, for a point of shape (n,).
        bounds: a (low, high) pair for each variable, or a `scipy.optimize.Bounds`. None or an
            infinity leaves a side open, and `bounds=None` all of them; both need an `x0`.
        args: a tuple of further arguments for `fun` and `jac`. Anything else is one argument.
        jac: the gradient `jac(x, *args)`, or True if `fun` returns (f, gradient).
        constraints: one or several of `NonlinearConstraint`, `LinearConstraint`, `Bounds` and
            SciPy's dicts, in which "ineq" means >= 0. A row with `lb == ub` is an equality.
        integrality: True for each variable that takes whole numbers only.

    The other arguments and the result are those of `solve`.

    Example:
        >>> line = LinearConstraint([1, 1], 1, 1)
        >>> minimize(lambda x: x @ x, [(-5, 5)] * 2, constraints=line, rng=0).x.round(3)
        array([0.5, 0.5])
    """
    given = {name: value for name, value in locals().items() if name in KEYWORDS}
    known = ["bounds", "args", "jac", "constraints", "integrality", *KEYWORDS]
    given["rng"] = keywords.seed(rng, scipy_keywords, known, OPTION_NAMES)
    bounds = _box(bounds, x0)
    if isinstance(constraints, (list, tuple, set)):
        named = {f"constraints[{i}]": item for i, item in enumerate(constraints)}
    else:
        named = {} if constraints is None else {"constraints": constraints}
    # Count the rows first: a sparse matrix may be far too large to be made dense.
    linear = [item for item in named.values() if isinstance(item, LinearConstraint)]
    checks.few_constraints(sum(item.A.shape[0] for item in linear))
    converted = [_convert(name, item, len(bounds)) for name, item in named.items()]
    if not isinstance(args, tuple):
        args = () if args is None else (args,)
    objective = _bind(fun, args, "fun")
    jac = _bind(jac, args, "jac") if callable(jac) else jac
    problem = Problem(objective, bounds, jac=jac, integrality=integrality, constraints=converted)
    return solve(problem, **given)


def _box(bounds: Any, x0: ArrayLike | None) -> Array:
    """As in SciPy, x0 gives the number of variables where None or `Bounds(0, 1)` does not."""
    if bounds is None and x0 is None:
        raise ValueError(
            "bounds is None, so the search does not know where to begin. Give finite bounds, "
            "a (low, high) pair for each variable, or a starting point x0."
        )
    box = checks.box([(None, None)] if bounds is None else bounds)
    if isinstance(bounds, Bounds | None) and len(box) == 1 and x0 is not None:
        return checks.box(box.repeat(checks.starts(x0, None).shape[1], axis=0))
    return box


def _convert(name: str, item: Any, n: int) -> Constraint:
    if isinstance(item, Mapping):
        return _from_dict(name, item)
    if isinstance(item, NonlinearConstraint):
        jacobian = item.jac if callable(item.jac) else None
        return Constraint(name, _bind(item.fun, (), name), *_limits(name, item), jacobian)
    if isinstance(item, (LinearConstraint, Bounds)):
        matrix: Any = np.eye(n) if isinstance(item, Bounds) else item.A
        if matrix.shape[1] == n:
            matrix = np.asarray(matrix.toarray() if issparse(matrix) else matrix, dtype=float)
        if matrix.shape[1] != n or not np.isfinite(matrix).all():
            raise ValueError(
                f"{name} needs a finite matrix with {n} columns, one for each variable; "
                f"its shape is {matrix.shape}."
            )
        return Constraint(name, partial(np.matmul, matrix), *_limits(name, item), matrix)
    if callable(item):
        raise TypeError(
            f"{name} is a bare function, so its sign is unknown. For g(x) <= 0 write "
            "NonlinearConstraint(g, -np.inf, 0); for g(x) >= 0 write {'type': 'ineq', 'fun': g}."
        )
    raise TypeError(
        f"{name} must be a NonlinearConstraint, a LinearConstraint or a dict with 'type' and "
        f"'fun', not {item!r}."
    )


def _from_dict(name: str, item: Mapping[str, Any]) -> Constraint:
    keys = ("type", "fun", "jac", "args")
    for key in item:
        if key not in keys:
            raise checks.unknown(f"key in {name}:", key, keys)
    kind = str(item.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(
            f"{name}['type'] must be 'eq' for fun(x) = 0 or 'ineq' for fun(x) >= 0, "
            f"not {item.get('type')!r}."
        )
    args = () if item.get("args") is None else item["args"]
    if not isinstance(args, Iterable):
        raise TypeError(f"{name}['args'] must be a tuple, such as ({args!r},).")
    args = tuple(args)
    jac = item.get("jac")
    function = _bind(item.get("fun"), args, f"{name}['fun']")
    jacobian = _bind(jac, args, name) if callable(jac) else None
    return Constraint(name, function, 0.0, 0.0 if kind == "eq" else np.inf, jacobian)


def _limits(name: str, item: Any) -> tuple[Array, Array]:
    checks.few_constraints(max(np.size(item.lb), np.size(item.ub)))
    try:
        lower, upper = np.broadcast_arrays(np.ravel(item.lb) + 0.0, np.ravel(item.ub) + 0.0)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} needs numbers for lb and ub, as many of each; an open side is np.inf. "
            f"Got lb={item.lb!r} and ub={item.ub!r}."
        ) from None
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise ValueError(f"No value lies between lb={lower} and ub={upper} of {name}. Swap them?")
    return lower, upper


def _bind(function: Any, args: tuple[Any, ...], name: str) -> Function:
    """`function` of x alone. Unlike a lambda, the result can be sent to a process pool."""
    if not callable(function):
        raise TypeError(f"{name} must be a function of x, not {function!r}.")
    return partial(_with_args, function, args) if args else function


def _with_args(function: Function, args: tuple[Any, ...], x: Array) -> Any:
    return function(x, *args)
