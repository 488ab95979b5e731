"""A record of each finished notebook, by which a batch can go on without redoing it."""

import hashlib
import json
import sys
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from pso_plus.study.batch.catalog import Notebook
from pso_plus.study.outputs import WHERE_IT_RAN, arithmetic, write_text
from pso_plus.study.resources import PACKAGE, PUBLISHED


def code_fingerprint() -> str:
    """A hash of our source, the published figures, all versions, and the arithmetic in use."""
    files = sorted([*PACKAGE.rglob("*.py"), *PUBLISHED.glob("*.csv")])
    installed = sorted({f"{d.name} {d.version}" for d in metadata.distributions()})
    return _hash([[_hash_file(file) for file in files], sys.version, installed, arithmetic()])


def fingerprint(notebook: Notebook, parameters: Mapping[str, Any], code: str) -> str:
    """A hash of all that decides a notebook's results."""
    values = {k: v for k, v in {**notebook.defaults, **parameters}.items() if k not in WHERE_IT_RAN}
    return _hash([[cell.source for cell in notebook.content.cells], values, code])


def write_record(out: Path, name: str, made_by: str, files: Iterable[str]) -> None:
    record = {"made_by": made_by, "files": {file: _hash_file(out / file) for file in files}}
    write_text(json.dumps(record, indent=2) + "\n", _record_path(out, name))


def finished_files(out: Path, name: str, made_by: str) -> list[str]:
    """A notebook's files, if this fingerprint made them and all are unchanged; otherwise none."""
    try:
        record = json.loads(_record_path(out, name).read_text(encoding="utf-8"))
        intact = all(_hash_file(out / file) == known for file, known in record["files"].items())
        return list(record["files"]) if intact and record["made_by"] == made_by else []
    except (OSError, ValueError, KeyError):
        return []


def _record_path(out: Path, name: str) -> Path:
    return out / ".finished" / f"{name}.json"


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _hash_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
