"""A hash of all that decides a notebook's results, by which a batch knows what is finished."""

import hashlib
import json
import sys
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from pso_study.command.catalog import Notebook
from pso_study.reporting.provenance import deciding
from pso_study.reporting.resources import ROOT, SOURCE

INPUTS = ("published/*.csv", "authors_code/*.csv", "results/*.csv")


def of_code() -> str:
    """A hash of our source, the data that it reads, and all versions."""
    code = [file for package in SOURCE for file in package.rglob("*.py")]
    data = [file for pattern in INPUTS for file in (ROOT / "data").glob(pattern)]
    contents = [hashlib.sha256(file.read_bytes()).hexdigest() for file in sorted(code + data)]
    installed = sorted({f"{each.name} {each.version}" for each in metadata.distributions()})
    return _hash([contents, sys.version, installed])


def of_run(notebook: Notebook, parameters: Mapping[str, Any], code: str) -> str:
    """A hash of a notebook's cells, its parameters and the fingerprint of the `code`."""
    cells = [cell.source for cell in notebook.content.cells]
    return _hash([cells, deciding({**notebook.defaults, **parameters}), code])


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()
