"""Forwards the names of earlier releases to where they are now. New code uses none of them.

Nothing of `pso_study` is loaded until a program imports one of its old names.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

__path__: list[str] = []  # so that Python looks for modules below this one

# The modules that have moved from the top of `pso_plus` into one of its folders.
IN_FOLDERS = {
    "inputs": "checks keywords",
    "evaluation": "calls checkpoint clock evaluator integrality simulator",
}

# For each old folder of `pso_plus.study`: the folders of `pso_study` that hold its modules.
MOVED = {
    "": {
        "bench": "parallel shared_runs",
        "notebook": "outputs parameters resources style tables",
        "paper": "convergence published table1 table2 tables3_4",
        "peers": "rugged",
        "teaching": "repair_figure",
        "": "command grading site",
    },
    "teaching": {
        "teaching": "animation camera exercise_figures journey lesson lesson_figures marking "
        "marking_segments plane scene terrain verdict watching widgets",
    },
    "batch": {
        "batch": "agreement catalog execution kernel records refresh reproduce summary",
        "bench": "origin runs_file",
        "notebook": "arithmetic notices parameter_file text_file",
    },
    "comparison": {
        "peers": "ablation engineering entries figures hock_schittkowski mixed mixed_problems "
        "race runs scorecard solvers speed standings suites",
    },
    "replication": {
        "bench": "statistics",
        "notebook": "words",
        "paper": "authors candidates consistency cost evidence gaps quoted start success support "
        "verdicts witness",
    },
    "rivals": {
        "counting": "judge points",
        "race": "check figures quoted race report standing",
        "rivals": "bee_colony copso feasibility_pso firefly genocop hu_eberhart micro_pso roster "
        "spider",
    },
}


def _dotted(*parts: str) -> str:
    return ".".join(filter(None, parts))


FOLDERS = {_dotted(__name__, old) for old in MOVED}
NOW = {
    _dotted(__name__, old, name): _dotted("pso_study", new, name)
    for old, folders in MOVED.items()
    for new, names in folders.items()
    for name in names.split()
}

# The modules of `pso_study` that are now wholly in its folder `released`.
RETIRED = {
    "pso_study.paper.evidence": "replication_evidence",
    "pso_study.paper.scores": "scores",
    "pso_study.paper.support": "replication_support",
    "pso_study.paper.verdicts": "replication_verdicts",
}


def kept_in(released: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module, some of whose released names are now in that folder."""

    def look_up(name: str) -> Any:
        if not name.startswith("_"):
            kept = vars(import_module(f"pso_study.released.{released}"))
            if name in kept:
                return kept[name]
        raise AttributeError(f"This module has no {name!r}.")

    return look_up


class Forwarder(MetaPathFinder, Loader):
    """Answers the import of an old name with today's module."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in FOLDERS:
            return ModuleSpec(name, self, is_package=True)
        if name in RETIRED:
            return ModuleSpec(name, self)
        if name.startswith("pso_plus.") and (homes := _homes(name)):
            return ModuleSpec(name, self, is_package=hasattr(import_module(homes[0]), "__path__"))
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in FOLDERS:
            return
        home, *others = map(import_module, _homes(module.__name__))
        for other in others:
            vars(home)["__getattr__"] = partial(getattr, other)
        sys.modules[module.__name__] = home


def _homes(name: str) -> list[str]:
    """The modules that hold an old module's names: what is kept only for it, and then the rest."""
    if name in RETIRED:
        return [f"pso_study.released.{RETIRED[name]}"]
    folder, _, last = name.rpartition(".")
    homes = []
    if name.startswith(f"{__name__}."):
        homes.append("pso_study.released." + name.removeprefix(f"{__name__}.").replace(".", "_"))
    if name in NOW:
        homes.append(NOW[name])
    elif folder in NOW and last != "__main__":  # its folder has moved whole
        homes.append(f"{NOW[folder]}.{last}")
    return [home for home in homes if home not in RETIRED and find_spec(home)]


def forward_released_names() -> None:
    sys.meta_path.insert(0, Forwarder())
    for folder, names in IN_FOLDERS.items():
        for name in names.split():
            NOW[f"pso_plus.{name}"] = f"pso_plus.{folder}.{name}"
            import_module(f"pso_plus.{name}")  # `import pso_plus` alone has always given these
