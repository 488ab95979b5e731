"""Methods × problems × seeds, as a table with one row for each run.

Each run has its own seed, so a row depends neither on the other rows nor on the workers.
docs/formats.md describes the columns.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

import pso_plus
from pso_plus import Options, Problem, variant
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_plus.options import PARTS
from pso_study.counting.counted import Counted
from pso_study.counting.judge import Terms
from pso_study.counting.terms import CEC_EQ_TOL, PRECISION, error_of, target_for
from pso_study.experiment import cautions, missing, noise, schema, setups
from pso_study.experiment.completion import as_name
from pso_study.experiment.history import History
from pso_study.experiment.methods import Method
from pso_study.experiment.parallel import as_finished
from pso_study.experiment.problems import Foreign, built, has_equalities
from pso_study.rivals import roster

MAX_PLAN = 1_000_000  # runs; each row takes a few kilobytes of memory
BRIEF = 15_000_000  # evaluations, which the compiled loop makes in some five seconds
PROTOCOLS = ("equal", "paper")
CONSTRAINT_RATIO = 40  # evaluations of the constraints for each of the objective; PSO+ needs 4 to 8
LEAST_CONSTRAINT_LIMIT = 100_000  # so that a short run still finds its first feasible point


@dataclass(frozen=True)
class Run:
    """All that decides one run. `method` and `options` are the two parts of a `Method`."""

    problem: Problem
    seed: int
    method: Any = "paper"
    options: Mapping[str, Any] = field(default_factory=dict)
    max_evals: int = 30_000
    eq_tol: float | None = 1e-4  # None gives each equality a δ in its own units
    target: float | None = None
    label: str | None = None  # None gives the method's name
    setup: str | None = None  # None gives "standard" for a benchmark, and "own" for any other
    max_constraint_evals: int | None = None  # None leaves it to the method
    x0: Array | None = None  # for any method but a rival
    allowance: float = 0  # by how much a function's points may break a constraint

    @cached_property
    def as_method(self) -> Method:
        return Method(self.method, self.options)

    @property
    def cap(self) -> int:
        """The limit on constraint calls."""
        if self.max_constraint_evals is not None:
            return self.max_constraint_evals
        if self.as_method.is_swarm:
            return int(self.options.get("max_constraint_evals", Options.max_constraint_evals))
        return Terms.max_constraint_evals

    @property
    def solver_keywords(self) -> dict[str, Any]:
        """For one of our swarms: the keywords of `pso_plus.solve`."""
        method = self.as_method.fresh()
        return {
            "x0": self.x0,
            "method": method.swarm(),
            "options": method.solver_options | {"max_constraint_evals": self.cap},
            "max_evals": self.max_evals,
            "eq_tol": self.eq_tol,
            "target": self.target,
            "rng": self.seed,
        }

    @property
    def is_compiled(self) -> bool:
        """Whether `pso_study.compiled` can make it: our own code for PSO+, on a benchmark."""
        is_ours = variant.is_variant(self.method) and variant.is_trusted(self.method)
        is_paper = is_ours or self.method == "paper"
        is_extended = any(self.options.get(part) for part in PARTS)
        is_plain = is_paper and not is_extended and self.x0 is None
        return is_plain and setups.setup_of(self.problem) == "standard"

    def solve_compiled(self) -> OptimizeResult:
        """What a row needs of `solve`, to the last bit, in a small share of the time."""
        from pso_study.compiled import solver  # only now, since Numba is slow to load

        method = self.as_method
        options = Options.preset(
            "paper", method.solver_options | {"max_constraint_evals": self.cap}
        )
        eq_tol = CEC_EQ_TOL if self.eq_tol is None else self.eq_tol
        terms = (self.max_evals, eq_tol, self.target, self.seed)
        return solver.solve(self.problem.name, method.choices(), options, *terms) or self.solve()

    def solve(self) -> OptimizeResult:
        if isinstance(self.problem, Foreign):
            self.problem.forget()
        with noise.seeded((self.problem, self.method, self.options), self.seed):
            return self._search()

    def _search(self) -> OptimizeResult:
        method = self.as_method.fresh()
        options = dict(method.options)
        if method.is_swarm:
            return pso_plus.solve(self.problem, **self.solver_keywords)
        if method.rival is not None:
            thrifty = options.pop("thrifty", False)
            terms = Terms(self.max_evals, self.cap, self.eq_tol, None, thrifty, self.target)
            return roster.solve(method.rival, self.problem, terms, self.seed, **options)
        limits = self.max_evals, self.cap
        counted = Counted(self.problem, *limits, self.eq_tol, self.target, self.x0, self.allowance)
        return counted.searched_by(method.search, np.random.default_rng(self.seed), **options)


def compare(
    methods: Any,
    problems: Any = pso_plus.BENCHMARKS,
    *,
    runs: int = 10,
    seed: int = 0,
    max_evals: int = 30_000,
    max_constraint_evals: int | None = None,
    eq_tol: float | None = None,
    precision: float | None = PRECISION,
    protocol: str = "equal",
    whole_budget: bool | None = None,
    done: pd.DataFrame | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run each method on each problem with the same seeds, and return a row for each run.

    Args:
        methods: a dict from a label to a method, which is whatever `Method` takes, or a `Method`.
        problems: benchmarks' names, or Problems of your own, of pymoo or of pygmo.
        runs, seed: the runs use the seeds `seed`, `seed + 1`, ...
        max_evals, max_constraint_evals: the limits of one run. Unless it is given, the second is
            40 times the first, and at least 100,000.
        eq_tol: δ. An equality holds where |h(x)| <= δ. Without it, δ is as in `pso_plus.solve`, and
            the same for every method.
        precision: a run stops this near an exact optimum. None gives it no target.
        protocol: under "equal", every method has the same limits and may use all of them, and no
            rival pays for an objective value that it does not read. Under "paper", a swarm stops
            when it stalls (§4.1), a rival pays at every point as its paper counts, and the limit
            on the constraints is ten million for a swarm and one million for any other method.
        whole_budget: whether our swarms go on when they have stalled, in place of the protocol's
            choice. A method whose options name `whole_budget` or `patience` keeps its own rule.
        done: rows that are already made, such as an exception's `rows`. Only the others are run.
        jobs, scheduler: the number of processes (-1 for every core), or a Dask cluster's address.
    """
    rows = pd.DataFrame() if done is None else done
    try:
        planned = plan(
            methods,
            problems,
            runs=runs,
            seed=seed,
            max_evals=max_evals,
            max_constraint_evals=max_constraint_evals,
            eq_tol=eq_tol,
            precision=precision,
            protocol=protocol,
            whole_budget=whole_budget,
        )
        with cautions.about_kept_state(by_label(methods)):
            rows = carry_out(planned, jobs=jobs, scheduler=scheduler, done=done)
        cautions.about_idle_variants(planned, rows)
    except BaseException as error:
        vars(error).setdefault("rows", rows)  # also if it came before the first run, or after all
        raise
    return rows


