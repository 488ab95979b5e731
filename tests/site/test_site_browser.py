"""The real site, opened from its files in Chromium with no network: `make test-browser`."""

import json
import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest

from pso_plus import benchmark
from pso_study.command import catalog
from pso_study.reporting.resources import RESULTS, ROOT
from pso_study.teaching.animation.scene import record

pytestmark = pytest.mark.browser

NOTEBOOKS = [path.relative_to(ROOT).with_suffix("").as_posix() for path in catalog.paths()]
DOCS = [f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))]
PHONE = {"width": 360, "height": 740}
LAPTOP = {"width": 1280, "height": 800}
PATIENCE = 120_000  # milliseconds, for a busy machine
# Where things stand, in pixels from the page's top, and what must scroll sideways.
LAYOUT = """async () => {
    await window.MathJax?.startup.promise;
    await new Promise(requestAnimationFrame);
    const all = (selector) => [...document.querySelectorAll(`article :is(${selector})`)]
        .filter((element) => element.checkVisibility());
    const edge = (box, side) => box && Math.round(box.getBoundingClientRect()[side] + scrollY);
    const name = (box) => (box.querySelector("tr")?.innerText ?? box.href ?? "").slice(-120);
    const scrolling = all(".table-wrapper, .output, .figure-box, div.math")
        .filter((box) => box.querySelector("table, img, svg"))
        .filter((box) => box.scrollWidth > box.clientWidth + 1);
    const [answer] = all(".tag_summary .cell_output p");
    const wide = all(".figure-box img").filter((image) => image.naturalWidth > 850);
    const displaced = (head) => edge(head, "top") > edge(head.parentElement, "top") + 2;
    return {
        answer_ends: edge(answer, "bottom"),
        exhibit_starts: edge(all("table, img")[0], "top"),
        section_starts: edge(all("h2")[0], "top"),
        clipped: scrolling.map((box) => `${box.scrollWidth} > ${box.clientWidth} px: ${name(box)}`),
        without_cue: scrolling.filter((box) => !box.matches(".scroll-cue + *")).map(name),
        displaced_headings: all("thead").filter(displaced).map(name),
        figure_scales: wide.map((image) => image.width / image.naturalWidth),
    };
}"""
SURVEY = """async () => {
    await window.MathJax?.startup.promise;
    const all = (selector) => [...document.querySelectorAll(selector)];
    return {
        links: all("a[href]").map((a) => a.href),
        anchors: all("[id]").map((element) => element.id),
        too_wide: document.documentElement.scrollWidth - innerWidth,
        broken_pictures: all("img").filter((i) => i.complete && !i.naturalWidth).map((i) => i.src),
        alt_texts: all("article img").map((image) => image.alt),
        equations: all(".math").length,
        drawn: all(".math mjx-container > svg").length,
        bad_equations: all("[data-mjx-error]").map((element) => element.dataset.mjxError),
        prose: all("article p").map((p) => [...p.childNodes].filter((n) => n.nodeType === 3))
            .flat().map((n) => n.data).join(" "),
    };
}"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    from pso_study.site.build import build

    out = tmp_path_factory.mktemp("built") / "site"
    return out, build(ROOT, out)


@pytest.fixture(scope="module")
def site(built):
    out, _ = built
    return out.rename(out.with_name("moved to ç"))


@pytest.fixture(scope="module")
def page():
    """A phone's window. Its tests fail on any error in a page, or request for more than a file."""
    from playwright.sync_api import expect, sync_playwright

    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "Chromium was not found. Install it, or set CHROMIUM to its path."
    expect.set_options(timeout=PATIENCE)
    faults = []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport=PHONE, offline=True, reduced_motion="reduce")
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        yield page
        browser.close()
    assert faults == []


@pytest.fixture(scope="module")
def surveys(site, page):
    found = {}
    for path in sorted(site.rglob("*.html")):
        page.goto(path.as_uri())
        found[path] = page.evaluate(SURVEY) | {"phone": page.evaluate(LAYOUT)}
        page.set_viewport_size(LAPTOP)
        found[path]["laptop"] = page.evaluate(LAYOUT)
        page.set_viewport_size(PHONE)
    return found


def test_the_build_finds_no_fault(built):
    _, faults = built
    assert not faults, "\n".join(faults)


def test_every_notebook_and_doc_is_in_the_navigation(site, surveys):
    pages = {(site / f"{name}.html").as_uri() for name in NOTEBOOKS + DOCS}
    assert pages <= set(surveys[site / "search.html"]["links"])


def test_every_link_and_anchor_leads_somewhere_in_the_site(site, surveys):
    links = {link for survey in surveys.values() for link in survey["links"]}
    inner = [urldefrag(link) for link in links if link.startswith("file:")]
    assert len(inner) > 100
    for address, anchor in inner:
        target = Path(url2pathname(urlsplit(address).path))
        assert target.is_file() and target.is_relative_to(site), address
        assert not anchor or unquote(anchor) in surveys[target]["anchors"], (address, anchor)


