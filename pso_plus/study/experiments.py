"""Runs of the solver under the paper's protocol (§4.1), as a table with one row for each run.

    plan = plan_runs(["G06", "G08"], runs=10, support_points=[False, True])
    plan += plan_runs(["G06", "G08"], runs=10, method="extended")
    rows = run_all(plan, jobs=-1)

Each run has its own seed, so a row depends neither on the other rows nor on the workers.
docs/formats.md describes the columns.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.optimize import OptimizeResult

import pso_plus
from pso_plus import Problem
from pso_plus.study import shared_runs
from pso_plus.study.outputs import write_csv
from pso_plus.study.parallel import parallel_map

PRECISION = 1e-10  # §4.1: a run stops once it is this near the optimum
FLOAT_COLUMNS = ("fun", "error", "maxcv", "eq_tol", "target")


@dataclass(frozen=True)
class Run:
    """All that decides one run. `labels` become extra columns of its row."""

    problem: Problem
    seed: int
    method: str = "paper"
    options: Mapping[str, Any] = field(default_factory=dict)
    max_evals: int = 30_000
    eq_tol: float = 1e-4
    target: float | None = None
    labels: Mapping[str, Any] = field(default_factory=dict)
    is_benchmark: bool = False  # so that the problem's name says all about it

    def solve(self) -> OptimizeResult:
        return pso_plus.solve(
            self.problem,
            method=self.method,
            options=dict(self.options),
            max_evals=self.max_evals,
            eq_tol=self.eq_tol,
            target=self.target,
            rng=self.seed,
        )

    def solve_or_recall(self) -> OptimizeResult:
        if not self.is_benchmark:
            return self.solve()
        options = pso_plus.Options.preset(self.method, dict(self.options))
        return shared_runs.once(repr(replace(self, options=vars(options), labels={})), self.solve)


def plan_runs(
    problems: Iterable[str | Problem],
    *,
    runs: int = 10,
    seed: int = 0,
    method: str = "paper",
    support_points: bool | Iterable[bool] | None = None,
    options: Mapping[str, Any] | None = None,
    max_evals: int = 30_000,
    eq_tol: float = 1e-4,
    precision: float | None = PRECISION,
    labels: Mapping[str, Any] | None = None,
) -> list[Run]:
    """List the runs of each problem and support setting, with seeds `seed`, `seed + 1`, ...

    `problems` are benchmarks' names or your own Problems. `support_points` is on, off, a list of
    both, or None for the method's own setting. A run stops within `precision` of the optimum, if
    that is known; None gives it no target. `labels`, such as {"variant": "no restarts"}, tell one
    plan's rows from another's.
    """
    if isinstance(support_points, bool):
        support_points = [support_points]
    sides = [{}] if support_points is None else [{"support_points": on} for on in support_points]
    variants = [{**(options or {}), **side} for side in sides]
    plan = []
    for entry in problems:
        problem = pso_plus.benchmark(entry) if isinstance(entry, str) else entry
        target, named = target_for(problem, precision), problem is not entry
        plan += [
            Run(problem, seed + i, method, variant, max_evals, eq_tol, target, labels or {}, named)
            for variant in variants
            for i in range(runs)
        ]
    return plan


def target_for(problem: Problem, precision: float | None = PRECISION) -> float | None:
    """The value, in the problem's own sense, that is `precision` short of its optimum."""
    if problem.optimum is None or precision is None:
        return None
    return problem.optimum - precision if problem.maximize else problem.optimum + precision


def error_of(problem: Problem, value: Any) -> Any:
    """How far a value, or an array of them, falls short of the optimum; NaN if that is unknown."""
    optimum = float("nan") if problem.optimum is None else problem.optimum
    return optimum - value if problem.maximize else value - optimum


def run_all(
    plan: Iterable[Run], *, jobs: int = -1, scheduler: str | None = None, histories: bool = False
) -> pd.DataFrame:
    """Carry out the runs and return their rows, in the plan's order.

    With `histories`, a column "history" holds each run's arrays "nfev", "ncev" and "fun".
    """
    work = partial(run_one, history=histories)
    return pd.DataFrame(parallel_map(work, plan, jobs=jobs, scheduler=scheduler))


def run_one(run: Run, history: bool = False) -> dict[str, Any]:
    """Carry out one run and return its row."""
    result = run.solve_or_recall()
    row = {
        "problem": run.problem.name,
        "method": run.method,
        "support_points": pso_plus.Options.preset(run.method, dict(run.options)).support_points,
        **run.labels,
        "seed": run.seed,
        "fun": float(result.fun),
        "error": float(error_of(run.problem, result.fun)),
        "nfev": int(result.nfev),
        "ncev": int(result.ncev),
        "nit": int(result.nit),
        "maxcv": float(result.maxcv),
        "success": bool(result.success),
        "status": int(result.status),
        "max_evals": run.max_evals,
        "eq_tol": run.eq_tol,
        "target": float("nan") if run.target is None else run.target,
        "options": json.dumps(dict(run.options), default=lambda scalar: scalar.item()),
        "x": json.dumps(result.x.tolist()),
    }
    return row | {"history": result.history} if history else row


def rerun(row: Mapping[str, Any], problem: Problem | None = None) -> OptimizeResult:
    """Repeat the run that made a row. Give `problem` if it is not a benchmark."""
    return Run(
        problem or pso_plus.benchmark(row["problem"]),
        int(row["seed"]),
        row["method"],
        json.loads(row["options"]),
        int(row["max_evals"]),
        float(row["eq_tol"]),
        None if pd.isna(row["target"]) else float(row["target"]),
    ).solve()


def write_runs(rows: pd.DataFrame, path: Path) -> None:
    """Store rows as CSV, without their histories."""
    write_csv(rows.drop(columns="history", errors="ignore"), path)


def read_runs(path: str | Path) -> pd.DataFrame:
    """Read stored rows back, to the last bit."""
    # An apostrophe kept these from being run as formulas; see outputs.FORMULA.
    names = dict.fromkeys(["problem", "variant"], lambda text: text.removeprefix("'"))
    # Older versions of pandas can get the last bit of a float wrong.
    exact = dict.fromkeys(FLOAT_COLUMNS, lambda text: float(text or "nan"))
    return pd.read_csv(path, encoding="utf-8", converters=names | exact)
