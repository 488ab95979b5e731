"""The site of a small made-up repository. test_site_browser.py reads the real one."""

import base64
import io
import json
import shutil
from zipfile import ZipFile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image
from small_batches import snapshot

pytest.importorskip("myst_nb", reason="needs the site extra")

from bs4 import BeautifulSoup

from pso_study.site import __main__ as command
from pso_study.site import publish
from pso_study.site.build import build

COLOURS = [(255, 0, 0), (0, 128, 0), (0, 0, 255)]
TEXTS = {
    "README.md": """# Home
![a swarm](figures/a.gif)

| To | Start with |
|---|---|
| Rerun | [this page](docs/a.md) |

| | Page | Topic |
|---|---|---|
| | [z](docs/z.md) | Listed first |
| | [a](docs/a.md) | Listed second |
| **Appendix: more** | [extra](docs/extra.md) | Goes last |
""",
    "notebooks/README.md": """# Index
| | Notebook |
|---|---|
| **Learn** | [two](02_two.ipynb) |
| | [answers](05_answers.ipynb) |
| **Appendix: more** | [one](appendix/01_one.ipynb) |
""",
    "docs/z.md": "# Zed\n## A 90-minute `class`\n",
    "docs/extra.md": "# Extra\n",
    "docs/unlisted.md": "# Unlisted\n",
    "docs/a.md": """# Ay
[github](z.md#a-90-minute-class) [jupyter](../notebooks/appendix/01_one.ipynb#3.-What's-%CE%B4?)
[source](../code/x.py) [rows](../data/rows/a%20b.csv) [answers](../notebooks/05_answers.ipynb) [web](https://example.org/a.md)
[no file](gone.md) [no heading](z.md#gone)
""",
    "pyproject.toml": """[tool.hatch.build.targets.wheel]
only-include = ["code", "notebooks", "docs", "data/rows/a b.csv"]
""",
    "code/.env.json": "private",
    "notebooks/marks.csv": "private",
    "notebooks/my_solutions.ipynb": "private",
    "data/results/runs.csv": "label,problem,seed,setup\n<b>,G06,0,own\n<b>,G08,0,own\n",
    "code/x.py": "first = 1\nsecond = 2\n",
    "data/results/two.csv": "x\n2\n3\n",
    "data/rows/a b.csv": "name,x\n007,1\n",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("a repository ç")
    for name, text in TEXTS.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    # Each frame changes one more pixel, so a GIF stores only that one.
    frames, gif = [Image.new("RGB", (3, 1), "white") for _ in COLOURS], io.BytesIO()
    for number, frame in enumerate(frames):
        for x in range(number + 1):
            frame.putpixel((x, 0), COLOURS[x])
    frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], duration=[50, 60, 70])
    (root / "figures").mkdir()
    (root / "figures" / "a.gif").write_bytes(gif.getvalue())
    outputs = [
        new_output("display_data", {"text/html": '<img src="../figures/a.gif">'}),
        new_output("display_data", {"text/markdown": "See [computed](../docs/z.md)."}),
    ]
    figures = [("<Figure size 9x5>", {}), ("A chart of x.", {}), ("<Image>", {"alt": "Stills"})]
    for colour, (words, about) in zip(COLOURS, figures, strict=True):
        Image.new("RGB", (1, 1), colour).save(png := io.BytesIO(), "PNG")
        data = {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": words}
        outputs.append(new_output("display_data", data, metadata={"image/png": about}))
    said = [new_output("display_data", {"text/markdown": "The answer."})]
    folded = [
        new_code_cell("runs = 3", metadata={"tags": ["parameters"]}),
        new_code_cell("set_up()", metadata={"tags": ["hide-input"]}),
        new_code_cell("work()"),
        new_code_cell("say()", metadata={"tags": ["summary", "hide-input"]}, outputs=said),
    ]
    (root / "notebooks" / "appendix").mkdir()
    for name in ("appendix/01_one", "02_two", "05_answers"):
        title = new_markdown_cell(f"# {name.partition('_')[2].title()}\n\n## 3. What's δ?")
        last = new_code_cell("stamp()", metadata={"tags": ["hide-input"]})
        shown = new_code_cell("1 / 0", outputs=outputs if name == "02_two" else [])
        ours = {"committed": ["data/two.csv", "data/runs.csv"]}
        ours["descriptions"] = {"data/two.csv": "The answer."}
        about = {"language_info": {"name": "python"}, "pso_plus": ours}
        live = new_markdown_cell("Drag the slider.", metadata={"tags": ["not-on-site"]})
        notebook = new_notebook(cells=[title, *folded, shown, last, live], metadata=about)
        nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")
    site = root / "output" / "site"
    build(root, site)
    shutil.copytree(site, root / "whole")
    return site, build(root, site, ["notebooks/05_answers.ipynb"])


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def link(path, text):
    return next(a for a in read(path).select("article a") if a.get_text() == text)


def follow(path, text):
    """The page to which a link leads, and the element that its anchor names."""
    file, _, anchor = link(path, text)["href"].partition("#")
    target = path.parent / file.replace("%20", " ")
    return target, anchor and read(target).find(id=anchor)


def test_the_navigation_follows_the_two_tables(built):
    sidebar = read(built[0] / "index.html").select(".sidebar-tree :is(a, .caption)")
    expected = "Get the code, Index, Learn, 02 Two, Documentation, Zed, Ay, More, Unlisted"
    expected += ", Appendix: more, 01 One, Extra"
    assert ", ".join(item.get_text() for item in sidebar) == expected


def test_anchors_work_as_github_and_jupyter_spell_them(built):
    page = built[0] / "docs" / "a.html"
    assert follow(page, "github")[1].h2.get_text().startswith("A 90-minute class")
    assert follow(page, "jupyter")[1].h2.get_text().startswith("3. What's δ?")
    assert follow(built[0] / "notebooks" / "02_two.html", "computed")[0].samefile(
        built[0] / "docs" / "z.html"
    )
    assert read(page).find("a", string="web")["href"] == "https://example.org/a.md"


def test_source_can_be_read_and_data_downloaded(built):
    page = built[0] / "docs" / "a.html"
    assert read(follow(page, "source")[0]).article.pre.get_text() == TEXTS["code/x.py"]
    assert follow(page, "rows")[0].read_text() == TEXTS["data/rows/a b.csv"]


def test_a_notebooks_page_offers_its_results_and_itself_with_its_animations(built):
    page = built[0] / "notebooks" / "02_two.html"
    assert follow(page, "two.csv")[0].read_text() == TEXTS["data/results/two.csv"]
    notebook = nbformat.read(follow(page, "Download 02_two.ipynb")[0], as_version=4)
    gif = base64.b64encode((built[0].parents[1] / "figures" / "a.gif").read_bytes()).decode()
    assert len(notebook.cells) == 8
    assert gif in notebook.cells[5].outputs[0].data["text/html"]


def test_results_and_figures_are_described_and_what_needs_a_kernel_is_left_out(built):
    article = read(built[0] / "notebooks" / "02_two.html").article
    assert [item.get_text() for item in article.select("li")] == [
        "two.csv: The answer. A table of 2 rows, with the columns x.",
        "runs.csv: A row for each of 2 runs, of “<b>” on “G06” and “G08”. Setup: “own”.",
    ]
    alts = [image["alt"] for image in article.select(".figure-box img")]
    assert alts == ["A figure in the section “3. What's δ?”", "A chart of x.", "Stills"]
    assert "slider" not in article.get_text()


def test_the_archive_has_the_code_and_the_pages_and_nothing_private_or_left_out(built):
    page, _ = follow(built[0] / "notebooks" / "02_two.html", "Get the code")
    with ZipFile(follow(page, "pso-plus.zip")[0]) as archive:
        names = {name.removeprefix("pso-plus/") for name in archive.namelist()}
    pages = {name for name in TEXTS if name.endswith(".md")}
    pages |= {"notebooks/02_two.ipynb", "notebooks/appendix/01_one.ipynb"}
    assert names == pages | {"pyproject.toml", "code/x.py", "data/rows/a b.csv"}


def test_broken_links_are_reported_and_nothing_else_is(built):
    file, heading = built[1]
    assert file.startswith("docs/a.md") and "gone.md" in file
    assert heading.startswith("docs/a.md") and "'docs/z': 'gone'" in heading


@pytest.mark.parametrize("name", ["index.html", "notebooks/02_two.html"])
def test_a_player_has_every_frame_whole(built, name):
    player = read(built[0] / name).select_one(".player")
    assert json.loads(player["data-durations"]) == [50, 60, 70]
    for number in range(3):
        with Image.open(
            (built[0] / name).parent / player["data-frames"] / f"{number}.png"
        ) as frame:
            row = [frame.convert("RGB").getpixel((x, 0)) for x in range(3)]
        assert row == COLOURS[: number + 1] + [(255, 255, 255)] * (2 - number)


def test_a_run_of_folded_cells_takes_one_line_and_keeps_its_output_in_view(built):
    article = read(built[0] / "notebooks" / "02_two.html").article
    folds = [" ".join(fold.extract().pre.get_text().split()) for fold in article.select("details")]
    assert folds == ["runs = 3 set_up() work() say()", "stamp()"]
    assert article.select_one(".cell").get_text().strip() == "The answer."
    assert [code.get_text().strip() for code in article.select(".cell_input")] == ["1 / 0"]


def test_a_notebook_left_out_goes_from_the_earlier_site(built):
    assert list(built[0].rglob("*answers*")) == []
    assert "Answers" not in (built[0] / "searchindex.js").read_text(encoding="utf-8")
    assert "answers" not in [a.get_text() for a in read(built[0] / "docs" / "a.html").select("a")]
    assert [path.name for path in built[0].parent.iterdir()] == ["site"]


def test_a_folder_of_other_files_is_not_replaced(tmp_path, capsys, monkeypatch):
    (tmp_path / "thesis.tex").write_text("mine")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert command.main(["--out=~"]) == 2
    assert "Choose another --out" in capsys.readouterr().err
    assert (tmp_path / "thesis.tex").read_text() == "mine"


MINE = [".git/HEAD", "CNAME", "syllabus.pdf", "notebooks/week 1.html", "_downloads/my.ipynb"]
MINE += ["_images/logo.png", "_static/my.css", "_frames/a.png"]


@pytest.fixture
def rebuild(built, tmp_path):
    """A folder with the whole site, and a new site that lacks the answers and the frames."""
    out = shutil.copytree(built[0].parents[1] / "whole", tmp_path / "out")
    gone = shutil.ignore_patterns("_frames", publish.LEDGER)
    return shutil.copytree(built[0], tmp_path / "new", ignore=gone), out


def test_a_rebuild_keeps_the_users_files_and_removes_its_own(rebuild):
    new, out = rebuild
    for name in MINE:
        (out / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(out / "docs" / "z.html", out / name)  # even one that looks like ours
    mine = {path: content for path, content in snapshot(out).items() if path.as_posix() in MINE}
    assert publish.publish(new, out) == []
    assert snapshot(out) == snapshot(new) | mine
    assert [path.name for path in (out / "_frames").iterdir()] == ["a.png"]


@pytest.mark.parametrize("ledger", [None, "<<<<<<< HEAD"], ids=["absent", "damaged"])
def test_a_site_whose_files_cannot_be_told_from_the_users_is_left_alone(rebuild, ledger):
    new, out = rebuild
    (out / publish.LEDGER).unlink()
    if ledger:
        (out / publish.LEDGER).write_text(ledger)
    before = snapshot(out)
    with pytest.raises(ValueError, match="another --out"):
        publish.publish(new, out)
    assert snapshot(out) == before


def test_a_rebuild_keeps_what_the_user_changed_and_says_so(rebuild):
    new, out = rebuild
    (out / "docs" / "z.html").write_bytes(
        (out / "docs" / "z.html").read_bytes().replace(b"\n", b"\r\n")
    )
    for name in ("_static/site.css", "notebooks/05_answers.html"):
        (out / name).write_text("mine")
    replaced, stale = publish.publish(new, out)
    assert "kept as site.kept.css" in replaced and "05_answers.html" in stale
    extra = {path.name: content for path, content in snapshot(out).items() - snapshot(new).items()}
    assert extra == {"site.kept.css": b"mine", "05_answers.html": b"mine"}


def test_a_folder_that_is_ready_for_github_pages_takes_a_site(rebuild, tmp_path):
    out = tmp_path / "pages"
    (out / ".git").mkdir(parents=True)
    (out / "CNAME").write_text("example.org")
    assert publish.publish(rebuild[0], out) == []
    assert all((out / name).exists() for name in (".git", "CNAME", "index.html"))
