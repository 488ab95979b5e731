"""A record of each finished notebook: a batch goes on by it, and knows which files it wrote."""

import hashlib
import json
import sys
from collections.abc import Collection, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from pso_study.command.catalog import Notebook
from pso_study.reporting import arithmetic, ownership
from pso_study.reporting.outputs import write_text
from pso_study.reporting.provenance import WHERE_IT_RAN
from pso_study.reporting.resources import ROOT, SOURCE

INPUTS = (
    "data/published/*.csv",
    "data/*/runs.csv",
    "data/search/*_runs.csv",
    "data/results/rivals*_runs.csv",
)
DAMAGED = (OSError, ValueError, KeyError, TypeError, AttributeError)


def executed_path(out: Path, name: str) -> Path:
    return out / "notebooks" / f"{name}.ipynb"


def code_fingerprint() -> str:
    """A hash of our source, the data that it reads, all versions, and the kernels' arithmetic."""
    code = [file for package in SOURCE for file in package.rglob("*.py")]
    files = sorted([*code, *(file for name in INPUTS for file in ROOT.glob(name))])
    installed = sorted({f"{d.name} {d.version}" for d in metadata.distributions()})
    routines = arithmetic.in_use(arithmetic.variables())
    return _hash([[_hash_file(file) for file in files], sys.version, installed, routines])


def fingerprint(notebook: Notebook, parameters: Mapping[str, Any], code: str) -> str:
    """A hash of all that decides a notebook's results."""
    values = {k: v for k, v in {**notebook.defaults, **parameters}.items() if k not in WHERE_IT_RAN}
    return _hash([[cell.source for cell in notebook.content.cells], values, code])


def write_record(
    out: Path, name: str, made_by: str, files: Iterable[str], quick: bool = False
) -> None:
    hashes = ownership.ledger(out, files)
    earlier = {file: known for file, known in _ledger(out, name).items() if file not in hashes}
    record = {"made_by": made_by, "quick": quick, "files": hashes, "earlier": earlier}
    write_text(json.dumps(record, indent=2) + "\n", _record_path(out, name))


def _ledger(out: Path, name: str) -> dict[str, str]:
    """All that a notebook has written in `out`, in its last run or under other parameters."""
    try:
        record = _read(_record_path(out, name))
        return {**record.get("earlier", {}), **record["files"]}
    except DAMAGED:
        return {}


def ours(out: Path, files: Collection[str]) -> set[Path]:
    """Those of the files that a batch wrote, and that nobody has changed since."""
    found: set[Path] = set()
    for record in out.glob(".finished/*.json"):
        written = _ledger(out, record.stem).items()
        found |= ownership.untouched(out, {file: known for file, known in written if file in files})
    return found


def discard(out: Path, name: str) -> None:
    """Remove a record, and those of its files that nobody has changed."""
    ownership.remove([*ownership.untouched(out, _ledger(out, name)), _record_path(out, name)], out)


def finished_files(out: Path, name: str, made_by: str) -> list[str]:
    """A notebook's files, if this fingerprint made them and all are unchanged; otherwise none."""
    try:
        record = _read(_record_path(out, name))
        intact = ownership.ledger(out, record["files"]) == record["files"]
        return list(record["files"]) if intact and record["made_by"] == made_by else []
    except DAMAGED:
        return []


def holds_full_run(out: Path, notebook: Notebook) -> bool:
    """Whether `out` holds results of this notebook that are not known to come from `--quick`."""
    executed = executed_path(out, notebook.name)
    provenance = f"data/{notebook.name.split('_', 1)[-1]}_provenance.json"
    if not (executed.is_file() or (out / provenance).is_file()):
        return False
    try:
        record = _read(_record_path(out, notebook.name))
        if (out / provenance).is_file() and (
            _hash_file(out / provenance) != record["files"][provenance]
        ):
            return True  # papermill or JupyterLab has run the notebook since
        if "quick" in record:
            return not record["quick"]
        about = _read(executed)["metadata"]  # the records of version 1.0 do not say
        return not about["pso_plus"]["quick"].items() <= about["papermill"]["parameters"].items()
    except DAMAGED:
        return True


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _record_path(out: Path, name: str) -> Path:
    return out / ".finished" / f"{name}.json"


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _hash_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
