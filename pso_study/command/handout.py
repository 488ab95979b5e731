"""Copying notebooks into a user's folder, so that every link in them still leads somewhere.

The docs and source files to which they link go into `reference/`. Other notebooks do not, since a
teacher may have left them out on purpose, and a link to what is not there becomes plain text.
"""

from collections.abc import Sequence
from pathlib import Path

from pso_study.command.links import relinked, with_gifs_embedded
from pso_study.reporting import resources
from pso_study.reporting.outputs import atomic_path

NOTEBOOKS = "notebooks/"


def hand_out(sources: Sequence[Path], folder: Path) -> None:
    """Copy files from the notebooks' folder, with what they link to. Nothing is replaced."""
    files = [NOTEBOOKS + source.relative_to(resources.NOTEBOOKS).as_posix() for source in sources]

    def destination(file: str, anchor: str) -> tuple[str, str] | None:
        if file.startswith(NOTEBOOKS):
            if file not in files and not (folder / _place(file)).is_file():
                return None
        elif not _original(file).is_file():
            return None
        elif file not in files:
            files.append(file)
        return _place(file), anchor

    for file in files:  # which grows as links are found
        source = _original(file)
        content = source.read_bytes()
        if source.suffix in (".md", ".ipynb"):
            content = relinked(with_gifs_embedded(source), file, _place(file), destination).encode()
        if not (copy := folder / _place(file)).exists():
            with atomic_path(copy) as temporary:
                temporary.write_bytes(content)


def _original(file: str) -> Path:
    """Where a file of the repository is, in a clone or in an installed package."""
    return (resources.PACKAGE.parent if file.startswith("pso_") else resources.ROOT) / file


def _place(file: str) -> str:
    """Where a file of the repository goes in the user's folder."""
    return file.removeprefix(NOTEBOOKS) if file.startswith(NOTEBOOKS) else f"reference/{file}"
