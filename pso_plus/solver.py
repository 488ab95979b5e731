"""`iterate` and `solve`: from a problem and keywords to a run and its result."""

from collections.abc import Iterator, Mapping
from functools import partial
from inspect import signature
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pso_plus import variant
from pso_plus.evaluation.calls import Map, callback_caller, worker_map
from pso_plus.evaluation.checkpoint import Record, identity
from pso_plus.evaluation.clock import Clock
from pso_plus.evaluation.evaluator import Evaluator
from pso_plus.evaluation.integrality import IntegerEvaluator
from pso_plus.evaluation.simulator import SimulatorEvaluator
from pso_plus.extended.restarts import Search
from pso_plus.generation import Generation
from pso_plus.inputs import checks, keywords
from pso_plus.inputs.checks import Array, Function
from pso_plus.options import OPTION_NAMES, PARTS, Options
from pso_plus.problem import Problem
from pso_plus.run import Run
from pso_plus.start import paper_generations
from pso_plus.swarm import Swarm


def iterate(
    problem: Problem,
    *,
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
) -> Run:
    """The run as a stream of `Generation`s. The arguments are those of `solve`."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem or a benchmark('G06'), not {problem!r}. "
            "For a function and its bounds, call minimize."
        )
    rng = keywords.seed(rng, scipy_keywords, KEYWORDS, OPTION_NAMES)
    keywords.check_options(options)
    name, options = variant.name_and_options(method, options)
    kind = Swarm if isinstance(method, str) else method
    extended = any(getattr(options, part) for part in PARTS)
    problem, starts = _sized(problem, x0, extended)
    if target is not None:
        target = checks.number("target", target)
    if callback is not None:
        callback = callback_caller(callback)
    generator = checks.generator(rng)
    seed = generator if isinstance(rng, np.random.RandomState) else rng  # draw from it only once
    new_evaluator = partial(
        evaluator_type(problem),
        problem,
        None if eq_tol is None else checks.number("eq_tol", eq_tol, 0),
        checks.whole("max_evals", max_evals),
        options.max_constraint_evals,
        checks.switch("vectorized", vectorized),
        worker_map(workers),
        None if max_time in (None, np.inf) else Clock(checks.number("max_time", max_time, 0)),
        x0=None if starts is None else starts[0],
    )
    evaluator = new_evaluator()
    record = None
    if starts is not None:
        starts = evaluator.rounded(np.clip(starts, evaluator.low, evaluator.high))
    if checkpoint is not None:
        settings = identity.settings(evaluator, method, options, starts)
        record = Record(checkpoint, evaluator, settings, seed)

    def begin() -> tuple[Evaluator, Iterator[Generation]]:
        evaluator = new_evaluator()
        if starts is not None:
            evaluator.best_x = starts[0].copy()
        x0, rng = (starts, generator) if record is None else record.hand_over(evaluator, starts)
        if extended:
            search = Search(evaluator, options, rng, has_target=target is not None)
            return evaluator, search.generations(x0)
        return evaluator, paper_generations(evaluator, options, x0, rng, kind)

    return Run(begin, name, target, callback, progress, shows_search=extended)


KEYWORDS = list(signature(iterate).parameters)[1:-1]


def solve(
    problem: Problem,
    *,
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
    """Solve `problem`, calling its objective at feasible points only.

    Args:
        x0: a starting point, feasible or not, or several as an array of shape (points, n).
            One outside the box is moved to its wall.
        method: "extended" (this project's), "paper" (our reading of PSO+), or a subclass of
            `Swarm`, which runs as "paper" does with the steps that it overrides.
        options: changes to the method's `Options`, by name.
        max_evals: the exact cap on objective evaluations, or on the runs of a simulator.
        eq_tol: δ. An equality holds where |h(x)| <= δ. Without it, δ is the problem's `eq_tol`,
            or else about 1e-4 of each equality's own size, and at most 1e-4.
        target: stop at the first generation with a value at least this good.
        vectorized: the functions take many points at once, as an array of shape (n, points).
        workers: processes that share the objective's calls (-1: every core), or a `map`.
        callback: `callback(intermediate_result)` or `callback(x, convergence)`, called after
            each generation. Only returning True or raising StopIteration stops the run.
        rng: a seed or a `numpy.random.Generator`. SciPy's older name `seed` works too.
        progress: show a progress bar.
        max_time: seconds after which no further call of your functions begins.
        checkpoint: a file that records every call. The same call again goes on from there.

    Returns:
        `x`, `fun`, `feasible` (x is feasible and its value finite), `success` (also, the search
        ended by its own rule or at the target), `status`, `message`, `method`, `nit`, `nfev`,
        `njev`, `ncev`, `maxcv` (the largest violation beyond δ) and `history`.
    """
    given = {name: value for name, value in locals().items() if name in KEYWORDS}
    run = iterate(problem, **given, **scipy_keywords)
    for _ in run:
        pass
    return run.result()


def evaluator_type(problem: Problem) -> type[Evaluator]:
    """The kind of evaluator that `problem` needs."""
    if problem.simulator is not None:
        return SimulatorEvaluator
    return IntegerEvaluator if problem.integrality.any() else Evaluator


def _sized(problem: Problem, x0: ArrayLike | None, extended: bool) -> tuple[Problem, Array | None]:
    """The problem with its number of variables, and x0 as an array of shape (points, n)."""
    n = len(problem.bounds)
    open_sides = np.flatnonzero(np.isinf(problem.bounds).any(axis=1))
    if not n or len(open_sides):
        what = f"bounds[{open_sides[0]}] has an open side" if n else "bounds is None"
        finite = "Give finite bounds that are sure to hold the solution"
        if not extended:
            raise ValueError(
                f"{what}, but method='paper' starts from random points of a finite box. "
                f"{finite}, or use method='extended' with a starting point x0."
            )
        if x0 is None:
            raise ValueError(
                f"{what}, so the search does not know where to begin. "
                f"{finite}, or a starting point x0."
            )
    starts = None if x0 is None else checks.starts(x0, n or None)
    return problem if n or starts is None else problem.sized(starts.shape[1]), starts
