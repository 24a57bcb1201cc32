"""Sphinx extension: run a page again when what it rests on changes, and do without downloads.

A case study lists its data sets in its front matter, as ``needs: [walleye_erie]``. If one cannot
be had, the page keeps the text above its first cell and says what is missing. A page that can do
without some lists them as ``wants``, and runs again when they arrive.
"""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx
from sphinx.util import logging

from annuli import datasets

ROOT = Path(__file__).resolve().parents[2]
CELL = "```{code-cell}"
NOTICE = """
:::{{admonition}} This page needs data that could not be downloaded
:class: warning

The rest of this case study appears when the book is built with a network connection. Without
one, save each file under the name given, all in one folder. Set the environment variable
`ANNULI_DATA` to that folder, and run `python run.py book` again.

{files}
:::
"""


@cache
def available(name: str) -> bool:
    try:
        datasets.load(name)
    except OSError as error:
        logging.getLogger(__name__).info(f"Building without {name}. {error}")
        return False
    return True


def lacking(text: str, key: str = "needs") -> list[str]:
    """List the data sets that a page needs and cannot have."""
    front = re.match(r"---\n(.*?)\n---\n", text, re.DOTALL)
    needs = yaml.safe_load(front[1]).get(key, []) if front else []
    return [name for name in needs if not available(name)]


def shorten(app: Sphinx, page: str, source: list[str]) -> None:
    if names := lacking(source[0]):
        line = "- `{file}`, from <{url}>. {description} Credit: {credit}. Terms: {terms}"
        files = "\n".join(line.format(**datasets._registry()[name]) for name in names)
        source[0] = source[0].split(CELL)[0] + NOTICE.format(files=files)


def outdated(app: Sphinx, env: Any, *changes: set[str]) -> list[str]:
    """Sphinx itself looks only at a page's text, not at the package or data behind its cells."""
    inputs = [*ROOT.glob("package/**/*.py"), *ROOT.glob("data/*.*"), ROOT / "requirements.txt"]
    inputs += [*ROOT.glob("tests/published/*.py"), *ROOT.glob("book/appendices/stored/*")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(inputs))).hexdigest()
    texts = {page: Path(env.doc2path(page)).read_text(encoding="utf-8") for page in env.found_docs}
    before = getattr(env, "built_from", {})
    env.built_from = {
        page: (digest, lacking(text), lacking(text, "wants"))
        for page, text in texts.items()
        if CELL in text
    }
    return [page for page, state in env.built_from.items() if before.get(page) != state]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", shorten)
    app.connect("env-get-outdated", outdated)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
