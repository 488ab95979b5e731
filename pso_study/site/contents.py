"""Which files are pages, and their order: that of the tables in the two READMEs.

Files are named by their path from the repository's root, as in "docs/batch.md".
"""

import posixpath
import re
from pathlib import Path

HOME, INDEX = "README.md", "notebooks/README.md"
NOTEBOOKS = ("notebooks/[0-9]*.ipynb", "notebooks/appendix/[0-9]*.ipynb")
PATTERNS = (HOME, INDEX, *NOTEBOOKS, "docs/*.md", "CHANGELOG.md", "data/**/README.md")
# A row of either table: a heading in bold or an empty cell, and then a link.
ROW = re.compile(r"^\| *(?:\*\*(?P<heading>.+?)\*\*)? *\| *\[.*?\]\((?P<link>[^)#]+)", re.MULTILINE)


def pages(root: Path) -> list[str]:
    found = [path for pattern in PATTERNS for path in sorted(root.glob(pattern))]
    return [path.relative_to(root).as_posix() for path in found]


def navigation(root: Path, pages: list[str]) -> dict[str, list[str]]:
    """The pages under each heading, with any appendix last. Unlisted ones come under "More"."""
    headings = {INDEX: ""}
    for readme, heading in [(INDEX, "Notebooks"), (HOME, "Documentation")]:
        for row in ROW.finditer((root / readme).read_text(encoding="utf-8")):
            heading = row["heading"] or heading
            page = posixpath.join(posixpath.dirname(readme), row["link"])
            headings.setdefault(posixpath.normpath(page), heading)
    for page in pages:
        headings.setdefault(page, "More")
    groups: dict[str, list[str]] = {}
    for page in sorted(headings, key=lambda page: headings[page].startswith("Appendix")):
        if page in pages and page != HOME:
            groups.setdefault(headings[page], []).append(page)
    return groups
