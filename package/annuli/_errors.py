"""The package's error and warning, and the wording its messages share."""

import math
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from numbers import Real
from types import FrameType
from typing import Any

# Beyond these a call would run out of memory, or run for hours. The book's appendix lists them.
_MOST = {
    "draws": 50_000,
    "refits": 100_000,
    "resamples": 10_000,
    "replicates": 1_000_000,
    "morphs": 32_768,
    "steps": 3650,
    "dpi": 2400,
    "years": 200,
    "n": 10_000_000,
    "per_age": 1_000_000,
    "per_year": 1_000_000,
    "per_sample": 1_000_000,
}


class DataError(ValueError):
    """Input that cannot be right. The message names the column, the rows and the cure."""


class Refusal(DataError):
    """A table that seems to hold something which would make the answer wrong."""

    def __str__(self) -> str:
        return f"{super().__str__()} (as_is=True skips this check.)"


class FitWarning(UserWarning):
    """A result that should not be used before its ``doubts`` have been read."""


_held: ContextVar[list[Warning] | None] = ContextVar("held", default=None)


@contextmanager
def warnings_held() -> Iterator[list[Warning]]:
    """Collect the package's warnings in place of raising them, in this thread alone."""
    held: list[Warning] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """Warn at the user's own line, however deep in the package the call is."""
    if (held := _held.get()) is not None:
        held.append(category(message))
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("annuli."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def noted(result: Any, notes: list[str], doubts: list[str], **attrs: object) -> Any:
    """Give a Series or DataFrame its notes, which include its doubts, and warn of those once."""
    unlisted = [doubt for doubt in doubts if doubt not in notes]
    result.attrs = {**attrs, "notes": [*unlisted, *notes]}
    if doubts:
        warn(" ".join(doubts))
    return result


def listing(items: Collection[object], most: int = 5) -> str:
    """Join the first few items and count the rest."""
    texts = [str(item) for item in islice(items, most)]
    shown = ("; " if any(", " in text for text in texts) else ", ").join(texts)
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(n: int, noun: str) -> str:
    """Give ``1 row`` or ``2 rows``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def check_choice(keyword: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a keyword value that is not on offer."""
    choices = list(choices)
    if value not in choices:
        offered = ", ".join(map(repr, choices))
        raise ValueError(f"{keyword} must be one of {offered}, not {value!r}.")


def check_count(keyword: str, value: object, least: int = 1) -> None:
    """Refuse anything but a whole number from ``least`` to any limit that the keyword has."""
    if not hasattr(value, "__index__") or value.__index__() < least:
        raise ValueError(f"{keyword} must be a whole number of at least {least}, not {value!r}.")
    if value.__index__() > (most := _MOST.get(keyword, math.inf)):
        raise ValueError(f"{keyword} must be at most {most:,}, not {value.__index__():,}.")


def check_number(
    keyword: str, value: object, least: float = -math.inf, above: float = -math.inf
) -> float:
    """Give a finite number as a float, and refuse anything else or anything too small."""
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{keyword} must be a finite number, not {value!r}.")
    if value < least or value <= above:
        limit = f"at least {least:g}" if value < least else f"above {above:g}"
        raise ValueError(f"{keyword} must be {limit}, not {value!r}.")
    return float(value)


def check_level(level: float) -> None:
    """Refuse a confidence level outside (0, 1)."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
