"""Putting a full run's notebook, data and figures into the repository, ready to commit."""

import copy
import json
import re
from pathlib import Path
from typing import Any

import nbformat

from pso_study.command.catalog import Notebook
from pso_study.command.links import relative, with_gif_linked
from pso_study.reporting import ownership
from pso_study.reporting.notices import NOTICE
from pso_study.reporting.outputs import write_text

WIDGET = "application/vnd.jupyter.widget-view+json"
MACHINE_PATH = re.compile(
    r"((?<![\w./+-])|(?<=://))/(home|Users|root|tmp|var|opt|mnt|work)/[\w.]|\b[A-Z]:\\+Users\\"
)


def refresh(notebook: Notebook, out: Path, root: Path) -> None:
    """Copy a notebook's outputs and its `committed` files from `out` to the checkout at `root`."""
    executed = nbformat.read(out / "notebooks" / f"{notebook.name}.ipynb", as_version=4)
    clean = with_outputs(notebook.content, executed)
    faults = blemishes(clean)
    faults += [
        f"it did not make {file}" for file in notebook.committed if not (out / file).exists()
    ]
    if _text(nbformat.read(notebook.path, as_version=4)) != _text(clean):
        faults.append("it was edited while it ran")
    if faults:
        raise ValueError(f"{notebook.name} was not refreshed: {'; '.join(faults)}")

    text = nbformat.writes(clean) + "\n"
    page = notebook.path.relative_to(root).as_posix()
    for file in notebook.committed:
        if file.endswith(".gif"):
            text = with_gif_linked(text, (out / file).read_bytes(), relative(place_of(file), page))
    sources = {root / place_of(file): out / file for file in notebook.committed}
    ownership.replace(sources, ours=sources)
    write_text(text, notebook.path)


def place_of(file: str) -> str:
    """Where the repository keeps a file of the output folder."""
    return re.sub("^data/", "data/results/", file)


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
    """False for a notice, an emptied progress bar, and a widget, which needs its kernel."""
    if "data" not in output:
        return True
    if output.metadata.get(NOTICE):
        return False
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
