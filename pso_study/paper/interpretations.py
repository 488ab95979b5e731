"""PSO+ under a sample of the paper's interpretations. docs/interpretations.md has the plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

import pso_plus
from pso_study.counting.terms import error_of
from pso_study.experiment.methods import Method
from pso_study.experiment.parallel import parallel_map
from pso_study.experiment.plans import plan
from pso_study.experiment.run import row_of
from pso_study.reporting.resources import RESULTS

STORED = RESULTS / "interpretations.csv"

# A list holds the values of an open point, and a pair the ends of its range.
OPEN_POINTS: dict[str, list[Any] | tuple[float, float]] = {
    "swarm_size": [15, 30, 60, 70],
    "w": (0.4, 1.0),
    "c": (1.0, 2.0),
    "replace_probability": [0.15, 0.5, 1.0],
    "support_interval": [1, 10, 100],
    "per_coordinate": [False, True],
    "weight_per_coordinate": [False, True],
    "reference_flies": [True, False],
    "velocity_after_repair": ["step", "flight"],
    "retry_redirection": [True, False],
    "start_toward": ["first", "any"],
}
SIZE = 256
REDIRECTIONS = ("none", "support", "push")
RUNS = 5  # for each interpretation, problem and redirection
FIRST_SEED = 500
SEED_BLOCKS = 31  # an odd number, since a Sobol sequence has patterns at the powers of two
FLOOR = 1e-4  # of a relative error: most of Table 2's figures have no finer digits

# The control with feasible support points is slow, so it has the first half of the sample.
ROOMY = ("G02", "G04", "G06", "G08", "G09", "G11", "G12")  # over 1 draw in 20,000 is feasible
CONTROL_SIZE = 128
CONTROL_LIMIT = 10**10  # on evaluations of the constraints, so that its draws never end a run


def sample(size: int = SIZE) -> pd.DataFrame:
    """The first `size` points of the unscrambled Sobol sequence, with a row for each."""
    sobol = qmc.Sobol(len(OPEN_POINTS), scramble=False)
    shares = sobol.random_base2(int(np.ceil(np.log2(size))))[:size]
    columns = {}
    for (name, values), share in zip(OPEN_POINTS.items(), shares.T, strict=True):
        if isinstance(values, tuple):
            low, high = values
            columns[name] = np.round(low + share * (high - low), 4)
        else:
            columns[name] = np.array(values)[(share * len(values)).astype(int)]
    return pd.DataFrame(columns).rename_axis("interpretation")


def method(choices: dict[str, Any], redirection: str) -> Method:
    """A row of the sample as a method for `compare`, with one support point for each particle."""
    options = choices | {"redirection": redirection}
    size = options.pop("swarm_size")
    options["reference_size"] = options["boundary_size"] = size
    options["support_count"] = 2 * size
    options["c1"] = options["c2"] = options.pop("c")
    if redirection == "feasible":
        options["max_constraint_evals"] = CONTROL_LIMIT
    return Method("interpretation", options)


def stored() -> pd.DataFrame:
    """What `run` gave for the whole sample on all the problems."""
    return pd.read_csv(STORED)


@dataclass(frozen=True)
class Chunk:
    """A worker's share. Its interpretations have the same seeds, and so the same first points."""

    problem: str
    interpretations: dict[Any, dict[Any, Any]]


def run(chosen: pd.DataFrame, problems: Sequence[str], **workers: Any) -> pd.DataFrame:
    """A row for each of the `chosen` rows of the sample, each problem and each redirection."""
    blocks = [block for _, block in chosen.groupby(chosen.index % SEED_BLOCKS)]
    chunks = [Chunk(name, block.to_dict("index")) for name in problems for block in blocks]
    done = parallel_map(_rows, chunks, label="Interpretations", **workers)
    rows = pd.DataFrame([row for rows in done for row in rows])
    return rows.sort_values(["interpretation", "problem"], kind="stable", ignore_index=True)


def _rows(chunk: Chunk) -> list[dict[str, Any]]:
    rows = []
    for number, choices in chunk.interpretations.items():
        seed = FIRST_SEED + RUNS * (number % SEED_BLOCKS)
        has_control = chunk.problem in ROOMY and number < CONTROL_SIZE
        for redirection in (*REDIRECTIONS, "feasible") if has_control else REDIRECTIONS:
            outcome = _outcome(method(choices, redirection), chunk.problem, seed)
            key = {"interpretation": number, "problem": chunk.problem, "redirection": redirection}
            rows.append(key | outcome | choices)
    return rows


def _outcome(method: Method, name: str, seed: int) -> dict[str, Any]:
    planned = plan(method, [name], runs=RUNS, seed=seed, protocol="paper")
    rows = [row_of(each) for each in planned]
    results = [row["fun"] for row in rows]
    problem = pso_plus.benchmark(name)
    return {
        "relative_error": relative_error(problem, np.mean(results)),
        "median_error": relative_error(problem, np.median(results)),
        "mean": np.mean(results),
        "evaluations": np.mean([row["nfev"] for row in rows]),
        "feasible_runs": sum(row["feasible"] for row in rows),
        "first_seed": seed,
    }


def relative_error(problem: pso_plus.Problem, value: float) -> float:
    """How far a value falls short of the optimum, as a share of it, and at least `FLOOR`."""
    assert problem.optimum is not None
    return float(np.maximum(error_of(problem, value) / abs(problem.optimum), FLOOR))
