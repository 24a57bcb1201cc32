"""Every page of the built site, in a real browser. A new chapter is covered with no change here."""

import json
import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote
from zipfile import ZipFile

import nbformat
import pytest
from contents import NUMBERS, title
from notebooks import notebook
from wheel_file import WHEEL

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    p.relative_to(ROOT / "book").with_suffix("").as_posix()
    for p in ROOT.glob("book/**/*.md")
    if ".ipynb_checkpoints" not in p.parts
)
PLOTS = ".output:has([data-root-id])"
pytestmark = pytest.mark.browser

# Text whose contrast with what lies behind it is under 3 to 1, in the page or inside a widget.
FAINT = """() => {
  const rgb = (text) => text.match(/[\\d.]+/g).map(Number)
  const light = (c) => c.slice(0, 3).map(v => v / 255)
    .map(v => v <= 0.04 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05)
  const behind = (e) => {
    const colour = rgb(getComputedStyle(e).backgroundColor)
    return (colour[3] ?? 1) > 0.5 ? colour : behind(e.parentElement ?? e.getRootNode().host)
  }
  const all = (root) => [...root.querySelectorAll("*")]
    .flatMap(e => e.shadowRoot ? [e, ...all(e.shadowRoot)] : [e])
  return all(document.querySelector("article"))
    .filter(e => e.checkVisibility())
    .filter(e => [...e.childNodes].some(node => node.nodeType == 3 && node.data.trim()))
    .filter(e => {
      const ratio = light(rgb(getComputedStyle(e).color)) / light(behind(e))
      return 1 / 3 < ratio && ratio < 3
    })
    .map(e => e.textContent.slice(0, 40))
}"""

# Whether every equation and table that runs off the screen lies in a box that says so.
CUED = """() => [...document.querySelectorAll("article :is(mjx-math, table)")]
  .filter(e => e.closest("div.math, table") && e.getBoundingClientRect().right > innerWidth)
  .every(e => e.closest(".scrolls"))"""


# Names and numbers in tables that run over two lines.
SPLIT = """() => {
  const found = []
  for (const cell of document.querySelectorAll("article :is(td, th)")) {
    const texts = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT)
    for (let node; (node = texts.nextNode()); )
      for (const word of node.data.matchAll(/\\w{2,}/g)) {
        const range = new Range()
        range.setStart(node, word.index)
        range.setEnd(node, word.index + word[0].length)
        if (new Set([...range.getClientRects()].map(box => box.top)).size > 1) found.push(word[0])
      }
  }
  return found
}"""

# Titles and legends of plots that are wider than the room that they have.
CUT = """() => [...(window.Bokeh?.index.all_views() ?? [])].flatMap(view => {
  const room = view.plot_view?.bbox
  if (!room?.width) return []
  if (view.model.type == "Legend" && view.model.visible && view.model.items.length) {
    const edge = view.plot_view.el.getBoundingClientRect().right
    return view.el.getBoundingClientRect().right > edge + 2 ? ["a legend"] : []
  }
  if (view.model.type != "Title") return []
  const pen = document.createElement("canvas").getContext("2d")
  pen.font = `${view.model.text_font_size.value ?? view.model.text_font_size} helvetica`
  const lines = String(view.model.text.text ?? view.model.text).split("\\n")
  const left = view.plot_view.frame.bbox.x
  return lines.filter(line => left + pen.measureText(line).width > room.width)
})"""

# Drawings whose ordinary labels, of 15 px or more at full size, are shown under 11 px.
TINY = """() => [...document.querySelectorAll("article figure img[src$='.svg']")]
  .filter(picture => 15 * picture.width / picture.naturalWidth < 11).map(picture => picture.src)"""

