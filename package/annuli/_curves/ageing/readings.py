"""Finding and checking columns of age readings."""

import re
from collections.abc import Hashable, Sequence

from ..._errors import DataError, listing
from ..._tables.cells import fold
from ..._tables.columns import Table
from ..._tables.names import words
from ..._tables.sample import Sample
from ..._tables.screening import screen

_STRUCTURES = {
    "scale": "scales?",
    "otolith": "(?:whole|sectioned|section)?(?:otoliths?|oto)(?:whole|sectioned|section)?",
    "other": "(?:dorsal|pectoral|pelvic|anal)?(?:fin|(?:fin)?rays?|(?:fin)?spines?)"
    "|cleithr(?:um|a)|operc(?:le|ulum|ula)|vertebrae?|maxillae?|illici(?:um|a)|dentary",
}
_AGE = "(?:ages?|reader|reading|read|final|consensus|years?|yrs?|[c0-9])*"
_READ = "(?:age|reader|reading|read|ager|r)"
_READER = re.compile(
    rf"{_READ}+(?:\d|[abc])(?:age)?|{_READ}*(?:first|second|third|2nd|3rd|re|double){_READ}+|{_READ}+second"
)
_AGREED = re.compile(r".*(?:consensus|final|agreed|resolved|best).*|(?!age|read).+c")


def structure(name: Hashable) -> str | None:
    """Give "scale" for a column such as "Scale age" or scale2, "otolith", "other" or None."""
    joined = "".join(words(str(name)))
    found = (
        kind
        for kind, stem in _STRUCTURES.items()
        if re.fullmatch(f"{_AGE}(?:{stem}){_AGE}", joined)
    )
    return next(found, None)


def structure_name(name: Hashable) -> str | None:
    """Give the same, but with each other structure under its own name."""
    kind = structure(name)
    found = re.search(_STRUCTURES["other"], "".join(words(str(name)))) if kind == "other" else None
    return found[0] if found else kind


def is_consensus(name: Hashable) -> bool:
    """Say whether a column is named for an agreed age, such as "final age" or otolithC."""
    return bool(_AGREED.fullmatch("".join(words(str(name)))))


def reading_columns(table: Table) -> list[Hashable]:
    """Give the columns that are named for a structure or a reader."""
    return [
        name
        for name in table.names
        if structure(name) or _READER.fullmatch("".join(words(str(name))))
    ]


def blind_readings(table: Table) -> list[Hashable]:
    """Give those that are no consensus, as "otolith" is beside otolith1 and otolith2."""
    names = [name for name in reading_columns(table) if not is_consensus(name)]
    numbered = [structure_name(name) for name in names if re.search(r"\d", str(name))]
    return [
        name
        for name in names
        if re.search(r"\d", str(name))
        or not structure(name)
        or numbered.count(structure_name(name)) < 2
    ]


def named_for(table: Table, name: Hashable) -> list[Hashable]:
    """Give the column of this name or, for "scale" and "otolith", those that mean the same."""
    if exact := [column for column in table.names if fold(column) == fold(name)]:
        return exact
    usual = name in ("scale", "otolith")
    return [column for column in table.names if usual and structure(column) == name]


def read_ages(
    table: Table, columns: dict[str, Hashable], count: Hashable | None, as_is: bool
) -> Sample:
    """Give checked columns of ages by role."""
    sample = table.sample
    for role, name in columns.items():
        table.exact_ages(role, _sole(table, role, name))
    sample.refuse_negative(*columns)
    table.counts(count)
    screen(sample, as_is=as_is)
    return sample


def unused_readings(table: Table, used: Sequence[str]) -> list[str]:
    """Name the columns of readings that were not used."""
    return [repr(name) for name in reading_columns(table) if str(name) not in used]


def _sole(table: Table, role: str, name: Hashable) -> Hashable:
    if not isinstance(name, str) or fold(name) in map(fold, table.names):
        return name
    found = named_for(table, name)
    if len(found) > 1:
        raise DataError(
            f"There is no column {name!r}, and it could be any of "
            f"{listing([*map(repr, found)], 20)}. Choose with {role.split()[0]}=."
        )
    if found:
        table.sample.note(f"Column {found[0]!r} was taken for the {name} age.")
    return found[0] if found else name
