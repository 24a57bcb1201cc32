"""The report as one HTML page, which has no script and asks for nothing from the network."""

import base64
import io
import re
import warnings
from numbers import Integral
from typing import Any

import pandas as pd

from .._chart import Chart, Panels
from .._errors import counted
from .._inference.results.report import number
from . import wording
from .section import Section

_WIDTH = 150  # mm, of a figure
_SHAPE = 0.5
_DPI = 150
_SHOWN_NOTES = 12


def page(name: str, sections: list[Section], script: str, workbook: str, version: str) -> str:
    """Lay out the doubts, each section, and how to repeat the work."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader(__package__, "")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    cures = dict.fromkeys(cure for section in sections for cure in section.cures)
    said = set(cures)
    return templates.get_template("page.html").render(
        name=name,
        sections=sections,
        doubts=distinct_doubts(sections),
        cures=cures,
        notes=[_notes(section, said) for section in sections],
        script=script,
        workbook=workbook,
        version=version,
        counted=counted,
        laid_out=_laid_out,
        drawn=_drawn,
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


def _notes(section: Section, said: set[str]) -> list[str]:
    """Give the notes that have not been shown yet."""
    notes = [note for note in dict.fromkeys(section.notes) if note not in said]
    said.update(note for note in notes if "Left out" not in note)
    if len(notes) > _SHOWN_NOTES:
        notes[_SHOWN_NOTES:] = [f"{len(notes) - _SHOWN_NOTES} more notes are in the workbook."]
    return notes


def _laid_out(table: pd.DataFrame, in_words: bool) -> tuple[list[Any], list[Any], list[Any]]:
    """Give the heads of the labels, those of the columns, and the rows. Cells say if numeric."""
    numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    titles = [wording.COLUMNS.get(one, str(one).replace("_", " ")) for one in table.columns]
    rows = []
    for labels, *values in table.itertuples(name=None):
        *groups, last = labels if isinstance(labels, tuple) else [labels]
        shown = [*groups, wording.ROWS.get(last, last) if in_words else last]
        texts = [f"{one:,}" if isinstance(one, Integral) else number(one) for one in values]
        rows.append((shown, zip(texts, numeric, strict=True)))
    levels = [level or "" for level in table.index.names]
    return levels, list(zip(titles, numeric, strict=True)), rows


def _drawn(charts: list[Chart]) -> str:
    """Give a figure as the address of an image."""
    from .._display.printed import printed

    # The browser sets the text, so it does not matter if Matplotlib's font lacks a letter.
    lacking = "Glyph .* missing|Matplotlib currently does not support"
    warnings.filterwarnings("ignore", lacking, module=__name__)
    with printed(Panels(charts), _WIDTH, _SHAPE) as drawn:
        drawn.savefig(saved := io.BytesIO(), format="svg", dpi=_DPI, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(saved.getvalue()).decode()}"
