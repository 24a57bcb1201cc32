"""Sphinx extension: what a reader needs to run the book, so that the site alone is enough."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import repository
import wheel_file
from contents import BOOK, PAGES
from notebooks import CONTENTS, save, save_contents
from sphinx.application import Sphinx

ARCHIVES = {"how-fish-grow": True, "how-fish-grow-students": False}  # whether with solutions
ICONS = {
    "Source": "fas fa-code-branch",
    "Colab": "_static/images/logo_colab.png",
    "Binder": "_static/images/logo_binder.svg",
}
README = f"""How Fish Grow

With Python 3.11 or later, run these in this folder. They install about 1.4 GB, all in .venv.
On Windows, begin the first with py, and make the second .venv\\Scripts\\activate.

    python3 -m venv .venv
    source .venv/bin/activate
    python -m pip install {wheel_file.WHEEL} jupyterlab
    python -m jupyterlab {CONTENTS}

The package holds the published tables that the chapters use. They are also in tables/, with their
credits. Case studies download their data when they are first run.
"""


def fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("{{wheel}}", wheel_file.WHEEL)


def offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    context["ipynb_source"] = f"{page}.ipynb" if BOOK / f"{page}.md" in PAGES else None


def add_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    if doctree is None:  # the index and the search page have no source
        return
    context["header_buttons"][:0] = [
        {
            "type": "link",
            "url": url,
            "icon": ICONS[name],
            "text": name,
            "tooltip": "See this page's source" if name == "Source" else f"Run this page in {name}",
            "label": name.lower(),
        }
        for name, url in repository.links(page, BOOK / f"{page}.md" in PAGES).items()
    ]


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Replace the theme's downloads, which hold the site's own markup, with plain notebooks."""
    for page in [] if error else PAGES:
        save(page, Path(app.outdir) / "_sources" / page.parent.relative_to(BOOK))


def write_archives(app: Sphinx, error: Exception | None) -> None:
    """Put the wheel at the top of the site, and beside it zips of that and all the notebooks."""
    if error:
        return
    site = Path(app.outdir)
    wheel = wheel_file.build(site)
    for name, solutions in ARCHIVES.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / name
            shutil.copytree(BOOK.parent / "data", folder / "tables", ignore=_not_tables)
            for page in PAGES:
                save(page, folder, solutions)
            save_contents(folder)
            shutil.copy(wheel, folder)
            shutil.copy(BOOK.parent / "LICENSE", folder)
            (folder / "README.txt").write_text(README, encoding="utf-8")
            shutil.make_archive(str(site / name), "zip", scratch)


def _not_tables(folder: str, names: list[str]) -> list[str]:
    return [name for name in names if not name.endswith((".csv", ".xlsx", ".md", ".toml"))]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_repository", repository.address(), "html")  # rewrites the buttons
    app.connect("source-read", fill_in)
    app.connect("html-page-context", offer_notebook, priority=500)
    app.connect("html-page-context", add_buttons, priority=600)  # after the theme's own
    app.connect("build-finished", write_notebooks)
    app.connect("build-finished", write_archives, priority=550)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
