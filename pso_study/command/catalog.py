"""The notebooks that come with the package, and what each says about itself.

To add one, name it `notebooks/NN_title.ipynb`, and the command, the site and the tests find it. Tag
its first code cell `parameters`, put only literals there, and name each in a call of
`read_parameters` in the second. Write only under `output_dir`, through `notebook.outputs`. The
first paragraph of Markdown that a cell tagged `summary` displays goes into a batch's closing
summary, so keep it under about 170 characters. The notebook's metadata may add

    "pso_plus": {"quick": {"runs": 2}, "extra": "peers", "reads_its_own": ["problems"]}

where `quick` holds the parameters of a small run, and `extra` marks a notebook that needs optional
packages and so runs only when it is asked for by name. `"optional": true` says the same of one
that is merely slow. `reads_its_own` lists shared parameters for which the notebook has a reader of
its own, so that the command leaves their check to it.
"""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import nbformat

from pso_study.command.handout import hand_out
from pso_study.reporting.parameters import unknown
from pso_study.reporting.resources import NOTEBOOKS

NUMBERED = "[0-9][0-9]_*.ipynb"


@dataclass(frozen=True)
class Notebook:
    """A notebook's name, its contents, and the default of each of its parameters."""

    name: str
    content: Any
    defaults: dict[str, Any]
    quick: dict[str, Any]
    extra: str | None
    reads_its_own: list[str]
    committed: list[str]
    optional: bool = False
    folder: Path | None = None  # where it lies, if it is a user's own file


def load(path: Path) -> Notebook:
    content = nbformat.read(path, as_version=4)
    defaults = {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for cell in tagged(content, "parameters")
        for line in ast.parse(cell.source).body
        if isinstance(line, ast.Assign)
    }
    about = content.metadata.get("pso_plus", {})
    quick, own = dict(about.get("quick", {})), list(about.get("reads_its_own", []))
    optional = bool(about.get("optional") or about.get("extra"))
    extra, committed = about.get("extra"), list(about.get("committed", []))
    return Notebook(path.stem, content, defaults, quick, extra, own, committed, optional)


def tagged(content: Any, tag: str) -> list[Any]:
    """The cells that carry a tag."""
    return [cell for cell in content.cells if tag in cell.metadata.get("tags", [])]


def paths() -> list[Path]:
    """Every notebook's file, in reading order."""
    return sorted([*NOTEBOOKS.glob(NUMBERED), *NOTEBOOKS.glob(f"appendix/{NUMBERED}")])


def choose(words: Sequence[str] = ()) -> list[Notebook]:
    """The notebooks named ("7", "table2") or at the paths given, or all but the optional."""
    if not words:
        return [notebook for notebook in map(load, paths()) if not notebook.optional]
    chosen = sorted({_file(word) or _find(word) for word in words}, key=lambda path: path.name)
    for first, second in pairwise(chosen):
        if first.name == second.name:
            raise ValueError(f"{first} and {second} would write the same files. Run them apart.")
    return [load(path) if path in paths() else _load_own(path) for path in chosen]


def _file(word: str) -> Path | None:
    """The file that a word names, unless it is the name of one of the package's notebooks."""
    path = Path(word.strip().replace("\\", "/")).expanduser()
    for file in (path, path.parent / f"{path.name}.ipynb"):
        if file.is_file() and file.suffix == ".ipynb" and (path.suffix or len(path.parts) > 1):
            is_ours = file.resolve().parent == NOTEBOOKS.resolve()
            return NOTEBOOKS / file.name if is_ours else file.resolve()
    if len(path.parts) > 1 and path.parent.name != "notebooks":
        raise ValueError(f"There is no notebook {path}. For one of the package's, give its number.")
    return None


def _load_own(path: Path) -> Notebook:
    try:
        return replace(load(path), folder=path.parent)
    except (ValueError, SyntaxError) as error:
        raise ValueError(
            f"{path} cannot be run: {error}. It must be a notebook, and any cell tagged "
            "`parameters` must hold only plain values, as in `runs = 10`."
        ) from None


def _find(word: str) -> Path:
    wanted = re.split(r"[/\\]", word.strip())[-1].lower().removesuffix(".ipynb")
    for path in paths():
        number, title = path.stem.split("_", 1)
        if wanted in (path.stem, title) or wanted.zfill(2) == number:
            return path
    raise ValueError(unknown("notebook", wanted, [path.stem for path in paths()]))


def copy_to(folder: Path, words: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """Copy the notebooks named, or all with their index. Returns the files copied and kept.

    A file that is already there may hold a student's work, so it is kept.
    """
    sources = [_find(word) for word in words] or [*paths(), *NOTEBOOKS.glob("*.md")]
    kept = [source.name for source in sources if (folder / source.name).exists()]
    new = [source for source in sources if source.name not in kept]
    hand_out(new, folder)
    return [source.name for source in new], kept
