"""The algorithms as methods for `compare`."""

from collections.abc import Iterable
from inspect import signature
from typing import Any

from pso_plus import Options
from pso_study.experiment.methods import Method
from pso_study.rivals import roster
from pso_study.rivals.roster import OURS, RIVALS


def own_size(name: str) -> int:
    """The size of a method's population, or of each of its two, unless it is told otherwise."""
    if name in OURS:
        return Options.preset(name).reference_size
    return int(signature(RIVALS[name].search).parameters["size"].default)


def with_size(name: str, size: int) -> Method:
    """One of our methods or another algorithm, with `size` points in each population."""
    sizes = ("reference_size", "boundary_size") if name in OURS else ("size",)
    options: dict[str, Any] = {} if size == own_size(name) else dict.fromkeys(sizes, size)
    return Method(name, options)


def labelled(names: Iterable[str], thrifty: bool = False) -> dict[str, Method]:
    """The named methods by their labels. Our own never need the option `thrifty`."""
    return {
        roster.label(name): Method(name, {"thrifty": True} if thrifty and name in RIVALS else {})
        for name in names
    }
