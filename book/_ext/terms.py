"""Sphinx extension: lead a search for a term to the section that teaches it.

Each entry of the glossary ends by naming its chapter, and Sphinx's search puts index entries first.
"""

import re
from functools import cache

from contents import BOOK
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

GLOSSARY = BOOK / "appendices" / "glossary.md"
ENTRY = re.compile(r"(?m)^((?:\w.*\n)+)((?:  .*\n)+)")
TAUGHT_IN = re.compile(r"See\s+\{chapter\}`([\w-]+)`\.\s*$")


@cache
def entries() -> list[tuple[list[str], str | None]]:
    """Give each entry's names, and its chapter."""
    text = GLOSSARY.read_text(encoding="utf-8") if GLOSSARY.exists() else ""
    found = ENTRY.findall(text.partition("```{glossary}")[2])
    return [(names.splitlines(), (m := TAUGHT_IN.search(body)) and m[1]) for names, body in found]


def section_on(names: list[str], doctree: nodes.document) -> nodes.section:
    """Give the first section whose title has one of these names, or else whose prose does."""
    pattern = re.compile("|".join(rf"\b{re.escape(name)}" for name in names), re.IGNORECASE)
    for kind in (nodes.title, nodes.paragraph):
        for node in doctree.findall(kind):
            if isinstance(node.parent, nodes.section) and pattern.search(node.astext()):
                return node.parent
    return next(doctree.findall(nodes.section))


def index_terms(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for names, chapter in entries():
        if page == f"chapters/{chapter}":
            anchor = section_on(names, doctree)["ids"][0]
            doctree += addnodes.index(entries=[("single", n, anchor, "main", None) for n in names])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", index_terms)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
