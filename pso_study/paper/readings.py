"""Table 2's runs under our reconstruction of the authors' setup, which `11_authors_code` explains.

The standard setup, with the CEC 2006 problems and every evaluation counted, is `pso_study.compare`
with `protocol="paper"`.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from pso_plus import Problem
from pso_study.experiment import setups
from pso_study.experiment.methods import Method
from pso_study.experiment.plans import by_label, plan
from pso_study.experiment.problems import built
from pso_study.experiment.runs import carry_out
from pso_study.paper import authors
from pso_study.reporting.resources import RESULTS
from pso_study.rivals.reconstruction import Reconstruction

STORED = RESULTS / "table2_authors_terms_runs.csv"  # its runs of Table 2, at the default settings
OPTIONS = {"reference_size": 30, "boundary_size": 30, "replace_probability": 1.0}
CALLS = 2  # of the objective, for each one that is counted


def problem(name: str) -> Problem:
    """A benchmark as the authors' program states it. Its `optimum` stays the standard one."""
    return setups.problem_in("reconstruction", name)


def on_authors_terms(
    methods: Any,
    problems: str | Iterable[str],
    *,
    runs: int = 10,
    seed: int = 0,
    max_evals: int = 30_000,
    done: pd.DataFrame | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """As `compare`, under the reconstruction.

    Every swarm has the `OPTIONS`, unless its own say otherwise. "paper" runs as `Reconstruction`.

    The rows also have `count`, half of the evaluations, as the paper may have counted them.
    `max_evals` limits that count. `error` is from the standard optimum, so it can be negative.
    """
    methods = {label: _reconstructed(method) for label, method in by_label(methods).items()}
    size: dict[str, Any] = {"runs": runs, "seed": seed, "max_evals": CALLS * max_evals}
    planned = []
    for standard in built(problems):
        name = standard.name
        if setups.setup_of(standard) != "standard":
            raise ValueError(f"The reconstruction covers G01-G13 alone, and not your own {name}.")
        short = -authors.PRECISION if standard.maximize else authors.PRECISION
        target, eq_tol = authors.OPTIMA[name] + short, authors.EQ_TOL.get(name)
        plain = plan(methods, [problem(name)], eq_tol=eq_tol, protocol="paper", **size)
        planned += [replace(run, setup="reconstruction", target=target) for run in plain]
    rows = carry_out(planned, done=done, jobs=jobs, scheduler=scheduler)
    return rows.assign(count=rows["nfev"] // CALLS)


def _reconstructed(method: Method) -> Method:
    if not method.is_swarm:
        return method
    search = Reconstruction if method.search == "paper" else method.search
    return Method(search, {**OPTIONS, **method.options})
