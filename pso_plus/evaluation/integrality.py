"""Variables that take whole numbers: points are rounded, and none is paid for twice."""

from collections.abc import Container
from typing import Any

import numpy as np

from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.inputs.checks import Array


def unseen(points: Array, known: Container[bytes]) -> tuple[list[bytes], Array]:
    """A key for each point, and once each, in their order, the points whose key is not known."""
    keys = [x.tobytes() for x in points + 0.0]  # adding 0 makes -0 and 0 the same point
    new = {key: i for i, key in enumerate(keys) if key not in known}
    return keys, points[list(new.values())] + 0.0


def share_evenly(evaluator: Evaluator) -> None:
    """Widen each integer's range by a half at both ends, for a swarm that flies over the reals.

    Otherwise only half as much of the box would round to an end value as to any other.
    """
    e = evaluator
    half = np.where(e.integers & (e.high > e.low), 0.5, 0.0)
    e.low, e.high = e.low - half, e.high + half
    e.problem = e.problem.changed(bounds=np.transpose([e.low, e.high]))


class IntegerEvaluator(Evaluator):
    """Answers for the rounded points, from memory where it can. The counts are of real calls."""

    remembers = True

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._costs: dict[bytes, float] = {}
        self._constraints: dict[bytes, bytes] = {}

    def costs(self, points: Array) -> Array:
        keys, new = unseen(self.rounded(points), self._costs)
        new = new[: self.max_evals - self.nfev]
        self._costs.update(zip(map(np.ndarray.tobytes, new), super().costs(new), strict=True))
        return np.array([self._costs.get(key, np.inf) for key in keys])

    def constraints(self, points: Array) -> Array:
        return super().constraints(self.rounded(points))

    def some_constraints(self, points: Array, which: range | list[int]) -> Array:
        if self.lacks_bands and len(points):
            self._measure_bands()
        keys, new = unseen(self.rounded(points), self._constraints)
        new = new[: self.max_constraint_evals - self.ncev]
        if len(new):
            values = super().some_constraints(new, range(len(self.problem.constraints)))
            for x, c in zip(new, values, strict=True):
                self._constraints[x.tobytes()] = c.tobytes()
        return self._recalled(keys, which)

    def _take_bands(self, found: Array) -> None:
        super()._take_bands(found)
        for key, c in self._constraints.items():
            self._constraints[key] = (np.frombuffer(c) - found).tobytes()

    def _recalled(self, keys: list[bytes], which: range | list[int]) -> Array:
        """The rows of the chosen constraints from memory; +inf at a point that a cap kept out."""
        columns = np.array([k in which for k in self.rows for _ in self.rows[k].source], bool)
        unknown = np.full(len(columns), np.inf).tobytes()
        values = np.frombuffer(b"".join([self._constraints.get(key, unknown) for key in keys]))
        return np.asfortranarray(values.reshape(len(keys), len(columns))[:, columns])