SEARCHES = {
    "age-length key": "keys-and-length-classes.html#the-age-length-key",
    "catch curve": "weight-and-mortality.html#the-catch-curve",
    "L50": "maturity-from-growth.html",
    "natural mortality": "weight-and-mortality.html#natural-mortality",
    "von Bertalanffy": "describing-growth.html#the-von-bertalanffy-curve",
    "back-calculation": "age-and-past-length.html",
    "ELEFAN": "lengths-alone.html#elefan",
    "PSD": "length-limits.html",
    "degree-day": "degree-days.html",
    "yield per recruit": "per-recruit.html",
    "GROTAG": "tags-without-ages.html#growth-at-length",
    "MCMC": "years-and-cohorts.html#how-mcmc-works",
}


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def site():
    if not (ROOT / "_build/html/index.html").exists():
        pytest.skip("needs the built site: python run.py book")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=ROOT / "_build")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html"  # a sub-path, as on a shared host
        server.shutdown()


@pytest.fixture
def read(site, visit):
    def open_unfolded(name, **options):
        page = visit(f"{site}/{name}.html", **options)
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        for heading in page.locator(
            ".admonition.toggle-hidden > .admonition-title"
        ).element_handles():
            heading.dispatch_event("click")
        for plot in page.locator(PLOTS).all():
            plot.locator("canvas").first.wait_for()
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    return open_unfolded


@pytest.mark.parametrize("name", PAGES)
def test_page_works_on_its_own_and_offers_its_notebook(read, drag, name):
    page = read(name)
    for plot in page.locator(PLOTS).all():
        drag(page, plot)
    assert page.locator(f"figure:has(figcaption) {PLOTS}").count() == page.locator(PLOTS).count()
    assert (
        page.locator("article .math:has(mjx-container)").count()
        == page.locator("article .math").count()
    )
    assert page.locator("figure:not(:has(canvas, img)), mjx-merror").count() == 0
    prose = " ".join(page.locator("article p").all_inner_texts())
    assert not [mark for mark in ["$", "{eval}", "{{", "np.float64", "nan%"] if mark in prose]
    assert (page.outside, page.errors, page.evaluate(SPLIT)) == ([], [], [])
    if name.startswith(("chapters", "cases")):
        link = page.locator("a[href$='.ipynb']").first.evaluate("a => a.href")
        expected = nbformat.writes(notebook(ROOT / f"book/{name}.md"))
        assert page.request.get(link).json() == json.loads(expected)


