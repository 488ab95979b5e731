"""One run on a benchmark: the first feasible point as `pso_plus` finds it, and then the loop."""

import hashlib
from contextlib import nullcontext
from copy import deepcopy
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba.extending import overload
from numpy.random import Generator
from scipy.optimize import OptimizeResult

from pso_plus import BENCHMARKS, Options, Status, benchmark, benchmarks, exact
from pso_plus.evaluation.evaluator import NO_CAP, Evaluator
from pso_plus.initialization import first_feasible
from pso_plus.inputs.checks import Array, Function
from pso_study.compiled import evaluation, loop, moves
from pso_study.compiled.evaluation import COST, FUN, NCEV, NFEV, Task
from pso_study.compiled.loop import GOING_ON, NO_PARTNER, Arrays, Settings
from pso_study.reporting.notices import announce
from pso_study.rivals import interpretation

BLOCK = 1000  # generations, after which Python has its turn and can heed Ctrl-C


def solve(
    name: str,
    choices: dict[str, Any],
    options: Options,
    max_evals: int,
    eq_tol: float,
    target: float | None,
    seed: int,
) -> OptimizeResult | None:
    """What a row needs of the result of `pso_plus.solve`; None if no feasible point is found.

    `name` is a benchmark's, and `choices` are those of an `Interpretation`.
    """
    first, evaluator, rng = _first_point(name, eq_tol, options.max_constraint_evals, seed)
    if first is None:
        return None
    task = _task(evaluator, max_evals, eq_tol, target)
    arrays = _arrays(options, len(first))
    arrays.positions[0] = first
    state = (task, _settings(options, choices), arrays, deepcopy(rng))
    status, age, idle = GOING_ON, 0, 0
    blocks = []
    while status == GOING_ON:
        blocks.append(np.empty((BLOCK, 3)))
        status, age, idle = ready()(*state, age, idle, blocks[-1])
    nfev, ncev, fun = np.vstack(blocks)[:age].T.copy()
    return OptimizeResult(
        x=task.best_x,
        fun=task.best[FUN],
        feasible=bool(task.best[COST] < np.inf),
        status=Status(status),
        nit=age - 1,
        nfev=task.counts[NFEV],
        ncev=task.counts[NCEV],
        maxcv=0.0,
        history={"nfev": nfev.astype(int), "ncev": ncev.astype(int), "fun": fun},
    )


@lru_cache(maxsize=4096)
def _first_point(
    name: str, eq_tol: float, cap: int, seed: int
) -> tuple[Array | None, Evaluator, Generator]:
    """With the count and the generator after it. All runs with one seed begin alike."""
    rng = np.random.default_rng(seed)
    evaluator = Evaluator(benchmark(name), eq_tol, max_constraint_evals=cap)
    return first_feasible(evaluator, None, rng), evaluator, rng


def _task(evaluator: Evaluator, max_evals: int, eq_tol: float, target: float | None) -> Task:
    return Task(
        BENCHMARKS.index(evaluator.problem.name),
        evaluator.low,
        evaluator.high,
        evaluator.sense,
        float(eq_tol),
        min(max_evals, NO_CAP),
        min(evaluator.max_constraint_evals, NO_CAP),
        goal=-np.inf if target is None else evaluator.sense * float(target),
        counts=np.array([0, evaluator.ncev]),
        best_x=np.empty_like(evaluator.low),
        best=np.array([np.nan, np.inf]),
    )


def _settings(options: Options, choices: dict[str, Any]) -> Settings:
    return Settings(
        options.reference_size,
        options.w,
        options.c1,
        options.c2,
        options.support_points and choices["redirection"] != "none",
        options.support_probability,
        min(options.support_interval, NO_CAP),
        options.replace_probability,
        min(options.repair_tries, NO_CAP),
        NO_CAP if options.whole_budget else min(options.patience, NO_CAP),
        pulls_toward_any=choices["start_toward"] == "any",
        reference_flies=bool(choices["reference_flies"]),
        keeps_flight=choices["velocity_after_repair"] == "flight",
        weight_per_coordinate=bool(choices["weight_per_coordinate"]),
        retry_redirection=bool(choices["retry_redirection"]),
        pushes=choices["redirection"] == "push",
        feasible_support=choices["redirection"] == "feasible",
    )


def _arrays(options: Options, variables: int) -> Arrays:
    particles = options.reference_size + options.boundary_size
    shape = (particles, variables)
    room = max(particles, options.support_count)
    return Arrays(
        positions=np.zeros(shape),
        velocities=np.zeros(shape),
        costs=np.full(particles, np.inf),
        pbest=np.zeros(shape),
        pbest_costs=np.full(particles, np.inf),
        landed=np.zeros(shape),
        trial=np.zeros(shape),
        trial_costs=np.full(particles, np.inf),
        inside=np.zeros(shape),
        random=np.zeros((2, particles, variables if options.per_coordinate else 1)),
        support=np.zeros((options.support_count, variables)),
        support_count=np.zeros(1, dtype=int),
        partners=np.full(particles, NO_PARTNER),
        chosen=np.zeros(room, dtype=int),
        pending=np.zeros(room, dtype=int),
    )


@cache
def ready() -> Function:
    """`loop.evolve`, compiled for the types of its arguments, so that no call has to find them."""
    task = _task(Evaluator(benchmark("G08")), 1, 0, None)
    settings = _settings(Options(), interpretation.Interpretation.choices())
    examples = (task, settings, _arrays(Options(), 2), np.random.default_rng(0), 0, 0, np.eye(3))
    evolve = _dispatcher()
    folder = evolve.stats.cache_path
    with FileLock(Path(folder, "compiling.lock")) if folder else nullcontext():  # once for all
        return evolve.compile(tuple(map(numba.typeof, examples)))


@cache
def _dispatcher() -> Any:
    """Numba stores what it compiles beside this file, or else in the user's cache."""
    modules = (benchmarks, exact, evaluation, moves, loop, interpretation)
    source = b"".join(Path(str(module.__file__)).read_bytes() for module in modules)
    digest = int(hashlib.sha256(source).hexdigest()[:15], 16)

    def evolve(
        task: Task, o: Settings, s: Arrays, rng: Generator, age: int, idle: int, history: Array
    ) -> tuple[int, int, int]:
        _compiling(digest)  # Numba notices a change in this number, but none in another file
        return loop.evolve(task, o, s, rng, age, idle, history)

    try:
        return numba.njit(evolve, nogil=True, cache=True)
    except RuntimeError:  # there is no folder in which it may write
        return numba.njit(evolve, nogil=True)


def _compiling(digest: int) -> None:
    """Does nothing. Numba meets it only when it has no compiled loop stored, and then says so."""


@overload(_compiling, strict=False)
def _say_so(digest: Any) -> Function:
    announce("Compiling PSO+ for the benchmarks. This takes under a minute, and is done once.")
    return lambda digest: None
