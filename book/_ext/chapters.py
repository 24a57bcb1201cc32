"""Sphinx extension: number the chapters, and refer to them by name.

Numbers are filled in as pages are written, not as they are read, so inserting a chapter runs no
other chapter's cells again.
"""

from typing import Any

from contents import NUMBERS, mention
from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.nodes import make_refnode


def refer(role: str, raw: str, name: str, line: int, inliner: Any) -> tuple[list, list]:
    """Leave a placeholder for ``resolve``."""
    node = pending_xref(raw, nodes.inline(raw, name), refdomain="", reftype="chapter")
    node["reftarget"] = name
    node["role"] = role
    node["refdoc"] = inliner.document.settings.env.docname
    node.source, node.line = inliner.reporter.get_source_and_line(line)
    return [node], []


def resolve(app: Sphinx, env: Any, node: pending_xref, text: nodes.Element) -> nodes.Element | None:
    if node["reftype"] != "chapter":
        return None
    name = node["reftarget"]
    try:
        words = nodes.inline(text=mention(node["role"], name))
    except ValueError as error:
        logging.getLogger(__name__).warning(str(error), location=node)
        return text
    return make_refnode(app.builder, node["refdoc"], f"chapters/{name}", None, words)


def number(app: Sphinx, env: Any) -> list[str]:
    """Number the chapters, and list the pages to write again.

    Sphinx's own ``numbered`` option would count the case studies too.
    """
    for name, value in NUMBERS.items():
        if (page := f"chapters/{name}") not in env.tocs:
            continue  # Sphinx reports the missing file
        env.titles[page]["secnumber"] = [value]  # the tab, and the previous and next links
        next(env.tocs[page].findall(nodes.reference))["secnumber"] = [value]  # the sidebar
    # Any page may quote the number of another's chapter or equation.
    before = getattr(env, "numbered_as", None)
    env.numbered_as = (NUMBERS, env.toc_fignumbers)
    return [] if env.numbered_as == before else sorted(env.found_docs)


def number_heading(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if value := app.env.titles[page].get("secnumber"):
        next(doctree.findall(nodes.title))["secnumber"] = value


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("chapter", refer)  # serves {Chapter} too, as roles are looked up in lower case
    app.add_role("chapter-number", refer)
    app.add_role("chapter-title", refer)
    app.connect("missing-reference", resolve)
    app.connect("env-get-updated", number, priority=600)  # after the equations are numbered
    app.connect("doctree-resolved", number_heading)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
