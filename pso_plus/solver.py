"""`iterate` and `solve`: the stopping rules (§4.1) and the result."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pso_plus import checks
from pso_plus.calls import Function, Map, callback_caller, worker_map
from pso_plus.checks import Array
from pso_plus.evaluator import Evaluator
from pso_plus.extended.restarts import Search
from pso_plus.generation import Generation, Status
from pso_plus.initialization import first_feasible
from pso_plus.options import PARTS, Options
from pso_plus.problem import Problem
from pso_plus.swarm import Swarm, evolve, until_stalled

REASONS = {
    Status.TARGET: "The target was reached.",
    Status.STALLED: "The search stopped finding better points.",
    Status.MAX_EVALS: "max_evals was reached.",
    Status.MAX_CONSTRAINT_EVALS: "The option max_constraint_evals was reached.",
    Status.CALLBACK: "The callback stopped the run.",
    Status.INFEASIBLE: "The search for a feasible point was given up.",
}


def iterate(
    problem: Problem,
    *,
    x0: ArrayLike | None = None,
    method: str = "extended",
    options: Options | Mapping[str, Any] | None = None,
    max_evals: int = 30_000,
    eq_tol: float = 1e-4,
    target: float | None = None,
    vectorized: bool = False,
    workers: int | Map = 1,
    callback: Function | None = None,
    rng: Any = None,
    progress: bool = False,
) -> "Run":
    """The run as a stream of `Generation`s. The arguments are those of `solve`."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem or a benchmark('G06'), not {problem!r}. "
            "For a function and its bounds, call minimize."
        )
    options = Options.preset(method, options)
    evaluator = Evaluator(
        problem,
        checks.number("eq_tol", eq_tol, 0),
        checks.whole("max_evals", max_evals),
        options.max_constraint_evals,
        checks.switch("vectorized", vectorized),
        worker_map(workers),
    )
    if x0 is not None:
        x0 = np.clip(checks.point("x0", x0, len(problem.bounds)), evaluator.low, evaluator.high)
    if target is not None:
        target = checks.number("target", target)
    generations = search(evaluator, options, x0, checks.generator(rng))
    return Run(generations, evaluator, method, target, callback, progress)


def solve(
    problem: Problem,
    *,
    x0: ArrayLike | None = None,
    method: str = "extended",
    options: Options | Mapping[str, Any] | None = None,
    max_evals: int = 30_000,
    eq_tol: float = 1e-4,
    target: float | None = None,
    vectorized: bool = False,
    workers: int | Map = 1,
    callback: Function | None = None,
    rng: Any = None,
    progress: bool = False,
) -> OptimizeResult:
    """Solve `problem`, calling its objective at feasible points only.

    Args:
        x0: a starting point, feasible or not. One outside the box is moved to its wall.
        method: "extended" (this project's) or "paper" (PSO+ as published).
        options: changes to the method's `Options`, by name.
        max_evals: the exact cap on objective evaluations.
        eq_tol: δ. An equality holds where |h(x)| <= δ.
        target: stop at the first generation with a value at least this good.
        vectorized: the functions take many points at once, as an array of shape (n, points).
        workers: processes that share the objective's calls (-1: every core), or a `map`.
        callback: `callback(intermediate_result)` or `callback(x, convergence)`, called after
            each generation. Returning True or raising StopIteration stops the run.
        rng: a seed or a `numpy.random.Generator`.
        progress: show a progress bar.

    Returns:
        `x`, `fun`, `success` (x is feasible and its value finite), `status`, `message`, `method`,
        `nit`, `nfev`, `ncev`, `maxcv` (the largest violation beyond δ) and `history`.
    """
    run = iterate(**locals())
    for _ in run:
        pass
    return run.result()


