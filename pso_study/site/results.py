"""Links to the stored results as CSV, at the end of the page of the notebook that wrote them."""

import json
import posixpath

from bs4 import BeautifulSoup

from pso_study.command.refresh import LEDGER
from pso_study.site.links import Links


def offer(body: BeautifulSoup, name: str, links: Links) -> None:
    ledger = links.root / LEDGER
    if not ledger.exists() or not links.pages[name].endswith(".ipynb"):
        return
    written = json.loads(ledger.read_bytes()).get(posixpath.basename(name), {})
    tables = [file for file in written if file.endswith(".csv") and (links.root / file).exists()]
    if not tables:
        return
    items = "".join(
        f'<li><a download href="{links.download(file, name)}">{posixpath.basename(file)}</a></li>'
        for file in tables
    )
    section = f'<section id="results-as-csv"><h2>The results as CSV</h2><ul>{items}</ul></section>'
    body.append(BeautifulSoup(section, "html.parser"))
    if beside := body.select_one("p.download"):
        shortcut = '<a href="#results-as-csv">Results as CSV</a> · '
        beside.insert(0, BeautifulSoup(shortcut, "html.parser"))
