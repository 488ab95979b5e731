"""Who runs on which problem, and under which rules.

Every solver on every problem would take many hours, nearly all in runs that fail. So the two sets
with slow functions have fewer solvers, and HS has smaller budgets.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from pso_study.counting.terms import short_of_optimum
from pso_study.experiment.run import Run
from pso_study.peers import hock_schittkowski, suites
from pso_study.peers.solvers import LOCAL, SOLVERS

HS_CALLS, HS_CONSTRAINT_CALLS = 2_000, 10_000
COBYQA_CALLS = 500  # its own work takes about 4 ms a call, some fifty times SLSQP's
# Every solver's points may break a constraint by this much, since one that nears it from outside
# may end a rounding error beyond it.
ALLOWANCE = 1e-8

FIELDS = {
    **dict.fromkeys(["G", "rugged", "COCO"], tuple(SOLVERS)),
    "HS": ("extended", *LOCAL),
    "engineering": ("extended", "SciPy SLSQP", "pycma"),
    "circles": ("extended", "SciPy SLSQP"),
}


@dataclass(frozen=True)
class Rules:
    """The same for every solver. Success is a feasible point within `precision` of the optimum."""

    max_evals: int = 30_000
    max_constraint_evals: int = 100_000
    eq_tol: float = 1e-4
    precision: float = 1e-4
    to_target: bool = True  # success ends the run
    bands: bool = True  # SLSQP and COBYQA get each equality as two inequalities, as other peers do


def to_best_known(planned: Iterable[Run], precision: float, allowance: float = 0) -> list[Run]:
    """The runs, each to stop within `precision` of its optimum, even if that is not proven."""
    return [
        replace(run, target=short_of_optimum(run.problem, precision), allowance=allowance)
        for run in planned
    ]


def field(name: str) -> tuple[str, ...]:
    """The solvers that run on a problem."""
    return FIELDS.get(name) or FIELDS[suites.set_of(name)]


def rules_for(name: str, solver: str, rules: Rules) -> Rules:
    """The comparison's rules, as they apply to one problem and solver."""
    label = suites.set_of(name)
    # G's optima use the band of ±δ. Elsewhere the local solvers do better with true equalities.
    rules = replace(rules, bands=label == "G")
    if label == "HS":  # its optima run up to 1e9, and are recorded to six digits or more
        optimum = hock_schittkowski.OPTIMA[int(name.removeprefix("HS"))]
        rules = replace(
            rules,
            max_evals=min(rules.max_evals, HS_CALLS),
            max_constraint_evals=min(rules.max_constraint_evals, HS_CONSTRAINT_CALLS),
            precision=rules.precision * max(1, abs(optimum)),
        )
    if label == "engineering":  # the budget is one of objective calls, and there is no target
        calls = rules.max_evals * 20 // 3 if name.startswith("angles") else rules.max_evals
        checks = calls * (40 if name == "circles" else 10)  # a Jacobian there takes 78 calls
        rules = replace(rules, max_evals=calls, max_constraint_evals=checks, to_target=False)
    if solver == "SciPy COBYQA":
        rules = replace(rules, max_evals=min(rules.max_evals, COBYQA_CALLS))
    return rules
