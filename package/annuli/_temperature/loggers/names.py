"""What the names of a logger's or weather station's columns say about them."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..._tables.cells import fold, trim

NOAA_ELEMENTS = {"tmin": "minimum", "tmax": "maximum", "tavg": "mean", "tobs": "reading"}

_TEMPERATURE = re.compile(
    r"(?:w|a|air|water|sea|surface|bottom|min|max|mean|avg)?te?mp(?:erature?|eratura)?"
    r"|t(?:min|max|avg|ave|mean|obs|air|water|2m)|sst|t|[a-z]*temperatur[ae]?"
)
_STATISTICS = {
    "minimum": re.compile(r"t?min|minimum|minte?mp|low|lowest|00002"),
    "maximum": re.compile(r"t?max|maximum|maxte?mp|high|highest|00001"),
    "mean": re.compile(r"t?(?:mean|avg|ave)|average|(?:mean|avg)te?mp|00003"),
}
_UNITS = {
    "C": re.compile(r"(?:deg|degrees?|o)c|cel[sc]ius|centigrade"),
    "F": re.compile(r"(?:deg|degrees?|o)f|fah?renheit"),
    "K": re.compile(r"(?:deg|degrees?)k|kelvins?"),
}
USGS_UNITS = {"00010": "C", "00011": "F", "00020": "C", "00021": "F"}  # by parameter code
_DATES = {"date", "dates", "datetime", "timestamp", "datum", "fecha", "yyyymmdd"}
_CLOCKS = {"time", "hour", "zeit", "uhrzeit", "heure", "hora"}
_DEGREES = {"deg", "degree", "degrees"}
_BEFORE_A_UNIT = {"water", "air", "in", "tenths"}
# Columns that speak of a temperature without holding the air's or the water's.
_ABOUT = {
    "cd", "code", "flag", "flags", "qflag", "mflag", "sflag", "attributes", "quality", "qc", "qa",
    "unit", "units", "sd", "std", "se", "count", "n", "range", "time", "date", "dew", "dewpoint",
    "id", "anomaly", "days",
}  # fmt: skip
_GLUED_UNIT = re.compile(r"(te?mp|temperature|tmin|tmax|tavg|tmean)((?:deg)?[cfk])\b")


class Unit(NamedTuple):
    """The unit that a name states."""

    scale: str | None = None  # "C", "F" or "K"
    tenths: bool = False


def words(name: Hashable) -> list[str]:
    """Split a name at punctuation and at the capitals of camelCase. A degree sign is "deg"."""
    text = re.sub("[°º˚*]", " deg ", trim(str(name)))
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).replace("°", " deg ").replace("_", " ")
    return re.findall(r"[a-z0-9]+", _GLUED_UNIT.sub(r"\1 \2", text))


def key(name: Hashable) -> str:
    """Reduce a name to its letters and digits."""
    return re.sub(r"[^a-z0-9]", "", fold(name))


def stated_unit(name: Hashable, others: Sequence[Hashable] = ()) -> Unit:
    """Read the unit in a name such as "Temp, °F". ``others`` are the table's names."""
    parts = words(name)
    tenths = bool(re.search(r"tenth|(?<![\d.])(?:0[.,]1|1/10) ?(?:°|º|deg|[cf]\b)", fold(name)))
    for before, word in zip(["", *parts], parts, strict=False):
        if word in USGS_UNITS and _is_usgs(name):
            return Unit(USGS_UNITS[word])
        for scale, spelling in _UNITS.items():
            if spelling.fullmatch(word) and word != "of":
                return Unit(scale, tenths)
            if word == scale.lower() and before in _DEGREES:
                return Unit(scale, tenths)
    if marked := re.search(r"[(\[] ?\W?o?([cfk]) ?[)\]]|(?:, ?o?| o)([cfk])$", fold(name)):
        return Unit((marked[1] or marked[2]).upper(), tenths)
    return Unit(_last_letter(parts, others), tenths)


def _last_letter(parts: list[str], others: Sequence[Hashable]) -> str | None:
    """Give the unit of temp_f. There is none in "Site F", nor in temp_f beside temp_e."""
    if len(parts) < 2 or parts[-1] not in ("c", "f", "k"):
        return None
    *stem, letter = parts
    follows = _TEMPERATURE.fullmatch(stem[-1]) or _statistic(stem[-1:])
    named = any(map(_TEMPERATURE.fullmatch, stem)) and stem[-1] not in ("site", "station", "logger")
    if not (follows or named or stem[-1] in _BEFORE_A_UNIT):
        return None
    lettered = [[*stem, other] for other in "abdeghij"]
    return None if any(words(name) in lettered for name in others) else letter.upper()


def is_temperature(name: Hashable) -> bool:
    """Whether a name is one that loggers and agencies give to temperatures."""
    parts = words(re.sub(r"\([^)]*:[^)]*\)", "", str(name)))  # without "(LGR S/N: 1234)"
    if _ABOUT.intersection(parts):
        return False
    return _is_usgs(name) or any(map(_TEMPERATURE.fullmatch, parts)) or _is_a_unit(parts)


def statistic(name: Hashable) -> str | None:
    """Say whether a column holds each day's "minimum", "maximum" or "mean", if its name does."""
    return _statistic(words(name))


def subject(name: Hashable) -> tuple[str, ...]:
    """Give what the names of one thermometer's minima, maxima and means have in common."""
    parts = words(name)
    if _is_usgs(name):  # each statistic has a series number of its own
        return tuple(word for word in parts if word in USGS_UNITS)
    return tuple(word for word in parts if not _statistic([word]))


def date_columns(names: Sequence[Hashable]) -> list[Hashable]:
    """Give the columns that are named like dates or, failing those, like times."""
    if found := [name for name in names if _DATES.intersection(words(name))]:
        return found
    return [name for name in names if key(name) == "dt" or is_clock(name)]


def is_clock(name: Hashable) -> bool:
    """Whether a column is named like a time, as "Time, GMT-05:00" is and "Time zone" is not."""
    parts = words(name)
    return bool(_CLOCKS.intersection(parts)) and not {"zone", *_DATES}.intersection(parts)


def _statistic(parts: list[str]) -> str | None:
    found = (kind for kind, spelling in _STATISTICS.items() if any(map(spelling.fullmatch, parts)))
    return next(found, None)


def _is_usgs(name: Hashable) -> bool:
    return bool(re.fullmatch(r"(?:\w*_|[px])?000[12][01](?:_\d{5})?", fold(name)))


def _is_a_unit(parts: list[str]) -> bool:
    """Whether the name is little but a unit, as "Celsius" and "Water (°C)" are."""
    plain = [word for word in parts if word not in ("water", "air", "value")]
    rest = "".join(word for word in plain if not _statistic([word]))
    return rest != "of" and any(spelling.fullmatch(rest) for spelling in _UNITS.values())
