"""Copying the pages for Sphinx, with the files that they link to. MyST then follows the links."""

import re
import shutil
from collections.abc import Collection
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from pso_study.command.links import relative, relinked, with_gifs_embedded
from pso_study.command.refresh import place_of
from pso_study.reporting.outputs import write_text
from pso_study.reporting.tables import plain
from pso_study.site import archive, contents, descriptions

INSTALL = "install.md"
SOURCE_PAGE = """---
orphan: true
---
# `{file}`

```{{literalinclude}} /{file}
:language: python
```
"""


def slug(heading: str) -> str:
    """GitHub and Jupyter spell a heading's anchor in two ways, which agree on these letters."""
    return "".join(filter(str.isalnum, heading.lower()))


def write(root: Path, source: Path, left_out: Collection[str]) -> None:
    """Fill the folder `source` from the repository at `root`."""
    pages = [page for page in contents.pages(root) if page not in left_out]

    def destination(file: str, anchor: str) -> tuple[str, str] | None:
        if (root / file).is_dir():
            file = Path(file, "README.md").as_posix()
            return (_place(file), "") if file in pages else None
        if file in left_out:
            return None
        if file in pages or file.startswith("..") or not (root / file).exists():
            return _place(file), anchor and "#" + slug(unquote(anchor))  # MyST reports a broken one
        _copy(root / file, source / file)
        if file.endswith(".py"):
            write_text(SOURCE_PAGE.format(file=file), source / f"{file}.md")
            return f"{file}.md", ""
        return file, ""

    entries = {}
    for page in pages:
        text = with_gifs_embedded(root / page)
        for_sphinx = relinked(text, page, _place(page), destination)
        entries[page] = _place(page)
        if page.endswith(".ipynb"):
            write_text(text, source / "downloads" / page)
            notebook = nbformat.reads(for_sphinx, as_version=4)
            notebook.cells = _folded([cell for cell in notebook.cells if _is_for_the_site(cell)])
            _offer_downloads(notebook, page, root, source)
            for_sphinx = nbformat.writes(notebook)
            title = notebook.cells[0].source.partition("\n")[0].removeprefix("# ")
            entries[page] = f"{Path(page).name[:2]} {title} <{page}>"
        write_text(for_sphinx, source / _place(page))

    archive.write(root, pages, source / "downloads" / archive.NAME)
    write_text(archive.PAGE, source / INSTALL)
    groups = {
        heading: [entries[page] for page in group]
        for heading, group in contents.navigation(root, pages).items()
    }
    groups[""] = [INSTALL, *groups.get("", [])]

    with (source / "index.md").open("a", encoding="utf-8") as home:
        for heading, group in groups.items():
            caption = f":caption: {heading}\n" if heading else ""
            listed = "\n".join(group)
            home.write(f"\n\n```{{toctree}}\n:hidden:\n{caption}\n{listed}\n```\n")


def _place(page: str) -> str:
    """A README is its folder's index."""
    return re.sub(r"\bREADME\.md$", "index.md", page)


def _copy(file: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, copy)


def _is_for_the_site(cell: Any) -> bool:
    """A cell tagged `not-on-site` speaks of what only a running notebook can do."""
    return "not-on-site" not in cell.metadata.get("tags", [])


def _folded(cells: list[Any]) -> list[Any]:
    """Hide the parameters and all code above the summary too, so that the answer comes early.

    MyST-NB gives each hidden cell a line of its own, so neighbours are joined into one.
    """
    tags = [set(cell.metadata.get("tags", [])) for cell in cells]
    summary = next((i for i in range(len(cells)) if "summary" in tags[i]), -1)

    def is_hidden(i: int) -> bool:
        marked = bool(tags[i] & {"parameters", "hide-input"})
        return cells[i].cell_type == "code" and (marked or i <= summary)

    folded = []
    for hidden, group in groupby(range(len(cells)), key=is_hidden):
        run = list(group)
        if hidden:
            joined = new_code_cell("\n\n".join(cells[i].source for i in run))
            joined.outputs = [output for i in run for output in cells[i].outputs]
            joined.metadata.tags = sorted({"hide-input"}.union(*(tags[i] for i in run)))
            folded.append(joined)
        else:
            folded += [cells[i] for i in run]
    return folded


def _offer_downloads(notebook: Any, page: str, root: Path, source: Path) -> None:
    """Link to the notebook itself above its first code, and to its stored results at its end."""
    offer = f"{{download}}`Download {Path(page).name} </downloads/{page}>`"
    offer += f" · [Get the code]({relative(INSTALL, page)})"
    about = notebook.metadata.get("pso_plus", {})
    items = []
    for file in about.get("committed", []):
        if not file.endswith(".csv"):
            continue
        table, words = place_of(file), about.get("descriptions", {}).get(file, "")
        if (root / table).exists():  # or else Sphinx reports it
            _copy(root / table, source / table)
            words += " " + plain(descriptions.of_results(root / table))
        items.append(f"- {{download}}`{Path(table).name} </{table}>`: {words.strip()}")
    if items:
        offer = f"[Results as CSV](#theresultsascsv) · {offer}"
        notebook.cells.append(new_markdown_cell("\n".join(["## The results as CSV", *items])))
    first_code = [cell.cell_type for cell in notebook.cells].index("code")
    notebook.cells.insert(first_code, new_markdown_cell(f"```{{container}} offer\n{offer}\n```"))
