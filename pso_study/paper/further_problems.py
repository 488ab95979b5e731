"""Our two swarms on pymoo's G14-G24, which played no part in any choice of ours."""

from typing import Any

import pandas as pd

from pso_study.counting.terms import CEC_EQ_TOL
from pso_study.experiment.methods import Method
from pso_study.experiment.problems import built
from pso_study.experiment.runs import compare
from pso_study.paper.interpretations import FIRST_SEED, RUNS
from pso_study.reporting.resources import RESULTS

STORED = RESULTS / "replication_further_runs.csv"
CONSTRAINT_LIMIT = 300_000  # ends the search on a problem where no feasible point is found

# The values of CEC 2006 (Liang et al.). pymoo states others for G17, G18, G20 and G23.
BEST_KNOWN = {
    "G14": -47.7648884595,
    "G15": 961.7150222900,
    "G16": -1.9051552585,
    "G17": 8853.5396748065,
    "G18": -0.8660254038,
    "G19": 32.6555929502,
    "G20": 0.2049794003,  # at a point that is slightly infeasible
    "G21": 193.7245100700,
    "G22": 236.4309755040,
    "G23": -400.0551,
    "G24": -5.5080132716,
}
SWARMS: dict[str, tuple[str, dict[str, Any]]] = {
    "Standard": ("paper", {}),
    "Reconstruction": (
        "reconstruction",
        {"reference_size": 30, "boundary_size": 30, "replace_probability": 1.0},
    ),
}


def methods(swarm: str) -> dict[str, Method]:
    """One of the `SWARMS`, without and with support points."""
    search, options = SWARMS[swarm]
    return {
        f"{swarm}, {word} support points": Method(search, options | {"support_points": side})
        for word, side in (("without", False), ("with", True))
    }


def run(names: Any = BEST_KNOWN, runs: int = RUNS, **workers: Any) -> pd.DataFrame:
    """A row for each run. Its `error` is measured from the best known value."""
    from pymoo.problems import get_problem  # an optional package

    problems = built([get_problem(name.lower()) for name in names])
    for problem, name in zip(problems, names, strict=True):
        problem.name, problem.optimum = name, BEST_KNOWN[name]
    limits: dict[str, Any] = {"eq_tol": CEC_EQ_TOL, "max_constraint_evals": CONSTRAINT_LIMIT}
    both = methods("Standard") | methods("Reconstruction")
    return compare(
        both, problems, runs=runs, seed=FIRST_SEED, protocol="paper", **limits, **workers
    )
