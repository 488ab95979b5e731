"""Making a kernel round as the committed results did.

NumPy and OpenBLAS each pick routines for the processor when they load. Those for AVX-512 round a
power or a linear solve differently in the last bit from those for AVX2, and a swarm amplifies that.
Both libraries read their choice from the environment, so `reproduce` adds it to the environment of
the kernels that it starts, and their workers inherit it. This process is left as it is.
"""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

DISABLE, ENABLE, CORE = "NPY_DISABLE_CPU_FEATURES", "NPY_ENABLE_CPU_FEATURES", "OPENBLAS_CORETYPE"

# NumPy 2.4 calls these levels X86_V3 and X86_V4. Earlier versions name each instruction set.
AVX2 = ({"X86_V3"}, {"AVX2", "FMA3"})
BEYOND_AVX2 = ("X86_V4", "AVX512", "AVX10")


def _instruction_sets() -> tuple[list[str], list[str]]:
    """Those that NumPy always uses, and those that it uses because it found them here."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    return extensions.get("baseline", []), extensions.get("found", [])


def variables() -> dict[str, str]:
    """What to add to the environment for AVX2 arithmetic. A variable that is set is left alone."""
    always, found = _instruction_sets()
    if not any(names <= {*always, *found} for names in AVX2):
        return {}  # OpenBLAS would obey, and crash on an instruction that the processor lacks
    added = {}
    beyond = [name for name in found if name.startswith(BEYOND_AVX2)]
    if beyond and not {DISABLE, ENABLE} & os.environ.keys():  # NumPy refuses the two together
        added[DISABLE] = " ".join(beyond)
    if CORE not in os.environ:
        added[CORE] = "Haswell"
    return added


def in_use(added: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The routines that this process uses, or that a new one would with `added` variables."""
    always, found = _instruction_sets()
    disabled = (added or {}).get(DISABLE, "").split()
    return {
        "numpy_simd": always + [name for name in found if name not in disabled],
        "openblas_coretype": {**os.environ, **(added or {})}.get(CORE, "automatic"),
    }


def as_text(added: Mapping[str, str]) -> str:
    """Variables as one writes them in a shell."""
    return " ".join(f'{name}="{value}"' for name, value in added.items())
