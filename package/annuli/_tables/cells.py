"""What a single cell holds: nothing, a number, or a label."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

Cell = str | float  # a workbook's numbers arrive typed, so no locale can be misread into them
Row = tuple[int, Sequence[Cell]]  # with its number, as a spreadsheet would show it

UNCALCULATED = "#formula with no stored value"  # stands in a workbook's cell for just that

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", ".", "-", "--", "---", "–", "—", "?"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "\\n"}
    | {UNCALCULATED}
)
# These are fair labels ("unknown" is a sex), so they mean missing only among numbers or dates.
NO_VALUE = MISSING | {"none", "missing", "unknown", "unk", "nd", "n.d.", "nr", "no data"}

_INVISIBLE = re.compile("[\x00\x1a\u200b\u2060\ufeff]")
_MEASUREMENT = re.compile(
    r"\d|^\W*[ivxl]+\W*$|\b(?:y\.?o\.?y|young|yearling|fry|fingerling|juv\w*|adult|plus"
    r"|zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen|twenty)\b"
)


def _spelling(point: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{groups} '’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:(?:{whole}(?:{point}\d*)?|{point}\d+)(?:e[+-]?\d+)?|inf|infinity)")


NUMBER_SPELLINGS = {".": _spelling(r"\.", ","), ",": _spelling(",", ".")}  # by decimal mark


def visible(text: str) -> str:
    """Remove invisible characters, and join accents to their letters."""
    if text.isascii() and not any(mark in text for mark in "\x00\x1a"):
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def trim(text: str) -> str:
    """Remove padding and invisible characters."""
    return (text if text.isascii() and text.isprintable() else visible(text)).strip()


def fold(text: object) -> str:
    """Reduce text to what is left when case, spacing and character width are ignored."""
    return _folded(str(text))


@lru_cache(4096)
def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", trim(text)).casefold().split())


@lru_cache(4096, typed=True)
def readings(cell: Cell) -> dict[str, float]:
    """Give the cell's value under each decimal mark that can read it."""
    if not isinstance(cell, str):
        return {".": float(cell), ",": float(cell)}
    text = fold(cell).replace("−", "-")
    return {
        mark: float(plain_number(text, mark))
        for mark, spelling in NUMBER_SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def plain_number(text: str, mark: str) -> str:
    """Respell numbers with this decimal mark as Python reads them."""
    for separator in "., '’".replace(mark, ""):
        text = text.replace(separator, "")
    return text.replace(",", ".").replace("−", "-")


def is_blank(cell: Cell) -> bool:
    """Whether the cell says that nothing was recorded."""
    return isinstance(cell, str) and fold(cell) in NO_VALUE


def holds_measurement(cell: Cell) -> bool:
    """Whether text may say something of a real fish, as >500 or YOY does and "lost" does not."""
    return bool(_MEASUREMENT.search(fold(cell)))


def label_spellings(counts: Counter[str]) -> dict[str, str]:
    """Map each label to the commonest of the spellings that differ from it in case or padding."""
    kinds: dict[str, Counter[str]] = {}
    for label, n in counts.items():
        kinds.setdefault(_kind(label), Counter())[trim(label)] += n
    # Ties go by the text itself, so that the order of rows cannot matter.
    usual = {
        kind: max(seen, key=lambda text: (seen[text], text.isascii(), -len(text), text))
        for kind, seen in kinds.items()
    }
    return {label: usual[_kind(label)] for label in counts}


def merged(spellings: dict[str, str]) -> list[str]:
    """Describe the labels that were respelled beyond their padding."""
    return sorted({f"{trim(a)!r} as {b!r}" for a, b in spellings.items() if trim(a) != b})


def _kind(label: str) -> str:
    return fold(label).removesuffix(".")