@pytest.mark.parametrize("name", PAGES)
def test_page_is_legible_on_a_phone_in_the_dark(read, name):
    page = read(name, width=375, scheme="dark")
    assert page.locator("html").get_attribute("data-theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    for part in page.locator(f"{PLOTS} canvas, .noUi-target").all():
        box = part.bounding_box()
        assert box is None or box["x"] + box["width"] <= 375
    assert page.evaluate(FAINT) == []
    assert (page.evaluate(SPLIT), page.evaluate(CUT), page.evaluate(TINY)) == ([], [], [])
    assert all(one.bounding_box()["width"] >= 24 for one in page.locator(".noUi-handle").all())
    page.wait_for_function(CUED)
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    page.locator(".primary-toggle:visible").first.click()
    page.wait_for_function(
        "[...document.querySelectorAll('.bd-links a')].some(a => a.getBoundingClientRect().x > 0)"
    )


def test_no_link_within_the_site_is_dead(site):
    root = ROOT / "_build/html"
    texts = {path: path.read_text(encoding="utf-8") for path in root.rglob("*.html")}
    anchors = {path: {"", *re.findall(r' id="([^"]*)"', text)} for path, text in texts.items()}
    dead = []
    for name in PAGES:
        source = root / f"{name}.html"
        for link in re.findall(r'<a [^>]*href="(?!https?:|mailto:)([^"]*)"', texts[source]):
            address, _, anchor = unquote(link).partition("#")
            target = Path(os.path.normpath(source.parent / address)) if address else source
            if not target.exists() or anchor not in anchors.get(target, {""}):
                dead.append((name, link))
    assert dead == []


@pytest.mark.parametrize("words", SEARCHES)
def test_a_search_leads_first_to_the_chapter(site, visit, words):
    page = visit(f"{site}/search.html?q={words}")
    page.get_by_text("Search finished").wait_for()
    first = page.locator("ul.search li > a").first.get_attribute("href")
    assert f"chapters/{SEARCHES[words]}" in re.sub(r"\?[^#]*", "", first)


def test_a_wide_table_keeps_its_row_labels(read):
    box = read("chapters/years-and-cohorts", width=390).locator(".scrolls:has(.pinned)").first
    label = box.locator("tbody th").first
    before = label.bounding_box()["x"]
    assert box.evaluate("box => (box.scrollLeft = 100, box.scrollLeft)") > 20
    assert label.bounding_box()["x"] == pytest.approx(before, abs=12)


def test_an_example_is_copied_without_its_output_and_a_pair_is_described_once(site, visit):
    page = visit(f"{site}/appendices/api/life-history.html")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    example = page.locator(".highlight:has(.go)").first
    example.locator("button.copybtn").dispatch_event("click")
    example.locator("button.success").wait_for(state="attached")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.startswith("import annuli")
    assert example.locator(".go").last.inner_text() not in copied.splitlines()
    assert page.locator("dd li", has_text="n, precision, g").count() == 2


def test_the_sidebar_and_titles_number_the_chapters_alone(site, visit):
    titles = [title(ROOT / f"book/chapters/{name}.md") for name in NUMBERS]
    page = visit(f"{site}/chapters/{list(NUMBERS)[1]}.html")
    sidebar = page.locator(".bd-links a").all_inner_texts()
    assert [entry for entry in sidebar if entry[:1].isdigit()] == titles
    assert page.title().startswith(titles[1])
    assert page.locator("article h1").inner_text().startswith(titles[1])
    assert page.locator(".left-prev .prev-next-title").inner_text() == titles[0]


@pytest.mark.parametrize("width", [1280, 375])
def test_published_results_show_their_verdicts_without_scrolling(read, width):
    outputs = read("appendices/reproduced", width=width).locator(".output:has(table.claims)")
    assert set(outputs.evaluate_all("all => all.map(e => e.scrollWidth - e.clientWidth)")) == {0}


def test_a_slider_tells_a_screen_reader_its_name_and_value(read):
    page = read("chapters/describing-growth")
    handle = page.get_by_role("slider", name="Asymptote, L∞ (cm)")
    handle.and_(page.locator("[aria-valuetext='67']")).wait_for()
    handle.press("ArrowRight")
    handle.and_(page.locator("[aria-valuetext='70']")).wait_for()


def test_calls_lead_to_the_reference(site, visit):
    entry = f"{site}/appendices/api/curves.html#annuli.fit_growth"
    page = visit(f"{site}/chapters/fitting-a-curve.html")
    for where in ["pre", "p"]:
        link = page.locator(f"article {where} a", has_text="fit_growth").first
        assert link.evaluate("a => a.href") == entry


def test_the_front_page_offers_all_that_a_reader_needs(site, visit):
    page = visit(f"{site}/index.html")
    links = page.locator("article a[download]").evaluate_all("all => all.map(a => a.href)")
    archive, for_students, wheel = (page.request.get(link).body() for link in links)
    files = ZipFile(BytesIO(archive))
    assert files.read(f"how-fish-grow/{WHEEL}") == wheel
    assert "annuli/_data/hake_mean_length_at_age.csv" in ZipFile(BytesIO(wheel)).namelist()
    wanted = {f"{Path(name).name}.ipynb" for name in PAGES if name.startswith(("chap", "cases"))}
    wanted |= {"00-contents.ipynb", "tables/hake_mean_length_at_age.csv", "tables/README.md"}
    assert {f"how-fish-grow/{name}" for name in wanted} <= set(files.namelist())
    chapter = "describing-growth.ipynb"
    assert b"**Solution**" in files.read(f"how-fish-grow/{chapter}")
    unsolved = ZipFile(BytesIO(for_students))
    assert len(unsolved.namelist()) == len(files.namelist())
    assert b"**Solution**" not in unsolved.read(f"how-fish-grow-students/{chapter}")
