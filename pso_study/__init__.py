"""What the notebooks and the `pso-plus` command call. docs/code.md is the map.

    rows = pso_study.compare({"PSO+": "paper", "mine": MySwarm}, problems=["G06", "G08"])
    pso_study.summarise(rows)

The names below are loaded when they are first used, so that the command starts at once.
"""

from functools import partial
from importlib import import_module
from typing import Any

_HOMES = {
    "Method": "experiment.methods",
    "Interpretation": "rivals.interpretation",
    "sweep": "experiment.sweeps",
    "compare": "experiment.runs",
    "summarise": "experiment.summaries",
    "rank": "experiment.ranks",
    "findings": "experiment.ranks",
    "success_rates": "experiment.summaries",
    "table": "experiment.results_table",
    "plot_errors": "experiment.boxes",
    "plot_convergence": "experiment.curves",
    "plot_ecdf": "experiment.ecdf",
    "plot_ranks": "experiment.rank_plot",
    "plot_sweep": "experiment.sweep_plot",
    "read_runs": "experiment.stored",
    "write_runs": "experiment.stored",
    "rerun": "experiment.stored",
    "animate": "teaching.animation.animation",
}
__all__ = list(_HOMES)

# The modules that the manual names in full, such as pso_study.paper.readings.
_MODULES = {"paper": ["readings"], "peers": ["textbook"], "rivals": ["roster", "reconstruction"]}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("pso_plus").__version__
    if name not in _HOMES:
        raise AttributeError(f"pso_study has no {name!r}. It offers {', '.join(_HOMES)}.")
    return getattr(import_module(f"pso_study.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


def _module_of(package: str, name: str) -> Any:
    if name not in _MODULES[package]:
        raise AttributeError(f"module 'pso_study.{package}' has no attribute {name!r}")
    return import_module(f"pso_study.{package}.{name}")


for _package in _MODULES:  # each holds only a docstring, so this loads nothing more
    vars(import_module(f"pso_study.{_package}"))["__getattr__"] = partial(_module_of, _package)
