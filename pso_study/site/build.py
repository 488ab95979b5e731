"""Running Sphinx on a passing copy of the pages."""

import io
import re
from collections.abc import Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from pso_study.reporting.outputs import check_writable
from pso_study.site import descriptions, explorer, player, publish, sources

HERE = Path(__file__).parent


def build(root: Path, out: Path, left_out: Collection[str] = ()) -> list[str]:
    """Write the site of the repository at `root`. Returns its faults, such as broken links.

    An earlier site in `out` is replaced once the new one is complete, and other files there stay.
    """
    root, out = root.resolve(), out.resolve()
    publish.earlier_site(out)  # to refuse the folder before any work is done
    check_writable(out)
    with TemporaryDirectory() as scratch:
        source, site = Path(scratch, "source").resolve(), Path(scratch, "site").resolve()
        sources.write(root, source, left_out)
        faults = _run_sphinx(source, site)
        return faults + publish.publish(site, out)


def _run_sphinx(source: Path, site: Path) -> list[str]:
    warnings = io.StringIO()
    doctrees = site.with_name("doctrees")
    with patch_docutils(HERE), docutils_namespace():
        app = Sphinx(source, HERE, site, doctrees, "html", status=None, warning=warnings)
        app.connect("doctree-read", _add_search_terms)
        app.connect("html-page-context", _add_controls, priority=100)
        app.build()
    without_colours = re.sub(r"\x1b\[[\d;]*m", "", warnings.getvalue())
    return without_colours.replace(f"{source}/", "").splitlines()


def _add_search_terms(app: Sphinx, doctree: Any) -> None:
    terms = descriptions.search_terms(doctree["source"])
    doctree.append(nodes.meta(name="keywords", content=", ".join(terms)))


def _add_controls(app: Sphinx, name: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree is None:  # the search page
        return
    body = BeautifulSoup(context["body"], "html.parser")
    pictures = {copy: Path(app.srcdir, file) for file, copy in app.builder.images.items()}
    if (notebook := Path(app.srcdir, f"{name}.ipynb")).exists():
        descriptions.give_alt_texts(body, notebook, pictures)
    player.show_pictures(body, name, Path(app.outdir), pictures)
    explorer.add(body, name, Path(app.outdir))
    context["body"] = str(body)
