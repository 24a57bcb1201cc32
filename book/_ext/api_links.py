"""Sphinx extension: link the package's functions to their reference, in prose and in cells."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

MODULES = {"an": "annuli", "be": "annuli.bioenergetics"}  # as the pages import them
IN_PROSE = re.compile(r"(?:(an|be)\.)?([\w.]+)(?:\(.*\))?")
_NAME = '<span class="n">{}</span>'
_DOT = r'<span class="o">\.</span>'
_WORD = _NAME.format(r"\w+")
IN_CELLS = re.compile(f"(?<!{_DOT}){_NAME.format('(an|be)')}((?:{_DOT}{_WORD})+)")
NOT_LINKED = (nodes.reference, nodes.title, addnodes.desc, addnodes.pending_xref)


def link_prose(app: Sphinx, doctree: nodes.document, page: str) -> None:
    objects = app.env.domains["py"].objects
    for literal in list(doctree.findall(nodes.literal)):
        if not (call := IN_PROSE.fullmatch(literal.astext())) or _inside(literal, NOT_LINKED):
            continue
        found = objects.get(f"{MODULES[call[1] or 'an']}.{call[2]}")
        if found and found.objtype != "module":
            link = make_refnode(app.builder, page, found.docname, found.node_id, literal.deepcopy())
            literal.replace_self(link)


def _inside(node: nodes.Node, kinds: tuple[type, ...]) -> bool:
    return node.parent is not None and (
        isinstance(node.parent, kinds) or _inside(node.parent, kinds)
    )


def link_cells(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    objects = app.env.domains["py"].objects

    def link(call: re.Match[str]) -> str:
        found = objects.get(MODULES[call[1]] + re.sub("<[^>]*>", "", call[2]))
        if not found:
            return call[0]
        other = "" if found.docname == page else context["pathto"](found.docname)
        address = f"{other}#{found.node_id}"
        return f'<a class="api" href="{address}">{call[0]}</a>'

    if "body" in context:
        context["body"] = IN_CELLS.sub(link, context["body"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", link_prose)
    app.connect("html-page-context", link_cells)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