def search(
    evaluator: Evaluator, options: Options, x0: Array | None, rng: Generator
) -> Iterator[Generation]:
    """The generations of a method, until it ends by itself."""
    if any(getattr(options, part) for part in PARTS):
        yield from Search(evaluator, options, rng).generations(x0)
    elif (first := first_feasible(evaluator, x0, rng)) is None:
        yield Generation.without_swarm(evaluator.best_x, evaluator.ncev)
    else:
        generations = evolve(Swarm(evaluator, options, rng), first)
        yield from until_stalled(generations, evaluator, options.patience)


class Run:
    """An iterator over a run's generations, which keeps none of them."""

    def __init__(
        self,
        generations: Iterator[Generation],
        evaluator: Evaluator,
        method: str,
        target: float | None,
        callback: Function | None,
        progress: bool,
    ) -> None:
        self._evaluator, self._method, self._target = evaluator, method, target
        self._callback = None if callback is None else callback_caller(callback)
        self._status: Status | None = None
        self._history: list[tuple[int, int, float]] = []
        self._stream = self._until_stopped(generations, progress)

    def __iter__(self) -> "Run":
        return self

    def __next__(self) -> Generation:
        return next(self._stream)

    def _until_stopped(
        self, generations: Iterator[Generation], progress: bool
    ) -> Iterator[Generation]:
        e = self._evaluator
        with _progress_bar(e.max_evals) if progress else nullcontext() as bar:
            try:
                for index, generation in enumerate(generations):
                    self._history.append((e.nfev, e.ncev, e.best_fun))
                    self._status = self._stop_reason(generation)
                    if bar is not None:
                        bar.set_postfix(best=f"{e.best_fun:.8g}", refresh=False)
                        bar.update(e.nfev - bar.n)
                    yield replace(generation, index=index, status=self._status)
                    if self._status is not None:
                        return
            except (Exception, KeyboardInterrupt) as error:
                best = f"fun = {e.best_fun} at x = {e.best_x.tolist()}" if e.nfev else "none yet"
                error.add_note(f"Best result so far: {best}")
                raise

    def _stop_reason(self, generation: Generation) -> Status | None:
        e = self._evaluator
        asked_to_stop = e.nfev > 0 and self._ask_callback()
        if self._target is not None and e.best_cost <= e.sense * self._target:
            return Status.TARGET
        if asked_to_stop:
            return Status.CALLBACK
        if e.nfev >= e.max_evals:
            return Status.MAX_EVALS
        if e.ncev >= e.max_constraint_evals:
            return Status.MAX_CONSTRAINT_EVALS
        return generation.status

    def _ask_callback(self) -> bool:
        if self._callback is None:
            return False
        e = self._evaluator
        try:
            return bool(self._callback(self._so_far(), e.nfev / e.max_evals))
        except StopIteration:
            return True

    def _so_far(self) -> OptimizeResult:
        e = self._evaluator
        return OptimizeResult(
            x=e.best_x.copy(),
            fun=float(e.best_fun),
            success=bool(e.best_cost < np.inf),
            method=self._method,
            nit=max(len(self._history) - 1, 0),  # the start is generation 0
            nfev=e.nfev,
            ncev=e.ncev,
            maxcv=e.maxcv,
        )

    def result(self) -> OptimizeResult:
        """What `solve` returns. Before the last generation, its status is None."""
        e, result = self._evaluator, self._so_far()
        message = "The run has not ended." if self._status is None else REASONS[self._status]
        if e.maxcv > 0:
            message += f" No feasible point was found; x violates {', '.join(e.violated())}."
        elif e.nfev and not result.success:
            message += " The objective was NaN or infinite at every feasible point tried."
        nfev, ncev, fun = np.reshape(self._history, (-1, 3)).T
        history = {"nfev": nfev.astype(int), "ncev": ncev.astype(int), "fun": fun}
        result.update(status=self._status, message=message, history=history)
        return result


def _progress_bar(total: int) -> AbstractContextManager[Any]:
    from tqdm.auto import tqdm

    return tqdm(total=total, unit="evaluation")
