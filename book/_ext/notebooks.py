"""The book's pages as plain notebooks, which read well in any Jupyter front end.

Roles and directives become ordinary Markdown. A paragraph that quotes a result becomes a code cell,
so that it follows the reader's own changes. Its source is folded away, or it would be read twice.
"""

import base64
import codecs
import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jupytext
import latexcodec  # noqa: F401  (registers the codec)
import matplotlib
import nbformat
import resvg_py
from contents import BOOK, HEADING, PAGES, ROLES, mention, title
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex.database import parse_file
from wheel_file import install_cell

CONTENTS = "00-contents.ipynb"  # first in any file browser
CHAPTER = re.compile(rf"\{{({'|'.join(ROLES)})\}}`([^`]*)`")
EVAL = re.compile(r"\{eval\}`([^`]*)`")
EQUATION = re.compile(r"\$\$ \(([\w-]+)\)")
_QUOTING = "# Run this cell for a paragraph that quotes your results."
_DRAWING_WIDTH = 640  # pixels
INCLUDE = re.compile(r"```\{include\} (\S+)\n```\n")
SOLUTION = re.compile(r"```\{solution-start\}.*?```\n(.*?)```\{solution-end\}\n```", re.DOTALL)


def notebook(page: Path, solutions: bool = True, setup: str = "") -> Any:
    """Convert one page. ``setup`` is code to run before the rest."""
    text = page.read_text(encoding="utf-8")
    text = INCLUDE.sub(lambda m: (page.parent / m[1]).read_text(encoding="utf-8"), text)
    text = HEADING.sub(lambda _: f"# {title(page)}", text, count=1)
    blank = "```{code-cell} ipython3\n# Your answer\n```"
    text = SOLUTION.sub(lambda m: f"**Solution**\n{m[1]}" if solutions else blank, text)
    cited: set[str] = set()
    cells = []
    for cell in jupytext.reads(text, "myst").cells:
        if cell.cell_type == "markdown":
            cells += _prose(_plain(cell.source, cited))
            continue
        cells.append(new_code_cell(cell.source))
        if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
            cells.append(new_markdown_cell(f"**Figure.** {_plain(caption, cited)}"))
    if cited:
        entries = sorted(f"- {_reference(key)}" for key in cited)
        cells.append(new_markdown_cell("\n".join(["## References\n", *entries])))
    imports = "from IPython.display import Markdown" if EVAL.search(text) else ""
    cells.insert(1, new_code_cell("\n\n".join(filter(None, [install_cell(), imports, setup]))))
    return _bind(cells)


def save(page: Path, folder: Path, solutions: bool = True, setup: str = "") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook(page, solutions, setup), folder / f"{page.stem}.ipynb")


def save_contents(folder: Path) -> None:
    """List a folder's notebooks in the book's order, which their names do not show."""
    lines = ["# How Fish Grow", "", "This list is written afresh each time, so do not edit it.", ""]
    lines += [f"- [{title(page)}]({page.stem}.ipynb)" for page in PAGES]
    nbformat.write(_bind([new_markdown_cell("\n".join(lines))]), folder / CONTENTS)


def _bind(cells: list[Any]) -> Any:
    for i, cell in enumerate(cells):
        cell.id = f"cell-{i}"
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def _plain(text: str, cited: set[str]) -> str:
    def cite(match: re.Match[str]) -> str:
        cited.update(keys := [key.strip() for key in match[2].split(",")])
        form = "{} ({})" if match[1] == "t" else "{} {}"
        names = "; ".join(
            form.format(_authors(key), _entries()[key].fields["year"]) for key in keys
        )
        return names if match[1] == "t" else f"({names})"

    def headed(title: str, body: str) -> str:
        return f"**{title}.** {body.strip()}\n"

    for pattern, change in {
        r"\{cite:([tp])\}`([^`]*)`": cite,
        r"\{eq\}`([^`]*)`": lambda m: f"({_equations()[m[1]]})",
        r"(?s)\$\$(.*?)\$\$(?: \(([\w-]+)\))?": _equation,
        CHAPTER.pattern: lambda m: f"[{mention(m[1], m[2])}]({m[2]}.ipynb)",
        r"\{doc\}`(?:([^`<]*?)\s*<)?([^`>]*)>?`": lambda m: _link(m[1], m[2]),
        r"\{(?:term|ref)\}`([^`<]*?)\s*(?:<[^`]*>)?`": r"\1",
        r"\{(?:func|class|meth)\}`~?([^`]*)`": r"`\1`",
        r"(?s)```\{exercise\}\n:label:[^\n]*\n(.*?)```": lambda m: headed("Exercise", m[1]),
        r"(?s):::\{admonition\} ([^\n]*)\n(?::class:[^\n]*\n)?(.*?):::": lambda m: headed(
            m[1], m[2]
        ),
        r"(?s)```\{figure\} \.\./(\S+)\n:alt: ([^\n]*)\n(.*?)```": _drawing,
        r"(?m)^(.+)\n: ": r"**\1** ",
        r"(?m)^\([\w-]+\)=\n": "",
    }.items():
        text = re.sub(pattern, change, text)  # type: ignore[call-overload]
    return text


