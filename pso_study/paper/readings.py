"""Table 2's experiment under our reconstruction of the authors' setup, which `07_table2` explains.

The standard setup, with the CEC 2006 problems and every evaluation counted, is `pso_study.compare`
with `protocol="paper"`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import pso_plus
from pso_plus import Problem
from pso_study.counting.terms import target_for
from pso_study.experiment import setups
from pso_study.experiment.methods import Method
from pso_study.experiment.problems import built
from pso_study.experiment.runs import by_label, carry_out, plan
from pso_study.experiment.setups import TERMS
from pso_study.paper import authors
from pso_study.reporting.resources import ROOT
from pso_study.rivals.reconstruction import Reconstruction

# Stored runs, which the README beside them describes.
SEARCH = ROOT / "data" / "search" / "runs.csv"
SETUPS = SEARCH.with_name("setup_runs.csv")
CONTROLS = SEARCH.with_name("control_runs.csv")
PUSHES = SEARCH.with_name("push_runs.csv")

SWARMS = {"reference_size": 30, "boundary_size": 30}
ALWAYS_REPLACE = {"replace_probability": 1.0}


def problem(name: str, terms: Collection[str] = TERMS) -> Problem:
    """A benchmark as the authors' program states it. Its `optimum` stays the standard one."""
    return setups.with_terms(pso_plus.benchmark(name), terms)


def on_authors_terms(
    methods: Any,
    problems: str | Iterable[str],
    *,
    runs: int = 10,
    seed: int = 0,
    max_evals: int = 30_000,
    without: str | None = None,
    same_moves: bool = False,
    **workers: Any,
) -> pd.DataFrame:
    """As `compare`, under the reconstruction: with all the `TERMS`, or `without` one.

    In every swarm Z always replaces B, unless its options say otherwise, and "paper" runs as
    `Reconstruction`. With `same_moves`, neither of these two changes is made.

    The rows also have `count`, the evaluations as they may have been counted. `max_evals` limits
    that count. `error` is measured from the standard optimum, so it can be negative.
    """
    if without not in (None, *TERMS):
        raise ValueError(f"The terms are {', '.join(TERMS)}; {without!r} is none of them.")
    setup = "reconstruction" if without is None else f"reconstruction without {without}"
    terms = setups.SETUPS[setup]
    calls = 2 if "count" in terms else 1  # of the objective, for each one that is counted
    methods = {label: _method(m, terms, same_moves) for label, m in by_label(methods).items()}
    planned = []
    for standard in built(problems):
        name = standard.name
        if setups.setup_of(standard) != "standard":
            raise ValueError(f"The reconstruction covers G01-G13 alone, and not your own {name}.")
        theirs = problem(name, terms)
        changes: dict[str, Any] = {"setup": setup, "target": target_for(standard)}
        if "tolerances" in terms and name in authors.EQ_TOL:
            changes["eq_tol"] = authors.EQ_TOL[name]
        if "stop" in terms:
            short = -authors.PRECISION if theirs.maximize else authors.PRECISION
            changes["target"] = authors.OPTIMA[name] + short
        plain = plan(
            methods, [theirs], runs=runs, seed=seed, max_evals=calls * max_evals, protocol="paper"
        )
        planned += [replace(run, **changes) for run in plain]
    rows = carry_out(planned, **workers)
    return rows.assign(count=rows["nfev"] // calls)


def _method(method: Method, terms: Collection[str], same_moves: bool) -> Method:
    if not method.is_swarm:
        return method
    sizes = SWARMS if "swarms" in terms else {}
    if same_moves:
        return Method(method.search, {**sizes, **method.options})
    search = Reconstruction if method.search == "paper" else method.search
    return Method(search, {**sizes, **ALWAYS_REPLACE, **method.options})


def made_again(
    record: pd.DataFrame, combination: Callable[..., Mapping[str, Method]], **workers: Any
) -> pd.DataFrame:
    """The runs of `SEARCH` or `SETUPS`. `combination` gives the method for some `changes`."""
    keys = ["label", "stage", "changes", "without", "limit", "problem", "support_points"]
    tables = []
    for key, runs in record.groupby(keys, sort=False):
        _, _, changes, without, limit, name, side = key
        [method] = combination(changes).values()
        method = Method(method.search, {**method.options, "support_points": side})
        settings = {"runs": len(runs), "seed": runs["seed"].min(), "max_evals": limit}
        settings["without"] = None if without == "none" else without
        rows = on_authors_terms({changes: method}, [name], same_moves=True, **settings, **workers)
        tables.append(rows.assign(**dict(zip(keys, key, strict=True)))[record.columns])
    return pd.concat(tables, ignore_index=True)
