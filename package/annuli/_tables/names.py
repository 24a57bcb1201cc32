"""The names that biologists give their columns.

A name is reduced to its words, less any unit, and joined up: "Total length (mm)", "TotalLength"
and "total_length_mm" are all "totallength". Only the qualifiers listed here leave the quantity
what it is, so "gonad weight" and "tow length" are never taken for the fish's own.
"""

import re
import unicodedata
from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
GRAMS = {"g": 1.0, "kg": 1000.0, "lb": 453.59237, "oz": 28.349523125}
A_YEAR = {"months": 12.0, "weeks": 365.25 / 7, "days": 365.25}
SPELLED = {"inch": "in", "inches": "in", "grams": "g", "lbs": "lb", "pounds": "lb"}

_UNITS = (
    "mm|cm|m|in|inch|inches|millimet(?:er|re)s?|centimet(?:er|re)s?|um|"
    "g|gm|gr|kg|mg|grams?|kilograms?|lbs?|pounds|oz|y|yrs?|years?|mon|mo|months?|weeks?|d|days?"
)
_ANY = "fish|ind|indiv|individual|specimen|at|of|cap|capture|catch|mean|avg|obs|observed|final"
_SIZES = "total|tot|t|fork|frk|f|standard|std|s|body|precaudal|carapace|shell|mantle|bc|tl|fl|sl"
_LENGTH = "lengths?|len|leng|lngt|lngth|lgth|lgt|lth|[tfs]l|pcl|dw|dis[ck]width|mefl?|meft"
_LENGTH += "|longitud|longueur|la?enge|lange|lengde|langd|lengte|talla"
_CLASS = "class|cls|clas|cat|category|bin|group|interval|midpoint|mid"
_STRUCTURES = "oto|otolith|scale|spine|finray|fin|ray|vertebra|vertebral|cleithrum|bc"
_AGED = "total|est|estimated|assigned|consensus|agreed|read|best|true|decimal|rings|wr|in"
_AGED += "|sectioned|section|whole"
_RELEASE = "release|released|rel|tag|tagged|tagging|mark|marked|marking|initial|first|start"
_RECAPTURE = "recapture|recaptured|recap|rec|recovery|recovered|return|second|last|end"
_NUMBERED = "id|no|num|nr|number|code"


class Quantity(NamedTuple):
    """Patterns for one kind of column."""

    sure: str
    terse: str = ""  # taken only if there is no sure name
    word: str = ""  # any other name with this word in it is suggested, but never taken


def _qualified(core: str, qualifiers: str) -> str:
    return f"(?:{qualifiers}|{_ANY})*(?:{core})(?:{qualifiers}|{_ANY})*"


def _at(event: str, number: int) -> Quantity:
    length = _qualified(f"{_LENGTH}|size|l", _SIZES)
    return Quantity(f"(?:{event}){length}|{length}(?:{event}|{number})", word=_LENGTH)


