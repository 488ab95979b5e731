"""What made some stored rows, and why the same runs may now end elsewhere."""

import json
import math
import platform
from collections.abc import Iterable, Mapping
from pathlib import Path

from pso_study.reporting.provenance import versions
from pso_study.reporting.run_files import provenance_of

LIBRARIES = {"pso-plus": "pso-plus", "numpy": "NumPy", "scipy": "SciPy"}
Origin = Mapping[str, str]


def of_file(path: Path) -> dict[str, str]:
    """What the provenance beside a runs file says. It is empty if there is none."""
    file = provenance_of(path)
    if file is None:
        return {}
    try:
        record = json.loads(file.read_bytes())
        return _origin(record["versions"], record["platform"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def of_this_process() -> dict[str, str]:
    return _origin(versions(), f"{platform.system()} {platform.machine()}")


def _origin(used: Mapping[str, str], system: str) -> dict[str, str]:
    return {name: f"{title} {used[name]}" for name, title in LIBRARIES.items()} | {"system": system}


def changes(then: Origin, now: Origin) -> str:
    """What differs, as "NumPy 2.0.0, not NumPy 2.4.6"; or nothing."""
    changed = [key for key in then if now.get(key, then[key]) != then[key]]
    if not changed:
        return ""
    before, after = (" and ".join(origin[key] for key in changed) for origin in (then, now))
    return f"{before}, not {after}"


def is_shortened(stored: float, exact: Iterable[float]) -> bool:
    """Whether a number is none of the `exact` ones, but what a spreadsheet leaves of one."""
    exact = [value for value in exact if math.isfinite(value)]
    if stored in exact or float(f"{stored:.15g}") != stored:
        return False
    rounded = [float(f"{value:.{digits}g}") for value in exact for digits in range(1, 16)]
    return stored in rounded or any(math.isclose(stored, value, rel_tol=1e-14) for value in exact)


def why_it_differs(then: Origin, shortened: list[str]) -> str:
    """The causes for which there is evidence, or else those that are possible."""
    causes = []
    if shortened:
        causes.append(
            f"The row's numbers were shortened ({', '.join(shortened)}), as a spreadsheet does "
            "when it saves. Read the file as it was written."
        )
    if changed := changes(then, of_this_process()):
        causes.append(f"The row was made with {changed}.")
    if not causes:
        causes.append(
            "It may have been made on another problem, with another version of pso-plus, NumPy or "
            "SciPy, or on another processor, or a spreadsheet may have shortened its numbers."
        )
    return " ".join(causes)
