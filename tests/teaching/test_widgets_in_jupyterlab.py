"""The player, the explorer and a wide table in JupyterLab in Chromium: `make test-browser`.

Chromium is looked for on the PATH. Set the variable CHROMIUM to use another copy.
"""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest

from pso_study.command import catalog
from pso_study.reporting.resources import ROOT

pytestmark = pytest.mark.browser

PATIENCE = 180  # seconds, for a whole notebook on a busy machine
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A JupyterLab of our own on the loopback address, serving copies of the notebooks.

    Those at the top were handed out. The folder `clone` has notebook 02 as the repository has it.
    """
    home = tmp_path_factory.mktemp("lab")
    catalog.copy_to(home / "class", ["2", "3", "10"])
    for folder, pattern in [("notebooks", "02_*"), ("figures", "*.gif")]:
        (home / "class" / "clone" / folder).mkdir(parents=True)
        for file in (ROOT / folder).glob(pattern):
            shutil.copy(file, home / "class" / "clone" / folder)
    (home / "config" / "labconfig").mkdir(parents=True)
    (home / "config" / "labconfig" / "default_setting_overrides.json").write_text(
        json.dumps(SETTINGS)
    )
    folders = {
        f"JUPYTER_{name.upper()}_DIR": str(home / name) for name in ("config", "data", "runtime")
    }
    token = secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | folders | {"JUPYTER_TOKEN": token}
    environment.pop("MPLBACKEND", None)
    with (home / "log").open("wb") as log:
        server = subprocess.Popen(command, cwd=home / "class", env=environment, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while b"is running at" not in (said := (home / "log").read_bytes()):
            assert server.poll() is None and time.monotonic() < deadline, said.decode()
            time.sleep(0.2)
        [record] = (home / "runtime").glob("jpserver-*.json")
        port = json.loads(record.read_text())["port"]
        yield lambda name: f"http://127.0.0.1:{port}/lab/tree/{name}.ipynb?reset&token={token}"
    finally:
        server.terminate()
        server.wait()


@pytest.fixture
def page():
    from playwright.sync_api import expect, sync_playwright

    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        pytest.fail("Chromium was not found. Install it, or set CHROMIUM to its path.")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE * 1000)
        yield page
        browser.close()


@pytest.fixture
def expect():
    from playwright.sync_api import expect

    return expect


def run_all_cells(page, address):
    page.goto(address)
    context = "window.jupyterapp?.shell.currentWidget?.sessionContext"
    page.wait_for_function(f"{context}?.session?.kernel?.status === 'idle'")
    assert page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")


def pixels(image):
    """A digest of the picture that the browser shows, once it has loaded."""
    return image.evaluate(
        """async image => {
            const bytes = await (await fetch(image.src)).arrayBuffer();
            return new Uint8Array(await crypto.subtle.digest("SHA-1", bytes)).join();
        }"""
    )


def after(action, image, expect):
    """The picture that an action brings up."""
    before = image.get_attribute("src")
    action()
    expect(image).not_to_have_attribute("src", before)
    return pixels(image)


def assert_it_fits(page, widget, expect):
    """The controls and the picture are in view together, and the saved picture is hidden."""
    pane = page.locator(".jp-WindowedPanel-outer").bounding_box()
    assert 400 < widget.bounding_box()["height"] <= pane["height"]
    expect(page.locator(".pso-plus-saved").first).to_be_hidden()


@pytest.mark.parametrize("folder", ["", "clone/notebooks/"], ids=["handed out", "in a clone"])
def test_the_stored_animations_show_before_any_cell_is_run(lab, page, expect, folder):
    page.goto(lab(f"{folder}02_animation"))
    animations = page.locator("img[alt^='An animation of']")
    expect(animations).to_have_count(4)
    for animation in animations.all():
        expect(animation).to_have_js_property("naturalWidth", 880)
        expect(animation).to_be_visible()


def test_the_player_steps_plays_and_pauses(lab, page, expect):
    run_all_cells(page, lab("02_animation"))
    player = page.locator(".widget-vbox").first
    image, frame = player.locator("img"), player.locator(".widget-readout")
    first = pixels(image)
    assert_it_fits(page, player, expect)
    assert after(player.get_by_role("button", name="Step").click, image, expect) != first
    assert int(frame.inner_text()) > 5  # past the frames in between
    assert after(player.get_by_role("button", name="Back").click, image, expect) == first

    play_or_pause = player.locator(".widget-play button").first
    play_or_pause.click()
    expect(frame).to_have_text(re.compile(r"^[3-9]\d$|^\d{3}$"))
    play_or_pause.click()
    page.wait_for_timeout(3000)  # for pictures that are still on their way
    paused_at = frame.inner_text()
    page.wait_for_timeout(2000)
    assert frame.inner_text() == paused_at
    assert pixels(image) != first


def test_the_explorer_answers_its_sliders(lab, page, expect):
    run_all_cells(page, lab("03_explorer"))
    image, outcome = page.locator("img.widget-image"), page.locator(".widget-html-content").first

    def drag(label):
        handle = page.locator(".widget-slider", has_text=label).locator(".noUi-handle")
        handle.hover()
        box = handle.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] - 40, box["y"], steps=4)
        page.mouse.up()

    first, ending = pixels(image), outcome.inner_text()
    assert ending.startswith("The run")
    second = after(lambda: drag("Inertia"), image, expect)
    expect(outcome).to_contain_text(ending.replace("The run", "The run before"))
    third = after(lambda: drag("Generation"), image, expect)
    assert len({first, second, third}) == 3
    assert_it_fits(page, page.locator(".widget-vbox").first, expect)

    after(lambda: page.locator(".widget-dropdown select").select_option("G11"), image, expect)
    expect(outcome).not_to_contain_text("The run before")
    after(lambda: drag("Tolerance"), image, expect)
    expect(outcome).to_contain_text("The run before")

    answer = page.locator(".jp-RenderedMarkdown details p").first
    expect(answer).to_be_hidden()
    page.locator(".jp-RenderedMarkdown summary").first.click()
    expect(answer).to_be_visible()


def test_a_live_notebook_hides_no_picture_of_another_that_is_open(lab, page, expect):
    run_all_cells(page, lab("03_explorer"))
    expect(page.locator("img.widget-image")).to_be_visible()
    beside = "{path: 'clone/notebooks/02_animation.ipynb', options: {mode: 'split-right'}}"
    page.evaluate(f"void window.jupyterapp.commands.execute('docmanager:open', {beside})")
    animations = page.locator("img[alt^='An animation of']")
    expect(animations).to_have_count(4)
    assert [animation.is_visible() for animation in animations.all()] == [True] * 4
    expect(page.locator("img.widget-image")).to_be_visible()
    expect(page.locator("img.explorer")).to_be_attached()
    expect(page.locator("img.explorer")).to_be_hidden()


def test_a_saved_explorer_shows_a_picture_once_its_kernel_is_gone(lab, page, expect):
    run_all_cells(page, lab("03_explorer"))
    expect(page.locator("img.widget-image")).to_be_visible()
    page.evaluate("window.jupyterapp.commands.execute('docmanager:save')")
    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.goto(lab("03_explorer"))
    error = page.get_by_text("Error displaying widget")
    expect(error).to_be_attached()
    expect(error).to_be_hidden()
    expect(page.locator("img.explorer")).to_be_visible()


def test_a_stored_table_breaks_no_number(lab, page):
    """Until a notebook is run, JupyterLab distrusts its HTML and strips most attributes."""
    page.goto(lab("10_replication"))
    page.get_by_role("cell", name="mean worse than worst").first.wait_for()
    numbers = page.locator("td", has_text=re.compile(r"\de-\d+$"))
    lines = numbers.evaluate_all(
        """cells => cells.map(cell => {
            const range = document.createRange();
            range.selectNodeContents(cell);
            return range.getClientRects().length;
        })"""
    )
    assert set(lines) == {1}
