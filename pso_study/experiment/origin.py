"""What made some stored rows, and why the same runs may now end elsewhere."""

import json
import math
import platform
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pso_study.reporting import arithmetic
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
        return _origin(record["versions"], record["platform"], record["arithmetic"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def of_this_process() -> dict[str, str]:
    return _origin(versions(), f"{platform.system()} {platform.machine()}", arithmetic.in_use())


def _origin(used: Mapping[str, str], system: str, routines: Mapping[str, Any]) -> dict[str, str]:
    origin = {name: f"{title} {used[name]}" for name, title in LIBRARIES.items()}
    simd = routines["numpy_simd"][-1] if routines["numpy_simd"] else "plain"
    blas = f"{routines['openblas_coretype']} OpenBLAS"
    return origin | {"system": system, "simd": f"{simd} routines", "blas": blas}


def changes(then: Origin, now: Origin, method: str) -> str:
    """What differs and can change a result, as "NumPy 2.0.0, not NumPy 2.4.6"; or nothing."""
    # `paper` gives the same runs in every version of this package.
    keys = [key for key in then if method != "paper" or key != "pso-plus"]
    changed = [key for key in keys if now.get(key, then[key]) != then[key]]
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


def why_it_differs(then: Origin, method: str, shortened: list[str]) -> str:
    """The causes for which there is evidence, or else those that are possible."""
    causes = []
    if shortened:
        causes.append(
            f"The row's numbers were shortened ({', '.join(shortened)}), as a spreadsheet does "
            "when it saves. Read the file as it was written."
        )
    now = of_this_process()
    if changed := changes(then, now, method):
        causes.append(f"The row was made with {changed}.")
    if method == "extended" and then.get("pso-plus") != now["pso-plus"]:
        known = "" if "pso-plus" in then else "The row may come from another version of pso-plus. "
        causes.append(f"{known}The {method} method changes from one version to the next.")
    if not causes:
        causes.append(
            "It may have been made on another problem, with another version of pso-plus, NumPy or "
            "SciPy, or on another processor, or a spreadsheet may have shortened its numbers."
        )
    added = arithmetic.variables()
    if added and (not shortened or changed) and changes(then or {"blas": ""}, now, "paper"):
        causes.append(
            f"To round as `reproduce` does, start Python with {arithmetic.as_text(added)}"
        )
    return " ".join(causes)
