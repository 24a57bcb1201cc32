"""Sphinx extension: read pages side by side, and serve Bokeh and Panel from the site."""

import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any

import bokeh
import panel
from docutils import nodes
from joblib import cpu_count
from panel.io.resources import CDN_DIST
from sphinx.application import Sphinx

BOKEH = Path(bokeh.__file__).parent / "server" / "static" / "js"
PANEL = Path(panel.__file__).parent / "dist"
SCRIPTS = [
    # Panel needs the tables even on a page without one.
    *(BOKEH / f"bokeh{part}.min.js" for part in ["", "-gl", "-widgets", "-tables"]),
    PANEL / "panel.min.js",
]
# Text found only in the outputs of hv.extension() and "import hvplot.pandas".
LOADER = (
    "_bokeh_onload_callbacks",
    "function JupyterCommManager",
    'type="esms-options"',
    "panel.models.browser.BrowserInfo",
)
PANEL_URL = re.compile(re.escape(CDN_DIST) + r"([\w./@-]+)")
MOST_PAGES = 4  # at once, since each has a kernel that holds about a gigabyte
THREADS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"]
# These keep nothing while pages are read, but do not say so.
UNDECLARED = ["sphinx-mathjax-offline", "sphinx_multitoc_numbering", "sphinx_jupyterbook_latex"]


def side_by_side(app: Sphinx, env: Any, pages: list[str]) -> None:
    """Ask for Sphinx's parallel build, as its -j would. Jupyter Book has no such option."""
    if sys.platform != "linux":  # Sphinx forks, which is safe only there
        return
    for name in app.extensions.keys() & UNDECLARED:
        app.extensions[name].parallel_read_safe = app.extensions[name].parallel_write_safe = True
    app.parallel = min(cpu_count(), MOST_PAGES)
    share = cpu_count() // max(min(app.parallel, len(pages)), 1)
    os.environ.update(dict.fromkeys(THREADS, str(share)))  # inherited by the kernels


def tidy_outputs(app: Sphinx, doctree: nodes.document) -> None:
    """Drop outputs that would fetch scripts from the web, and captions left with no plot."""
    for box in list(doctree.findall(nodes.container)):
        loader = any(mark in raw.astext() for raw in box.findall(nodes.raw) for mark in LOADER)
        if loader and box.get("nb_element") == "mime_bundle":
            box.parent.remove(box)
    for figure in list(doctree.findall(nodes.figure)):
        if all(isinstance(child, nodes.caption) for child in figure.children):
            figure.parent.remove(figure)


def localise(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Copy into the site what this page's plots need."""
    if "embed_items_notebook" not in context.get("body", ""):
        return

    def copy(source: Path, name: str) -> str:
        target = Path(app.outdir) / "_static" / "viz" / name
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
        return f"viz/{name}"

    for script in SCRIPTS:
        app.add_js_file(copy(script, script.name))
    context["body"] = PANEL_URL.sub(
        lambda m: context["pathto"](f"_static/{copy(PANEL / m[1], m[1])}", 1), context["body"]
    )


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Thebe is unused, and its settings script is emitted twice, which is a console error."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes.get('body')}"]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["BOOK_STATIC"] = "1"  # inherited by the kernels that the build starts
    os.environ["TQDM_DISABLE"] = "1"  # no progress bars, and no word of compiling
    app.connect("env-before-read-docs", side_by_side)
    app.connect("doctree-read", tidy_outputs, priority=100)
    app.connect("html-page-context", localise)
    app.connect("html-page-context", drop_thebe)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
