"""The notebooks that come with the package, and what each says about itself.

To add one, name it `notebooks/NN_title.ipynb`, and the command, the site and the tests find it. Tag
its first code cell `parameters`, put only literals there, and name each in a call of
`read_parameters` in the second. Write its files through `Results("title", p)`. The first paragraph
of Markdown that a cell tagged `summary` displays goes into a batch's closing summary, so keep it
under about 170 characters. The site leaves out a cell tagged `not-on-site`. Under the key
`pso_plus`, the notebook's metadata may have:

    quick          the parameters of a small run
    committed      those of its files that the repository keeps
    descriptions   a sentence for the site on any of those, by its name
    optional       true if it is slow, and so runs only when it is asked for by name
    extra          the optional packages that it needs, which make it optional too
    reads_its_own  the shared parameters for which it has a reader of its own
"""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

from pso_study.command.handout import hand_out
from pso_study.reporting.parameters import unknown
from pso_study.reporting.resources import NOTEBOOKS

NUMBERED = "[0-9][0-9]_*.ipynb"


@dataclass(frozen=True)
class Notebook:
    """A notebook's file, its contents, the default of each parameter, and its metadata."""

    path: Path
    content: Any
    defaults: dict[str, Any]
    quick: dict[str, Any]
    committed: list[str]
    optional: bool
    extra: str | None
    reads_its_own: list[str]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def title(self) -> str:
        return _title(self.name)

    @property
    def is_users(self) -> bool:
        """Whether it is a user's own file, and not one that comes with the package."""
        return self.path not in paths()

    @property
    def checks_its_parameters(self) -> bool:
        cells = self.content.cells
        return not self.is_users or any("read_parameters(" in cell.source for cell in cells)


def load(path: Path) -> Notebook:
    try:
        content = nbformat.read(path, as_version=4)
        defaults = _defaults(content)
    except (ValueError, SyntaxError, AttributeError) as error:
        raise ValueError(f"{path} is not a notebook that can be run: {error}") from None
    about = content.metadata.get("pso_plus", {})
    return Notebook(
        path,
        content,
        defaults,
        quick=dict(about.get("quick", {})),
        committed=list(about.get("committed", [])),
        optional=bool(about.get("optional") or about.get("extra")),
        extra=about.get("extra"),
        reads_its_own=list(about.get("reads_its_own", [])),
    )


def _defaults(content: Any) -> dict[str, Any]:
    """Each name that the `parameters` cell sets, with its value if that is a literal."""
    defaults: dict[str, Any] = {}
    for cell in tagged(content, "parameters"):
        source = TransformerManager().transform_cell(cell.source)  # which may hold %magics
        for line in ast.parse(source).body:
            if isinstance(line, ast.Assign | ast.AnnAssign):
                names = (node for node in ast.walk(line) if isinstance(node, ast.Name))
                assigned = [name.id for name in names if isinstance(name.ctx, ast.Store)]
                defaults |= dict.fromkeys(assigned, _literal(line.value))
    return defaults


def _literal(node: Any) -> Any:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return None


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
    chosen: dict[str, Path] = {}
    for path in (_file(word) or _find(word) for word in words):
        if (other := chosen.setdefault(_title(path.stem), path)) != path:
            raise ValueError(f"{other} and {path} would write the same files. Run them apart.")
    return [load(path) for path in sorted(chosen.values(), key=lambda path: path.name)]


def _title(name: str) -> str:
    """A notebook's name without its number. Its results are named after this."""
    return re.sub(r"^\d\d_", "", name)


def _file(word: str) -> Path | None:
    """The file that a word names, unless it is the name of one of the package's notebooks."""
    path = Path(word.strip().replace("\\", "/")).expanduser()
    for file in (path, path.parent / f"{path.name}.ipynb"):
        if file.is_file() and file.suffix == ".ipynb" and (path.suffix or len(path.parts) > 1):
            return file.resolve()
    if len(path.parts) > 1 and path.parent.name not in ("notebooks", "appendix"):
        raise ValueError(f"There is no notebook {path}. For one of the package's, give its number.")
    return None


def _find(word: str) -> Path:
    wanted = re.split(r"[/\\]", word.strip())[-1].lower().removesuffix(".ipynb")
    for path in paths():
        if _title(wanted) == _title(path.stem) or wanted.zfill(2) == path.name[:2]:
            return path
    raise ValueError(unknown("notebook", wanted, [path.stem for path in paths()]))


def copy_to(folder: Path, words: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """Copy the notebooks named, or all with their index. Returns the files copied and kept.

    A file that is already there may hold a student's work, so it is kept.
    """
    sources = [_find(word) for word in words] or [*paths(), *NOTEBOOKS.glob("*.md")]
    kept = [source for source in sources if (folder / source.relative_to(NOTEBOOKS)).exists()]
    new = [source for source in sources if source not in kept]
    hand_out(new, folder)
    return [source.name for source in new], [source.name for source in kept]
