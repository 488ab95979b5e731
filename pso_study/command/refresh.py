"""Putting a full run's notebooks, data and figures into the repository, ready to commit.

Each table is committed once, as CSV. LEDGER says which notebook wrote each committed file, so that
a result goes when its notebook no longer writes it.
"""

import copy
import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat

from pso_study.command.catalog import Notebook
from pso_study.command.records import executed_path
from pso_study.reporting import ownership
from pso_study.reporting.outputs import replace_together, write_text

PLACES = {"data": Path("data", "results"), "figures": Path("figures")}
LEDGER = PLACES["data"] / "written_by.json"
WIDGET = "application/vnd.jupyter.widget-view+json"
MACHINE_PATH = re.compile(
    r"((?<![\w./+-])|(?<=://))/(home|Users|root|tmp|var|opt|mnt|work)/[\w.]|\b[A-Z]:\\+Users\\"
)


def refresh(notebook: Notebook, files: list[str], out: Path, root: Path) -> list[Path]:
    """Copy what a notebook made in `out` into the checkout at `root`. Returns the files removed."""
    committed = executed_path(root, notebook.name)
    executed = nbformat.read(executed_path(out, notebook.name), as_version=4)
    clean = with_outputs(notebook.content, executed)
    faults = blemishes(clean)
    if _text(nbformat.read(committed, as_version=4)) != _text(clean):
        faults.append("it was edited while it ran")
    if faults:
        raise ValueError(f"{notebook.name} was not refreshed: {'; '.join(faults)}")
    places = {file: place for file in files if (place := _place(file, files))}
    ledgers = json.loads((root / LEDGER).read_bytes()) if (root / LEDGER).exists() else {}
    earlier = ledgers.get(notebook.name, {})
    ledgers[notebook.name] = {
        places[f]: known for f, known in ownership.ledger(out, places).items()
    }
    with TemporaryDirectory() as scratch:
        made = {committed: Path(scratch, "clean"), root / LEDGER: Path(scratch, "ledger")}
        write_text(nbformat.writes(clean) + "\n", made[committed])
        write_text(json.dumps(ledgers, indent=1, sort_keys=True) + "\n", made[root / LEDGER])
        replace_together({root / place: out / file for file, place in places.items()} | made)
    current = {root / place for written in ledgers.values() for place in written}
    stale = sorted(ownership.untouched(root, earlier) - current)
    ownership.remove(stale, root)
    return stale


def _place(file: str, files: list[str]) -> str | None:
    """Where a file of a run is committed, if it is."""
    (part, _, rest), (stem, _, suffix) = file.partition("/"), file.rpartition(".")
    repeats_a_csv = suffix in ("md", "tex") and f"{stem}.csv" in files
    return (PLACES[part] / rest).as_posix() if part in PLACES and not repeats_a_csv else None


def _text(content: Any) -> list[Any]:
    return [(cell.source, cell.metadata) for cell in content.cells]


def with_outputs(source: Any, executed: Any) -> Any:
    """The source notebook with the executed one's outputs, and nothing else of the run."""
    clean = copy.deepcopy(source)
    ran = [c for c in _code(executed) if "injected-parameters" not in c.metadata.get("tags", [])]
    for count, (cell, done) in enumerate(zip(_code(clean), ran, strict=True), start=1):
        cell.execution_count = count
        cell.outputs = [output for output in done.outputs if _lasts(output)]
        for output in cell.outputs:
            output.get("data", {}).pop(WIDGET, None)
            if "execution_count" in output:
                output.execution_count = count
    return clean


def _code(content: Any) -> list[Any]:
    return [cell for cell in content.cells if cell.cell_type == "code"]


def _lasts(output: Any) -> bool:
    """False for an emptied progress bar, and for a widget, which is dead without its kernel."""
    if "data" not in output:
        return True
    forms = {form for form, content in output.data.items() if content}
    return bool(forms - {WIDGET, "text/plain"} if WIDGET in forms else forms)


def blemishes(content: Any) -> list[str]:
    """What a committed notebook must not show: errors, warnings, progress bars, local paths."""
    found = []
    for count, cell in enumerate(_code(content), start=1):
        for output in cell.outputs:
            text = output.get("text") or output.get("data", {}).get("text/plain", "")
            if output.output_type == "error":
                found.append(f"code cell {count} failed with {output.ename}")
            elif output.get("name") == "stderr":
                found.append(f"code cell {count} warns: {text.strip()[:200]}")
            elif "\r" in text or re.search(r"\d%\|", text):
                found.append(f"code cell {count} shows a progress bar")
            elif MACHINE_PATH.search(json.dumps(output).replace(r"\n", " ")):
                found.append(f"code cell {count} shows a path of this machine")
    return found