def test_every_page_fits_a_phone_and_shows_its_pictures_and_equations(surveys):
    for path, survey in surveys.items():
        assert survey["too_wide"] <= 0, path
        assert all(" " in alt for alt in survey["alt_texts"]), path
        assert survey["broken_pictures"] == survey["bad_equations"] == [], path
        assert survey["drawn"] == survey["equations"], path
        assert not re.search(r"\$|\*\*|\]\(", survey["prose"]), path  # Markdown left as typed
    assert sum(survey["drawn"] for survey in surveys.values()) > 50


def test_on_a_phone_wide_figures_stay_legible_and_what_scrolls_says_so(surveys):
    for path, survey in surveys.items():
        assert survey["phone"]["without_cue"] == [], path
        assert all(scale > 0.59 for scale in survey["phone"]["figure_scales"]), path
    assert any(survey["phone"]["clipped"] for survey in surveys.values())


@pytest.mark.parametrize("name", ["index", "notebooks/index", *NOTEBOOKS, *DOCS])
def test_no_table_is_clipped_on_a_laptop(site, surveys, name):
    assert surveys[site / f"{name}.html"]["laptop"]["clipped"] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_first_screen_holds_the_answer_and_the_start_of_the_main_exhibit(site, surveys, name):
    """A notebook without a summary cell answers in its opening words. Exercises just begin."""
    layout = surveys[site / f"{name}.html"]["laptop"]
    start = "section_starts" if name.endswith(("exercises", "solutions")) else "exhibit_starts"
    if catalog.tagged(catalog.choose([name])[0].content, "summary"):
        assert layout["answer_ends"], "The summary cell shows no answer."
        assert layout["answer_ends"] <= LAPTOP["height"]
    assert layout[start] <= LAPTOP["height"] - 40


def test_the_menu_and_the_search_work_on_a_phone(site, page):
    page.goto((site / "index.html").as_uri())
    page.locator(".mobile-header .nav-overlay-icon").click()
    page.get_by_role("textbox", name="Search").fill("sawmill")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="Exercises").click()
    page.get_by_text("The sawmill cuts").wait_for()
    assert "notebooks/04_exercises.html" in page.url


TOPICS = {"Table 1": "06_", "Table 2": "07_", "table 3": "08_", "Table 4": "08_", "lesson": "01_"}
TOPICS |= {"animation": "02_", "Animations": "02_", "explorer": "03_", "exercises": "04_"}
TOPICS |= {"07_table2": "07_", "07_table2.ipynb": "07_", "batch": "docs/batch"}


@pytest.mark.parametrize(("query", "first"), TOPICS.items())
def test_a_search_for_a_topic_or_a_files_name_finds_its_page_first(site, page, query, first):
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    assert first in page.locator("#search-results li a").first.get_attribute("href")


@pytest.mark.parametrize("window", [LAPTOP, PHONE], ids=["laptop", "phone"])
@pytest.mark.parametrize("name", ["notebooks/08_tables3_4", "notebooks/01_lesson", "docs/paper"])
def test_a_link_to_a_section_lands_on_its_heading(site, page, name, window):
    page.set_viewport_size(window)
    address = (site / f"{name}.html").as_uri()
    page.goto(address)
    anchors = page.locator("article section:has(> h2)").evaluate_all("all => all.map(s => s.id)")
    places = {}
    for anchor in anchors[1:5]:
        page.goto("about:blank")
        page.goto(f"{address}#{anchor}")
        page.evaluate(LAYOUT)
        y = page.locator(f"[id='{anchor}'] > h2").bounding_box()["y"]
        below = page.evaluate("document.documentElement.scrollHeight - scrollY - innerHeight")
        places[anchor] = min(y, 0) if below < 2 else y  # at its end, a page can scroll no further
    page.set_viewport_size(PHONE)
    assert places and all(0 <= y < 150 for y in places.values()), places


@pytest.mark.parametrize("notebook", ["07_table2", "08_tables3_4"])
def test_on_a_phone_a_tables_figures_are_seen_with_their_rows_labels(site, page, notebook):
    page.goto((site / "notebooks" / f"{notebook}.html").as_uri())
    page.evaluate(LAYOUT)
    in_view = """row => [...row.cells].filter((cell) => {
        const { left, right, top, bottom } = cell.getBoundingClientRect();
        const at = (x) => cell.contains(document.elementFromPoint(x, (top + bottom) / 2));
        return at(left + 3) && at(right - 3);
    }).map((cell) => cell.innerText)"""
    tables = page.locator("article table:has(th:text-is('Worst'))").all()
    assert tables
    for table in tables:
        row = table.locator("tbody tr", has_text="Ours, standard").first
        for column in ("Best", "Std"):
            k = table.locator("thead th").all_text_contents().index(column)
            cell = row.locator("th, td").nth(k)
            cell.evaluate("cell => cell.scrollIntoView({block: 'center', inline: 'end'})")
            label, *figures = row.evaluate(in_view)
            assert label.startswith("G01") and label.endswith("Ours, standard")
            assert cell.inner_text() in figures


