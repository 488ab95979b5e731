"""A page for each source file, data file and folder that a page links to."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import TextLexer, find_lexer_class_for_filename

from pso_study.reporting.tables import to_html
from pso_study.site.links import Links, relative

MOST_ROWS, MOST_LINES = 100, 2000  # on a page; the download has the rest
PICTURES = (".png", ".gif", ".jpg", ".svg")


def pages(links: Links) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each page's name, contents and template, as Sphinx asks for them."""
    done: set[str] = set()
    while waiting := sorted(set(links.wanted) - done):  # a folder's page asks for more
        for file in waiting:
            path, name = links.root / file, links.wanted[file]
            if path.is_dir():
                shown = _listing(links, file, name)
            else:
                download = links.download(file, name)
                shown = f'<p class="download"><a download href="{download}">Download it</a></p>'
                shown += (
                    f'<img alt="" src="{download}">' if path.suffix in PICTURES else _text(path)
                )
            title = escape(file)
            yield name, {"title": title, "body": f"<h1>{title}</h1>{shown}"}, "page.html"
        done.update(waiting)


def _listing(links: Links, folder: str, name: str) -> str:
    items = []
    for path in sorted((links.root / folder).iterdir()):
        if not path.name.startswith((".", "__pycache__")):
            address = relative(links.page_for(f"{folder}/{path.name}") + ".html", name)
            items.append(f'<li><a href="{address}">{escape(path.name)}</a></li>')
    return f"<ul>{''.join(items)}</ul>"


def _text(path: Path) -> str:
    """The start of a table or of a text, and nothing for any other file."""
    try:
        if path.suffix == ".csv":
            table = pd.read_csv(path, dtype=str, keep_default_na=False)
            shown = f'<div class="table-wrapper">{to_html(table[:MOST_ROWS])}</div>'
            return _part(MOST_ROWS, len(table), "rows") + shown
        lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
    except ValueError:
        return ""
    lexer = (find_lexer_class_for_filename(path.name) or TextLexer)(stripnl=False)
    code = highlight("".join(lines[:MOST_LINES]), lexer, HtmlFormatter(linespans="line"))
    return _part(MOST_LINES, len(lines), "lines") + f'<div class="highlight-file">{code}</div>'


def _part(most: int, count: int, things: str) -> str:
    return f"<p>These are the first {most:,} of {count:,} {things}.</p>" if count > most else ""
