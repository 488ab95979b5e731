"""The links in a page or a notebook, which must change when it leaves or enters the repository.

A `file` is a path from the repository's root, such as "notebooks/01_lesson.ipynb". A notebook's
`text` is its JSON, so that its outputs are treated as its cells are.
"""

import base64
import posixpath
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, unquote

# A Markdown link to a file of the project. Code such as `methods[name](problem)` must not match.
LINK = re.compile(
    r"(?P<mark>!?)\[(?P<words>[^\[\]]*)\]\("
    r"(?P<path>\.\./[\w./%-]*|[\w./%-]+(?:/|\.(?:md|ipynb|py|csv|json|png|gif|cff|txt))|(?=#))"
    r"(?P<anchor>#[^)\s]*)?\)"
)
# An animation in a notebook's output, where JSON puts a backslash before each quotation mark.
LINKED_GIF = re.compile(r'(?<= src=\\")[\w./-]+\.gif(?=\\")')

# Given a link's file and its anchor: where the file now is, and the anchor. None if it is nowhere.
Destination = Callable[[str, str], tuple[str, str] | None]


def relative(target: str, page: str) -> str:
    """The link that leads from `page` to `target`."""
    return quote(posixpath.relpath(target, posixpath.dirname(page) or "."))


def relinked(text: str, file: str, new_place: str, destination: Destination) -> str:
    """A file's text as it must read in its new place. A link to nowhere becomes plain words."""

    def mend(link: re.Match[str]) -> str:
        path = unquote(link["path"]) or posixpath.basename(file)
        target = posixpath.normpath(posixpath.join(posixpath.dirname(file), path))
        found = destination(target, link["anchor"] or "")
        if found is None:
            return link["words"]
        place, anchor = found
        address = relative(place, new_place) if link["path"] else ""
        return f"{link['mark']}[{link['words']}]({address}{anchor})"

    return LINK.sub(mend, text)


def with_gif_linked(text: str, gif: bytes, link: str) -> str:
    """A notebook that shows the file at `link` wherever it held that same GIF."""
    return text.replace(_data_url(gif), link)


def with_gifs_embedded(notebook: Path) -> str:
    """The text of a notebook, with each GIF that it links to put into it, so that it can travel."""

    def embedded(link: re.Match[str]) -> str:
        return _data_url((notebook.parent / link[0]).read_bytes())

    return LINKED_GIF.sub(embedded, notebook.read_text(encoding="utf-8"))


def _data_url(gif: bytes) -> str:
    return "data:image/gif;base64," + base64.b64encode(gif).decode()
