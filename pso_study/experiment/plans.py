"""The runs of a comparison, with the limits and the rules that each method gets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pso_plus.inputs import checks
from pso_study.counting.terms import CEC_EQ_TOL, PRECISION, target_for
from pso_study.experiment.completion import as_name
from pso_study.experiment.methods import Method
from pso_study.experiment.problems import built, has_equalities
from pso_study.experiment.run import Run

MAX_PLAN = 1_000_000  # runs; each row takes a few kilobytes of memory
PROTOCOLS = ("equal", "paper")
CONSTRAINT_RATIO = 40  # evaluations of the constraints for each of the objective; PSO+ needs 4 to 8
LEAST_CONSTRAINT_LIMIT = 100_000  # so that a short run still finds its first feasible point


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
