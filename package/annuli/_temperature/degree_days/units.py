"""Settling a record's unit, and converting it to °C."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..._errors import DataError, counted
from ..loggers.flags import make_gaps
from ..loggers.names import Unit, stated_unit
from ..loggers.read import Readings

UNITS = {"C": Unit("C"), "F": Unit("F"), "K": Unit("K"), "tenths": Unit("C", tenths=True)}
_COLDEST = -75  # °C
_HOTTEST_MEAN = 45  # °C
_HOTTEST = 57  # °C
_WARM_MEDIAN = 32  # water is never colder in °F, and seldom warmer in °C
_MONTHS = 11  # values, fewer than which cannot show the seasons
_WINTER = 22
_SMALL_CODES = [-99, -99.9, -99.99]  # for no value, except in tenths


def celsius(
    readings: Readings, units: str | None, names: Sequence[Hashable], spot: bool
) -> np.ndarray:
    """Give each row's mean in °C. ``spot`` readings may be hotter than a day's mean can be."""
    rows, roles = readings.rows, readings.roles
    found = [_unit(readings, role, units, names) for role in roles]
    if found[0] != found[-1] and None in found:
        found = [found[0] or found[-1]] * 2
    if found[0] is None and readings.noaa:
        found = [_noaa_unit(readings)] * len(roles)
    hottest = _HOTTEST if spot or len(roles) > 1 else _HOTTEST_MEAN
    cure = (
        "Correct it or leave it blank. If the record is not in °C, give units='F', 'K' or 'tenths'."
    )
    converted = []
    for role, unit in zip(roles, found, strict=True):
        unit = unit or UNITS["C"]
        if not unit.tenths:
            make_gaps(rows, role, np.isin(rows[role], _SMALL_CODES), "with a code such as -99")
        column = _convert(rows[role], unit)
        odd = (column < _COLDEST) | (column > hottest)
        rows.refuse(role, odd, f"is no plausible temperature in {_spelled(unit)}", cure)
        converted.append(column)
    rows.refuse(roles[0], converted[0] > converted[-1], "is above the maximum", "Are they swapped?")
    mean = np.mean(converted, axis=0)
    if np.isnan(mean).all():
        lacking = "The record has no day with both a date and a temperature."
        raise DataError(" ".join([lacking, *rows.notes]))
    if units is None and found[0] in (None, UNITS["C"]):
        cold, median, warm = np.nanquantile(mean, [0.05, 0.5, 0.95])
        # In °F a cold climate's summer passes 32, which in °C few do that also have a winter.
        arctic = found[0] is None and len(mean) > _MONTHS and warm > _WARM_MEDIAN and cold < _WINTER
        if arctic or median > _WARM_MEDIAN:
            raise DataError(
                f"{'Many' if arctic else 'Most'} of the {counted(len(mean), 'value')} are above "
                f"{_WARM_MEDIAN}, which suggests °F. Say which they are with units='F' or "
                "units='C'."
            )
    return mean


def series_name(name: Hashable, values: np.ndarray) -> Hashable:
    """Give the header to read a Series under.

    A Series keeps its name through arithmetic, so one named for °F may have been converted.
    """
    unit = stated_unit(name)
    if unit.scale in (None, "C") and not unit.tenths:
        return "temperature"
    if (values > _WARM_MEDIAN).sum() > (values <= _WARM_MEDIAN).sum():
        return name
    if unit.scale != "K":
        raise DataError(f"The Series is named {name!r} but may be in °C. Say which with units=.")
    return "temperature"


def _unit(
    readings: Readings, role: str, units: str | None, names: Sequence[Hashable]
) -> Unit | None:
    """Give the unit that the user or the table states."""
    name = readings.rows.names[role]
    header = stated_unit(name, names)
    if header == Unit():
        header = readings.units[role] or header
    if header == Unit():
        return UNITS[units] if units else None
    header = Unit(header.scale or "C", header.tenths)
    if units is None:
        if header != UNITS["C"]:
            readings.rows.note(f"Read {name!r} as {_spelled(header)}, and gave °C.")
        return header
    if UNITS[units].scale != header.scale:
        raise DataError(
            f"For {name!r} the table says {_spelled(header)}, but units={units!r} was given. "
            "Leave out units= or, if the table is wrong, correct it."
        )
    return Unit(header.scale, header.tenths or UNITS[units].tenths)


def _noaa_unit(readings: Readings) -> Unit | None:
    """Tell tenths of a °C from whole °F. NOAA's values with decimals are °C."""
    values = np.array([readings.rows[role] for role in readings.roles])
    known = values[~np.isnan(values)]
    if not len(known) or (known != known.round()).any():
        return None
    if not readings.archive and np.quantile(abs(known), 0.95) <= _HOTTEST * 1.8 + 32:
        raise DataError(
            "Whole numbers under NOAA's names may be °F or tenths of a °C, as well as °C. "
            "Say which with units='C', units='tenths', or units='F' and a base in °F."
        )
    readings.rows.note("Read as NOAA's tenths of a °C.")
    return UNITS["tenths"]


def _convert(values: np.ndarray, unit: Unit) -> np.ndarray:
    degrees = values / 10 if unit.tenths else values
    if unit.scale == "F":
        return (degrees - 32) / 1.8
    return degrees - 273.15 if unit.scale == "K" else degrees


def _spelled(unit: Unit) -> str:
    scale = "kelvin" if unit.scale == "K" else f"°{unit.scale}"
    return f"tenths of a {scale}" if unit.tenths else scale
