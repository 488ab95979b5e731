"""The stored runs of the authors' own program, and what the standard problems say of a result.

data/authors_code/README.md says how the rows were made, and what their columns hold.
"""

import json
from collections.abc import Collection

import numpy as np
import pandas as pd

import pso_plus
from pso_plus import Problem
from pso_study.counting.terms import error_of
from pso_study.experiment import setups
from pso_study.paper import table2
from pso_study.paper.table2 import SIDES
from pso_study.reporting.resources import ROOT

RUNS = ROOT / "data" / "authors_code" / "runs.csv"


def read(problems: Collection[str] = pso_plus.BENCHMARKS) -> pd.DataFrame:
    """The program's runs, with the columns that `table2.judge` needs.

    `fun` is by the program's own objective, and `feasible` by its own constraints. `standard_fun`
    and `violation` judge its point by the standard problem.
    """
    rows = pd.read_csv(RUNS)
    rows = rows[rows["problem"].isin(problems)].reset_index(drop=True)
    benchmarks = list(map(setups.benchmark, rows["problem"]))
    points = [np.array(text.split(), dtype=float) for text in rows["x"]]
    rows = rows.assign(
        label=rows["support_points"].map(SIDES) + ", " + rows["setting"],
        method="authors",
        setup="the authors' program",
        seed=rows["run"],
        maximize=[benchmark.maximize for benchmark in benchmarks],
        feasible=True,
        target=np.nan,  # the rows do not record it
        error=list(map(error_of, benchmarks, rows["fun"])),
        nfev=rows["objective_calls"],
        ncev=rows["constraint_checks"],
    )
    return _by_the_standard(rows, points)


def by_the_standard(rows: pd.DataFrame) -> pd.DataFrame:
    """The reconstruction's runs, with `standard_fun` and `violation` as in `read`."""
    points = [np.array(json.loads(text)) for text in rows["x"]]
    on_integers = rows["problem"].isin(setups.INTEGER)
    rounded = [x.round() if whole else x for x, whole in zip(points, on_integers, strict=True)]
    return _by_the_standard(rows, rounded)


def _by_the_standard(rows: pd.DataFrame, points: list[np.ndarray]) -> pd.DataFrame:
    benchmarks = list(map(setups.benchmark, rows["problem"]))
    return rows.assign(
        standard_fun=[float(b.objective(x)) for b, x in zip(benchmarks, points, strict=True)],
        violation=list(map(violation, benchmarks, points)),
    )


def violation(problem: Problem, x: np.ndarray) -> float:
    """The most by which a point breaks the box, an inequality, or an equality at δ = 1e-4."""
    low, high = problem.bounds.T
    beyond = np.abs(problem.equalities(x)) - table2.PROTOCOL["eq_tol"]
    return float(max(0, *problem.inequalities(x), *beyond, *(low - x), *(x - high)))