def plan(
    methods: Any,
    problems: Any,
    *,
    runs: int = 10,
    seed: int = 0,
    max_evals: int = 30_000,
    max_constraint_evals: int | None = None,
    eq_tol: float | None = None,
    precision: float | None = PRECISION,
    protocol: str = "equal",
    whole_budget: bool | None = None,
) -> list[Run]:
    """The runs that `compare` makes with these arguments, by problem, method and seed."""
    if protocol not in PROTOCOLS:
        raise checks.unknown("protocol", protocol, PROTOCOLS)
    equal = protocol == "equal"
    goes_on = equal if whole_budget is None else checks.switch("whole_budget", whole_budget)
    labelled = {
        label: method.with_defaults(whole_budget=goes_on, thrifty=equal)
        for label, method in by_label(methods).items()
    }
    problems = built(problems)
    runs, seed = checks.whole("runs", runs, 0), checks.whole("seed", seed, 0)
    max_evals = checks.whole("max_evals", max_evals)
    if eq_tol is not None:
        eq_tol = checks.number("eq_tol", eq_tol, 0)
    if precision is not None:
        precision = checks.number("precision", precision, 0)
    if max_constraint_evals is not None:
        max_constraint_evals = checks.whole("max_constraint_evals", max_constraint_evals)
    usual_cap = max(CONSTRAINT_RATIO * max_evals, LEAST_CONSTRAINT_LIMIT) if equal else None
    check_size(len(problems) * len(labelled) * runs)
    planned = []
    for problem in problems:
        delta = problem.eq_tol if eq_tol is None else eq_tol
        target = target_for(problem, precision)
        if not has_equalities(problem):
            delta = CEC_EQ_TOL if delta is None else delta  # it has no effect
        elif equal and (delta or 0) > (problem.eq_tol or CEC_EQ_TOL):
            target = None  # the optimum can then be passed
        for label, method in labelled.items():
            method.check_problem(problem)
            cap = max_constraint_evals or method.options.get("max_constraint_evals") or usual_cap
            first = Run(problem, seed, method.search, method.options, max_evals, delta, target)
            first = replace(first, label=label, max_constraint_evals=cap)
            planned += [replace(first, seed=seed + i) for i in range(runs)]
    return planned