def test_results_are_saved_as_csv_and_a_notebook_says_how_to_save_it(site, page):
    page.goto((site / "notebooks" / "07_table2.html").as_uri())
    page.get_by_role("link", name="Download 07_table2.ipynb").click()
    assert "Save link as" in page.get_by_role("status").inner_text()
    page.get_by_role("link", name="Results as CSV", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="table2_runs.csv", exact=True).click()
    assert download.value.path().read_bytes() == (RESULTS / "table2_runs.csv").read_bytes()


def test_no_tables_headings_cover_its_first_rows(surveys):
    for path, survey in surveys.items():
        assert survey["phone"]["displaced_headings"] == [], path
        assert survey["laptop"]["displaced_headings"] == [], path


@pytest.mark.parametrize(
    ("notebook", "window"),
    [
        pytest.param("08_tables3_4", LAPTOP, id="Table 3 on a laptop"),
        pytest.param("08_tables3_4", PHONE, id="Table 3, which scrolls sideways on a phone"),
        pytest.param("03_explorer", {"width": 360, "height": 250}, id="a Markdown table that fits"),
    ],
)
def test_the_last_row_of_a_long_table_is_seen_with_its_headings(site, page, notebook, window):
    page.set_viewport_size(window)
    page.goto((site / "notebooks" / f"{notebook}.html").as_uri())
    page.evaluate(LAYOUT)
    table = page.locator("article table").first
    table.locator("tr").last.evaluate(
        "row => row.scrollIntoView({block: 'end', behavior: 'instant'})"
    )
    heading = table.locator("thead th").first.bounding_box()
    height = table.bounding_box()["height"]
    page.set_viewport_size(PHONE)
    assert height > window["height"] > heading["y"] >= 0


def test_the_explorer_shows_real_runs_and_works_from_the_keyboard(site, page):
    page.goto((site / "notebooks" / "03_explorer.html").as_uri())
    form = page.locator("form.explorer")
    image = form.locator("img")
    form.get_by_role("combobox").first.focus()
    pictures = []
    for key in ["End", "Tab", "End", "Tab", "End", "Tab", "End", "Tab", "ArrowLeft", "End"]:
        page.keyboard.press(key)
        image.evaluate("image => image.decode()")
        pictures.append(
            Path(url2pathname(urlsplit(image.evaluate("i => i.src")).path)).read_bytes()
        )
    assert len(set(pictures)) == 6
    options = {"support_points": False, "w": 0.4, "replace_probability": 1.0}
    last = record(benchmark("G11"), options=options, max_evals=12_000, max_generations=121)[-1]
    assert f"generation {last.index}, with f = {last.best_fun:.9g}" in form.inner_text()
    assert image.get_attribute("alt") == f"The swarms on G11 in generation {last.index}"
    controls = page.locator("article table td:first-child").all_inner_texts()
    labels = form.locator("label").all_inner_texts()
    assert all(map(str.startswith, labels, controls)) and len(labels) == len(controls)
    assert form.bounding_box()["height"] < PHONE["height"]

    for key, run in json.loads(form.get_attribute("data-runs")).items():
        assert all((site / "_explorer" / key / f"{g}.png").is_file() for g in run["generations"])
    assert sum(path.stat().st_size for path in site.glob("_explorer/*/*")) < 30e6


def test_each_animation_has_a_player_that_steps_plays_and_pauses(site, page):
    from playwright.sync_api import expect

    stored = nbformat.writes(catalog.choose(["animation"])[0].content)
    page.clock.install()
    page.goto((site / "notebooks" / "02_animation.html").as_uri())
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 600)
    players = page.locator(".player").all()
    assert len(players) == stored.count("An animation of") >= 3
    for player in players:
        counter, slider = player.get_by_role("link"), player.get_by_role("slider")
        last = slider.get_attribute("max")
        stops = [stop + 1 for stop in json.loads(player.get_attribute("data-stops"))]
        is_fixed_view = player is players[-1]  # which shows true positions only
        assert len(stops) == int(last) if is_fixed_view else len(stops) < int(last) / 2
        pictures = []
        for button, frame in [
            ("Step", stops[1]),
            ("Back", 1),
            ("Back", stops[-1]),
            ("Play", 1),
        ]:
            player.get_by_role("button", name=button).click()
            expect(counter).to_have_text(f"Frame {frame} of {last}")
            player.locator("img").evaluate("image => image.decode()")
            pictures.append(player.locator("img").screenshot())
        assert len(set(pictures[:3])) == 3
        opening_pause = json.loads(player.get_attribute("data-durations"))[0]
        page.clock.run_for(opening_pause + 500)
        player.get_by_role("button", name="Pause").click()
        paused_at = slider.input_value()
        page.clock.run_for(2500)
        assert slider.input_value() == paused_at != "1"
        slider.fill("4")
        assert player.locator("img").get_attribute("src").endswith("/3.png")
