"""Plots and sliders under a live kernel, with no network, whatever was imported first."""

import os
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from contents import BOOK
from notebooks import save

ROOT = Path(__file__).parents[2]
HEADER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
"""
HOSTILE = "</script><img src=x onerror='window.injected=1'> $$a$$"
PLOT = f"an.Chart({HOSTILE!r}, 'y').line([0, 1], [0, 1], {HOSTILE!r}).plot()"
SLIDER = "an.explore(lambda k: an.Chart('x', 'y').line([0, 1], [0, k]), k=[1.0, 2, 3])"
ORDERS = {
    "alone": ["import annuli as an", PLOT, SLIDER],
    "hvplot_first": ["import hvplot.pandas", "import annuli as an", PLOT, SLIDER],
    "hvplot_just_after": [
        f"import annuli as an\nfigure = {PLOT}",
        "import hvplot.pandas",
        "figure",
        SLIDER,
    ],
    "panel_first": ["import panel; panel.extension(); import annuli as an", SLIDER, PLOT],
}
VS_CODE = "import os; os.environ['VSCODE_PID'] = '1'"
pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """Start JupyterLab as ``run.py lab`` does, on a scratch folder."""
    folder, home = tmp_path_factory.mktemp("notebooks"), tmp_path_factory.mktemp("home")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    options = [
        *["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", str(folder)],
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    env = os.environ | {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home)}
    server = subprocess.Popen([sys.executable, ROOT / "run.py", "lab", *options], env=env)
    for _ in range(300):
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.2)
    yield folder, f"http://127.0.0.1:{port}/lab/workspaces/{{0}}/tree/{{0}}.md?token={token}"
    stop = [sys.executable, "-m", "jupyter_server", "stop", str(port)]
    subprocess.run(stop, env=env, check=True, timeout=60)
    server.wait(60)


def run_all(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'",
        timeout=90_000,
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")


@pytest.mark.parametrize("order", ORDERS)
def test_sliders_are_live(lab, visit, drag, order):
    folder, address = lab
    cells = "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in ORDERS[order])
    (folder / f"{order}.md").write_text(HEADER + cells)
    page = visit(address.format(order))
    page.set_viewport_size({"width": 1280, "height": 1800})
    run_all(page)
    drawn = page.locator(".jp-OutputArea-output:has(canvas)")
    drawn.nth(1).wait_for(timeout=60_000)
    widget = drawn.filter(has=page.locator(".noUi-target"))
    assert widget.count() == 1
    drag(page, widget)
    assert page.evaluate("window.injected") is None


def test_sliders_need_no_kernel_in_vs_code(lab, visit, drag):
    folder, address = lab
    cells = [VS_CODE, "import annuli as an", PLOT, "import hvplot.pandas", SLIDER]
    text = "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells)
    (folder / "vs_code.md").write_text(HEADER + text)
    page = visit(address.format("vs_code"))
    page.set_viewport_size({"width": 1280, "height": 1800})
    run_all(page)
    widget = page.locator(".jp-OutputArea-output:has(.noUi-target)")
    widget.wait_for(timeout=60_000)
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    drag(page, widget)


def test_a_chapter_reads_well_and_its_sliders_respond(lab, visit, drag):
    folder, address = lab
    save(BOOK / "chapters/describing-growth.md", folder)
    page = visit(address.format("describing-growth").replace(".md?", ".ipynb?"))
    page.set_viewport_size({"width": 1280, "height": 12_000})
    run_all(page)
    page.get_by_text("The curve passes 45 cm at age 4.4").wait_for(timeout=90_000)
    prose = page.locator(".jp-MarkdownCell .jp-RenderedMarkdown, .jp-MarkdownCell .myst")
    for words in [
        "(Day and Taylor 1997; Lester et al. 2004)",
        "Exercise.",
        "References",
    ]:  # cells render one by one
        prose.filter(has_text=words).first.wait_for(timeout=60_000)
    text = " ".join(prose.all_inner_texts())
    assert "$" not in text
    assert prose.locator(".katex, mjx-container").count() > 4
    assert "base64" not in text
    assert prose.locator("img").first.evaluate("picture => picture.naturalWidth") > 0
    drag(page, page.locator(".jp-OutputArea-output:has(.noUi-target)"))
