"""One function that gives f, g and h together, and is too costly to run twice at a point."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pso_plus.evaluation import calls
from pso_plus.evaluation.integrality import IntegerEvaluator, unseen
from pso_plus.generation import Status
from pso_plus.inputs import checks, returns
from pso_plus.inputs.checks import Array
from pso_plus.operators import uniform

NAME = "the simulator"
BLIND_RUNS = 1000  # at random points, before a simulator that always fails is given up


class SimulatorEvaluator(IntegerEvaluator):
    """Runs the simulator once at each point, whichever of its values is asked for first.

    `nfev` and `ncev` both count the runs. `costs` may be asked anywhere in the box, and gives the
    true cost there, but only a feasible point can become the best.
    """

    simulated = True

    def costs(self, points: Array) -> Array:
        return np.array([self._costs.get(key, np.inf) for key in self._run(points)])

    def some_constraints(self, points: Array, which: range | list[int]) -> Array:
        keys = self._run(points)
        if len(points) and not self.rows:
            self._learn_lengths()
        return self._recalled(keys, which)

    def constraints(self, points: Array) -> Array:
        return self.some_constraints(points, range(2))  # each run has noted its own result

    def functions(self) -> dict[str, calls.Batch]:
        return {NAME: self._simulate}

    def _run(self, points: Array) -> list[bytes]:
        """Have the values at these points in memory. Returns their keys."""
        # Only a run that works shows whether there are equalities.
        for batch in [points] if self.vectorized else points[:, None]:
            if not self.lacks_bands:
                break
            self._run_new(batch)
            if self.rows and self.tolerances.any():
                self._measure_bands()
            self._measured = bool(self.rows)
        return self._run_new(points)

    def _run_new(self, points: Array) -> list[bytes]:
        """Run the simulator at the points that are new, as far as the caps allow."""
        keys, new = unseen(self.rounded(points), self._costs)
        new = new[: min(self.max_evals, self.max_constraint_evals) - self.nfev]
        if len(new):
            runs = self._through(NAME, self._simulate, new, shared=True)
            for x, (f, g, h) in zip(new, runs, strict=True):
                self._take(x, float(f), g, h)
        return keys

    def _learn_lengths(self) -> None:
        """Every run so far has failed, and only one that works tells how long g and h are."""
        middle = self.best_x  # an open side ends near it
        reach = np.maximum(np.abs(middle), 1)
        low = np.where(np.isfinite(self.low), self.low, middle - reach)
        high = np.where(np.isfinite(self.high), self.high, middle + reach)
        for x in uniform(low, high, BLIND_RUNS, np.random.default_rng(0)):
            self._run(x[None])
            if self.rows:
                return
        self.notes.append("The simulator returned nothing but NaN at every point tried.")
        raise calls.Stopped(Status.INFEASIBLE if self.nfev < self.max_evals else Status.MAX_EVALS)

    def _simulate(self, points: Array) -> Iterator[tuple[Array, Array, Array]]:
        simulate = self.problem.simulator
        assert simulate is not None
        if self.vectorized and self.mapper is None:
            returned = calls.call(simulate, NAME, points.T)
            return self._each(returns.simulation(returned, (len(points),)))
        shape = (1,) if self.vectorized else ()
        returned = calls.each(simulate, NAME, points.reshape(*points.shape, *shape), self.mapper)
        parts = map(partial(returns.simulation, shape=shape), returned)
        return (run for part in parts for run in self._each(part))

    def _each(self, parts: tuple[Array, Array, Array]) -> Iterator[tuple[Any, Array, Array]]:
        """f, g and h point by point."""
        f, g, h = parts
        checks.few_constraints(len(g) + len(h))
        if not f.ndim:
            f, g, h = f[None], g[:, None], h[:, None]
        for run in zip(f, g.T, h.T, strict=True):
            if returns.failed(*run):
                yield np.float64(np.nan), np.empty(0), np.empty(0)
                continue
            for k, rows in self.rows.items():
                calls.check_lengths(f"{NAME}'s {'gh'[k]}", {len(run[1 + k]), rows.length})
            yield run

    def _take(self, x: Array, f: float, g: Array, h: Array) -> None:
        self.nfev = self.ncev = self.nfev + 1
        if returns.failed(f, g, h):  # as at any point that is not in memory, c reads +inf
            self._costs[x.tobytes()] = np.inf
            return
        blocks = [self._as_rows(k, np.reshape(values, (-1, 1))) for k, values in enumerate([g, h])]
        c = np.fmin(np.concatenate(blocks), np.inf).T
        cost = self.sense * f if np.isfinite(f) else np.inf
        self._costs[x.tobytes()], self._constraints[x.tobytes()] = cost, c.tobytes()
        self._note_run(x, f, cost, c)

    def _take_bands(self, found: Array) -> None:
        """Judge the runs so far again, since more of them may now be feasible."""
        super()._take_bands(found)
        for key, c in self._constraints.items():
            cost = self._costs[key]
            f = self.sense * cost if cost < np.inf else np.nan
            self._note_run(np.frombuffer(key), f, cost, np.frombuffer(c)[None])

    def _note_run(self, x: Array, f: float, cost: float, c: Array) -> None:
        if (c <= 0).all() and (cost < self.best_cost or self.maxcv > 0):
            self.best_x, self.best_fun, self.best_cost = x.copy(), f, cost
            self.violations, self.maxcv = c[0], 0.0
        elif self.maxcv > 0:
            self._note_closest(x[None], c)
