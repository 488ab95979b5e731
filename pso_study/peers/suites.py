"""The five sets of problems. Each is a list of names, and `problem` builds any of them."""

import re
import tempfile
from contextlib import chdir
from typing import Any

import numpy as np

from pso_plus import BENCHMARKS, Problem, benchmark
from pso_plus.inputs.checks import Array
from pso_study.peers import hock_schittkowski
from pso_study.peers.engineering import ENGINEERING, engineering
from pso_study.peers.hock_schittkowski import HS
from pso_study.peers.mixed_problems import MIXED
from pso_study.peers.rugged import RUGGED, rugged
from pso_study.reporting.parameters import Reader, choice, problem_name, several

# COCO's bbob-constrained suite crosses 9 objectives with 6 numbers of constraints. The sample
# takes each objective in 5 and in 10 variables, and steps through the numbers of constraints.
COCO = tuple(
    f"COCO-f{6 * k + (k + shift) % 6 + 1}-d{n}" for n, shift in ((5, 0), (10, 3)) for k in range(9)
)
SETS = {"G": BENCHMARKS, "rugged": RUGGED, "COCO": COCO, "HS": HS, "engineering": ENGINEERING}


def names_in(*labels: str) -> Reader:
    """A reader of `problems`: names from these sets, a set's label for all of it, or "all"."""
    names = [name for label in labels for name in SETS[label]]
    known = {name.lower(): [name] for name in names} | {"all": names}
    known |= {label.lower(): list(SETS[label]) for label in labels}

    def read_one(value: Any) -> tuple[str, ...]:
        try:
            return tuple(known.get(str(value).strip().lower()) or [problem_name()(value)])
        except ValueError:
            allowed = ", ".join(["all", *labels, *names])
            raise ValueError(f"{value} is not one of {allowed}.") from None

    return lambda value: list(dict.fromkeys(sum(several(read_one)(value), ())))


def mixed_names(value: Any) -> list[str]:
    """A reader of the problems with integer variables: "all", or names with hyphens for spaces."""
    known = {name.replace(" ", "-"): name for name in MIXED}
    chosen = several(choice("all", *known))(value)
    return list(MIXED) if "all" in chosen else [known[name] for name in chosen]


def set_of(name: str) -> str:
    return next(label for label, names in SETS.items() if name in names)


def problem(name: str, seed: int = 0) -> Problem:
    """The problem of that name. In COCO, the seed also picks one of the 15 instances."""
    if match := re.fullmatch(r"COCO-f(\d+)-d(\d+)", name):
        return _coco(name, int(match[1]), int(match[2]), seed % 15 + 1)
    if name in HS:
        return hock_schittkowski.hock_schittkowski(name)
    if name in ENGINEERING:
        return engineering(name)
    return rugged(name) if name in RUGGED else benchmark(name)


def start(name: str) -> Array | None:
    """The problem's standard start, if it has one."""
    return hock_schittkowski.start(name) if name in HS else None


def _coco(name: str, function: int, n: int, instance: int) -> Problem:
    import cocoex

    suite = cocoex.Suite("bbob-constrained", "", f"dimensions:{n}")
    coco = suite.get_problem_by_function_dimension_instance(function, n, instance)
    # cocoex gives out an optimum in one way only: as a file in the working folder.
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        coco._best_parameter("print")
        best = np.loadtxt("._bbob_problem_best_parameter.txt")
    return Problem(
        lambda x, _owner=suite: coco(x),  # the problem lives only as long as its suite
        np.transpose([coco.lower_bounds, coco.upper_bounds]),
        coco.constraint,
        name=name,
        optimum=float(coco(best)),
        optimum_x=best,
    )