def _equation(match: re.Match[str]) -> str:
    """Use the starred environment, which no front end gives a number of its own."""
    tag = rf" \tag{{{_equations()[match[2]]}}}" if match[2] else ""
    return f"$$\n\\begin{{equation*}}\n{match[1].strip()}{tag}\n\\end{{equation*}}\n$$"


def _drawing(match: re.Match[str]) -> str:
    """Put the picture in the notebook itself, so that it goes wherever the file does."""
    source = f"data:image/png;base64,{_png(match[1])}"  # Colab shows no embedded SVG
    picture = f'<img alt="{escape(match[2])}" width="{_DRAWING_WIDTH}" src="{source}">'
    return f"{picture}\n\n**Figure.** {match[3].strip()}\n"


@cache
def _png(drawing: str) -> str:
    svg = (BOOK / drawing).read_text(encoding="utf-8")
    # The usual stand-in for Helvetica on Linux, and then a font that Matplotlib brings.
    svg = svg.replace("Arial, sans-serif", "Arial, Liberation Sans, DejaVu Sans")
    fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
    picture = resvg_py.svg_to_bytes(svg_string=svg, width=2 * _DRAWING_WIDTH, font_dirs=fonts)
    return base64.b64encode(bytes(picture)).decode()


def _prose(text: str) -> list[Any]:
    cells: list[Any] = []
    for paragraph in re.split(r"\n{2,}", text.strip()):
        if len(parts := EVAL.split(paragraph)) > 1:
            parts[::2] = [re.sub(r"[{}]", r"\g<0>\g<0>", part) for part in parts[::2]]
            parts[1::2] = [_field(expression) for expression in parts[1::2]]
            source = f'{_QUOTING}\nMarkdown(rf"""\n{"".join(parts)}\n""")'
            folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # and for Colab
            cells.append(new_code_cell(source, metadata=folded))
        elif cells and cells[-1].cell_type == "markdown" and not paragraph.startswith("#"):
            cells[-1].source += f"\n\n{paragraph}"
        elif paragraph:
            cells.append(new_markdown_cell(paragraph))
    return cells


def _field(expression: str) -> str:
    formatted = re.fullmatch(r'f"([^"]*)"', expression)
    return formatted[1] if formatted else f"{{({expression})}}"


def _link(label: str | None, target: str) -> str:
    page = next(BOOK.glob(f"*/{Path(target).name}.md"))
    label = label or title(page)
    return f"[{label}]({page.stem}.ipynb)" if page in PAGES else f"*{label}*"


@cache
def _equations() -> dict[str, str]:
    """Number the equations through the book, as the site does."""
    labels = EQUATION.findall("".join(page.read_text(encoding="utf-8") for page in PAGES))
    return {label: str(i) for i, label in enumerate(labels, 1)}


@cache
def _entries() -> Any:
    return parse_file(str(BOOK / "references.bib"), "bibtex").entries


def _text(latex: str) -> str:
    return re.sub(r"[{}]", "", codecs.decode(latex, "ulatex"))  # type: ignore[call-overload]


def _authors(key: str) -> str:
    people = _entries()[key].persons["author"]
    names = [_text(" ".join(one.prelast_names + one.last_names)) for one in people]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} et al."


def _reference(key: str) -> str:
    fields = _entries()[key].fields
    source = [
        fields[k] for k in ["journal", "school", "publisher", "volume", "pages"] if k in fields
    ]
    entry = f"{_authors(key)} ({fields['year']}). {_text(fields['title'])}."
    link = f" <https://doi.org/{quote(fields['doi'])}>" if "doi" in fields else ""
    return f"{entry} {_text(', '.join(source))}.{link}"
