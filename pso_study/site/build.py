"""Running Sphinx on a passing copy of the pages, with settings that need no network."""

import io
import re
import shutil
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from pso_study.reporting.outputs import check_writable
from pso_study.reporting.style import BLUE, SKY
from pso_study.site import contents, explorer, files, folding, player, publish, results
from pso_study.site.links import Links

MATHJAX = "tex-svg-full.js"  # one file that draws equations with no font, and loads nothing more
SETTINGS: dict[str, Any] = {
    "project": "pso-plus",
    "extensions": ["myst_nb"],
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",  # computed prose has tables and equations too
    "nb_merge_streams": True,
    "myst_enable_extensions": ["dollarmath", "amsmath", "html_image"],
    "myst_dmath_double_inline": True,
    "myst_all_links_external": True,  # which leaves them for `Links`
    "suppress_warnings": ["myst.header", "misc.highlighting_failure"],  # as at a "..." in JSON
    "smartquotes": False,
    "highlight_language": "text",
    "mathjax_path": MATHJAX,
    "mathjax3_config": {"options": {"enableMenu": False}},  # the menu's aids come from the web
    "html_theme": "furo",
    "html_title": "pso-plus",
    "html_theme_options": {
        "light_css_variables": dict.fromkeys(["color-brand-primary", "color-brand-content"], BLUE),
        "dark_css_variables": dict.fromkeys(["color-brand-primary", "color-brand-content"], SKY),
    },
    "html_css_files": [("site.css", {"priority": 900})],
    "html_js_files": ["player.js", "explorer.js", "fit.js", "download.js"],
    "html_search_scorer": str(Path(__file__).with_name("scorer.js")),
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_use_index": False,
    "html_show_search_summary": False,  # it would fetch the pages, which file:// forbids
}


def build(root: Path, out: Path, left_out: Collection[str] = ()) -> list[str]:
    """Write the site of the repository at `root`. Returns its faults, such as broken links.

    An earlier site in `out` is replaced once the new one is complete, and other files there stay.
    """
    root, out = root.resolve(), out.resolve()
    publish.check_folder(out)
    check_writable(out)
    pages = [page for page in contents.pages(root) if page not in left_out]
    with TemporaryDirectory() as scratch:
        source, site = Path(scratch, "source").resolve(), Path(scratch, "site").resolve()
        _stage(root, pages, source)
        faults = _run_sphinx(source, site, Links(root, site, pages, left_out))
        return faults + publish.publish(site, out)


def _stage(root: Path, pages: list[str], source: Path) -> None:
    """Lay out what Sphinx reads: the pages, their pictures, and the navigation."""
    shutil.copytree(root / "figures", source / "figures")
    titles = {}
    for page in pages:
        copy = source / (contents.docname(page) + Path(page).suffix)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if copy.suffix == ".ipynb":
            titles[page] = f"{copy.name[:2]} {_stage_notebook(root / page, copy)}"
        else:
            shutil.copyfile(root / page, copy)
    with (source / "index.md").open("a", encoding="utf-8") as home:
        for heading, group in contents.navigation(root, pages).items():
            lines = ["```{toctree}", ":hidden:", *([f":caption: {heading}"] if heading else []), ""]
            for page in group:
                name = contents.docname(page)
                lines.append(f"{titles[page]} <{name}>" if page in titles else name)
            home.write("\n\n" + "\n".join(lines) + "\n```\n")


def _stage_notebook(path: Path, copy: Path) -> str:
    """Copy a notebook, marking the code to fold. Returns its title."""
    notebook = nbformat.read(path, as_version=4)
    folding.mark(notebook)
    nbformat.write(notebook, copy)
    title = re.match(r"# (.+)", notebook.cells[0].source)
    return title[1] if title else path.stem[3:]


def _run_sphinx(source: Path, site: Path, links: Links) -> list[str]:
    def finish_page(app: Sphinx, name: str, _: str, context: dict[str, Any], doctree: Any) -> None:
        if doctree is None:  # the search page, or one that `files` made
            return
        body = BeautifulSoup(context["body"], "html.parser")
        folding.fold(body)
        links.point_into_site(body, name, app.env)
        pictures = {copy: source / original for original, copy in app.builder.images.items()}
        player.show_pictures(body, name, site, pictures)
        explorer.add(body, name, site)
        results.offer(body, name, links)
        context["body"] = str(body)

    mathjax = metadata.distribution("sphinx-mathjax-offline").locate_file(
        f"sphinx-mathjax-offline/static/mathjax/{MATHJAX}"
    )
    static = [str(Path(__file__).with_name("static")), str(mathjax)]
    settings, warnings = SETTINGS | {"html_static_path": static}, io.StringIO()
    with patch_docutils(source), docutils_namespace():
        doctrees = site.with_name("doctrees")
        app = Sphinx(source, None, site, doctrees, "html", settings, status=None, warning=warnings)
        app.connect("html-page-context", finish_page, priority=100)
        app.connect("html-collect-pages", lambda _: files.pages(links))
        app.build()
    said = re.sub(r"\x1b\[[\d;]*m", "", warnings.getvalue()).replace(f"{source}/", "")
    return links.faults + said.splitlines()
