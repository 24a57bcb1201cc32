"""One part of a report."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._chart import Panels
from .._errors import DataError
from .._findings import Finding
from .._inference.results.groups import Groups, name


@dataclass
class Section:
    """One part of the report. If it could not be done, ``missing`` says why."""

    title: str
    summary: list[str] = field(default_factory=list)  # for the top of the page
    text: list[str] = field(default_factory=list)
    shown: dict[str, pd.DataFrame] = field(default_factory=dict)  # of text, by caption
    figures: dict[str, Panels] = field(default_factory=dict)  # by caption
    methods: list[str] = field(default_factory=list)  # for the end of the page
    sheets: dict[str, pd.DataFrame] = field(default_factory=dict)  # of numbers, for the workbook
    findings: list[Finding] = field(default_factory=list)
    weak: dict[str, list[Hashable]] = field(default_factory=dict)  # groups, by kind of doubt
    missing: str = ""
    refused: bool = False  # whether that is for a fault in the table

    def take(self, result: Any, label: Hashable = None) -> Any:
        """Add a result's findings, and refuse one in which no group was fitted."""
        if isinstance(result, Groups) and not result:
            first: dict[str, Hashable] = {why: one for one, why in reversed(result.failed.items())}
            raise DataError(" ".join(f"{name(one)}: {why}" for why, one in [*first.items()][-3:]))
        own = result.findings
        self.findings += own if label is None else [one.within(f"{name(label)}:") for one in own]
        for group, one in by_group(result).items():
            for code in {f.code for f in one.findings if f.kind == "doubt" and not is_passed_on(f)}:
                self.weak.setdefault(code, []).append(label if group is None else group)
        if failed := getattr(result, "failed", None):
            self.weak.setdefault("not_fitted", []).extend(failed)
        return result


def is_passed_on(finding: Finding) -> bool:
    """Say whether a doubt is that of an earlier part."""
    return " is in doubt. " in finding.text


def by_group(fit: Any) -> Mapping[Hashable, Any]:
    """Give a mapping from each group to its fit. An ungrouped fit has the label None."""
    return {} if fit is None else dict(fit) if isinstance(fit, Groups) else {None: fit}
