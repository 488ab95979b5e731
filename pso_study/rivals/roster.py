"""The eight rivals: what each stands for, how it is labelled, and how one is run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pso_plus import Problem
from pso_plus.generation import Status
from pso_plus.inputs import checks
from pso_plus.inputs.checks import Array
from pso_study.counting.judge import Finished, Judge, Terms
from pso_study.rivals import (
    bee_colony,
    copso,
    feasibility_pso,
    firefly,
    genocop,
    hu_eberhart,
    micro_pso,
    spider,
)

SMALLEST = 3  # a population in which each point has two others to learn from
MARK = "†"
MARK_NOTE = (
    f"{MARK} Our version falls short of the figures quoted for the original, so it supports no "
    "claim about the original."
)


@dataclass(frozen=True)
class Rival:
    """One rebuilt method. A test holds `falls_short` and `SHORT_ON` to notebook 13's rows."""

    search: Callable[..., Iterator[Array]]  # search(judge, rng, **options)
    title: str
    quoted_as: str = ""  # its name in Tables 3 and 4
    kind: str = "your own"  # or "reconstruction", or "stand-in" if the original is too little known
    falls_short: bool = False
    quoted_eq_tol: float = 1e-4  # the δ that its quoted figures imply


RIVALS = {
    "hu_eberhart": Rival(hu_eberhart.search, "Hu-Eberhart PSO", "PSO_Eb", "reconstruction", False),
    "feasibility_pso": Rival(
        feasibility_pso.search, "Feasibility-rule PSO", "PSO_CO", "stand-in", True
    ),
    "micro_pso": Rival(micro_pso.search, "Micro-PSO", "MPSO", "reconstruction", False),
    "copso": Rival(copso.search, "COPSO", "COPSO", "reconstruction", False, 1e-6),
    "genocop": Rival(genocop.search, "Genocop III", "RGen.III", "reconstruction", False),
    "bee_colony": Rival(bee_colony.search, "Bee colony", "eABC", "stand-in", False, 1e-3),
    "firefly": Rival(firefly.search, "Firefly", "FA", "reconstruction", True, 1e-3),
    "spider": Rival(spider.search, "Social spider", "SSO-C", "reconstruction", True),
}
SHORT_ON = {  # the problems on which each misses its quoted figure
    "hu_eberhart": "G07",
    "feasibility_pso": "G01 G05 G09 G11",
    "micro_pso": "G03 G05",
    "copso": "G02 G03",
    "genocop": "G09 G10",
    "bee_colony": "G02 G03 G05 G13",
    "firefly": "G04 G07 G11",
    "spider": "G01 G02 G04 G06 G07 G11 G13",
}
OURS = {"paper": "PSO+", "extended": "Our extension"}


def title(algorithm: str) -> str:
    """An algorithm's name in a sentence, with the mark if it falls short."""
    if algorithm not in RIVALS:
        return OURS.get(algorithm, algorithm)
    return RIVALS[algorithm].title + MARK * RIVALS[algorithm].falls_short


def label(algorithm: str) -> str:
    """Its name in a table or a figure, which also says what kind of thing it is."""
    kinds = {name: rival.kind for name, rival in RIVALS.items()}
    kinds |= {"paper": "as in the paper", "extended": "not in the paper"}
    return f"{title(algorithm)} ({kinds.get(algorithm, Rival.kind)})"


def require_plain(problem: Problem) -> None:
    """Refuse what the rivals were not made for, which would give an unequal comparison."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a benchmark('G06'), not {problem!r}.")
    needs = {
        "a finite box. Give every variable both bounds": not (
            problem.bounds.size and np.isfinite(problem.bounds).all()
        ),
        "real variables. Leave out integrality": problem.integrality.any(),
        "f apart from g and h. Use Problem(f, bounds, g, h)": problem.simulator is not None,
    }
    for need, unmet in needs.items():
        if unmet:
            raise ValueError(f"The rivals cannot run on {problem.name}, as they need {need}.")


def solve(
    rival: str | Rival,
    problem: Problem,
    terms: Terms | None = None,
    rng: Any = None,
    watch: Callable[[Array, Judge], Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """Run a rival. `watch(population, judge)` is called after each generation.

    Returns `x`, `fun`, `feasible`, `success`, `status`, `nfev`, `ncev`, `maxcv` and `history`,
    which mean what they do in `pso_plus.solve`.
    """
    if not isinstance(rival, Rival):
        if rival not in RIVALS:
            raise checks.unknown("rival", rival, RIVALS)
        rival = RIVALS[rival]
    require_plain(problem)
    if "size" in options and rival in RIVALS.values():
        options["size"] = checks.whole("size", options["size"], SMALLEST)
    judge = Judge(problem, terms or Terms())
    try:
        for population in rival.search(judge, checks.generator(rng), **options):
            if watch:
                watch(population.copy(), judge)
    except Finished as end:
        return judge.result(*end.args)
    return judge.result(Status.INFEASIBLE)  # it needs a feasible start, and found none
