"""The report as one HTML page, which has no script and asks for nothing from the network."""

import base64
import io
import re
import warnings
from collections.abc import Iterable
from html import escape
from numbers import Integral

import pandas as pd

from .._chart import Chart
from .._errors import counted
from .._inference.results.report import number
from . import wording
from .section import Section

_WIDTH = 150  # mm, of a figure
_SHAPE = 0.5
_DPI = 150
_SHOWN_NOTES = 12
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 46rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc; }
h2, summary, caption { break-after: avoid; }
.doubts { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .1rem 1rem; }
.doubts h2 { margin-top: .8rem; border: 0; }
.missing { border-left: 4px solid #888; background: #f4f4f4; padding: .5rem 1rem; }
.notes, figcaption, footer { font-size: .875rem; color: #444; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: .9rem; overflow-wrap: normal; }
caption { text-align: left; font-weight: 600; white-space: nowrap; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #e3e3e3; text-align: left; }
tbody th { font-weight: 400; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; }
figure { margin: 1rem 0; }
img { width: 100%; max-width: 42rem; }
pre { background: #f4f4f4; padding: .8rem; font-size: .8rem; white-space: pre-wrap; }
figure, table, li, .missing { break-inside: avoid; }
@page { margin: 18mm; }
@media print { html { font-size: 10pt; } body { font-size: 1rem; margin: 0; max-width: none; }
  nav { display: none; } .table { overflow: visible; }
  img { max-width: 140mm; max-height: 220mm; object-fit: contain; } }
"""
_IN_A_SHELL = (
    "Cures are written as Python keywords. In a shell, <code>size_limit=380</code> is "
    "<code>--size-limit 380</code>, and <code>missing=[-9]</code> is <code>--missing -9</code>."
)
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(name: str, sections: list[Section], script: str, workbook: str, version: str) -> str:
    """Lay out the doubts, each section, and how to repeat the work."""
    title = escape(f"Growth and mortality: {name}")
    links = [f'<a href="#part-{i}">{one.title}</a>' for i, one in enumerate(sections)]
    said = {cure for section in sections for cure in section.cures}  # each note is shown once
    parts = [
        f"<h1>{title}</h1>",
        _doubts(sections),
        _cures(sections),
        f'<p class="notes">{_IN_A_SHELL}</p>',
        f"<nav><p>{' · '.join(links)}</p></nav>",
        *(_section(i, section, said) for i, section in enumerate(sections)),
        "<h2>How this was made</h2>",
        f"<p>With annuli {escape(version)}. The tables are in {escape(workbook)}, with all their "
        "digits. This Python gives the same numbers, and is the place to try any keyword that the "
        "report itself lacks:</p>",
        f"<pre><code>{escape(script)}</code></pre>",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{title}</title><style>{_STYLE}</style></head>\n'
        "<body><main>\n" + "\n".join(parts) + "\n</main></body></html>\n"
    )


def distinct_doubts(sections: list[Section]) -> list[tuple[str, str]]:
    """Give each doubt once, with the sections that it bears on."""
    holders: dict[str, dict[str, None]] = {}
    for section in sections:
        for doubt in section.doubts:
            # One that was passed on ends as it did at first, less the name of its group.
            earlier = (one for one in holders if doubt.endswith(re.sub(r"^[^.:]*: ", "", one)))
            inherited = next(earlier, doubt) if " in doubt. " in doubt else doubt
            holders.setdefault(inherited, {})[section.title] = None
    return [(", ".join(titles), doubt) for doubt, titles in holders.items()]


def _doubts(sections: list[Section]) -> str:
    undone = [section.title for section in sections if section.missing]
    left = f"<p>Not done, for the reasons given below: {', '.join(undone).lower()}.</p>" * bool(
        undone
    )
    if not (doubts := distinct_doubts(sections)):
        return (
            "<h2>No doubts</h2><p>No check found a reason to distrust these numbers. The checks "
            f"cannot see everything: each part says what it assumes.</p>{left}"
        )
    items = "".join(
        f"<li><strong>{where}.</strong> {escape(doubt)}</li>" for where, doubt in doubts
    )
    return (
        f'<section class="doubts"><h2>Read this first: {counted(len(doubts), "doubt")}</h2>'
        f"<p>Each is a reason not to trust some of the numbers below.</p><ol>{items}</ol></section>"
        f"{left}"
    )


def _cures(sections: list[Section]) -> str:
    """Say once what the fits did about faults in the table."""
    cures = dict.fromkeys(cure for section in sections for cure in section.cures)
    items = "".join(f"<li>{escape(cure)}</li>" for cure in cures)
    return f'<h2>What was allowed for</h2><ul class="notes">{items}</ul>' * bool(cures)


def _section(i: int, section: Section, said: set[str]) -> str:
    parts = [f'<h2 id="part-{i}">{section.title}</h2>']
    if section.missing:
        parts.append(f'<p class="missing"><strong>Not done.</strong> {escape(section.missing)}</p>')
    if section.doubts:
        parts.append('<p class="doubts"><strong>In doubt.</strong> See the top of the report.</p>')
    parts += [f"<p>{escape(text)}</p>" for text in section.text]
    parts += [_table(name, table, i > 0) for name, table in section.tables.items()]
    parts += [_figure(caption, figure) for caption, figure in section.figures.items()]
    notes = [note for note in dict.fromkeys(section.notes) if note not in said]
    said.update(note for note in notes if "Left out" not in note)
    if len(notes) > _SHOWN_NOTES:
        notes[_SHOWN_NOTES:] = [f"{len(notes) - _SHOWN_NOTES} more notes are in the workbook."]
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return "\n".join([*parts, f'<ul class="notes">{items}</ul>' * bool(notes)])


def _table(name: str, table: pd.DataFrame, in_words: bool) -> str:
    numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    heads = [f"<th>{escape(str(level or ''))}</th>" for level in table.index.names]
    titles = [wording.COLUMNS.get(one, str(one).replace("_", " ")) for one in table.columns]
    heads += _cells("th", titles, numeric)
    rows = []
    for labels, *values in table.itertuples(name=None):
        *groups, last = labels if isinstance(labels, tuple) else [labels]
        shown = [*groups, wording.ROWS.get(last, last) if in_words else last]
        texts = [f"{one:,}" if isinstance(one, Integral) else number(one) for one in values]
        cells = [f'<th scope="row">{escape(str(label))}</th>' for label in shown]
        rows.append(f"<tr>{''.join([*cells, *_cells('td', texts, numeric)])}</tr>")
    return (
        f'<div class="table"><table><caption>{name}</caption><thead><tr>{"".join(heads)}</tr>'
        f"</thead><tbody>{''.join(rows)}</tbody></table></div>"
    )


def _cells(tag: str, texts: Iterable[str], numeric: list[bool]) -> list[str]:
    kinds = [' class="number"' * right for right in numeric]
    return [f"<{tag}{kind}>{escape(text)}</{tag}>" for text, kind in zip(texts, kinds, strict=True)]


def _figure(caption: str, charts: list[Chart]) -> str:
    from .._display.printed import printed

    # The browser sets the text, so it does not matter if Matplotlib's font lacks a letter.
    lacking = "Glyph .* missing|Matplotlib currently does not support"
    warnings.filterwarnings("ignore", lacking, module=__name__)
    with printed(charts, _WIDTH, _SHAPE) as drawn:
        drawn.savefig(saved := io.BytesIO(), format="svg", dpi=_DPI, metadata={"Date": None})
    drawing = saved.getvalue()
    source = f"data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}"
    return (
        f'<figure><img src="{source}" alt="{caption}"><figcaption>{caption}</figcaption></figure>'
    )
