"""One run: all that decides it, and the row that it gives. docs/formats.md has the columns."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

import pso_plus
from pso_plus import Options, Problem, variant
from pso_plus.inputs.checks import Array
from pso_plus.options import PARTS
from pso_study.counting.counted import Counted
from pso_study.counting.judge import Terms
from pso_study.counting.terms import CEC_EQ_TOL, error_of
from pso_study.experiment import noise, schema, setups
from pso_study.experiment.history import History
from pso_study.experiment.methods import Method
from pso_study.experiment.problems import Foreign
from pso_study.rivals import roster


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
        return counted.searched_by(method.function, np.random.default_rng(self.seed), **options)


def row_of(run: Run) -> dict[str, Any]:
    """Carry out one run, and give its row: the core columns, any notes, and its `history`."""
    settings = settings_of(run)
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
    history = History(result.history, error=error_of(run.problem, result.history["fun"]))
    return {
        **{name: row[name] for name in schema.CORE},
        **{name: settings[name] for name in settings if name not in schema.CORE},
        **result.get("details", {}),
        "history": history.steps(),
    }


def settings_of(run: Run) -> dict[str, Any]:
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
