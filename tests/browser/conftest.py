import os
import shutil
from urllib.parse import urlsplit

import pytest

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
# Each plot's data, reduced to a sum so that a change anywhere shows.
DRAWN = """(box) => [...Bokeh.index.all_views()]
  .filter(view => view.model.type == "GlyphRenderer" && box.contains(view.root.el))
  .map(view => ["x", "y"].flatMap(axis => Array.from(view.model.data_source.data[axis] ?? []))
    .reduce((sum, y, i) => sum + (i + 1) * (y || 0), 0))"""


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the path, or named by the environment variable CHROMIUM")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Open a page. Requests that would leave this machine are stopped, and kept in .outside."""
    contexts = []

    def open_page(url, width=1280, scheme="light"):
        size = {"width": width, "height": 900}
        contexts.append(browser.new_context(viewport=size, color_scheme=scheme))
        page = contexts[-1].new_page()
        page.outside, page.errors = [], []
        page.route(
            lambda address: urlsplit(address).hostname != "127.0.0.1",
            lambda route: (page.outside.append(route.request.url), route.abort()),
        )
        page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def drag():
    """Drag each slider in an output to its far end, and wait for the output's plots to change."""

    def drag_all(page, output):
        box = output.element_handle()
        for slider in output.locator(".noUi-target").all():
            before = page.evaluate(DRAWN, box)
            slider.evaluate(
                "element => element.scrollIntoView({block: 'center', behavior: 'instant'})"
            )
            handle, track = slider.locator(".noUi-handle"), slider.bounding_box()
            handle.hover()
            page.mouse.down()
            page.mouse.move(track["x"] - 5, track["y"], steps=3)
            page.mouse.up()
            changed = f"([box, before]) => String(({DRAWN})(box)) != String(before)"
            page.wait_for_function(changed, arg=[box, before], timeout=20_000)

    return drag_all
