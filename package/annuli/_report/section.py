"""One part of a report."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._chart import Chart, undrawn
from .._errors import DataError
from .._inference.results.groups import Groups, name


@dataclass
class Section:
    """One part of the report. If it could not be done, ``missing`` says why."""

    title: str
    text: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by the name of its sheet
    figures: dict[str, list[Chart]] = field(default_factory=dict)  # by caption
    doubts: list[str] = field(default_factory=list)
    cures: list[str] = field(default_factory=list)  # which are also among the notes
    notes: list[str] = field(default_factory=list)
    missing: str = ""
    refused: bool = False  # whether that is for a fault in the table

    def draw(self, caption: str, result: Any, **labels: str) -> None:
        """Add a result's plot."""
        token = undrawn.set(True)
        try:
            self.figures[caption] = result.plot(**labels)
        finally:
            undrawn.reset(token)

    def take(self, result: Any) -> Any:
        """Add a result's doubts and notes, and refuse one in which no group was fitted."""
        if isinstance(result, Groups) and not result:
            raise DataError(" ".join(f"{name(one)}: {why}" for one, why in result.failed.items()))
        self.doubts += result.doubts
        self.notes += [note for note in result.notes if note not in result.doubts]
        self.cures += [one.text for one in result.findings if one.kind == "cure"]
        return result


def by_group(fit: Any) -> dict[Hashable, Any]:
    """Give a mapping from each group to its fit. An ungrouped fit has the label None."""
    return dict(fit) if isinstance(fit, Groups) else {None: fit}