# Each is found under the name that the package's functions have as their default.
QUANTITIES = {
    "length": Quantity(_qualified(_LENGTH, f"{_SIZES}|{_CLASS}"), "l|lt|lf|cl|size", _LENGTH),
    "weight": Quantity(
        _qualified(
            "weights?|wt|wgt|wght|mass|peso|poids|gewicht|vekt|vikt",
            "total|tot|body|wet|whole|round|live|fresh",
        ),
        "w|tw|bw|ww",
        "weight|wt|wgt|mass",
    ),
    "age": Quantity(
        _qualified("ages?|edad|alter|alder", f"{_STRUCTURES}|{_AGED}|class|group"),
        "annuli|rings|winterrings",
        "age",
    ),
    "mature": Quantity(
        _qualified("mature|maturity|matur|mat", "is|sexual|gonad|stage|status|state|code"),
        "stage|gonads|gonadstage",
        "mature|maturity|mat",
    ),
    "sex": Quantity(_qualified("sex|gender|sexo|sexe", "code")),
    "year": Quantity(_qualified("year|yr", "survey|sample|sampling|collection|collected")),
    "date": Quantity(
        _qualified("date|datetime", "survey|sample|sampling|sampled|collection|collected|event"),
        "time|timestamp",
        "date",
    ),
    "fish": Quantity(
        f"(?:fish|individual|indiv|ind|specimen|animal|tag|pit|pittag|floy|floytag)(?:{_NUMBERED})?",
        "id",
        "id|tag",
    ),
    "radius": Quantity(
        _qualified("radius|rad", f"{_STRUCTURES}|total|edge"), "edge|margin", "radius"
    ),
    "species": Quantity(
        "(?:species|spec|spp?|taxon)(?:code|cde|cd|name|id)?|(?:common|scientific|sci)name"
        "|(?:valid)?aphia(?:id)?|scientificnameworms"
    ),
    "increment": Quantity(
        f"(?:{_STRUCTURES}|annual|growth|ring)*(?:increment|incr|inc)(?:width)?(?:microns?)?"
        "|(?:ring|annulus)width",
        "width",
        "increment|inc|width",
    ),
    "capture_age": Quantity("age(?:at)?(?:capture|cap|catch)|(?:capture|cap|catch|final)age|aac"),
    "mesh": Quantity("(?:net|stretch|stretched|bar)*mesh(?:size)?", word="mesh"),
    "release_length": _at(_RELEASE, 1),
    "recapture_length": _at(_RECAPTURE, 2),
    "liberty": Quantity(
        "(?:time|days|years|months)?(?:at)?(?:liberty|large)|(?:time|days|years)(?:out|free)",
        "dt|deltat|dal|tal|elapsed|timeelapsed",
        "liberty",
    ),
    "count": Quantity(
        "(?:fish)?(?:count|freq|frequency|tally)|(?:n|no|num|number)(?:of)?fish|n|nb|qty|quantity"
        "|(?:n|no|num|number|count)(?:of)?(?:fish|individuals|indiv|ind|specimens)(?:in|at|per)?"
        "(?:length)?(?:class)?"
        "|(?:ca|hl)?(?:no|number)at(?:lngt|length|alk)",
        "(?:no|num|numbers?|total|catch)(?:caught|measured|aged)?",
    ),
}
QUANTITIES["tag"] = QUANTITIES["fish"]


def candidates(wanted: Hashable, names: Sequence[Hashable]) -> list[int]:
    """Give the places of the names that mean the quantity ``wanted``."""
    if not isinstance(wanted, str) or wanted not in QUANTITIES:
        return []
    sure = [i for i, name in enumerate(names) if _matches(QUANTITIES[wanted].sure, str(name))]
    terse = [i for i, name in enumerate(names) if _matches(QUANTITIES[wanted].terse, str(name))]
    return sure or terse


def suggestions(wanted: Hashable, names: Sequence[Hashable]) -> list[Hashable]:
    """Give the names that only have a word in common with the one ``wanted``."""
    quantity = QUANTITIES.get(wanted) if isinstance(wanted, str) else None
    word = quantity.word if quantity else re.escape("".join(words(str(wanted))))
    return [name for name in names if any(re.fullmatch(word, one) for one in words(str(name)))]


def means(name: Hashable, quantity: str) -> bool:
    """Say whether a column of this name holds that quantity."""
    return bool(candidates(quantity, [name]))


def tells_age(name: Hashable) -> bool:
    """Say whether a name has a word for age, or is that of a structure from which age is read."""
    parts = words(str(name))
    return "age" in parts or bool(parts and re.fullmatch(f"(?:{_STRUCTURES})s?", "".join(parts)))


def unit_in(name: str, units: Collection[str]) -> str | None:
    """Give the unit with which a column's name ends, if it is one of these."""
    last = words(name)[1:][-1:]
    unit = SPELLED.get(last[0], last[0]) if last else None
    return unit if unit in units else None


def not_in_years(name: str) -> str | None:
    """Give the unit of a column of ages, if its name says that it is not years."""
    units = {"months": "mon|mo|mos|mths?|months?", "weeks": "wks?|weeks?", "days": "d|days?|dph"}
    return next(
        (
            unit
            for unit, pattern in units.items()
            if any(re.fullmatch(pattern, word) for word in words(name))
        ),
        None,
    )


def words(name: str) -> list[str]:
    """Split a name at spaces, punctuation, digits and capitals, and drop its accents."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", plain)]


@lru_cache(maxsize=4096)
def _matches(pattern: str, name: str) -> bool:
    joined = "".join(words(name))
    if not pattern or len(joined) > 60:
        return False
    # A unit may be glued on, as in "tlmm", unless that would leave a single letter.
    unit = f"(?:(?:in)?(?:{_UNITS}))"
    bare = "".join(word for word in words(name) if not re.fullmatch(_UNITS, word))
    return bool(
        re.fullmatch(f"(?:{pattern})(?:(?<=..){unit})?", joined) or re.fullmatch(pattern, bare)
    )
