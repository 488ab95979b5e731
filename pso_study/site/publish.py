"""Moving a finished site into its folder, which may also hold the user's own files."""

import json
import re
from contextlib import suppress
from html import escape
from pathlib import Path

from pso_study.reporting import ownership

LEDGER = ".pso-plus-site.json"
# Pictures and frames are named by a hash of their contents.
HASHED = re.compile(r"_images/[0-9a-f]{64}\.\w+|_frames/[0-9a-f]{16}/(\d+\.png|all\.gif)")
SPHINXS = re.compile(r"(_static|_images)/.*|search\.html|searchindex\.js|objects\.inv|\.buildinfo")


def check_folder(out: Path) -> None:
    """Refuse a folder in other use. One that is ready for GitHub Pages is not that."""
    if out.exists() and not any((out / mark).exists() for mark in (LEDGER, "_static/player.js")):
        names = [path.name for path in out.iterdir()]
        if any(name != "CNAME" and not name.startswith(".") for name in names):
            raise ValueError(f"{out} holds other files and no site. Choose another --out.")


def publish(site: Path, out: Path) -> list[str]:
    """Copy `site` into `out`, and remove what only the earlier site had. Returns any notes."""
    files = ownership.files_in(site)
    (site / LEDGER).write_text(json.dumps(ownership.ledger(site, files), indent=0), "utf-8")
    try:
        written = dict(json.loads((out / LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        written = ownership.ledger(out, _recognised(out, files))
    sources = {out / file: site / file for file in [*files, LEDGER]}
    ours = ownership.untouched(out, written)
    notes = ownership.replace(sources, {*ours, out / LEDGER})
    ownership.remove(ours - sources.keys(), out)
    changed = [out / file for file in written if out / file not in sources]
    stays = "is no longer part of the site. It was changed, so it stays."
    return notes + [f"{path} {stays}" for path in changed if path.exists() and path not in ours]


def _recognised(out: Path, new_files: list[str]) -> set[str]:
    """The files of a site that has no ledger, as release 1.1.0 built it.

    Its search index lists its pages, and the page of a linked file has that file's path as heading.
    Every page loads the player.
    """
    if not (out / "_static" / "player.js").exists():
        return set()
    found = set(filter(SPHINXS.fullmatch, new_files))
    with suppress(OSError, ValueError):
        index = (out / "searchindex.js").read_text(encoding="utf-8")
        for name in json.loads(index.removeprefix("Search.setIndex(").rstrip(")\n"))["docnames"]:
            found |= {f"{name}.html", f"files/{name}.ipynb"}
    for page in (out / "files").rglob("*.html"):
        file = page.relative_to(out / "files").as_posix().removesuffix(".html")
        if f"<h1>{escape(file.removesuffix('/index'))}</h1>".encode() in page.read_bytes():
            found |= {f"files/{file}.html", f"files/{file}"}
    pictures = (path.relative_to(out).as_posix() for path in out.glob("_*/**/*"))
    found |= set(filter(HASHED.fullmatch, pictures))
    found = {file for file in found if (out / file).is_file()}
    pages = {file for file in found if file.endswith(".html")}
    return found - {page for page in pages if b"player.js" not in (out / page).read_bytes()}
