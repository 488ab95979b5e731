"""Eq. 1: minimise f(x) in a box, subject to g(x) <= 0 and h(x) = 0."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array, Function
from pso_plus.inputs.returns import numbers, simulation


@dataclass(frozen=True)
class Constraint:
    """`lower <= function(x) <= upper`, row by row. A row with `lower == upper` is an equality."""

    name: str  # what the user calls it, for messages
    function: Function
    lower: ArrayLike
    upper: ArrayLike
    jacobian: Function | Array | None = None  # a matrix says that `function` is linear


class Problem:
    """A constrained problem in the paper's notation.

    Args:
        objective: f(x), for a point of shape (n,).
        bounds: a (low, high) pair for each variable, or a `scipy.optimize.Bounds`. None or
            an infinity leaves a side open, and `bounds=None` all of them; both need an `x0`.
        inequalities: g(x), returning one or several values that must be <= 0.
        equalities: h(x), returning one or several values that must be 0.
        jac: the gradient of f, for a point of shape (n,); or True if the objective returns
            (f, gradient). Without one, the extended method takes differences.
        integrality: True for each variable that takes whole numbers only.
        maximize: seek the largest value of f.
        vectorized: the functions take many points at once, as an array of shape (n, points).
        eq_tol: the δ that belongs to the problem's statement, for runs that give none.
        name, optimum, optimum_x: for tables and figures. The solver never reads them.
        optimum_is_exact: `optimum` is the true optimum, and not just the best value known. Only
            then may a comparison stop a run there. The solver never reads it.
        constraints: further two-sided constraints; `minimize` passes SciPy's this way.
    """

    def __init__(
        self,
        objective: Function,
        bounds: Any,
        inequalities: Function | None = None,
        equalities: Function | None = None,
        *,
        jac: Function | bool | str | None = None,
        integrality: ArrayLike | None = None,
        maximize: bool = False,
        vectorized: bool = False,
        eq_tol: float | None = None,
        name: str = "problem",
        optimum: float | None = None,
        optimum_x: ArrayLike | None = None,
        optimum_is_exact: bool = False,
        constraints: Sequence[Constraint] = (),
    ) -> None:
        if not callable(objective):
            raise TypeError(f"The objective must be a function of x, not {objective!r}.")
        several = isinstance(constraints, Iterable)
        if not (several and all(isinstance(each, Constraint) for each in constraints)):
            raise TypeError(
                "Give Problem its constraints as inequalities=g and equalities=h, "
                "or pass SciPy's constraints to pso_plus.minimize."
            )
        self.objective = objective
        self.jac = jac if callable(jac) else None
        self.paired: Function | None = None  # with jac=True, the function that returns both
        if _comes_with_f(jac):
            self.paired = objective
            self.objective, self.jac = (partial(_of_pair, objective, part) for part in range(2))
        self.simulator: Function | None = None
        # With bounds=None there are no variables until `sized` learns their number from x0.
        self.bounds, self.integrality = np.empty((0, 2)), np.zeros(0, dtype=bool)
        self._given_integrality = integrality
        if bounds is not None:
            self._set_box(bounds, integrality)
        self.maximize = checks.switch("maximize", maximize)
        self.vectorized = checks.switch("vectorized", vectorized)
        self.eq_tol = None if eq_tol is None else checks.number("eq_tol", eq_tol, 0)
        self.name = name
        self.optimum = None if optimum is None else checks.number("optimum", optimum)
        self.optimum_is_exact = checks.switch("optimum_is_exact", optimum_is_exact)
        if self.optimum_is_exact and optimum is None:
            raise ValueError("optimum_is_exact is True, but there is no optimum. Give optimum=...")
        self.optimum_x = None
        if optimum_x is not None:
            n = len(self.bounds) or np.size(optimum_x)
            self.optimum_x = checks.point("optimum_x", optimum_x, n)
        self.constraints = list(constraints)
        for kind, function, lower in (
            ("inequalities", inequalities, -np.inf),
            ("equalities", equalities, 0.0),
        ):
            if callable(function):
                self.constraints.append(Constraint(kind, function, lower, 0.0))
            elif function is not None:
                raise TypeError(
                    f"{kind} must be one function that returns all the values, such as "
                    f"lambda x: [first(x), second(x)]; got {function!r}."
                )

    def _set_box(self, bounds: Any, integrality: Any) -> None:
        box = checks.box(bounds)
        self.integrality = checks.integers(integrality, len(box))
        self.bounds = checks.whole_box(box, self.integrality)

    @classmethod
    def from_simulator(cls, simulate: Function, bounds: Any, **keywords: Any) -> "Problem":
        """A problem whose values all come from one call: `simulate(x)` gives (f, g) or (f, g, h).

        The solver never runs it twice at one point, and `max_evals` and `nfev` count its runs.
        The keywords are those of `Problem`, from `integrality` to `optimum_is_exact`.
        """
        if not callable(simulate):
            raise TypeError(f"The simulator must be a function of x, not {simulate!r}.")
        if given := {"inequalities", "equalities", "constraints"} & keywords.keys():
            raise TypeError(f"Let the simulator return the {given.pop()}, as part of (f, g, h).")
        if callable(jac := keywords.get("jac")) or _comes_with_f(jac):
            raise TypeError(
                "Leave jac out: the runs that give the slopes of a simulator's g and h give those "
                "of f too. If it has no constraints, write Problem(f, bounds, jac=...)."
            )
        f, g, h = (partial(_simulated, simulate, part) for part in range(3))
        problem = cls(f, bounds, g, h, **keywords)
        problem.simulator = simulate
        return problem

    def changed(self, **attributes: Any) -> "Problem":
        """A copy with other attributes, which are not checked."""
        problem = copy(self)
        vars(problem).update(attributes)
        return problem

    def sized(self, n: int) -> "Problem":
        """A copy of a problem with `bounds=None`, with n variables that are open on both sides."""
        problem = copy(self)
        problem._set_box([(None, None)] * n, self._given_integrality)
        return problem

    def inequalities(self, x: ArrayLike) -> Array:
        """g(x), with a row for each inequality; feasible where all are <= 0."""
        return self._rows(x, equal=False)

    def equalities(self, x: ArrayLike) -> Array:
        """h(x), with a row for each equality; feasible where all are 0."""
        return self._rows(x, equal=True)

    def _rows(self, x: ArrayLike, equal: bool) -> Array:
        x = np.asarray(x, dtype=float)
        rows = []
        for constraint in self.constraints:
            if not np.any(np.equal(constraint.lower, constraint.upper) == equal):
                continue
            values = numbers(constraint.function(x.copy()), constraint.name).reshape(
                -1, *x.shape[1:]
            )
            lower = np.broadcast_to(constraint.lower, len(values))
            upper = np.broadcast_to(constraint.upper, len(values))
            for value, low, high in zip(values, lower, upper, strict=True):
                if (low == high) == equal and high < np.inf:
                    rows.append(value - high)
                if low != high and not equal and low > -np.inf:
                    rows.append(low - value)
        return np.array(rows, dtype=float).reshape(len(rows), *x.shape[1:])

    def __repr__(self) -> str:
        sense = "maximise" if self.maximize else "minimise"
        return f"<Problem {self.name!r}: {sense} over {len(self.bounds) or 'open'} variables>"


def _comes_with_f(jac: Any) -> bool:
    """Whether `jac` is True. As in SciPy, anything false or a scheme's name means differences."""
    if callable(jac) or (isinstance(jac, str) and jac in ("2-point", "3-point", "cs")):
        return False
    if jac is True or jac is np.True_ or (not isinstance(jac, np.ndarray) and not jac):
        return bool(jac)
    raise TypeError(
        "jac must be a function of x that returns the gradient, True if the objective returns "
        f"(f, gradient), or None for differences; got {jac!r}."
    )


def _of_pair(paired: Function, part: int, x: ArrayLike) -> Any:
    both = paired(x)
    return both[part] if isinstance(both, (tuple, list)) else both  # a bare NaN marks a failure


def _simulated(simulate: Function, part: int, x: ArrayLike) -> Any:
    return simulation(simulate(x), np.shape(x)[1:])[part][()]
