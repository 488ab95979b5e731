"""In a folder made by `pso-plus copy`, every link leads to a file in that folder."""

import base64
import re

import nbformat
import pytest

from pso_study.command import catalog
from pso_study.reporting.resources import ROOT


def links(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = nbformat.reads(text, as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    targets = re.findall(r"\]\(([^)#\s]+)", text)
    return [(path.parent / target).resolve() for target in targets if "://" not in target]


@pytest.mark.parametrize("chosen", [[], ["1", "2", "3", "4"], ["15"]])
def test_every_link_leads_to_a_file_in_the_folder(tmp_path, chosen):
    catalog.copy_to(tmp_path, chosen)
    pages = [*tmp_path.rglob("*.md"), *tmp_path.rglob("*.ipynb")]
    targets = {target for page in pages for target in links(page)}
    assert any(target.parent.name == "docs" for target in targets)
    assert [t for t in targets if not (t.is_file() and t.is_relative_to(tmp_path.resolve()))] == []
    assert len(list(tmp_path.rglob("*.ipynb"))) == len(chosen or catalog.paths())


def test_a_copy_holds_the_animations_to_which_the_stored_notebook_only_links(tmp_path):
    catalog.copy_to(tmp_path, ["2"])
    copied = (tmp_path / "02_animation.ipynb").read_text(encoding="utf-8")
    stored = (ROOT / "notebooks" / "02_animation.ipynb").read_text(encoding="utf-8")
    for name in ("G06", "G08", "G11"):
        gif = base64.b64encode((ROOT / "figures" / f"{name}.gif").read_bytes()).decode()
        assert f'src=\\"data:image/gif;base64,{gif}\\"' in copied
        assert f'src=\\"../figures/{name}.gif\\"' in stored


def test_the_code_is_as_it_was_and_notes_on_a_page_are_kept(tmp_path):
    def code(notebook):
        return [cell.source for cell in notebook.cells if cell.cell_type == "code"]

    catalog.copy_to(tmp_path, ["3"])
    page = tmp_path / "reference" / "docs" / "paper.md"
    page.write_text("my notes")
    catalog.copy_to(tmp_path, ["1"])
    assert page.read_text() == "my notes"
    copied = nbformat.read(tmp_path / "01_lesson.ipynb", as_version=4)
    assert code(copied) == code(catalog.choose(["1"])[0].content)
