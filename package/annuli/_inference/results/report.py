"""How a result prints, as text and as HTML."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape

import pandas as pd

from ..._errors import counted, warn
from ..._findings import Finding, doubts_in, notes_in

_MOST_ROWS, _MOST_NOTES = 40, 12


class Report(ABC):
    """A result that shows itself as a heading, a line of facts, a table and its notes."""

    findings: list[Finding]

    @property
    def doubts(self) -> list[str]:
        """Reasons to think the numbers weak. They pass to whatever is built from them."""
        return doubts_in(self.findings)

    @property
    def notes(self) -> list[str]:
        """The doubts, then the cures, then rows left out and other things to know."""
        return notes_in(self.findings)

    def _warn(self) -> None:
        if self.doubts:
            warn(" ".join(self.doubts))

    @abstractmethod
    def _report(self) -> tuple[str, str, pd.DataFrame]:
        """Give the heading, the facts and the table."""

    def __repr__(self) -> str:
        heading, facts, table, notes = self._shown()
        body = [] if table.empty else [table.to_string()]
        return "\n".join([heading, facts, *body, *(f"- {note}" for note in notes)])

    def _repr_html_(self) -> str:
        heading, facts, table, notes = self._shown()
        items = "".join(f"<li>{escape(note)}</li>" for note in notes)
        # The two ignore classes stop MathJax from typesetting a label with dollar signs in it.
        return (
            '<div class="annuli-report tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
            f"<p><strong>{escape(heading)}</strong><br>{escape(facts)}</p>"
            f"{'' if table.empty else table.to_html(border=0, escape=True)}"
            f"{f'<ul>{items}</ul>' if items else ''}</div>"
        )

    def _shown(self) -> tuple[str, str, pd.DataFrame, Sequence[str]]:
        heading, facts, table = self._report()
        doubts = dict.fromkeys(self.doubts)
        if doubts:
            facts += f"; {counted(len(doubts), 'doubt')}"
        notes = [f"Doubt: {doubt}" for doubt in doubts]
        notes += [note for note in self.notes if note not in doubts]
        notes = notes[:_MOST_NOTES]
        if len(self.notes) > _MOST_NOTES:
            notes.append(f"{len(self.notes) - _MOST_NOTES} more are in .notes.")
        if len(table) > _MOST_ROWS:
            facts += f"; first {_MOST_ROWS} of {len(table)} rows shown"
        shown = table.head(_MOST_ROWS).map(number).rename_axis([None] * table.index.nlevels)
        return heading, facts, shown, notes


class TableReport(Report):
    """A result that was made from the rows of a table."""

    @property
    def left_out(self) -> pd.DataFrame:
        """Each row that was not used, under the table's own index, with its ``reason``."""
        parts = [pd.Series(one.reason, one.rows) for one in self.findings if one.rows is not None]
        reasons = pd.concat(parts) if parts else pd.Series([], pd.Index([], dtype=int), dtype=str)
        return reasons.to_frame("reason")

    def _cured(self, title: str) -> str:
        """Add to a title the cures that it does not already name."""
        codes = [one.code.replace("_", " ") for one in self.findings if one.kind == "cure"]
        unnamed = [code for code in dict.fromkeys(codes) if code not in title]
        return f"{title} (cured: {', '.join(unnamed)})" if unnamed else title


def number(value: object) -> str:
    """Write about four significant figures, and never round away whole units."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "–"
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.3g}"
    return f"{value:.{max(1, 3 - math.floor(math.log10(abs(value))))}f}"
