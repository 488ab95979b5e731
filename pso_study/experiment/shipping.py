"""Sending work to another process, so that it runs the code that this process holds now.

Pickle sends a class or a function of a module by its name alone. A worker would then run whatever
it once imported under that name, although the module has been edited and reloaded since, or one of
its constants has been set. So the code of a user's own modules is sent whole, as a notebook's is.
"""

import site
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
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
_versions: dict[str, float] = {}  # when each of the user's files was changed, as last seen


def own_modules() -> list[ModuleType]:
    """The imported modules that are neither installed nor part of this project."""
    found = []
    for name, module in list(sys.modules.items()):
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        is_own = file.endswith(".py") and not file.startswith(_INSTALLED)
        if is_own and name == module.__name__ != "__main__":
            found.append(module)
    return found


def have_changed(modules: Sequence[ModuleType]) -> bool:
    """Whether any of their files has been edited since this was last asked."""
    changed = False
    for module in modules:
        with suppress(OSError):
            file = str(module.__file__)
            now = Path(file).stat().st_mtime
            changed |= _versions.get(file, now) != now
            _versions[file] = now
    return changed


def packed(thing: Any, modules: Sequence[ModuleType]) -> bytes:
    """A pickle that holds whatever it needs of the `modules`, and not merely their names."""
    already = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in already]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(thing))
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