def check_size(total: int) -> None:
    if total > MAX_PLAN:
        raise ValueError(
            f"These settings make {total:,} runs, and a plan holds at most {MAX_PLAN:,}. "
            "Lower `runs`, and make the rest in other plans with other seeds."
        )


def by_label(methods: Any) -> dict[str, Method]:
    """A list of methods, or a single one, is labelled by their names."""
    if isinstance(methods, Mapping):
        pairs = [(as_name(label), Method.of(given)) for label, given in methods.items()]
    else:
        listed = map(Method.of, methods if isinstance(methods, list | tuple) else [methods])
        pairs = [(method.name, method) for method in listed]
    if len(dict(pairs)) < len(pairs) or not pairs:
        raise ValueError(
            f"Each method needs a label of its own, and they are {[label for label, _ in pairs]}. "
            "Give them as a dict, such as {'PSO+': 'paper', 'mine': Mine}."
        )
    return dict(pairs)


def carry_out(
    runs: Iterable[Run],
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    done: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The rows of the runs, in their order. Those that are `done` are not made again.

    If a run fails or is interrupted, the exception's `rows` are the runs that had finished.
    """
    runs, finished = list(runs), missing.by_run(done)
    rows = [missing.find(finished, _settings(run)) if finished else None for run in runs]
    missing.check_problems(runs, rows)
    todo = [place for place, row in enumerate(rows) if row is None]
    open_runs = [runs[place] for place in todo]
    try:
        stream = as_finished(row_of, open_runs, 1 if _is_brief(open_runs) else jobs, scheduler)
        with closing(stream):
            for number, row in stream:
                rows[todo[number]] = row
    except BaseException as error:
        kept = pd.DataFrame([row for row in rows if row is not None])
        note = (
            f"{len(kept)} of {len(runs)} runs had finished, and this exception holds them as "
            "`error.rows` (after the fact, that is sys.last_value.rows). To make only the missing "
            "runs, give the same call again with done=error.rows."
        )
        vars(error).update(rows=kept, __notes__=[note, *getattr(error, "__notes__", [])])
        raise
    return pd.DataFrame(rows)


def _is_brief(runs: list[Run]) -> bool:
    """Whether this process alone has finished before workers would have started."""
    return sum(run.max_evals for run in runs) <= BRIEF and all(run.is_compiled for run in runs)


def row_of(run: Run) -> dict[str, Any]:
    """Carry out one run, and give its row: the core columns, any notes, and its `history`."""
    settings = _settings(run)
    try:
        result = run.solve_compiled() if run.is_compiled else run.solve()
    except Exception as error:
        where = f"{settings['label']!r} on {run.problem.name}, seed {run.seed}"
        error.add_note(f"This was the run of {where}.")
        raise
    outcome = {
        "fun": float(result.fun),
        "error": float(error_of(run.problem, result.fun)),
        "nfev": int(result.nfev),
        "ncev": int(result.ncev),
        "nit": int(result.get("nit", 0)),
        "maxcv": float(result.maxcv),
        "feasible": bool(result.feasible),
        "status": int(result.status),
        "x": json.dumps(result.x.tolist()),
    }
    row = settings | outcome
    return {
        **{name: row[name] for name in schema.CORE},
        **{name: settings[name] for name in settings if name not in schema.CORE},
        **result.get("details", {}),
        "history": History(result.history, error=error_of(run.problem, result.history["fun"])),
    }


def _settings(run: Run) -> dict[str, Any]:
    """The columns of a run's row that are known before it is made."""
    method = run.as_method
    support_points = False
    if method.is_swarm:
        _, options = variant.name_and_options(run.method, method.solver_options)
        support_points = options.support_points
    settings = {
        "label": method.name if run.label is None else run.label,
        "method": method.name,
        "problem": run.problem.name,
        "setup": run.setup or setups.setup_of(run.problem),
        "seed": run.seed,
        "maximize": run.problem.maximize,
        "support_points": support_points,
        "max_evals": run.max_evals,
        "max_constraint_evals": run.cap,
        "eq_tol": float("nan") if run.eq_tol is None else run.eq_tol,
        "target": float("nan") if run.target is None else run.target,
        "options": json.dumps(dict(run.options), default=_plain),
    }
    if settings["setup"] == "own":
        box = np.column_stack([run.problem.bounds, run.problem.integrality]).tolist()
        settings["box"] = f"{len(box)} variables, checksum {zlib.crc32(repr(box).encode()):08x}"
    if run.allowance:
        settings["allowance"] = run.allowance
    return settings


def _plain(option: Any) -> Any:
    """An option that JSON does not know, in a form that is the same in every process."""
    if isinstance(option, np.generic | np.ndarray):
        return option.tolist()
    return getattr(option, "__name__", type(option).__name__)
