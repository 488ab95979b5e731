"""Sending work to another process, so that it runs the code that this process holds now.

Pickle sends a class or a function of a module by its name alone. A worker would then import the
file as it is on the disk, although a constant has been set since, and a worker on another machine
may not have it. So the code of a user's own modules is sent whole, as a notebook's is.
"""

import site
import sys
import sysconfig
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import cloudpickle

from pso_study.reporting.resources import SOURCE

_INSTALLED = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    *map(str, SOURCE),
)
_REGISTRY = threading.RLock()  # cloudpickle has one for all threads


def own_modules() -> list[ModuleType]:
    """The imported modules that are neither installed nor part of this project."""
    found = []
    for name, module in list(sys.modules.items()):
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        is_own = file.endswith(".py") and not file.startswith(_INSTALLED)
        if is_own and name == module.__name__ != "__main__":
            found.append(module)
    return found


def each_packed(things: Sequence[Any]) -> list[bytes]:
    """A pickle of each, with the user's own modules in it if that can be done."""
    modules = own_modules()
    try:
        return [packed(thing, modules) for thing in things]
    except Exception:  # a module holds what cannot be sent, so the workers must import it
        return [packed(thing, []) for thing in things]


def packed(thing: Any, modules: Sequence[ModuleType]) -> bytes:
    with by_value(modules):
        return bytes(cloudpickle.dumps(thing))


@contextmanager
def by_value(modules: Sequence[ModuleType]) -> Iterator[None]:
    """Within this block, a pickle holds whatever it needs of the `modules`, and not their names."""
    with _REGISTRY:
        already = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in modules if module.__name__ not in already]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
