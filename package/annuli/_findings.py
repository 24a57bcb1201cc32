"""What a result has to say beside its numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

_GENERAL = ("assumptions", "pooled", "random_sample")  # which come after all that is particular


@dataclass(frozen=True)
class Finding:
    """One thing that a fit did about its table, or that its reader should know.

    Attributes
    ----------
    kind : {"cure", "doubt", "note"}
        A cure is a fault of the table that was allowed for. A doubt says that the answer is weak.
    code : str
        What it is about, such as "length_classes". Programs should read this, and not the text.
    text : str
        The evidence, and anything to be done.
    rows : pandas.Index or None
        The rows of the table that it left out.
    reason : str
        Why, in a few words.

    Examples
    --------
    >>> import annuli as an
    >>> fish = an.simulate_growth(range(1, 11), linf=600, k=0.3, sigma=20, per_age=20, seed=1)
    >>> fish.loc[50, "length"] *= 10
    >>> [one.code for one in an.fit_growth(fish).findings if one.kind == "cure"]
    ['outlier']
    """

    kind: Literal["cure", "doubt", "note"]
    code: str
    text: str
    rows: pd.Index | None = field(default=None, repr=False, compare=False)
    reason: str = field(default="", repr=False, compare=False)

    def within(self, context: str) -> "Finding":
        """Give the finding with some words before it, such as the name of its group."""
        return replace(self, text=f"{context} {self.text}")


def cure(code: str, text: str) -> Finding:
    """Record a fault of the table that was allowed for."""
    return Finding("cure", code, text)


def doubt(code: str, text: str) -> Finding:
    """Record a reason to think the answer weak."""
    return Finding("doubt", code, text)


def note(code: str, text: str) -> Finding:
    """Record anything else."""
    return Finding("note", code, text)


def as_doubts(code: str, texts: Iterable[str]) -> list[Finding]:
    """Record what one check doubts."""
    return [doubt(code, text) for text in texts]


def as_notes(code: str, texts: Iterable[str]) -> list[Finding]:
    """Record what one check remarks."""
    return [note(code, text) for text in texts]


def inherited(findings: Iterable[Finding], source: str) -> list[Finding]:
    """Pass the doubts of a result to whatever is built from it."""
    return [one.within(f"{source} is in doubt.") for one in findings if one.kind == "doubt"]


def doubts_in(findings: Iterable[Finding]) -> list[str]:
    """Give the texts of the doubts."""
    return [one.text for one in findings if one.kind == "doubt"]


def notes_in(findings: Iterable[Finding]) -> list[str]:
    """Give every text: the doubts, then the cures, then the rest."""
    order = {"doubt": 0, "cure": 1, "note": 2}
    ordered = sorted(findings, key=lambda one: (order[one.kind], one.code in _GENERAL))
    return [one.text for one in ordered]
