"""What made a notebook's results. docs/formats.md describes the file."""

import dataclasses
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from typing import Any

import pso_plus

FORMAT_VERSION = 2
PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "seaborn", "joblib", "papermill")
WHERE_IT_RAN = ("output_dir", "jobs", "scheduler")


def versions(packages: Iterable[str] = ()) -> dict[str, str]:
    """The versions of Python, of the packages behind every result, and of any others named."""
    found = {name: metadata.version(name) for name in (*PACKAGES, *packages)}
    return {"python": platform.python_version(), "pso-plus": pso_plus.__version__, **found}


def made_with(packages: Iterable[str] = ()) -> str:
    """A line of versions, to print at a notebook's end."""
    return "Made with " + ", ".join(f"{name} {v}" for name, v in versions(packages).items())


def deciding(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that can change a result."""
    return {name: value for name, value in parameters.items() if name not in WHERE_IT_RAN}


def describe(parameters: Any, methods: Iterable[str], packages: Iterable[str]) -> dict[str, Any]:
    """The provenance of a run with these `parameters`, which used the presets of these methods."""
    changes = getattr(parameters, "options", None)
    return {
        "format_version": FORMAT_VERSION,
        "parameters": deciding(vars(parameters)),
        "options": {m: dataclasses.asdict(pso_plus.Options.preset(m, changes)) for m in methods},
        "versions": versions(packages),
        "platform": f"{platform.system()} {platform.machine()}",
    }
