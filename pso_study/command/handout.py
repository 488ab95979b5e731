"""Copying notebooks into a user's folder, so that every link in them still leads somewhere.

The docs and source files to which they link go into `reference/`. Other notebooks do not, since a
teacher may have left them out on purpose, and a link to what is not there becomes plain text.
"""

import posixpath
import re
from collections.abc import Sequence
from pathlib import Path

from pso_study.reporting.outputs import atomic_path
from pso_study.reporting.resources import PACKAGE, ROOT

REFERENCE = "reference"
# A Markdown link to a file of the project: its words, its path, and any anchor.
LINK = re.compile(r"!?\[([^\[\]]*)\]\((\.\./[\w./-]*|[\w./-]+\.(?:md|ipynb))(#[^)\s]*)?\)")


def hand_out(sources: Sequence[Path], folder: Path) -> None:
    """Copy files from the notebooks' folder, with what they link to. Nothing is replaced."""
    notebooks = {source.name for source in [*sources, *folder.glob("*")]}
    waiting = {f"notebooks/{source.name}": source for source in sources}
    seen = set(waiting)
    while waiting:
        file, source = waiting.popitem()
        content = source.read_bytes()
        if source.suffix in (".md", ".ipynb"):
            text, linked = _relinked(content.decode(), file, notebooks)
            content = text.encode()
            waiting |= {other: _original(other) for other in linked - seen}
            seen |= linked
        if not (copy := folder / _place(file)).exists():
            with atomic_path(copy) as temporary:
                temporary.write_bytes(content)


def _original(file: str) -> Path:
    """Where a file of the repository is, in a clone or in an installed package."""
    return (PACKAGE.parent if file.startswith("pso_") else ROOT) / file


def _place(file: str) -> str:
    """Where a file of the repository goes in the user's folder."""
    parent, name = posixpath.split(file)
    return name if parent == "notebooks" else f"{REFERENCE}/{file}"


def _relinked(text: str, file: str, notebooks: set[str]) -> tuple[str, set[str]]:
    """A file's text as it must read in its new place, and the reference files that it needs."""
    linked = set()

    def mend(link: re.Match[str]) -> str:
        words, path, anchor = link.groups("")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(file), path))
        if target.startswith("notebooks/"):
            if _place(target) not in notebooks:
                return words
        elif _original(target).is_file():
            linked.add(target)
        else:
            return words
        address = posixpath.relpath(_place(target), posixpath.dirname(_place(file)) or ".")
        return link[0].removesuffix(f"{path}{anchor})") + f"{address}{anchor})"

    return LINK.sub(mend, text), linked
